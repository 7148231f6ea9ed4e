"""One spelling for each patient, so that no split divides her."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ctgexp.data.cohort import Entry
from ctgexp.data.spelling import plain
from ctgexp.types import Notice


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
    cases = [" = ".join(sorted(same)) for same in spellings.values() if len(set(map(_visible, same))) > 1]
    text = (
        f"Some patient ids differ only in letter case, and count as one patient ({', '.join(cases[:5])}"
        f"{', ...' if cases[5:] else ''}). If they are different people, rename them."
    )
    return joined, [Notice("patient_case", text)] if cases else []


def _visible(text: str) -> str:
    visible = "".join(c for c in plain(text) if not c.isspace() and unicodedata.category(c) != "Cf")
    return re.sub(r"^(\d+)\.0$", r"\1", visible)  # as pandas writes a column of numbers with a blank
