"""Finding what a RUN names: a folder of artifacts, or a run or sweep in the store."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ctgexp.errors import InputError

if TYPE_CHECKING:  # a folder is found without importing MLflow
    from ctgexp.tracking.run import TrackedRun

_TRAVEL_ALONE = {"model": "model.json", "pretrained": "pretrained.json"}  # artifact -> its first file


@dataclass(frozen=True)
class RunFolder:
    """A run's artifacts outside the store, which are asked for as those of a `TrackedRun` are."""

    path: Path

    @property
    def name(self) -> str:
        return str(self.path)

    @contextmanager
    def artifact(self, name: str) -> Iterator[Path]:
        own = next((each for each, file in _TRAVEL_ALONE.items() if (self.path / file).is_file()), None)
        inside_its_run = own == self.path.absolute().name
        yield (
            self.path
            if name == own
            else (self.path.absolute().parent if inside_its_run else self.path) / name
        )


def locate(reference: str | Path, *, pretraining: bool = False) -> "RunFolder | TrackedRun":
    """Find a finished run by its output or model folder, its id or a prefix of it, its name, or `latest`."""
    if str(reference).startswith("reference:"):
        from ctgexp.tracking.references import reference_folder

        if "/" not in str(reference):
            raise InputError(
                f"{reference} is a table of predictions, and has no model. Train that model first."
            )
        return RunFolder(reference_folder(str(reference)))
    given = Path(reference).expanduser()
    signs = ["summary.json", *_TRAVEL_ALONE.values(), *(f"{a}/{file}" for a, file in _TRAVEL_ALONE.items())]
    if any((given / sign).is_file() for sign in signs):
        return RunFolder(given)
    from ctgexp.tracking.store import Store

    try:
        return Store(create=False).find(str(reference), pretraining=pretraining)
    except InputError:
        if given.exists() or len(given.parts) > 1:
            raise InputError(
                f"{reference} is no finished run, and is no model: give a run's id or name, latest, or a "
                "folder that holds summary.json or model.json."
            ) from None
        raise
