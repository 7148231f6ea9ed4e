"""Building typed objects from `_target_` nodes, with every setting checked against its annotation."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, get_type_hints

from hydra.utils import get_object
from pydantic import ConfigDict, TypeAdapter, ValidationError

from ctgexp.config.live import OBJECT, Live, nodes_in
from ctgexp.config.upgrade import current_name
from ctgexp.errors import InputError, SettingError, name_choices

_RESERVED = ("_target_", "_partial_", "_args_")
_RULES = ConfigDict(arbitrary_types_allowed=True, allow_inf_nan=False, coerce_numbers_to_str=True)


def build(node: Any, key: str) -> Any:
    """Instantiate as Hydra does, with `_partial_` and `_args_`. `key` is where `node` stands."""
    if isinstance(node, Live):
        return node.value
    if isinstance(node, list):
        return [build(item, f"{key}.{index}") for index, item in enumerate(node)]
    if not isinstance(node, Mapping):
        return node
    if "_target_" not in node:
        return {name: build(item, f"{key}.{name}") for name, item in node.items()}
    target = target_of(node, key)
    settings = {name: value for name, value in node.items() if name not in _RESERVED}
    positional, arguments = (
        build(node.get("_args_", []), f"{key}._args_"),
        checked_arguments(target, settings, key),
    )
    if node.get("_partial_"):
        return partial(target, *positional, **arguments)
    for name, parameter in list(inspect.signature(target).parameters.items())[len(positional) :]:
        if name not in arguments and parameter.default is parameter.empty and not _is_variadic(parameter):
            raise InputError(f"{key}.{name} is not set. Give it as +{key}.{name}=VALUE.")
    try:
        return target(*positional, **arguments)
    except SettingError as error:
        raise (error if "." in error.name else error.under(key)) from None


def target_of(node: Any, key: str) -> Any:
    """The class or function that `build` would call. None if it would call none."""
    if isinstance(node, Live) or not isinstance(node, Mapping) or "_target_" not in node:
        return None
    if OBJECT in node or "<" in str(node["_target_"]):
        raise InputError(
            f"{key} was a Python object ({node['_target_']}), which no config can build. "
            "Give it to ctgexp.evaluate again."
        )
    return _locate(node["_target_"], key)


def targets_in(node: Any) -> Iterator[str]:
    """Yield every `_target_` in a config, at any depth."""
    return (found["_target_"] for found in nodes_in(node))


def checked_arguments(target: Callable[..., Any], settings: Mapping[str, Any], key: str) -> dict[str, Any]:
    parameters = inspect.signature(target).parameters
    try:
        hints = get_type_hints(target.__init__ if inspect.isclass(target) else target, include_extras=True)
    except (NameError, TypeError):  # a library whose annotations exist only for type checkers
        hints = {}
    arguments = {}
    for name, value in settings.items():
        if name not in parameters and not any(p.kind is p.VAR_KEYWORD for p in parameters.values()):
            raise InputError(f"{key}.{name} is not a setting. {name_choices(name, parameters)}")
        if any(targets_in(value)):
            arguments[name] = build(value, f"{key}.{name}")
        else:
            arguments[name] = checked(value, hints.get(name, Any), f"{key}.{name}")
    return arguments


def checked(value: Any, annotation: Any, key: str) -> Any:
    """Convert `value` to the annotated type: a YAML list becomes a tuple, a whole number a float."""
    try:
        return TypeAdapter(tuple[annotation], config=_RULES).validate_python((value,))[0]
    except ValidationError as error:
        problems = dict.fromkeys(detail["msg"].removeprefix("Input ") for detail in error.errors())
        problem = ", or ".join(problems).replace("a valid tuple", "a list, such as [a,b]")
        raise SettingError(key, value, f"it {problem}.") from None


def _is_variadic(parameter: inspect.Parameter) -> bool:
    return parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)


def _locate(name: str, key: str) -> Any:
    try:
        return get_object(current_name(name))
    except (ImportError, ValueError) as error:
        cause = error.__cause__ or error
        advice = "Check its spelling, and that its module is in this folder or on PYTHONPATH."
        raise SettingError(f"{key}._target_", name, f"cannot be imported ({cause}). {advice}") from None
