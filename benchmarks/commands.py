"""Whole commands, beside the same commands of the last release, which comes from the git history."""

import compileall
import contextlib
import io
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Figure, command
from ctgexp.system.environment import data_folder

RELEASE = "99fddab"
ROOT = Path(__file__).parents[1]
_SMALL = "model=svm", "dataset=simulated", "dataset.records=60", "target=ph720"


def run() -> Iterator[Figure]:
    trees = {"released": _unpacked(Path("released").absolute()), "now": ROOT}
    records = [str(path) for path in sorted((data_folder() / "ctu-uhb-ctgdb").glob("*.hea"))]
    for tree in trees.values():  # so that no measurement compiles Python files, or reads libraries from disk
        compileall.compile_dir(tree / "ctgexp", quiet=1)
        _cold(tree, *_SMALL)
    cases = [("`model=svm` on 60 simulated records", _SMALL, 1.6, 3)]
    if records:
        cases += [
            ("`model=ph_ensemble`", ("model=ph_ensemble", "dataset=ctu_uhb", "output={model}"), 2, 3),
            ("`predict` with ph_ensemble on 552 files", ("predict", "{model}", *records), 5, 2),
            ("`inspect` on 552 files", ("inspect", *records), 1, 1),
        ]
    for what, arguments, target, rounds in cases:
        times = {name: [] for name in trees}
        for name, tree in [*trees.items()] * rounds:  # in turns, so that a busy moment meets both
            model = str(Path(f"model-{name}").absolute())
            times[name].append(_cold(tree, *(word.replace("{model}", model) for word in arguments)))
        yield Figure(what, min(times["now"]), "s")
        yield Figure(
            f"{what}: speed-up over {RELEASE}", min(times["released"]) / min(times["now"]), "×", target
        )


def _cold(tree: Path, *arguments: str) -> float:
    """The seconds in an empty folder, with no store and nothing cached."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return command(*arguments, PYTHONPATH=str(tree), CTGEXP_CACHE=str(Path(folder, "cache")))[0]


def _unpacked(folder: Path) -> Path:
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASE])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extraction_filter = getattr(tarfile, "tar_filter", None)  # Python 3.11.2 has none
        files.extractall(folder)
    return folder
