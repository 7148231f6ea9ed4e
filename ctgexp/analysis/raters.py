"""Finished runs against raters: each is a point beside the model's ROC, and so is their majority."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

from ctgexp.analysis.comparison import Ranking
from ctgexp.analysis.finished import FinishedRun
from ctgexp.data import hruban
from ctgexp.data.marks import Source, read_marks
from ctgexp.errors import InputError
from ctgexp.evaluation.stats.metrics import measure
from ctgexp.evaluation.stats.operating_points import OperatingPoint, operating_points
from ctgexp.evaluation.stats.paired import Difference, paired_difference

_ANY_CAVEAT = (
    "Raters may have seen other stretches than the model, and a grade is no prediction of this outcome."
)
_HRUBAN_CAVEAT = (
    "The obstetricians graded the traces and did not predict the outcome. They saw other windows than the "
    "model, and ctgexp's features and defaults were designed on these records, which favours the model."
)


@dataclass(frozen=True, eq=False)
class Raters:
    """Grades, and the one from which they count as a call that a record is adverse."""

    title: str
    grades: pd.DataFrame  # a row a record, a column a rater; higher is worse, and NaN is no grade
    first_adverse: float
    rule: str  # that, in words
    notes: Sequence[str]  # on how the table was read
    is_hruban: bool

    @property
    def panel(self) -> str:
        """Name the majority, by a name that no rater has."""
        return "panel (majority)" if "panel" in self.grades else "panel"

    @property
    def calls(self) -> pd.DataFrame:
        """Give 1 for adverse and 0 for not. The panel calls what over half of a record's raters call."""
        calls = (self.grades >= self.first_adverse).astype(float).where(self.grades.notna())
        majority = (calls.mean(axis="columns") > 0.5).astype(float)
        return calls.assign(**{self.panel: majority}) if calls.shape[1] > 1 else calls

    @property
    def caveat(self) -> str:
        """What must stand wherever the figures do."""
        return _HRUBAN_CAVEAT if self.is_hruban else _ANY_CAVEAT

    @property
    def citations(self) -> list[str]:
        return [hruban.CITATION] * self.is_hruban

    @property
    def terms(self) -> str:
        return hruban.TERMS * self.is_hruban


@dataclass(frozen=True, eq=False)
class PanelCurve:
    """The raters' mean grade as a score."""

    predictions: pd.DataFrame  # the run's rows that have a grade, with that mean as their `score`
    auc: float
    model_auc: float  # on the same records
    difference: Difference  # the model's minus the panel's


@dataclass(frozen=True, eq=False)
class AgainstRaters:
    run: FinishedRun
    raters: Raters
    points: dict[str, OperatingPoint]  # by rater, and last the panel. Empty if they cannot be compared
    curve: PanelCurve | None
    notes: Sequence[str]

    @property
    def graded(self) -> pd.DataFrame:
        """The predictions of the records that have a grade, for the ROC that the raters are drawn on."""
        return _graded(self.run, self.raters)

    @property
    def individuals(self) -> dict[str, OperatingPoint]:
        return {name: point for name, point in self.points.items() if name != self.raters.panel}


def load_raters(
    source: Source, adverse_grade: str | float | None = None, grade_column: str | Sequence[str] | None = None
) -> Raters:
    """Read `hruban2015`, a table, a folder or a DataFrame. `adverse_grade` is the mildest that counts."""
    marks = read_marks([source], grade_column)
    if (grades := marks.grades) is None:
        raise InputError(
            f"{marks.title} holds no grades. Give a table with the columns record, rater and grade."
        )
    try:
        level = grades.first_adverse(adverse_grade)
    except InputError as error:
        raise InputError(f"{marks.title}: {error}") from None
    worse = " or worse" * (level < max(grades.names))
    rule = f"A rater calls a record adverse at the grade {grades.names[level]}{worse} (of {grades.scale})."
    return Raters(marks.title, grades.table, level, rule, marks.notes, marks.is_hruban)


def compare_with_raters(runs: Iterable[FinishedRun], raters: Raters) -> list[AgainstRaters]:
    """Compare each run with each rater and with the panel. Raters that fit no run are refused."""
    found = [against_raters(run, raters) for run in runs]
    if found and not any(each.points for each in found):
        raise InputError(f"{raters.title} cannot be compared with {found[0].run.name}. {found[0].notes[0]}")
    return found


def rankings_against_raters(
    rankings: Sequence[Ranking], raters: Raters | None
) -> tuple[list[AgainstRaters], list[AgainstRaters]]:
    """Compare the rows of the rankings, in which seeds are merged; and also every run on its own."""
    if raters is None:
        return [], []
    rows = compare_with_raters((run for ranking in rankings for run in ranking.runs), raters)
    each = [against_raters(run, raters) if row.run.seeds else row for row in rows for run in row.run.members]
    return rows, each


def against_raters(run: FinishedRun, raters: Raters) -> AgainstRaters:
    scored, graded = set(run.predictions["record"]), set(raters.grades.index)
    if raters.is_hruban and run.summary["simulated"]:
        return AgainstRaters(
            run, raters, {}, None, ["These grades are of CTU-UHB, and its records are simulated."]
        )
    if not scored & graded:
        why = f"They share no record: the grades name {min(graded)} and the like, and the run {min(scored)}."
        return AgainstRaters(run, raters, {}, None, [why])
    points, notes = operating_points(run.predictions, raters.calls), []
    if left_out := [name for name in raters.grades if name not in points]:
        notes.append(f"Left out, since their records do not hold both outcomes: {', '.join(left_out)}.")
    if scored != graded:
        notes.append(
            f"{len(scored & graded):,} records are compared: {len(scored - graded):,} that were scored have "
            f"no grade, and {len(graded - scored):,} that were graded have no score."
        )
    if raters.is_hruban and run.summary["dataset"] != "ctu_uhb":
        notes.append("These grades are of CTU-UHB, and this run's records are matched with them by id alone.")
    if run.summary.get("cohort", {}).get("until"):
        notes.append("The model's recordings were cut short, and the raters may have graded what came after.")
    return AgainstRaters(run, raters, points, _panel_curve(run, raters) if points else None, notes)


def _graded(run: FinishedRun, raters: Raters) -> pd.DataFrame:
    rows = run.predictions[run.predictions["record"].isin(raters.grades.index)]
    return rows[(rows["label"] > 0).groupby(rows["repeat"]).transform("nunique") == 2]


def _panel_curve(run: FinishedRun, raters: Raters) -> PanelCurve | None:
    mean = raters.grades.mean(axis="columns")
    rows = _graded(run, raters)
    model = rows[[name for name in ("record", "patient", "repeat", "fold", "score") if name in rows]]
    model = model.assign(label=(rows["label"] > 0).astype(int))
    # Shares of the scale, since the metrics take scores from 0 to 1.
    low, high = raters.grades.min(axis=None), raters.grades.max(axis=None)
    panel = model.assign(score=model["record"].map((mean - low) / (high - low)))
    try:
        difference = paired_difference(model, panel)
    except InputError:  # under two records of a class
        return None
    auc = measure(panel)["auc"]
    return PanelCurve(panel, auc, auc + difference.delta, difference)
