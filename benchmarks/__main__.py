"""Run the named benchmarks, or all, each in a fresh process with an empty folder and cache."""

import contextlib
import os
import pkgutil
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from benchmarks.page import write_section
from ctgexp.errors import name_choices
from ctgexp.system.environment import data_folder

FOLDER = Path(__file__).parent


def run_here(name: str) -> bool:
    print(name, flush=True)
    os.environ["CTGEXP_DATA"] = str(data_folder().absolute())
    os.environ.pop("MLFLOW_TRACKING_URI", None)
    benchmark, figures = import_module(f"benchmarks.{name}"), []
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        os.environ["CTGEXP_CACHE"] = str(Path(folder) / "cache")
        for figure in benchmark.run():
            print(f"  {figure.what:<68} {figure.shown:>10}  {figure.verdict}", flush=True)
            figures.append(figure)
    write_section(name, benchmark.__doc__, figures)
    return all(figure.holds for figure in figures)


def main(names: list[str]) -> int:
    known = [
        m.name for m in pkgutil.iter_modules([str(FOLDER)]) if m.name not in ("__main__", "measure", "page")
    ]
    for name in set(names) - set(known):
        sys.exit(f"error: there is no benchmark {name}. {name_choices(name, known)}")
    if len(names) == 1:
        return 0 if run_here(names[0]) else 1
    return max(subprocess.call([sys.executable, "-m", "benchmarks", name]) for name in names or known)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
