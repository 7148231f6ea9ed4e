"""This machine's folders, and what the environment allows."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import platformdirs


def data_folder() -> Path:
    return Path(os.environ.get("CTGEXP_DATA") or platformdirs.user_data_dir("ctgexp")).expanduser()


def cache_folder() -> Path:
    folder = os.environ.get("CTGEXP_CACHE") or platformdirs.user_cache_dir("ctgexp")
    return Path(folder).expanduser().absolute()


def conf_folder() -> Path:
    """The config tree: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "conf" if (package / "conf").is_dir() else package.parent / "conf"


def offline() -> bool:
    return os.environ.get("CTGEXP_OFFLINE", "").lower() not in {"", "0", "false", "no"}


@contextmanager
def variables(values: Mapping[str, str]) -> Iterator[None]:
    """Set environment variables for the length of a block."""
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
