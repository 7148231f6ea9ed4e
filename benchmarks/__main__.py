"""Run the named benchmarks, or all, each in a fresh process with an empty folder and cache."""

import contextlib
import math
import os
import pkgutil
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from benchmarks.measure import Figure
from ctgexp.errors import name_choices
from ctgexp.system.environment import data_folder

FOLDER = Path(__file__).parent


def show(figure: Figure) -> None:
    bounds = [("at least", figure.at_least), ("at most", figure.at_most)]
    target = " and ".join(f"{word} {bound:g}" for word, bound in bounds if math.isfinite(bound))
    verdict = f"{target}: {'ok' if figure.holds else 'MISSED'}" if target else ""
    print(f"  {figure.what:<64} {figure.value:>9.4g} {figure.unit:<3} {verdict}", flush=True)


def run_here(name: str) -> bool:
    print(name, flush=True)
    os.environ["CTGEXP_DATA"] = str(data_folder().absolute())
    os.environ.pop("MLFLOW_TRACKING_URI", None)
    holds = True
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        os.environ["CTGEXP_CACHE"] = str(Path(folder) / "cache")
        for figure in import_module(f"benchmarks.{name}").run():
            show(figure)
            holds &= figure.holds
    return holds


def main(names: list[str]) -> int:
    known = [m.name for m in pkgutil.iter_modules([str(FOLDER)]) if m.name not in ("__main__", "measure")]
    for name in set(names) - set(known):
        sys.exit(f"error: there is no benchmark {name}. {name_choices(name, known)}")
    if len(names) == 1:
        return 0 if run_here(names[0]) else 1
    return max(subprocess.call([sys.executable, "-m", "benchmarks", name]) for name in names or known)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
