"""Runs that met the same folds, under the names that a paper gives them."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ctgexp.analysis.comparison import Ranking
from ctgexp.analysis.finished import FinishedRun
from ctgexp.analysis.population import field_table
from ctgexp.analysis.raters import AgainstRaters
from ctgexp.data.targets import Outcomes
from ctgexp.errors import InputError, name_choices
from ctgexp.report.comparison import OF_THE_SETTING, UNMARKED, common_remark

_DATA_TITLES = {"ctu_uhb": "CTU-UHB", "jnu_ctg": "JNU-CTG", "folder": "Own data"}
_LONGEST_DIFFERENCE = 60  # characters of settings in a name


@dataclass(frozen=True)
class Analysis:
    title: str
    ranking: Ranking
    names: Mapping[FinishedRun, str]  # in the order of the ranking
    metrics: Mapping[FinishedRun, Mapping[str, float]]
    labels: pd.Series  # by record: of all that a run includes; without the data, of those that it scored
    fields: pd.DataFrame | None  # of the same records; None without the data
    raters: Sequence[AgainstRaters] = ()  # for each run that can be set beside them

    @property
    def summary(self) -> Mapping[str, Any]:
        """The summary of its first run, for what they all share."""
        return self.ranking.runs[0].summary

    @property
    def warnings(self) -> dict[str, str]:
        """The notices that hold for all its runs, by tag."""
        return {tag: text for tag, text in self.summary["notices"].items() if tag in OF_THE_SETTING}

    def remarks(self) -> list[str]:
        """All that a reader must be told beside its numbers."""
        runs: dict[str, list[str]] = {}
        for run, name in self.names.items():
            for text in own_notices(run).values():
                runs.setdefault(text, []).append(name)
        own = (f"{', '.join(names)}: {text}" for text, names in runs.items())
        return list(filter(None, [*self.warnings.values(), *own, common_remark(self.ranking)]))


def own_notices(run: FinishedRun) -> dict[str, str]:
    return {tag: text for tag, text in run.summary["notices"].items() if tag not in UNMARKED}


def data_title(summary: Mapping[str, Any]) -> str:
    return _DATA_TITLES.get(summary["dataset"], summary["dataset"])


def analyses(
    rankings: Sequence[Ranking], labels: Mapping[str, str], outcomes_of: Callable[[Ranking], Outcomes | None]
) -> list[Analysis]:
    """Make an analysis of each ranking. `labels` replace the names of runs."""
    names = [_names(ranking.runs) for ranking in rankings]
    known = {name for each in names for name in each}
    for name in labels.keys() - known:
        raise InputError(f"--label {name}: no exported run has that name. {name_choices(name, known)}")
    titles = _numbered(_title(ranking.runs) for ranking in rankings)
    found = []
    for title, ranking, own in zip(titles, rankings, names, strict=True):
        shown = dict(zip(ranking.runs, _numbered(labels.get(name, name) for name in own), strict=True))
        metrics = {run: _all_metrics(run) for run in ranking.runs}
        found.append(Analysis(title, ranking, shown, metrics, *_records(ranking, outcomes_of(ranking))))
    return found


def _title(runs: Sequence[FinishedRun]) -> str:
    """Name the data, the design that all the runs share, the outcome and the protocol."""
    summary = runs[0].summary
    shared = [phrase for phrase in runs[0].design if all(phrase in run.design for run in runs)]
    design = f" ({'; '.join(shared)})" if shared else ""
    shuffled = " (shuffled)" if "shuffled" in summary["notices"] else ""
    return f"{data_title(summary)}{design}, {summary['target']}{shuffled}, {summary['protocol']}"


def _records(ranking: Ranking, outcomes: Outcomes | None) -> tuple[pd.Series, pd.DataFrame | None]:
    if outcomes is None:
        scored = pd.concat(run.predictions for run in ranking.runs)
        return scored.drop_duplicates("record").set_index("record")["label"], None
    fields = field_table(outcomes.entries)
    used = ~fields.index.isin(set.intersection(*(set(run.summary["excluded"]) for run in ranking.runs)))
    return pd.Series(outcomes.labels, fields.index)[used], fields[used]


def _all_metrics(run: FinishedRun) -> dict[str, float]:
    """Add the calibration, which the first release did not store."""
    if "calibration_intercept" in run.metrics or "brier" not in run.metrics:
        return run.metrics
    return run.measure(run.predictions) | run.metrics


def _names(runs: Sequence[FinishedRun]) -> list[str]:
    """Runs of one name are told apart by the settings in which they differ, if those are few."""
    names = []
    for run in runs:
        namesakes = [other.config for other in runs if other.name == run.name and other is not run]
        differing = ", ".join(_differences(run.config, namesakes))
        names.append(f"{run.name} ({differing})" if 0 < len(differing) <= _LONGEST_DIFFERENCE else run.name)
    return _numbered(names)


def _differences(own: Mapping[str, Any], others: Sequence[Any], prefix: str = "") -> Iterable[str]:
    for key, value in own.items():
        theirs = [other[key] for other in others if isinstance(other, Mapping) and key in other]
        if isinstance(value, Mapping):
            yield from _differences(value, theirs, f"{prefix}{key}.")
        elif (
            prefix
            and not prefix.startswith(("validates", "recalibrates", "blends"))
            and any(v != value for v in theirs)
        ):
            yield f"{prefix}{key}={value}"


def _numbered(texts: Iterable[str]) -> list[str]:
    """Put each text on one line, and number those that are alike."""
    names: Counter[str] = Counter()
    for text in texts:
        name = plain = " ".join("".join(c if c.isprintable() else " " for c in text).split())
        while name in names:
            names[plain] += 1
            name = f"{plain} ({names[plain]})"
        names[name] = 1
    return list(names)
