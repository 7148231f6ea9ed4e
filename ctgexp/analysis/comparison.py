"""Finished runs, ranked only among those that met the same data, target and folds."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from ctgexp.analysis.finished import FinishedRun
from ctgexp.analysis.seeds import merge_seeds
from ctgexp.errors import InputError
from ctgexp.evaluation.stats.metrics import FEWEST_OF_A_CLASS, measure, rarest_class
from ctgexp.evaluation.stats.paired import Difference, Scores, holm


@dataclass(frozen=True)
class RunPair:
    a: FinishedRun  # the one that is ranked higher
    b: FinishedRun
    difference: Difference
    p: float  # corrected for the number of pairs in its ranking


@dataclass(frozen=True)
class CommonGround:
    """The records that all runs of a ranking scored, where their designs chose different ones."""

    records: int
    aucs: Mapping[FinishedRun, float]  # on those records; empty if they are too few


@dataclass(frozen=True)
class Ranking:
    runs: Sequence[
        FinishedRun
    ]  # by falling AUC, on `common` if it has any; those that differ only in `seed` are one
    pairs: Sequence[RunPair]
    apart: str  # why these runs are not in the rankings before this one
    unpaired: Sequence[str]  # why a pair has no test
    common: CommonGround | None = None

    def run_by_run(self) -> "Ranking":
        """Rank again, with every seed as a run of its own."""
        runs = [member for run in self.runs for member in run.members]
        return self if len(runs) == len(self.runs) else _rank(runs, self.apart)


def rank_runs(runs: Iterable[FinishedRun]) -> list[Ranking]:
    """One ranking for each setting, the largest first."""
    groups: dict[tuple[str, ...], list[FinishedRun]] = defaultdict(list)
    for run in {run.id: run for run in runs}.values():
        groups[tuple(run.setting.values())].append(run)
    ordered = sorted(groups.values(), key=len, reverse=True)
    return [_rank(merge_seeds(group), _why_apart(group[0], ordered[:n])) for n, group in enumerate(ordered)]


def _rank(runs: list[FinishedRun], apart: str) -> Ranking:
    common = _common_ground(runs)
    aucs = common.aucs if common and common.aucs else {run: run.metrics["auc"] for run in runs}
    runs = sorted(runs, key=lambda run: -aucs[run])
    scores = {run: Scores(run.predictions) for run in runs}
    tested, unpaired = [], []
    for a, b in combinations(runs, 2):
        try:
            tested.append((a, b, scores[a].minus(scores[b])))
        except InputError as reason:
            unpaired.append(f"{a.name} and {b.name}: {reason}")
    corrected = holm([difference.p for _, _, difference in tested])
    pairs = [RunPair(*test, p) for test, p in zip(tested, corrected, strict=True)]
    return Ranking(runs, pairs, apart, unpaired, common)


def _common_ground(runs: Sequence[FinishedRun]) -> CommonGround | None:
    """Measure the runs on the same records: an AUC changes with who is included, whatever the model."""
    if all(run.summary.get("cohort", {}) == runs[0].summary.get("cohort", {}) for run in runs):
        return None
    own = [set(run.predictions["record"]) for run in runs]
    shared = set.intersection(*own)
    if all(len(records) == len(shared) for records in own):
        return None
    tables = {run: run.predictions[run.predictions["record"].isin(shared)] for run in runs}
    enough = rarest_class(tables[runs[0]], len(runs[0].summary["classes"])) >= FEWEST_OF_A_CLASS
    return CommonGround(len(shared), {run: measure(rows)["auc"] for run, rows in tables.items() if enough})


def _why_apart(run: FinishedRun, earlier: Sequence[Sequence[FinishedRun]]) -> str:
    """The difference from the most similar of the earlier groups."""
    if not earlier:
        return ""
    mine = run.setting
    other = max((group[0] for group in earlier), key=lambda r: [r.setting[k] == mine[k] for k in mine])
    key = next(key for key in mine if mine[key] != other.setting[key])
    if key == "folds":
        cause = "the folds or labels differ (cv.seed, target.seed, target.undersample, or the images split)"
    else:
        cause = f"the {key} differs ({mine[key]}, not {other.setting[key]})"
    return f"Not ranked with {other.name}: {cause}."
