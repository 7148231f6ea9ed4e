"""Spelling out `encoder=[a,b]`. Hydra itself would merge the two files, and keep only the last encoder."""

import re
from collections.abc import Sequence

from ctgexp.errors import InputError

_LIST = re.compile(r"encoder=\[([^\[\]]*)\]")
_OFFERED = "clinical"  # conf/encoder/joined.yaml holds it already


def with_joined_encoders(overrides: Sequence[str]) -> list[str]:
    """Replace each list of encoders among the overrides by the overrides of `encoder=joined`."""
    return [word for text in overrides for word in (_spelled_out(text) if _lists(text) else [text])]


def offering(names: Sequence[str]) -> list[str]:
    """Give the overrides that make these choices of encoder the parts of a joined one."""
    added = (name for name in dict.fromkeys(names) if name != _OFFERED)
    return ["encoder=joined", *(f"+encoder@encoder.parts.{name}={name}" for name in added)]


def _lists(override: str) -> bool:
    return override.startswith("encoder=") and "[" in override


def _spelled_out(override: str) -> list[str]:
    found = _LIST.fullmatch(override)
    names = [name.strip(" '\"") for name in found[1].split(",")] if found else [""]
    if not all(re.fullmatch(r"[\w-]+", name) for name in names):
        raise InputError(
            f"{override}: give one list of encoders, such as encoder=[clinical,figo]. "
            "To sweep over lists, write each as a YAML file."
        )
    return [*offering(names), f"encoder.use=[{','.join(names)}]"] if names[1:] else [f"encoder={names[0]}"]
