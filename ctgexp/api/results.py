"""What evaluating and comparing return. Both show as tables in a notebook."""

import html
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from ctgexp.analysis.comparison import Ranking
from ctgexp.analysis.finished import FinishedRun
from ctgexp.analysis.raters import Raters, rankings_against_raters
from ctgexp.errors import InputError
from ctgexp.report.comparison import ranking_remarks, ranking_table, ranking_title
from ctgexp.report.comparison_json import PAIR_COLUMNS, rankings_json
from ctgexp.report.content import RunInfo, Table
from ctgexp.report.export.folder import Paper
from ctgexp.report.raters import (
    PANEL_COLUMNS,
    RATER_COLUMNS,
    raters_figure,
    raters_json,
    raters_methods,
    raters_table,
    raters_title,
    raters_verdict,
)
from ctgexp.report.scorecard import CALIBRATION_TITLES, MAIN_METRICS, headline, scorecard, with_interval

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Block = tuple[str, Iterable[str], Table]  # a title, remarks, and a table


class _Shown:
    _blocks: Sequence[Block]

    def __repr__(self) -> str:
        parts = [
            (title, *texts, _frame(table).to_string(index=False)) for title, texts, table in self._blocks
        ]
        return "\n\n".join("\n".join(part) for part in parts)

    def _repr_html_(self) -> str:
        return "".join(
            f"<p><strong>{html.escape(title)}</strong></p>"
            + "".join(f"<p>{html.escape(text)}</p>" for text in texts)
            + _frame(table).to_html(index=False)
            for title, texts, table in self._blocks
        )


def _frame(table: Table) -> pd.DataFrame:
    return pd.DataFrame(table.rows, columns=table.header)


class RunResult(_Shown):
    """What `evaluate` and `evaluate_predictions` return.

    Attributes
    ----------
    metrics : dict
        ``auc`` and the others, with ``NAME_low`` and ``NAME_high`` for their 95% intervals.
    predictions : DataFrame
        One out-of-fold row a record and repeat, as in ``predictions.csv``.
    run_id : str or None
        The id of the tracked run. None with ``track=False``.
    name : str
    notices : dict
        What a reader must know before trusting the result, by tag.
    summary : dict
        The content of ``summary.json``.
    report : str or None
        Where the run's ``report.html`` is.
    """

    def __init__(self, concluded: RunInfo) -> None:
        self._finished, self._outcomes = concluded.finished, concluded.result.testbed.outcomes
        self.summary: dict[str, Any] = concluded.summary
        self.metrics: dict[str, float] = dict(self.summary["metrics"])
        self.predictions: pd.DataFrame = self._finished.predictions.copy()
        self.name: str = self.summary["name"]
        self.notices: dict[str, str] = self.summary["notices"]
        self.report: str | None = concluded.report
        self.run_id: str | None = self.summary["run_id"] if concluded.report else None
        result = concluded.result
        remarks = [headline(result.testbed), *self.notices.values()]
        self._blocks = [(self.name, remarks, scorecard(result, [*MAIN_METRICS, *CALIBRATION_TITLES]))]


class Comparison(_Shown):
    """What `compare` returns.

    Attributes
    ----------
    runs : DataFrame
        One row a run, with its metrics. Runs are ranked within a ``group`` that met the same folds.
    pairs : DataFrame
        The paired difference in AUC, ``delta``, of the runs ``a`` and ``b``, with its 95% interval and ``p``
        (DeLong's test, with the variance doubled for cross-validation, and Holm's correction). Do not trust
        either where ``rarest_class`` is under 10.
    rows, row_pairs : DataFrame
        The same, as it is shown: runs that differ only in ``seed`` are one ``row``, with their mean metrics
        and ``auc_seed_sd``. Here ``a`` and ``b`` are the numbers of rows.
    raters : DataFrame
        One row a run and ``rater``, the ``panel`` included: the rater's ``sensitivity`` and ``specificity``,
        the ``model_sensitivity`` at that specificity, and their difference ``delta``, from ``low`` to
        ``high``. Empty if no raters were given.
    panel_auc : DataFrame
        One row a run: the ``auc`` of the raters' mean grade, the ``model_auc``, and their paired difference.
    """

    def __init__(self, rankings: Sequence[Ranking], raters: Raters | None = None) -> None:
        content = rankings_json(rankings)
        self.runs = pd.DataFrame(content["runs"])
        self.pairs = pd.DataFrame(content["pairs"], columns=PAIR_COLUMNS)
        self.rows = pd.DataFrame(content["rows"])
        self.row_pairs = pd.DataFrame(content["row_pairs"], columns=PAIR_COLUMNS)
        self._blocks = [(ranking_title(r), ranking_remarks(r), ranking_table(r)) for r in rankings]
        self._against, each = rankings_against_raters(rankings, raters)
        content = raters_json(each) if each else {}
        self.raters = pd.DataFrame(content.get("raters", []), columns=RATER_COLUMNS)
        self.panel_auc = pd.DataFrame(content.get("panel_auc", []), columns=PANEL_COLUMNS)
        for found in self._against:
            remarks = [*found.notes, *raters_verdict(found), *raters_methods([found]), found.raters.terms]
            self._blocks.append((raters_title(found), [*filter(None, remarks)], raters_table(found)))

    def plot_raters(self) -> "Figure":
        """Draw the raters on the ROC of the first run that has them. Save it with ``savefig``."""
        if not self._against:
            raise InputError("this comparison has no raters. Give them to compare, as raters=.")
        return raters_figure(next(found for found in self._against if found.points))


class Export(_Shown):
    """What `export` returns: the content of its CSV files and of ``methods.md``.

    Attributes
    ----------
    results, pairs, cohort, flow, subgroups : DataFrame
        Each begins with the column ``setting``: the data, outcome and protocol that its row belongs to.
    methods : str
        In Markdown.
    """

    def __init__(self, paper: Paper) -> None:
        self.results: pd.DataFrame = paper.tables["results"]
        self.pairs: pd.DataFrame = paper.tables["pairs"]
        self.cohort: pd.DataFrame = paper.tables["cohort"]
        self.flow: pd.DataFrame = paper.tables["flow"]
        self.subgroups: pd.DataFrame = paper.tables["subgroups"]
        self.methods: str = paper.methods
        self._blocks = []
        for analysis in paper.analyses:
            rows = [[name, with_interval(run.metrics, "auc")] for run, name in analysis.names.items()]
            self._blocks.append((analysis.title, analysis.remarks(), Table(["Model", "AUC"], rows)))


def finished_runs(runs: Sequence[Any]) -> list[FinishedRun]:
    """Read results, or runs as the command line names them; with none, every finished run here."""
    held = [run._finished for run in runs if isinstance(run, RunResult)]
    if held and len(held) == len(runs):
        return held
    from ctgexp.tracking.finished import load_runs

    # In one call, so that a reference learns its task from the other runs.
    found = load_runs([str(run) for run in runs if not isinstance(run, RunResult)], beside=held)
    for position, run in enumerate(runs):  # the order that was given breaks ties
        if isinstance(run, RunResult):
            found.insert(position, run._finished)
    return found
