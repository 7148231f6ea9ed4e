"""What a user can tell the reader, where a file does not say it."""

import codecs
import math
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, Literal

from ctgexp.errors import InputError, name_choices

SECONDS_IN = {"ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86_400.0, "us": 1e-6, "ns": 1e-9}
TIME_UNITS = (*SECONDS_IN, "samples")
MMHG_IN = {"mmHg": 1.0, "kPa": 7.50062, "hPa": 0.750062, "mbar": 0.750062, "cmH2O": 0.735559}
RATES = (0.1, 10_000.0)  # Hz
USUAL_RATES = (0.25, 20.0)  # Hz: those at which a heart rate is kept
SAME_RATE = 0.02  # two rates differ by less than this share
NO_COLUMN = "none"
ANY_TITLE = "auto"

_CHOICES = {
    "time_unit": TIME_UNITS,
    "time_counts": ("up", "down"),
    "fhr_unit": ("bpm", "ms", "s"),
    "uc_unit": tuple(MMHG_IN),
}
_SPELLINGS = {"keyword": "{name}={value!r}", "flag": "--{flag} {value}", "setting": "dataset.{name}={value}"}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The user's choices for reading; None leaves one to the file. A column is a title, or counts from 1."""

    rate: float | None = None  # Hz, for a table whose times do not give it
    fhr_column: str | int | None = None
    uc_column: str | int | None = None  # or NO_COLUMN
    mhr_column: str | int | None = None  # or NO_COLUMN
    time_column: str | int | None = None  # or NO_COLUMN
    time_unit: str | None = None
    time_counts: str | None = None  # down, where the times are those left until the birth
    scale: float | None = None  # what a table's values are divided by: 100 where 15050 means 150.5 bpm
    fhr_scale: float | None = None  # in its place, for the heart rates alone: 4 for quarters of a bpm
    fhr_unit: str | None = None  # ms or s, for the intervals between beats
    uc_unit: str | None = None
    missing: float | str | None = None  # what marks lost signal, besides 0
    sheet: str | int | None = None
    encoding: str | None = None
    id_column: str | int | None = None  # of a table whose rows name records
    # Of that table too; or NO_COLUMN. None knows only the titles of release 0.1.0, as the
    # stored runs of that release need, and leaves the others to the gate.
    patient_column: str | int | None = ANY_TITLE
    # How this user types an option, so that a message can show it in that form.
    spelling: Literal["keyword", "flag", "setting"] = field(default="keyword", compare=False)

    def __post_init__(self) -> None:
        if self.rate is not None and not (_is_number(self.rate) and RATES[0] <= self.rate <= RATES[1]):
            raise self.refusal("rate", f"it should be from {RATES[0]:g} to {RATES[1]:,g} samples a second.")
        for name in ("scale", "fhr_scale"):
            if (scale := getattr(self, name)) is not None and not (_is_number(scale) and scale >= 0.001):
                raise self.refusal(name, "it should be a number from 0.001 up.")
        for name, choices in _CHOICES.items():
            if (given := getattr(self, name)) is not None:
                choice = next((choice for choice in choices if choice.lower() == str(given).lower()), None)
                if choice is None:
                    kind = "unit" if name.endswith("unit") else "choice"
                    raise self.refusal(name, f"no such {kind}. {name_choices(str(given), choices)}")
                object.__setattr__(self, name, choice)
        if not (self.missing is None or isinstance(self.missing, str | Real)):
            raise self.refusal("missing", "it should be one number or word, such as 255.")
        if self.encoding is not None:
            try:
                b"text".decode(codecs.lookup(self.encoding).name, "replace")
            except (LookupError, TypeError, ValueError):
                raise self.refusal("encoding", "no such encoding. Try utf-8, cp1252 or shift_jis.") from None

    @classmethod
    def of_keywords(cls, keywords: dict[str, Any]) -> "ReadOptions":
        """The options for one recording."""
        known = [name for name in OPTION_NAMES if name not in ("id_column", "patient_column")]
        for name in keywords:
            if name not in known:
                raise InputError(f"{name} is not a reading option. {name_choices(name, known)}")
        return cls(**keywords)

    def spell(self, name: str, value: object) -> str:
        """An option as this user would type it."""
        if self.spelling != "keyword" and " " in str(value):
            value = f'"{value}"'
        return _SPELLINGS[self.spelling].format(name=name, flag=name.replace("_", "-"), value=value)

    def refusal(self, name: str, problem: str) -> InputError:
        return InputError(f"{self.spell(name, getattr(self, name))}: {problem}")


OPTION_NAMES = tuple(option.name for option in fields(ReadOptions) if option.name != "spelling")
DEFAULTS = ReadOptions()


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)
