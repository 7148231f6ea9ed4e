"""Which records belong together, so that no split divides them: a patient's, and copies of one recording."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from numbers import Real

from ctgexp.data.cohort import Entry
from ctgexp.data.copies import Sketch, copy_pairs
from ctgexp.data.fields import field_name, match_title, may_name_patients, parse_field
from ctgexp.data.record import Meta
from ctgexp.data.spelling import plain
from ctgexp.types import Notice

_MOST_NAMED = 5


def with_patient(meta: Meta) -> Meta:
    """Call the field that names the patient `patient`, and make its value text, or None where it is blank."""
    titles = [title for title in meta if _names_patient(title)]
    if not titles:
        return meta
    first = min(titles, key=lambda title: (title != "patient", match_title(title)[1], title))
    return {title: value for title, value in meta.items() if title != first} | {"patient": _id(meta[first])}


@lru_cache(maxsize=4096)
def _names_patient(title: object) -> bool:
    return field_name(str(title)) == "patient"


def _id(value: object) -> str | None:
    text = str(value)
    if isinstance(value, Real) and float(value).is_integer():
        return str(int(value))  # type: ignore[call-overload]
    return None if text in ("<NA>", "NaT") or parse_field("patient", text) is None else text


def join_patients(entries: Sequence[Entry], *, other_ids: bool = True) -> tuple[list[Entry], list[Notice]]:
    """Make one patient of records that share her id or a recording.

    With `other_ids`, any further field that names her counts too, as the `maternal_id` of twins does.
    """
    entries, notices = join_spellings(entries)
    by_id = defaultdict(list)
    for position, entry in enumerate(entries if other_ids else ()):
        for title, value in entry.meta.items():
            if title != "patient" and _names_patient(title) and (name := _id(value)):
                by_id[title, _visible(name).casefold()].append(position)
    near = copy_pairs([entry.sketch or Sketch() for entry in entries])
    copies = _connected([*_exact_copies(entries), *near])
    return _joined(entries, [*copies, *by_id.values()]), notices + _copy_notices(entries, copies)


def doubt_other_ids(entries: Sequence[Entry]) -> list[Notice]:
    """Warn of a field such as `PID` whose values are shared by records of different patients."""
    titles, tying = {title for entry in entries for title in entry.meta}, []
    for title in sorted(filter(may_name_patients, map(str, titles))):
        pairs = {(name, entry.patient) for entry in entries if (name := _id(entry.meta.get(title)))}
        tying += [title] * (len(pairs) > len(dict(pairs)))
    text = (
        f"Some recordings share their {' or '.join(tying)}, but may fall in different folds. If that names "
        "the mother, call it patient."
    )
    return [Notice("perhaps_patient", text)] if tying else []


def join_as_first_release(entries: Sequence[Entry]) -> tuple[list[Entry], list[Notice]]:
    """Join spellings and exact copies alone."""
    entries, notices = join_spellings(entries)
    copies = _exact_copies(entries)
    return _joined(entries, copies), notices + _copy_notices(entries, copies)


def join_spellings(entries: Sequence[Entry]) -> tuple[list[Entry], list[Notice]]:
    """Make one patient of ids that differ only in white space or letter case, and warn of the latter.

    An id with one spelling keeps it, because the order of the ids decides the folds.
    """
    spellings = defaultdict(set)
    for entry in entries:
        if isinstance(patient := entry.meta.get("patient"), str):
            spellings[_visible(patient).casefold()].add(patient)
    first = {name: min(same) for same in spellings.values() if len(same) > 1 for name in same}
    joined = [
        replace(entry, meta={**entry.meta, "patient": first[patient]})
        if isinstance(patient := entry.meta.get("patient"), str) and patient in first
        else entry
        for entry in entries
    ]
    cases = [sorted(same) for same in spellings.values() if len(set(map(_visible, same))) > 1]
    text = (
        f"Some patient ids differ only in letter case, and count as one patient ({_equations(cases)}). "
        "If they are different people, rename them."
    )
    return joined, [Notice("patient_case", text)] if cases else []


def _visible(text: str) -> str:
    visible = "".join(c for c in plain(text) if not c.isspace() and unicodedata.category(c) != "Cf")
    return re.sub(r"^(\d+)\.0$", r"\1", visible)  # as pandas writes a column of numbers with a blank


def _exact_copies(entries: Sequence[Entry]) -> list[list[int]]:
    by_signals = defaultdict(list)
    for position, entry in enumerate(entries):
        if entry.signal_loss < 1:
            by_signals[entry.digest].append(position)
    return [same for same in by_signals.values() if len(same) > 1]


def _connected(groups: Iterable[Sequence[int]]) -> list[list[int]]:
    """Merge the groups that have a member in common, and keep those of two or more."""
    parents: dict[int, int] = {}

    def root(member: int) -> int:
        while (parent := parents.setdefault(member, member)) != member:
            parents[member] = parents[parent]  # which keeps the paths short
            member = parents[member]
        return member

    for first, *others in groups:
        for other in others:
            parents[root(other)] = root(first)
    merged = defaultdict(list)
    for member in sorted(parents):
        merged[root(member)].append(member)
    return [members for members in merged.values() if len(members) > 1]


def _joined(entries: Sequence[Entry], groups: Sequence[Sequence[int]]) -> list[Entry]:
    """Give each group of positions, and all other records of its patients, the first of their names."""
    names = sorted({entry.patient for entry in entries})
    numbers = {name: number for number, name in enumerate(names)}
    circles = _connected([numbers[entries[position].patient] for position in group] for group in groups)
    first = {names[number]: names[circle[0]] for circle in circles for number in circle}
    return [replace(e, joined_to=first[e.patient]) if e.patient in first else e for e in entries]


def _copy_notices(entries: Sequence[Entry], copies: Sequence[Sequence[int]]) -> list[Notice]:
    sets = _equations([[entries[position].id for position in same] for same in copies])
    text = f"Some recordings are copies of each other ({sets}). They stay in one fold, but each counts."
    return [Notice("copies", f"{text} Keep one of each.")] if copies else []


def _equations(sets: Sequence[Sequence[str]]) -> str:
    def some(names: Sequence[str], between: str) -> str:
        more = f" and {len(names) - _MOST_NAMED:,} more" if names[_MOST_NAMED:] else ""
        return between.join(names[:_MOST_NAMED]) + more

    return some([some(same, " = ") for same in sets], ", ")
