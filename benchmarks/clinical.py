"""The speed of reading a trace, and how well the reading agrees with annotators.

[Reading a trace](clinical.md#how-the-reading-is-measured) has the method, and says which parts were tuned on.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np

import ctgexp
from benchmarks.measure import Figure, seconds
from ctgexp.analysis.event_agreement import MarkedEvent, compare_events
from ctgexp.config.compose import compose_config
from ctgexp.config.setup import build_model
from ctgexp.data.events import EventKind
from ctgexp.data.marks import read_marks
from ctgexp.data.patterns import PATTERNS
from ctgexp.data.record import Record
from ctgexp.data.simulator import simulate
from ctgexp.interpretation.figo import CLASSES
from ctgexp.interpretation.review import figo_at_end, read_trace, review
from ctgexp.signal.false_signal.detector import find_false_signal
from ctgexp.system.environment import data_folder
from ctgexp.tools.fhrma import Marked, annotated_recordings, marked_excerpts

ANNOTATIONS = "events-odd-records.csv"  # columns: record, kind, type, start_s, end_s


def run() -> Iterator[Figure]:
    paths = sorted((data_folder() / "ctu-uhb-ctgdb").glob("*.hea"))
    records = [ctgexp.read(path) for path in paths] or [simulate(number).record for number in range(552)]
    yield from speed(records, real=bool(paths))
    yield from on_simulated()
    if (data_folder() / "fhrma").is_dir():
        yield from on_fhrma(data_folder() / "fhrma")
    if paths and (data_folder() / ANNOTATIONS).is_file():
        yield from on_annotations(records, read_annotations(data_folder() / ANNOTATIONS))
    if paths:
        yield from by_figo_class(records)


def speed(records: Sequence[Record], real: bool) -> Iterator[Figure]:
    source, table = "CTU-UHB" if real else "simulated", _table()
    hour = simulate(0, maternal=True).record.cut(slice(-14_400, None))
    elapsed = seconds(lambda: review(hour, table).as_json(), repeats=5)
    yield Figure("clean with the detector, read and grade one hour", elapsed, "s", at_most=0.2)
    for encoder, model in (("jsog", "random_forest"), ("clinical", "ph_ensemble")):
        pipeline, _ = build_model(compose_config([f"model={model}", "window.min_signal=0"]))
        elapsed = seconds(lambda p=pipeline: [p.encode(p.windows(record)) for record in records])
        yield Figure(f"clean and encode {len(records)} {source} records: {encoder}", elapsed, "s", at_most=20)


def on_simulated() -> Iterator[Figure]:
    found = Agreement((s.record, s.events) for s in map(simulate, range(100, 200)))
    for kind in ("deceleration", "acceleration", "contraction"):
        yield Figure(f"simulated {kind}s: F1", found.f1(kind), "", at_least=0.9)
    yield Figure("simulated decelerations: same type", found.same_type, "")
    classes = [figo_at_end(simulate(n, pattern=name).record) for name in PATTERNS for n in range(100, 125)]
    share = classes.count("pathological") / len(classes)
    yield Figure(f"planted FIGO patterns that are classed pathological, of {len(classes)}", share, "", 0.95)


def on_fhrma(folder: Path) -> Iterator[Figure]:
    excerpts = list(marked_excerpts(folder, "test"))
    doppler = [excerpt for excerpt in excerpts if excerpt.record.id.startswith("Dop")]
    alone = [Marked(replace(excerpt.record, mhr=None), excerpt.false) for excerpt in doppler]
    for words, cases, target in (("with", doppler, 0.92), ("without", alone, 0.8)):
        hits, wrong, missed, _ = count_false_signal(cases)
        what = f"false signal, {len(cases)} held-out Doppler excerpts, {words} the maternal rate"
        yield Figure(f"{what}: F1", 2 * hits / (2 * hits + wrong + missed), "", at_least=target)
        yield Figure(f"{what}: recall", hits / (hits + missed), "")
        yield Figure(f"{what}: precision", hits / (hits + wrong), "")
    scalp = [excerpt for excerpt in excerpts if excerpt.record.id.startswith("Scalp")]
    hits, wrong, missed, kept = count_false_signal(scalp)
    what = f"false signal, {len(scalp)} held-out scalp excerpts"
    yield Figure(f"{what}: recall", hits / (hits + missed), "")
    yield Figure(f"{what}: true signal removed", 100 * wrong / (wrong + kept), "%")
    for words, parts, targets in (
        ("tuning", ("training", "validation"), (-np.inf, -np.inf)),
        ("held-out", ("test",), (0.78, 0.7)),
    ):
        cases = [(each.record, each.events) for each in annotated_recordings(folder, *parts)]
        found = Agreement(cases)
        for kind, target in zip(("deceleration", "acceleration"), targets, strict=True):
            what = f"FHRMA's consensus, {len(cases)} {words} recordings: F1 of {found.known[kind]} {kind}s"
            yield Figure(what, found.f1(kind), "", at_least=target, interval=found.f1_interval(kind))


def on_annotations(records: Sequence[Record], known: dict[str, list[MarkedEvent]]) -> Iterator[Figure]:
    for half, remainder in (("CTU-UHB, tuning half", 1), ("CTU-UHB, held-out half", 3)):
        found = Agreement((r, known[r.id]) for r in records if r.id in known and int(r.id) % 4 == remainder)
        yield Figure(f"{half}: deceleration recall", found.recall("deceleration"), "", at_least=0.85)
        yield Figure(f"{half}: deceleration F1", found.f1("deceleration"), "", at_least=0.5)
        yield Figure(f"{half}: decelerations of the same type", found.same_type, "")
        yield Figure(f"{half}: contraction F1", found.f1("contraction"), "", at_least=0.78)
        yield Figure(f"{half}: acceleration F1", found.f1("acceleration"), "")


def by_figo_class(records: Sequence[Record]) -> Iterator[Figure]:
    """Each share must reach that of the class before."""
    table = _table()
    classes = [[figo.name for figo in review(record, table).figo if figo.name] for record in records]
    acidotic = np.array([record.meta["pH"] < 7.15 for record in records])
    for words, pick in (("worst", lambda names: max(names, key=CLASSES.index)), ("last", lambda x: x[-1])):
        chosen, before = np.array([pick(names) if names else "" for names in classes]), -np.inf
        for name in CLASSES:
            share = round(100 * acidotic[chosen == name].mean(), 1)
            what = f"pH < 7.15 among the {np.sum(chosen == name)} records whose {words} FIGO class is {name}"
            yield Figure(what, share, "%", at_least=before)
            before = share


def _table() -> dict:
    return compose_config(["encoder=jsog"])["encoder"]["table"]


def count_false_signal(excerpts: Iterable[Marked]) -> list[int]:
    """Marked samples: false and removed, true and removed, false and kept, true and kept."""
    counts = np.zeros(4, dtype=int)
    for excerpt in excerpts:
        removed = np.isnan(find_false_signal(excerpt.record).without(excerpt.record).fhr)
        counts += [np.sum(side & (excerpt.false == mark)) for side in (removed, ~removed) for mark in (1, 0)]
    return counts.tolist()


class Agreement:
    """Compares the events that `ctgexp inspect` finds with known ones, as `ctgexp agreement` does."""

    def __init__(self, cases: Iterable[tuple[Record, Sequence[MarkedEvent]]]) -> None:
        both = [(known, read_trace(record)[2].events) for record, known in cases]
        self.kinds = {kind: compare_events(both, kind) for kind in get_args(EventKind)}
        self.known = {kind: int(overlap.first) for kind, overlap in self.kinds.items()}
        self.same_type = self.kinds["deceleration"].same_type

    def recall(self, kind: str) -> float:
        return self.kinds[kind].matched / self.known[kind]

    def f1(self, kind: str) -> float:
        return self.kinds[kind].f1.value

    def f1_interval(self, kind: str) -> tuple[float, float]:
        return self.kinds[kind].f1[1:]


def read_annotations(path: Path) -> dict[str, list[MarkedEvent]]:
    (annotator,) = read_marks([path]).events.values()
    return annotator.by_record
