"""The standard parameters in words: of one recording, and of many."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ctgexp.interpretation.figo import CLASSES
from ctgexp.interpretation.parameters import Row

HEADER = "Parameter", "Median", "Quartiles", "Range", "Unknown"
_SHOWN = {  # the title and the format of each
    "minutes": ("Length (min)", ".0f"),
    "signal_loss": ("FHR lost", ".0%"),
    "false_signal": ("False signal", ".0%"),
    "baseline_bpm": ("Baseline (bpm)", ".0f"),
    "stv_ms": ("STV (ms)", ".1f"),
    "ltv_ms": ("LTV (ms)", ".0f"),
    "accelerations": ("Accelerations", ".0f"),
    "decelerations": ("Decelerations", ".0f"),
    "deceleration_area_beats": ("Deceleration area (beats)", ".0f"),
    "dc_bpm": ("Deceleration capacity (bpm)", ".1f"),
    "ac_bpm": ("Acceleration capacity (bpm)", ".1f"),
    "contractions_per_10min": ("Contractions in 10 min", ".1f"),
}
_IN_A_LINE = {
    "baseline_bpm": "baseline {:.0f} bpm",
    "stv_ms": "STV {:.1f} ms",
    "ltv_ms": "LTV {:.0f} ms",
    "deceleration_area_beats": "deceleration area {:.0f} beats",
    "dc_bpm": "DC {:.1f} bpm",
}
_MOST_NAMED = 12


def parameter_line(row: Row, last: float | None) -> str:
    known = [text.format(row[name]) for name, text in _IN_A_LINE.items() if row[name] is not None]
    span = "Whole recording" if last is None else f"Last {row['minutes']:.3g} min"
    return f"{span}: {', '.join(known) or 'no FHR signal'}"


def headline(rows: Sequence[Row], last: float | None) -> str:
    span = "" if last is None else f", the last {last:g} min of each"
    return f"{len(rows):,} recording{'s' * (len(rows) != 1)}{span}"


def distributions(rows: Sequence[Row]) -> list[list[str]]:
    """Make a row under HEADER for each of the main parameters."""
    lines = []
    for name, (title, style) in _SHOWN.items():
        values = [row[name] for row in rows if row[name] is not None]
        cells = ["–"] * 3
        if values:
            q = [format(x, style) for x in np.quantile(values, [0, 0.25, 0.5, 0.75, 1])]
            cells = [q[2], f"{q[1]} to {q[3]}", f"{q[0]} to {q[4]}"]
        lines.append([title, *cells, f"{len(rows) - len(values):,}"])
    return lines


def classes(rows: Sequence[Row]) -> str:
    """Count the recordings in each FIGO class, and name the first that are pathological."""
    lines = []
    for name, title in (("worst_figo", "Worst FIGO class"), ("last_figo", "FIGO class at the end")):
        counts = Counter(row[name] for row in rows)
        found = (f"{counts[each]:,} {each or 'with too little signal'}" for each in (*CLASSES, None))
        lines.append(f"{title}: {', '.join(text for text in found if not text.startswith('0 '))}")
    if worst := [row["record"] for row in rows if row["worst_figo"] == CLASSES[-1]]:
        rest = f" and {len(worst) - _MOST_NAMED:,} more" if len(worst) > _MOST_NAMED else ""
        lines.append(f"Pathological at some time: {', '.join(worst[:_MOST_NAMED])}{rest}")
    return "\n".join(lines)
