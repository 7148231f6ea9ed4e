"""`model.pretrained=RUN`: the weights that a pretraining run leaves, and finding any run's weights again."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ctgexp.config.compose import Config
from ctgexp.config.live import portable
from ctgexp.config.setup import Setup
from ctgexp.config.upgrade import settings
from ctgexp.errors import InputError, SettingError, list_changes
from ctgexp.evaluation.testbed import Testbed
from ctgexp.inference.ensemble import require_model
from ctgexp.inference.manifest import Manifest, fitted_on, member_folder
from ctgexp.learners.seen import Seen
from ctgexp.system import console
from ctgexp.system.storage import FORMAT, read_versioned, sha256_of, write_json
from ctgexp.tracking.locate import locate
from ctgexp.types import Notice

if TYPE_CHECKING:  # a tabular model never waits for torch to load
    from torch import Tensor

    from ctgexp.learners.neural.transfer import Pretrained

FOLDER = "pretrained"  # among a pretraining run's artifacts
_DESCRIPTION = "pretrained.json"
_SIZES = ("encoder.minutes", "encoder.size")  # whether these matter, the shapes of the weights tell


def write_pretrained(folder: Path, weights: "Mapping[str, Tensor]", config: Config, seen: Seen) -> None:
    from ctgexp.networks.weights import WEIGHTS, write_tensors

    folder.mkdir(parents=True)
    write_tensors(folder / WEIGHTS, weights)
    seen.write(folder)
    kept = {key: config[key] for key in ("encoder", "features", "metadata")}
    kept["model"] = {"network": config["model"]["network"]}
    write_json(folder / _DESCRIPTION, {"format": FORMAT, "config": kept})


def starting_point(setup: Setup) -> "Pretrained | None":
    """Give the learner the weights that it names, once. Those that do not fit it are refused."""
    learner: Any = setup.learner
    if (reference := getattr(learner, "pretrained_run", None)) is None:
        return None
    if learner.start is None:
        try:
            start, config = _read(reference)
        except InputError as error:
            raise SettingError("model.pretrained", reference, str(error)) from None
        ours = portable(setup.config)
        if changes := _changes(config, ours, ("encoder", "features", "metadata")):
            raise InputError(
                f"model.pretrained={reference}: it takes other inputs. Choose its own\n{changes}"
            )
        learner.start_from(start, setup.pipeline.layout(len(setup.target.classes)))
        if changes := _changes(config, ours, ("model.network",)):
            console.warn(f"the weights of {reference} fit, but the network's settings differ\n{changes}")
    return learner.start


def start_tags(setup: Setup) -> dict[str, str]:
    """Tag the starting weights: a name may come to mean another run, and a resumed run must notice."""
    start = starting_point(setup)
    return {"ctgexp.fingerprint.pretrained": start.fingerprint} if start else {}


def start_notices(setup: Setup, testbed: Testbed) -> list[Notice]:
    if (start := starting_point(setup)) is None:
        return []
    tested = {int(position) for split in testbed.splits for position in testbed.sides(split)[1].records}
    return start.seen.overlap([testbed.outcomes.entries[position] for position in tested])


def _changes(theirs: Config, ours: Config, prefixes: Sequence[str]) -> str:
    before, now = (
        {
            key: value
            for key, value in settings(config).items()
            if key.startswith(tuple(prefixes)) and key not in _SIZES
        }
        for config in (theirs, ours)
    )
    return list_changes(before, now)


def _read(reference: str) -> tuple["Pretrained", Config]:
    """Read a run's weights, without running its code; of a supervised run, those of its first fold."""
    from ctgexp.learners.neural.transfer import Pretrained
    from ctgexp.networks.weights import WEIGHTS, read_tensors

    with _folder(reference) as folder:
        if (folder / _DESCRIPTION).is_file():
            config, seen = read_versioned(folder / _DESCRIPTION).get("config", {}), Seen.read(folder)
        else:
            manifest = Manifest.read(folder)
            config = manifest.config
            if "network" not in config.get("model", ()):
                raise InputError(
                    "that is no classifying network. Name a run of one, or of `ctgexp pretrain`."
                )
            digests = (each for each in manifest.training_digests if manifest.held_out.get(each) != 0)
            seen = fitted_on(folder, manifest).only(digests) | Seen.before(folder)
            folder = member_folder(folder, 0)
        try:
            tensors = read_tensors(folder / WEIGHTS)
        except Exception as error:  # safetensors has an error type of its own
            raise InputError(
                f"{folder / WEIGHTS} cannot be read ({error}). Restore it from a copy."
            ) from error
        weights = {name: tensor for name, tensor in tensors.items() if name not in ("cutoffs", "calibration")}
        return Pretrained(Path(reference).name, weights, sha256_of(folder / WEIGHTS), seen), config


@contextmanager
def _folder(reference: str) -> Iterator[Path]:
    found = locate(reference, pretraining=True)
    with ExitStack() as stack:
        folder = None
        with suppress(InputError):  # a server refuses what a run lacks
            folder = stack.enter_context(found.artifact(FOLDER))
        if folder is None or not (folder / _DESCRIPTION).is_file():
            folder = stack.enter_context(found.artifact("model"))
            require_model(folder, found.name)
        yield folder
