"""The speed of the features and of ph_ensemble, and how well the detectors find known events."""

import csv
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import ctgexp
from benchmarks.measure import Figure, command, seconds
from ctgexp.config.compose import compose_config
from ctgexp.config.setup import build_model
from ctgexp.data.events import Event
from ctgexp.data.record import Record
from ctgexp.data.simulator import simulate
from ctgexp.signal.review import review
from ctgexp.system.environment import data_folder

ANNOTATIONS = "events-odd-records.csv"  # columns: record, kind, type, start_s, end_s
_MIN_OVERLAP_S = 5


def run() -> Iterator[Figure]:
    folder = data_folder() / "ctu-uhb-ctgdb"
    real = folder.is_dir()
    source = "CTU-UHB" if real else "simulated"
    if real:
        records = [ctgexp.read(path) for path in sorted(folder.glob("*.hea"))]
    else:
        records = [simulate(number).record for number in range(552)]
    for encoder, model in (("jsog", "random_forest"), ("clinical", "ph_ensemble")):
        pipeline, _ = build_model(compose_config([f"model={model}", "window.min_signal=0"]))
        elapsed = seconds(lambda p=pipeline: [p.encode(p.windows(record)) for record in records])
        yield Figure(f"clean and encode {len(records)} {source} records: {encoder}", elapsed, "s", at_most=20)
    dataset = "dataset=ctu_uhb" if real else "dataset=simulated"
    elapsed, _ = command("model=ph_ensemble", dataset)
    yield Figure(f"five folds of ph_ensemble on {source}, nothing cached", elapsed, "s", at_most=120)

    simulated = Agreement((s.record, s.events) for s in map(simulate, range(100, 200)))
    for kind in ("deceleration", "contraction"):
        yield Figure(f"simulated {kind}s: F1", simulated.f1(kind), "", at_least=0.9)
    yield Figure("simulated decelerations: same type", simulated.same_type, "")
    if real and (data_folder() / ANNOTATIONS).is_file():
        known = read_annotations(data_folder() / ANNOTATIONS)
        for half, remainder in (("tuning half", 1), ("other half", 3)):
            found = Agreement(
                (r, known[r.id]) for r in records if r.id in known and int(r.id) % 4 == remainder
            )
            yield Figure(f"{half}: deceleration recall", found.recall("deceleration"), "", at_least=0.85)
            yield Figure(f"{half}: deceleration F1", found.f1("deceleration"), "", at_least=0.5)
            yield Figure(f"{half}: decelerations of the same type", found.same_type, "")
            yield Figure(f"{half}: contraction F1", found.f1("contraction"), "", at_least=0.78)
            yield Figure(f"{half}: acceleration F1", found.f1("acceleration"), "")


class Agreement:
    """Of the events that `ctgexp inspect` finds with those that are known."""

    def __init__(self, cases: Iterable[tuple[Record, Sequence[Event]]]) -> None:
        table = compose_config(["encoder=jsog"])["encoder"]["table"]
        self.known, self.found, self.matched, self.types = Counter(), Counter(), Counter(), Counter()
        for record, known in cases:
            found = review(record, table).trace.events
            self.known.update(event.kind for event in known)
            self.found.update(event.kind for event in found)
            pairs = match(known, found)
            self.matched.update(event.kind for event, _ in pairs)
            self.types.update((ours.type, theirs.type) for theirs, ours in pairs if ours.type)

    def recall(self, kind: str) -> float:
        return self.matched[kind] / self.known[kind]

    def f1(self, kind: str) -> float:
        return 2 * self.matched[kind] / (self.known[kind] + self.found[kind])

    @property
    def same_type(self) -> float:
        return sum(count for (a, b), count in self.types.items() if a == b) / self.types.total()


def match(known: Sequence[Event], found: Sequence[Event]) -> list[tuple[Event, Event]]:
    """One to one, the longest overlaps first."""
    overlaps = [
        (overlap, i, j)
        for i, a in enumerate(known)
        for j, b in enumerate(found)
        if a.kind == b.kind
        and (overlap := min(a.end_s, b.end_s) - max(a.start_s, b.start_s)) >= _MIN_OVERLAP_S
    ]
    partners: dict[int, int] = {}
    for _, i, j in sorted(overlaps, reverse=True):
        if i not in partners and j not in partners.values():
            partners[i] = j
    return [(known[i], found[j]) for i, j in partners.items()]


def read_annotations(path: Path) -> dict[str, list[Event]]:
    events = defaultdict(list)
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            span = float(row["start_s"]), float(row["end_s"])
            events[row["record"]].append(Event(row["kind"], *span, row["type"] or None))
    return dict(events)
