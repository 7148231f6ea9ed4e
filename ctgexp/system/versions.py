"""The versions of the code and libraries behind a run."""

import json
import platform
import subprocess
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, distribution, version
from pathlib import Path

import ctgexp
from ctgexp.system.storage import fingerprint, sha256_of

_LIBRARIES = (
    "torch",
    "pytorch-lightning",
    "timm",
    "scikit-learn",
    "numpy",
    "scipy",
    "wfdb",
    "hydra-core",
    "mlflow",
)


@cache
def versions() -> dict[str, str]:
    package = Path(ctgexp.__file__).parent
    found = {
        "ctgexp": ctgexp.__version__,
        "source": fingerprint([sha256_of(path) for path in sorted(package.rglob("*.py"))]),
        "python": platform.python_version(),
    }
    if commit := _commit(package.parent) or _installed_commit():
        found["commit"] = commit
    return found | {name: version(name) for name in _LIBRARIES}


def _commit(checkout: Path) -> str | None:
    if not (checkout / ".git").exists():
        return None
    command = ["git", "-C", str(checkout), "describe", "--always", "--dirty", "--abbrev=12"]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()
    except OSError:  # git is not installed
        return None


def _installed_commit() -> str | None:
    """Read the commit that pip records when it installs from a git address."""
    with suppress(PackageNotFoundError, KeyError, ValueError):
        return json.loads(distribution("ctgexp").read_text("direct_url.json") or "")["vcs_info"]["commit_id"][
            :12
        ]
    return None
