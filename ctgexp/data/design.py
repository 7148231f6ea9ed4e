"""The design of a study: which records take part, and where each recording is cut."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ctgexp.data.cohort import Cohort, Entry
from ctgexp.data.condition import Condition, find_field
from ctgexp.data.fields import KNOWN_BEFORE_BIRTH, number
from ctgexp.data.record import FS, Meta, Record
from ctgexp.errors import InputError, Reason, SettingError, name_choices
from ctgexp.system.parallel import parallel_map
from ctgexp.types import Notice

CONDITIONS = ("include", "exclude", "exclude_from_training")
_MEASURED = ("record", "minutes", "signal_loss")  # every record has these
_NO_OUTCOMES = {*KNOWN_BEFORE_BIRTH, *_MEASURED, "patient", "site", "hospital", "centre", "center", "year"}
_SECOND_STAGE = "second_stage_sample"
_SAMPLES_IN = {"samples": 1, "s": FS, "min": 60 * FS}


@dataclass(frozen=True, kw_only=True)
class Design:
    """The keys of `conf/cohort`. A filter only marks records, so that it moves no other between folds."""

    include: str | None = None
    exclude: str | None = None
    exclude_from_training: str | None = None
    until: str | None = None
    until_unit: str = "min"
    known_before_birth: tuple[str, ...] = ()

    def check(self, fields: Collection[str] | None) -> None:
        """Refuse what cannot work on records with these `fields`, or None where they are not yet known."""
        if self.until_unit not in _SAMPLES_IN:
            raise SettingError("cohort.until_unit", self.until_unit, name_choices("", _SAMPLES_IN))
        for key in CONDITIONS:
            if (text := getattr(self, key)) is not None:
                listed = f" The fields are: {', '.join(sorted({*fields, *_MEASURED}))}." if fields else ""
                with self._naming(key, listed):
                    condition = Condition(text)
                with self._naming(key):
                    if fields is not None:
                        condition.fields({*fields, *_MEASURED})
        if self.until is not None and fields is not None:
            self._time_field(fields)

    def apply(self, cohort: Cohort) -> Cohort:
        """Cut the recordings, and then mark the records that the conditions leave out."""
        if self == Design():
            return cohort
        fields = {name for entry in cohort.entries for name in entry.meta}
        self.check(fields)
        if self.until is not None:
            cohort = self._cut(cohort, self._time_field(fields))
        left_out = self._matching("exclude", cohort, fields) | self._matching("include", cohort, fields)
        untrained = self._matching("exclude_from_training", cohort, fields)
        untrained = {record: why for record, why in untrained.items() if record not in left_out}
        if len(left_out) + len(untrained) == len(cohort.entries):
            given = "; ".join(
                f"cohort.{key}={getattr(self, key)}" for key in CONDITIONS if getattr(self, key)
            )
            raise InputError(f"{given}: no record is left to train on. `ctgexp data check` lists the fields.")
        notices = [*cohort.notices, *self._notices(fields, len(untrained))]
        return replace(cohort, left_out=left_out, untrained=untrained, notices=notices, design=self.stated)

    @property
    def stated(self) -> dict[str, str]:
        """The settings that choose or cut records, as a run's summary keeps them."""
        found = {key: value for key in (*CONDITIONS, "until") if (value := getattr(self, key)) is not None}
        return found | ({"until_unit": self.until_unit} if self.until not in (None, "second_stage") else {})

    def end_of(self, meta: Meta) -> int | None:
        """Give the sample at which a record with these fields is cut; None if they hold no time."""
        title = _SECOND_STAGE if self.until == "second_stage" else self.until
        field = find_field(title, meta) if title else None
        if field is None or not math.isfinite(time := number(meta, field)):
            return None
        return round(time * (1 if field == _SECOND_STAGE else _SAMPLES_IN[self.until_unit]))

    @contextmanager
    def _naming(self, key: str, advice: str = "") -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise SettingError(f"cohort.{key}", getattr(self, key), f"{error}{advice}") from None

    def _matching(self, key: str, cohort: Cohort, fields: Collection[str]) -> dict[str, str]:
        """Find the records that one condition leaves out, each with its reason."""
        if (text := getattr(self, key)) is None:
            return {}
        condition, found = Condition(text), {}
        titles = condition.fields({*fields, *_MEASURED})
        reason = Reason(f"{'did not meet' if key == 'include' else 'met'} the condition {text}")
        for entry in cohort.entries:
            known: dict[str, Any] = {"record": entry.id, "minutes": entry.minutes}
            known |= {"signal_loss": entry.signal_loss, **entry.meta}
            values: dict[str, Any] = {title: known.get(name) for title, name in titles.items()}
            if unknown := [
                titles[title] for title, value in values.items() if value is None or value != value
            ]:
                found[entry.id] = Reason(f"{' and '.join(unknown)} unknown, for the condition {text}")
                continue
            with self._naming(key, f" It is in record {entry.id}."):
                if condition.holds(values) != (key == "include"):
                    found[entry.id] = reason
        return dict(found)

    def _notices(self, fields: Collection[str], untrained: int) -> Iterator[Notice]:
        declared = {find_field(title, fields) for title in self.known_before_birth}
        used = [
            name
            for text in filter(None, (self.include, self.exclude))
            for name in Condition(text).fields({*fields, *_MEASURED}).values()
        ]
        if late := sorted({name for name in used if name.lower() not in _NO_OUTCOMES} - declared):
            yield Notice(
                "selected_after_birth",
                f"Records were chosen by what is not known before birth ({', '.join(late)}), so these "
                "figures do not hold for a labour ward.",
            )
        if untrained:
            yield Notice(
                "training_filter",
                f"{untrained:,} records were tested but left out of training ({self.exclude_from_training}), "
                "which can shift the calibration.",
            )

    def _time_field(self, fields: Collection[str]) -> str:
        title = _SECOND_STAGE if self.until == "second_stage" else str(self.until)
        if (name := find_field(title, fields)) is None:
            advice = f"Name a field that holds a time from the start. {name_choices(title, fields)}"
            raise SettingError("cohort.until", self.until, f"the records have no field {title}. {advice}")
        return name

    def _cut(self, cohort: Cohort, field: str) -> Cohort:
        ends = {}
        for entry in cohort.entries:
            time = entry.meta.get(field)
            if isinstance(time, str) or (time is not None and time < 0):
                problem = f"record {entry.id} has {time!r}, which is no time from its start. Leave it blank."
                raise SettingError("cohort.until", self.until, problem)
            if (end := self.end_of(entry.meta)) is not None and end < round(entry.minutes * 60 * FS):
                ends[entry.id] = end
        if not ends:
            advice = (
                "" if field == _SECOND_STAGE else " Is cohort.until_unit right? It may be min, s or samples."
            )
            raise SettingError("cohort.until", self.until, f"no recording lasts beyond that time.{advice}")
        read = partial(_read_cut, cohort.read, ends)
        measured = dict(zip(ends, parallel_map(partial(_measure, read), list(ends), "Cutting"), strict=True))
        entries = [
            replace(e, **measured[e.id], cut_at=ends[e.id]) if e.id in ends else e for e in cohort.entries
        ]
        where = "the second stage" if field == _SECOND_STAGE else f"the time in {field}"
        whole = f"; {len(entries) - len(ends):,} have no such time, and stay whole" * (
            len(ends) < len(entries)
        )
        notice = Notice("cut", f"{len(ends):,} recordings were cut at {where}{whole}.")
        return replace(cohort, entries=entries, read=read, notices=[*cohort.notices, notice])


def _read_cut(read: Callable[[str], Record], ends: Mapping[str, int], name: str) -> Record:
    return read(name).cut(slice(ends.get(name)))


def _measure(read: Callable[[str], Record], name: str) -> dict[str, Any]:
    cut = Entry.of(read(name))
    return {"minutes": cut.minutes, "signal_loss": cut.signal_loss, "has_uc": cut.has_uc}
