"""Print a constraints file for pip: `installed` pins this environment, `lowest` our lower bounds."""

import re
import sys
import tomllib
from importlib.metadata import distributions
from pathlib import Path

# Each build of torch pins its own GPU libraries, and pip's own tools belong to the environment.
_LEFT_OPEN = re.compile(r"(ctgexp|pip|setuptools|wheel|triton|cuda-.*|nvidia-.*)")


def installed() -> list[str]:
    found = {re.sub(r"[-_.]+", "-", each.name).lower(): each.version for each in distributions()}
    kept = sorted(name for name in found if not _LEFT_OPEN.fullmatch(name))
    header = "# The tested versions, for Python 3.11 to 3.13. `make constraints` writes this file."
    return [header, *(f"{name}=={found[name].partition('+')[0]}" for name in kept)]  # without +cpu


def lowest() -> list[str]:
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    required = [*project["dependencies"], *extras["joblib"], *extras["slurm"]]
    return [requirement.partition(",")[0].replace(">=", "==") for requirement in required]


if __name__ == "__main__":
    print(*{"installed": installed, "lowest": lowest}[sys.argv[1]](), sep="\n")
