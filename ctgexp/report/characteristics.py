"""The records' characteristics by outcome, as the rows of a table for the screen or for print."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ctgexp.analysis.population import EVERYONE
from ctgexp.data.fields import HEADER_LABELS
from ctgexp.report.content import Table

_FIELD_TITLES = {name: name.replace("_", " ").capitalize() for name in HEADER_LABELS.values()} | {
    "records": "Records",
    "birth_weight": "Birth weight (g)",
    "site": "Site",
    "year": "Year",
    "minutes": "Length (min)",
    "signal_loss": "Signal loss (share)",
    "pH": "pH",
    "bdecf": "BDecf",
    "pco2": "pCO2",
    "hie": "HIE",
    "ck_kp": "CK/KP",
    "nicu_days": "Days in the NICU",
    "apgar1": "Apgar at 1 min",
    "apgar5": "Apgar at 5 min",
    "gestational_weeks": "Gestation (weeks)",
    "maternal_age": "Maternal age (years)",
    "first_stage_minutes": "First stage (min)",
    "second_stage_minutes": "Second stage (min)",
}
# CTU-UHB's coded fields. Its paper's counts of 506 and 46 identify the deliveries; no source names the rest.
CODES: dict[str, dict[int, str]] = {
    "delivery_type": {1: "vaginal", 2: "caesarean"},
    **{name: {} for name in ("sex", "presentation", "recording_type")},
}


def level_title(field: str, level: str, dataset: str) -> str:
    """Name a level of a field. A code of CTU-UHB gets its name where a source gives one."""
    if dataset != "ctu_uhb" or field not in CODES or not re.fullmatch(r"-?\d+", level):
        return level
    return CODES[field].get(int(level), f"code {level}")


def field_title(name: str) -> str:
    return _FIELD_TITLES.get(name, name)


def signed(cells: Iterable[str]) -> list[str]:
    """Write minus signs in place of hyphens."""
    return [re.sub(r"-(?=\d)", "−", cell) for cell in cells]


def characteristics_table(
    frame: pd.DataFrame, classes: Sequence[str], dataset: str = ""
) -> tuple[Table, list[str]]:
    """Word the frame of `population.characteristics`. Returns the table and its notes."""
    outcomes = [EVERYONE, *classes]
    rows: list[list[str]] = []
    left_out: dict[str, list[str]] = {}
    for field, table in frame.groupby("field", sort=False):
        title, lines = field_title(str(field)), table.to_dict("records")
        if isinstance(note := lines[0]["note"], str):
            left_out.setdefault(note, []).append(title)
            continue
        levels = [lines[first : first + len(outcomes)] for first in range(0, len(lines), len(outcomes))]
        missing = f"{lines[0]['missing']:,}"
        if len(levels) == 1:
            rows.append([title, *signed(_described(lines)), missing])
        else:
            rows.append([title, *[""] * len(outcomes), missing])
            rows += [
                [f" {level_title(str(field), level[0]['level'], dataset)}", *_described(level), ""]
                for level in levels
            ]
    notes = ["Median (quartiles), or count (share of the records whose value is known)."]
    notes += [f"Not shown ({why}): {', '.join(titles)}." for why, titles in left_out.items()]
    if any(row[0].startswith(" code ") for row in rows):
        notes.append("The database does not say what its codes stand for.")
    return Table(["", *(name[:1].upper() + name[1:] for name in outcomes), "Missing"], rows), notes


def _described(rows: Sequence[Mapping[Any, Any]]) -> list[str]:
    """One cell for each outcome. Medians have three digits, unless all are whole numbers."""
    if pd.notna(rows[0]["percent"]):
        return [f"{r['count']:,} ({r['percent']:.1f}%)" if pd.notna(r["percent"]) else "–" for r in rows]
    values = np.array([[row[name] for name in ("median", "q1", "q3")] for row in rows])
    known = values[~np.isnan(values)]
    digits = max(0, 2 - int(np.floor(np.log10(np.abs(known).max())))) if (known % 1).any() else 0
    texts = [[f"{value:z,.{digits}f}" for value in row] for row in values]
    return ["–" if "nan" in row else "{} ({} to {})".format(*row) for row in texts]
