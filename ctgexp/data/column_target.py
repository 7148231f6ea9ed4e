"""The user's own label, from a column of the outcomes table."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ctgexp.data.cohort import Entry
from ctgexp.data.fields import field_name
from ctgexp.data.record import Meta
from ctgexp.data.spelling import parse_number, parse_truth, plain, title_key
from ctgexp.data.targets import Outcomes, Target, refuse_no_fields
from ctgexp.errors import SettingError, list_problems, name_choices

Value = bool | float | str
Values = Value | tuple[Value, ...] | None


@dataclass(frozen=True, kw_only=True)
class Column(Target):
    """Adverse where the column is 1, yes or true; or one of `positive`; or `below` or `at_least` a limit.

    With `positive`, the one other value is normal. Several others must be named in `negative`, so that a
    misspelt label is refused, and never counted as normal.
    """

    column: str
    positive: Values = None
    negative: Values = None
    below: float | None = None
    at_least: float | None = None

    def __post_init__(self) -> None:
        rules = [name for name in ("positive", "below", "at_least") if getattr(self, name) is not None]
        if len(rules) > 1:
            raise SettingError(
                rules[1], getattr(self, rules[1]), f"it cannot be combined with target.{rules[0]}."
            )
        if self.negative is not None and not _labels(self.positive):
            raise SettingError("negative", self.negative, "name the adverse values too, in target.positive.")
        if both := set(_labels(self.positive)) & set(_labels(self.negative)):
            raise SettingError("negative", self.negative, f"{min(both)} is in target.positive too.")

    @property
    def description(self) -> str:
        if self.below is not None:
            return f"{self.column} < {self.below:g}"
        if self.at_least is not None:
            return f"{self.column} ≥ {self.at_least:g}"
        return f"{self.column} is {' or '.join(map(_shown, _listed(self.positive))) or 'yes'}"

    @property
    def fields(self) -> tuple[str, ...]:
        return (field_name(self.column),)

    def label(self, meta: Meta) -> int | None:
        cell = self._cell(meta)
        if cell is None:
            return None
        if self._has_limit:
            return None if isinstance(cell, str) else int(self._beyond_limit(cell))
        positive, negative = _labels(self.positive) or ["1"], _labels(self.negative)
        if self.positive is None:
            negative = ["0"]
        if _label(cell) in positive:
            return 1
        return 0 if not negative or _label(cell) in negative else None

    def value(self, meta: Meta) -> float:
        cell = self._cell(meta)
        return float(cell) if self._has_limit and isinstance(cell, int | float) else math.nan

    def outcomes(self, entries: Sequence[Entry]) -> Outcomes:
        refuse_no_fields(entries)
        self._check(entries)
        return super().outcomes(entries)

    @property
    def _has_limit(self) -> bool:
        return self.below is not None or self.at_least is not None

    def _beyond_limit(self, value: float) -> bool:
        low = self.below is not None and value < self.below
        return low or (self.at_least is not None and value >= self.at_least)

    def _key(self, meta: Meta) -> str | None:
        name = self.fields[0]
        return (
            name if name in meta else next((key for key in meta if title_key(key) == title_key(name)), None)
        )

    def _cell(self, meta: Meta) -> float | str | None:
        key = self._key(meta)
        return None if key is None else meta[key]

    def _check(self, entries: Sequence[Entry]) -> None:
        """Refuse a column in which any value would have to be guessed."""
        if not any(self._key(entry.meta) for entry in entries):
            names = {name for entry in entries for name in entry.meta}
            raise SettingError(
                "target.column", self.column, f"no such column. {name_choices(self.column, names)}"
            )
        holders: dict[str, list[Entry]] = defaultdict(list)
        for entry in entries:
            if (cell := self._cell(entry.meta)) is not None:
                holders[_label(cell)].append(entry)
        labels = {value: self.label(same[0].meta) for value, same in holders.items()}
        unclear = [value for value, label in labels.items() if label is None]
        if self._has_limit:
            problem = "a limit needs numbers. Correct these, or leave them blank:"
        elif self.positive is None:
            problem = (
                "it holds more than 0/1, yes/no or true/false. Name the adverse value in "
                "target.positive=VALUE, or give a limit in target.below=N or target.at_least=N. It holds:"
            )
        elif 1 not in labels.values():
            problem, unclear = f"no record has target.positive ({self.description}). It holds:", list(labels)
        elif self.negative is None:
            normal = [value for value, label in labels.items() if label == 0]
            problem = "several values are not adverse. Name the normal ones in target.negative=[A,B], of:"
            unclear = normal if len(normal) > 1 else []
        else:
            problem = (
                "these are in neither target.positive nor target.negative. Add them, or leave them blank:"
            )
        if unclear:
            lines = [self._describe(holders[value]) for value in unclear]
            raise SettingError("target.column", self.column, f"{problem}\n{list_problems(lines)}")

    def _describe(self, same: Sequence[Entry]) -> str:
        others = f" and {len(same) - 1:,} more" if len(same) > 1 else ""
        return f"{_shown(self._cell(same[0].meta))}  in record {same[0].id}{others}"


def _listed(values: Values) -> Sequence[Value]:
    return () if values is None else values if isinstance(values, tuple | list) else (values,)


def _labels(values: Values) -> list[str]:
    return [_label(value) for value in _listed(values)]


def _label(value: Value) -> str:
    """One spelling for 1, 1.0, yes and TRUE; and for Severe and severe."""
    text = _shown(value)
    truth = parse_truth(text)
    number = parse_number(text) if truth is None else float(truth)
    return plain(text).casefold() if number is None else _shown(number)


def _shown(value: Value | None) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)
