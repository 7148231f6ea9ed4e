"""Whether a recording is of the kind that a model is meant for: a labour at term, unless it met others."""

from collections.abc import Collection, Sequence

from ctgexp.data.fields import parse_field
from ctgexp.data.record import Meta
from ctgexp.data.spelling import is_null
from ctgexp.errors import InputError
from ctgexp.types import Notice

FIELDS = ("antepartum", "gestational_weeks")  # read for the warning, whether or not the model takes them
_TERM_WEEKS = 37
_YES = (1, "1", "true", "yes")
_WHY = {
    "antepartum": "this model is for labour, and a trace before labour is read differently",
    "preterm": "this model is for labour at term, and a preterm heart is faster and varies less",
}


def kinds_of(meta: Meta) -> list[str]:
    """Tell whether the fields show a recording to be antepartum, preterm, both or neither."""
    flag, weeks = (_value(meta, name) for name in FIELDS)
    found = {
        "antepartum": (flag.lower() if isinstance(flag, str) else flag) in _YES,
        "preterm": isinstance(weeks, float) and weeks < _TERM_WEEKS,
    }
    return [kind for kind, shown in found.items() if shown]


def usual_kinds(training: Sequence[Meta]) -> list[str]:
    """Find the kinds that make up most of a model's training records. Its manifest keeps them."""
    found = [kinds_of(meta) for meta in training]
    return [kind for kind in _WHY if 2 * sum(kind in kinds for kinds in found) > len(found)]


def use_warnings(kinds: Sequence[str], trained_on: Collection[str]) -> list[str]:
    """Warn of one recording's `kinds`, given the `usual_kinds` of the model."""
    return [f"The recording is {kind}, but {_WHY[kind]}." for kind in _foreign(trained_on) if kind in kinds]


def use_notices(records: Sequence[Meta], trained_on: Collection[str]) -> list[Notice]:
    """Warn of a cohort, given the fields of its records and the `usual_kinds` of the model."""
    found = [kinds_of(meta) for meta in records]
    return [
        Notice(kind, f"{count:,} of {len(found):,} recordings are {kind}, but {_WHY[kind]}.")
        for kind in _foreign(trained_on)
        if (count := sum(kind in kinds for kinds in found))
    ]


def _foreign(trained_on: Collection[str]) -> list[str]:
    return [] if "antepartum" in trained_on else [kind for kind in _WHY if kind not in trained_on]


def _value(meta: Meta, name: str) -> float | str | None:
    """Read a field as a table would give it. What cannot be read shows nothing."""
    given = meta.get(name)
    try:
        return None if is_null(given) else parse_field(name, str(given))
    except InputError:
        return None
