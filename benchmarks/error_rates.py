"""How often the paired test and the AUC's 95% interval are wrong, in simulated studies of 552 records.

Two methods learn from features of their own, in which the classes lie a distance *d* apart. Unless a row says
otherwise there are 105 positives, 20 Gaussian features and five folds, and the classifier is the difference
of the class means. The folds, the test and the intervals are ctgexp's own. A false finding is p < 0.05 for
two equally good methods. An interval should cover the method's mean AUC over all studies, and 0.5 on noise.
The test has 2,000 studies a row (10,000 for one holdout, which lies nearest its limit), and the interval
1,500. In brackets is each figure's own Monte Carlo interval.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd

import ctgexp
from benchmarks.measure import Figure
from ctgexp.evaluation.folds import Holdout, Protocol, RecordFolds
from ctgexp.evaluation.stats.metrics import intervals
from ctgexp.evaluation.stats.paired import Scores
from ctgexp.evaluation.stats.proportions import exact_interval
from ctgexp.system.environment import data_folder
from ctgexp.types import Floats, Ints, Mask

RECORDS, INTERVALS = 552, 1500
Classifier = Callable[[Floats, Ints, Floats], Floats]  # training features and labels, test features -> scores


def mean_difference(train: Floats, labels: Ints, test: Floats) -> Floats:
    positive, negative = train[labels == 1].mean(0), train[labels == 0].mean(0)
    return (test - (positive + negative) / 2) @ (positive - negative)


def nearest_neighbours(train: Floats, labels: Ints, test: Floats) -> Floats:
    distances = (train**2).sum(1) - 2 * test @ train.T
    return labels[np.argpartition(distances, 15, axis=1)[:, :15]].mean(1)


@dataclass(frozen=True, kw_only=True)
class Sites(Protocol):
    """Three sites that are alike. As with `cv=groups`, nothing is stratified."""

    description = "three sites"

    def test_sets(self, labels: Ints, groups: Ints, seed: int) -> Iterator[Mask]:
        sites = np.random.default_rng(seed).integers(3, size=groups.max() + 1)[groups]
        return (sites == site for site in range(3))


@dataclass(frozen=True)
class Case:
    title: str
    distances: tuple[float, float] = (0, 0)
    features: int = 20
    positives: int = 105
    records_each: int = 1  # of a patient. They share the outcome, and half of each feature's variance
    classifier: Classifier = mean_difference
    protocol: Protocol = field(default_factory=RecordFolds)
    real: bool = False
    tests: int = 2000

    def repeated(self) -> "Case":
        return replace(self, title=f"{self.title}, three repeats", protocol=replace(self.protocol, repeats=3))


_ONCE_AND_THRICE = [
    Case("Noise"),
    Case("*d* = 0.85", (0.85, 0.85)),
    Case("100 features, *d* = 1.05", (1.05, 1.05), features=100),
    Case("3 features, *d* = 1", (1, 1), features=3),
    Case("*d* = 1.25 against 0.8", (1.25, 0.8)),
    Case("40 positives, noise", positives=40),
    Case("40 positives, *d* = 1.25", (1.25, 1.25), positives=40),
    Case("Three records a patient, noise", records_each=3),
    Case("15 nearest neighbours, noise", classifier=nearest_neighbours),
    Case("CTU-UHB's clinical features, shuffled outcomes", real=True),
]
CASES = [
    *(case for once in _ONCE_AND_THRICE for case in (once, once.repeated())),
    Case("Three records a patient, *d* = 1.25", (1.25, 1.25), records_each=3),
    Case("15 nearest neighbours, *d* = 1.25", (1.25, 1.25), classifier=nearest_neighbours),
    Case("Three sites, noise", protocol=Sites()),
    Case("One holdout, noise", protocol=Holdout(), tests=10_000),
    Case("Five holdouts, noise", protocol=Holdout(repeats=5)),
]


def run() -> Iterator[Figure]:
    for case in CASES:
        if case.real and not (data_folder() / "ctu-uhb-ctgdb").is_dir():
            continue
        findings, covered = simulate(case, case.tests, INTERVALS)
        if case.distances[0] == case.distances[1]:
            yield _percent(f"{case.title}: false findings", findings, at_most=7)
        else:
            yield _percent(f"{case.title}: power", findings, at_least=50)
        yield _percent(f"{case.title}: coverage", covered, at_least=92)


def simulate(case: Case, tests: int, bootstraps: int) -> tuple[Mask, Mask]:
    """Tell whether p < 0.05 in each of `tests` studies, and the AUC is covered in the first `bootstraps`."""
    rng = np.random.default_rng(0)
    patients = np.arange(RECORDS) // case.records_each
    labels = (patients < case.positives // case.records_each).astype(int)
    known = {"record": np.arange(RECORDS).astype(str), "label": labels, "patient": patients}
    findings, bounds, aucs = [], [], []
    for study in range(tests):
        if study % 20 == 0:  # the records are drawn anew, so the same folds serve as well as others
            splits = replace(case.protocol, seed=study).splits(labels, patients)
            tested = np.concatenate([split.test for split in splits])
            places = np.concatenate([np.full((len(s.test), 2), (s.repeat, s.fold)) for s in splits])
            rows = pd.DataFrame(known).iloc[tested].assign(repeat=places[:, 0], fold=places[:, 1])
        tables = []
        for x in _features(case, labels, patients, rng):
            scores = [case.classifier(x[s.train], labels[s.train], x[s.test]) for s in splits]
            tables.append(rows.assign(score=np.concatenate(scores)))
        first, second = map(Scores, tables)
        findings.append(first.minus(second).p < 0.05)
        aucs.append(first.auc)
        if study < bootstraps:
            bounds.append(intervals(tables[0], only_auc=True)["auc"])
    truth, (low, high) = np.mean(aucs) if case.distances[0] else 0.5, np.array(bounds).T
    return np.array(findings), (low <= truth) & (truth <= high)


def _features(case: Case, labels: Ints, patients: Ints, rng: np.random.Generator) -> Iterator[Floats]:
    """Yield the features, (records, features), of each of the two methods."""
    if case.real:
        real = _clinical_features()
        shuffled = real[rng.permutation(RECORDS) % len(real)]
        yield from (shuffled[:, half::2] for half in (0, 1))
        return
    for distance in case.distances:
        noise = rng.standard_normal((RECORDS, case.features))
        if case.records_each > 1:
            noise = (noise + rng.standard_normal(noise.shape)[patients]) / np.sqrt(2)
        yield noise + labels[:, None] * distance / np.sqrt(case.features)


@cache
def _clinical_features() -> Floats:
    """Load the features, standardised by all records. No outcome enters that."""
    table = ctgexp.features("dataset=ctu_uhb", "encoder=clinical").select_dtypes("number")
    table = table.loc[:, table.std() > 0]
    return ((table - table.mean()) / table.std()).fillna(0).to_numpy()


def _percent(what: str, events: Mask, **target: float) -> Figure:
    low, high = 100 * exact_interval(events.mean(), len(events))
    return Figure(what, 100 * events.mean(), "%", interval=(low, high), **target)
