"""Composing a config from the arguments of a public function."""

import inspect
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ctgexp.config.compose import Config, compose_config
from ctgexp.config.joining import offering
from ctgexp.config.live import Live
from ctgexp.config.overrides import group_of, key_of
from ctgexp.data.in_memory import InMemory
from ctgexp.encoders.base import Encoder
from ctgexp.errors import InputError
from ctgexp.signal.cleaning import Cleaning


def compose(
    overrides: Sequence[str],
    config_dir: str | Path | None = None,
    *,
    base: str | None = None,
    dataset: Any = None,
    clean: Any = None,
    encoder: Any = None,
) -> Config:
    """Compose a config around live objects. `base` is the model unless the overrides choose one."""
    for override in overrides:
        if not isinstance(override, str):
            raise InputError(f'{override!r} is no override. Give each as its own text, such as "cv.folds=3".')
        if override.startswith(("sweep=", "grid=", "hydra/sweeper=")) and not override.endswith("=null"):
            raise InputError(f"{override} makes several runs, and this makes one. Use the command line.")
    folders = [] if config_dir is None else [Path(config_dir).expanduser()]
    if folders and not folders[0].is_dir():
        raise InputError(f"config_dir={config_dir}: there is no such folder.")
    chosen = [f"model={base}"] if base and not _sets(overrides, "model", "experiment") else []
    parts = _parts(encoder) if isinstance(encoder, list | tuple) else {}
    named = [name for name, part in parts.items() if isinstance(part, str)]
    if parts or isinstance(encoder, str):
        chosen += offering(named) if parts else [f"encoder={encoder}"]
    config_keys = ("encoder.",) if isinstance(encoder, str) else tuple(f"encoder.parts.{n}." for n in named)
    for key, given in {"dataset": dataset, "encoder": encoder}.items():
        clashes = (group_of(text) == key and not key_of(text).startswith(config_keys) for text in overrides)
        if given is not None and any(clashes):
            raise InputError(f"{key} is given twice: as an object, and in the overrides. Leave one out.")
    config = compose_config([*chosen, *overrides], folders)
    if any(given is not None for given in (dataset, clean, encoder)) and "choices" not in config:
        raise InputError("resume alone takes the stored settings. With objects, repeat the overrides too.")
    if dataset is not None:
        config["dataset"] = Live(dataset if hasattr(dataset, "load") else InMemory(dataset))
    if clean is not None:
        config["clean"] = _with_steps(config["clean"], clean)
    if parts:
        nodes = config["encoder"]["parts"]
        nodes = {name: nodes[name] if name in named else Live(part) for name, part in parts.items()}
        config["encoder"] |= {"parts": nodes, "use": list(parts)}
        _rename(config, overrides, "encoder", "+".join(parts))
    elif encoder is not None and not isinstance(encoder, str):
        config["encoder"] = Live(encoder)
        _rename(config, overrides, "encoder", _name_of(encoder))
    return config


def _parts(encoders: Sequence[Any]) -> dict[str, Any]:
    """Name each encoder of a list: a choice as it is given, and an object after its class."""
    choices = [part for part in encoders if isinstance(part, str)]
    kinds = (isinstance(part, str | Encoder) for part in encoders)
    if not encoders or not all(kinds) or len(set(choices)) < len(choices):
        raise InputError(
            'encoder: a list holds instances of a FeatureEncoder, and names such as "clinical", each once.'
        )
    parts: dict[str, Any] = {}
    for number, part in enumerate(encoders, start=1):
        name = part if isinstance(part, str) else _name_of(part)
        taken = not isinstance(part, str) and name in (*parts, *choices)
        parts[f"{name}_{number}" if taken else name] = part
    return parts


def compose_with_model(
    model: Any, overrides: Sequence[str], config_dir: str | Path | None, **objects: Any
) -> Config:
    if model is None:
        return compose(overrides, config_dir, **objects)
    if isinstance(model, str):
        raise InputError(
            f'the first argument is your model. For one of ours, write evaluate(None, "{model}").'
        )
    if _sets(overrides, "model", "experiment"):
        raise InputError("model is given twice: as an object, and in the overrides. Leave one out.")
    if inspect.isclass(model) and hasattr(model, "fit"):
        raise InputError(f"model: {model.__name__} is a class. Give an instance: {model.__name__}().")
    if callable(model) and not hasattr(model, "fit"):
        config = compose(overrides, config_dir, base="_network", **objects)
        config["model"]["network"] = _network(model)
    else:
        config = compose(overrides, config_dir, base="_estimator", **objects)
        if config["model"]:
            raise InputError("model.KEY cannot change an object. Set that on the object itself.")
        config["model"] = Live(model)
    _rename(config, overrides, "model", _name_of(model))
    return config


def _network(model: Any) -> Any:
    from ctgexp.networks.base import Network

    made = model.func if isinstance(model, partial) else model
    if inspect.isclass(made) and issubclass(made, Network):
        return Live(model if isinstance(model, partial) else partial(model))
    return {"_target_": "ctgexp.networks.plain_module.PlainModule", "_partial_": True, "make": Live(model)}


def _with_steps(configured: Config, clean: Any) -> Config:
    """Add the user's steps after the configured ones. A whole `Cleaning` replaces them."""
    if isinstance(clean, Cleaning):
        return Live(clean)
    steps = list(clean) if isinstance(clean, Iterable) and not isinstance(clean, str) else [clean]
    if not all(callable(step) and not inspect.isclass(step) for step in steps):
        raise InputError(
            "clean: give a step, which takes a Record and returns one, or a list of steps. "
            'For one of ours, give the override "clean=NAME".'
        )
    own = {f"own_{number}": Live(step) for number, step in enumerate(steps, start=1)}
    return configured | {"steps": configured["steps"] | own}


def _name_of(given: Any) -> str:
    while isinstance(given, partial) or hasattr(given, "steps"):  # a pipeline is named after its last step
        given = given.func if isinstance(given, partial) else given.steps[-1][1]
    return getattr(given, "__name__", type(given).__name__).strip("<>")


def _rename(config: Config, overrides: Sequence[str], group: str, name: str) -> None:
    config["choices"][group] = name
    if not _sets(overrides, "name", "experiment"):
        config["name"] = f"{config['choices']['model']}-{config['choices']['encoder']}"


def _sets(overrides: Sequence[str], *keys: str) -> bool:
    return any(isinstance(text, str) and key_of(text) in keys for text in overrides)
