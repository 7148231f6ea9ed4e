"""Agreement between raters, as tables and as JSON."""

from collections.abc import Sequence
from typing import Any

from ctgexp.analysis.agreement import Fleiss, RaterAgreement, RaterPair
from ctgexp.analysis.event_agreement import MIN_OVERLAP_S
from ctgexp.data import hruban
from ctgexp.data.readers.record_tables.event_table import FALSE_SIGNAL, KINDS
from ctgexp.evaluation.stats.agreement import Estimate
from ctgexp.report.content import Table
from ctgexp.system import console
from ctgexp.system.storage import FORMAT

Block = tuple[str, Sequence[str], Table]  # a title, remarks, and a table


def agreement_json(found: RaterAgreement) -> dict[str, Any]:
    grades = found.marks.grades
    return {
        "format": FORMAT,
        **_fleiss_json(found.fleiss),
        "by_column": [
            {"column": title, **_fleiss_json(each)} for title, each in found.fleiss_by_column.items()
        ],
        "grades": [] if grades is None else list(grades.names.values()),
        "reading": found.reading,
        "pairs": [_pair_json(pair) for pair in found.pairs],
        "unread": dict(found.unread),
        "notes": agreement_notes(found),
    }


def agreement_notes(found: RaterAgreement) -> list[str]:
    method = "In brackets, 95% intervals from a bootstrap over records."
    if any(pair.events for pair in found.pairs):
        method += f" Events are matched one to one, by an overlap of {MIN_OVERLAP_S} s; false signal by time."
    return [method, *found.notes, *[hruban.TERMS] * found.marks.is_hruban]


def agreement_blocks(found: RaterAgreement) -> list[Block]:
    blocks: list[Block] = []
    if found.marks.grades and (graded := [pair for pair in found.pairs if pair.graded]):
        remarks = [f"Fleiss's kappa: {_fleiss_text(found.fleiss)}"] if found.fleiss else []
        remarks += [f"  on {title}: {_fleiss_text(each)}" for title, each in found.fleiss_by_column.items()]
        blocks.append((f"Grades ({found.marks.grades.scale})", remarks, _grades_table(graded)))
    for pair in (pair for pair in found.pairs if pair.events):
        title = f"Events: {pair.a} with {pair.b}, on {pair.marked:,} record{'s' * (pair.marked != 1)}"
        blocks.append((title, [], _events_table(pair)))
    return blocks


def print_agreement(found: RaterAgreement) -> None:
    for title, remarks, table in agreement_blocks(found):
        console.say(title, style="bold")
        for remark in remarks:
            console.say(remark)
        console.show_table(table.header, table.rows)
    console.say("\n".join(agreement_notes(found)))


def _grades_table(pairs: Sequence[RaterPair]) -> Table:
    columns = 5 + any(pair.weighted_kappa for pair in pairs)
    rows = [
        [p.a, p.b, f"{p.graded:,}", f"{p.same_grade:.0%}", _shown(p.kappa), _shown(p.weighted_kappa)][
            :columns
        ]
        for p in pairs
    ]
    return Table(["Rater", "With", "Records", "Same", "Cohen's kappa", "Weighted kappa"][:columns], rows)


def _events_table(pair: RaterPair) -> Table:
    rows = []
    for kind, found in pair.events.items():
        unit = " s" * (kind == FALSE_SIGNAL)
        counts = f"{found.matched:,.0f} of {found.first:,.0f} / {found.second:,.0f}{unit}"
        typed = "" if found.same_type is None else f"{found.same_type:.0%}"
        rows.append([kind.replace("_", " "), _shown(found.f1), counts, typed])
    return Table(["Kind", "F1", "Matched, of each", "Same type"], rows)


def _shown(estimate: Estimate | None) -> str:
    return "undefined" if estimate is None else "{:z.2f} ({:z.2f} to {:z.2f})".format(*estimate)


def _fleiss_text(found: Fleiss) -> str:
    whose = "all" if found.complete else "two or more of the"
    return (
        f"{_shown(found.kappa)}, on the {found.records:,} records that {whose} {found.raters} raters graded"
    )


def _estimate_json(name: str, estimate: Estimate | None) -> dict[str, float | None]:
    return dict(zip((name, f"{name}_low", f"{name}_high"), estimate or [None] * 3, strict=True))


def _fleiss_json(found: Fleiss | None) -> dict[str, Any]:
    found = found or Fleiss(None, 0, 0, False)
    return _estimate_json("fleiss_kappa", found.kappa) | {
        "fleiss_records": found.records,
        "fleiss_raters": found.raters,
        "fleiss_complete": found.complete,
    }


def _pair_json(pair: RaterPair) -> dict[str, Any]:
    """Every pair has every key, with null for what was not measured."""
    content: dict[str, Any] = {"a": pair.a, "b": pair.b, **_estimate_json("kappa", pair.kappa)}
    content |= _estimate_json("weighted_kappa", pair.weighted_kappa)
    content |= {"graded_records": pair.graded, "same_grade": pair.same_grade, "marked_records": pair.marked}
    for kind in KINDS:
        found = pair.events.get(kind)
        counts = (found.matched, found.first, found.second) if found else [None] * 3
        content |= _estimate_json(f"f1_{kind}", found.f1 if found else None)
        content |= dict(zip((f"{kind}_matched", f"{kind}_a", f"{kind}_b"), counts, strict=True))
    dips = pair.events.get("deceleration")
    return content | {"deceleration_same_type": dips.same_type if dips else None}
