"""Finished runs, ranked only among those that met the same data, target and folds."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

from ctgexp.analysis.finished import FinishedRun
from ctgexp.analysis.seeds import merge_seeds
from ctgexp.errors import InputError
from ctgexp.evaluation.stats.paired import Difference, holm, paired_difference


@dataclass(frozen=True)
class RunPair:
    a: FinishedRun  # the one that is ranked higher
    b: FinishedRun
    difference: Difference
    p: float  # corrected for the number of pairs in its ranking


@dataclass(frozen=True)
class Ranking:
    runs: Sequence[FinishedRun]  # by falling AUC; those that differ only in `seed` are one
    pairs: Sequence[RunPair]
    apart: str  # why these runs are not in the rankings before this one
    unpaired: Sequence[str]  # why a pair has no test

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
    runs = sorted(runs, key=lambda run: -run.metrics["auc"])
    tested, unpaired = [], []
    for a, b in combinations(runs, 2):
        try:
            tested.append((a, b, paired_difference(a.predictions, b.predictions)))
        except InputError as reason:
            unpaired.append(f"{a.name} and {b.name}: {reason}")
    corrected = holm([difference.p for _, _, difference in tested])
    return Ranking(
        runs, [RunPair(*test, p) for test, p in zip(tested, corrected, strict=True)], apart, unpaired
    )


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
