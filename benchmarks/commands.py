"""Whole commands, beside the same commands of the last release, which comes from the git history."""

import compileall
import contextlib
import io
import json
import shutil
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Figure, command
from ctgexp.system.environment import data_folder
from ctgexp.system.storage import write_json

RELEASE = "1918a7d"
ROOT = Path(__file__).parents[1]
_SMALL = "model=svm", "dataset=simulated", "dataset.records=60", "target=ph720"


def run() -> Iterator[Figure]:
    print(f"  the last release is commit {RELEASE}")
    trees = {"released": _unpacked(Path("released").absolute()), "now": ROOT}
    records = [str(path) for path in sorted((data_folder() / "ctu-uhb-ctgdb").glob("*.hea"))]
    for tree in trees.values():  # so that no measurement compiles Python files, or reads libraries from disk
        compileall.compile_dir(tree / "ctgexp", quiet=1)
        _cold(tree, *_SMALL)
    cases = [("`model=svm` on 60 simulated records", _SMALL, 0, 2)]
    if records:
        cases += [
            ("`model=ph_ensemble`", ("model=ph_ensemble", "dataset=ctu_uhb", "output={model}"), 1, 3),
            ("`predict` with ph_ensemble on 552 files", ("predict", "{model}", *records), 1 / 1.3, 2),
            ("`inspect` on 552 files", ("inspect", *records), 2, 1),
            ("`compare` on 100 runs", ("compare", "{runs}"), 4, 1),
        ]
    for what, arguments, target, rounds in cases:
        times = {name: [] for name in trees}
        for name, tree in [*trees.items()] * rounds:  # in turns, so that a busy moment meets both
            model = str(Path(f"model-{name}").absolute())
            words = [word.replace("{model}", model) for word in arguments]
            if words[-1] == "{runs}":
                words[-1:] = _copies(Path(model), 100)
            if name == "now" and words[0] == "inspect":  # with the parameters, which the release lacks
                words += ["--csv", "parameters.csv"]
            times[name].append(_cold(tree, *words))
        yield Figure(what, min(times["now"]), "s")
        yield Figure(
            f"{what}: speed-up over the last release", min(times["released"]) / min(times["now"]), "×", target
        )


def _copies(run: Path, count: int) -> list[str]:
    """Copy a run's results under new ids and settings, so that each is ranked as a method of its own."""
    summary, folders = json.loads((run / "summary.json").read_text(encoding="utf-8")), []
    for number in range(count):
        folders.append(folder := run.with_name(f"{run.name}-{number}"))
        folder.mkdir(exist_ok=True)
        shutil.copy(run / "predictions.csv", folder)
        write_json(folder / "summary.json", summary | {"run_id": f"{number:032x}", "name": f"run-{number}"})
    return [str(folder) for folder in folders]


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
