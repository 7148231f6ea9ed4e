"""Exporting finished runs for a paper. A run stores no clinical field, so its data is read again."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ctgexp.analysis.comparison import Ranking, rank_runs
from ctgexp.analysis.finished import FinishedRun
from ctgexp.analysis.raters import Raters, compare_with_raters
from ctgexp.config.overrides import group_of
from ctgexp.config.setup import admitted
from ctgexp.data.cohort import Cohort
from ctgexp.data.targets import Outcomes
from ctgexp.errors import InputError
from ctgexp.report.export.analysis import analyses
from ctgexp.report.export.folder import Paper
from ctgexp.runs.rerun import rerun_files
from ctgexp.runs.stored import StoredRun
from ctgexp.system import console
from ctgexp.system.storage import why_unwritable


def export_runs(
    runs: Sequence[FinishedRun],
    folder: Path | None,
    *,
    by: Sequence[str],
    labels: Mapping[str, str],
    data: "RunData",
    raters: Raters | None = None,
    rater_flags: Sequence[str] = (),
) -> Paper:
    if folder and (problem := why_unwritable(folder.absolute())):
        raise InputError(f"--to {folder}: {problem}")
    lacking: list[str] = []

    def outcomes_of(ranking: Ranking) -> Outcomes | None:
        try:
            return data.outcomes(ranking.runs)
        except InputError as error:
            if by:
                raise InputError(f"--by needs the records of {ranking.runs[0].name}: {error}") from None
            lacking.append(f"{ranking.runs[0].name} gets no characteristics or subgroups: {error}")
            return None

    found = analyses(rank_runs(runs), labels, outcomes_of)
    if raters:
        beside = compare_with_raters([run for analysis in found for run in analysis.names], raters)
        found = [
            replace(a, raters=[each for each in beside if each.run in a.names and each.points]) for a in found
        ]
        lacking += dict.fromkeys([*raters.notes, *(note for each in beside for note in each.notes)])
    for text in [*lacking, *dict.fromkeys(text for analysis in found for text in analysis.remarks())]:
        console.warn(text)
    paper = Paper(found, by)
    if folder:
        options = [word for field in by for word in ("--by", field)]
        options += [word for pair in labels.items() for word in ("--label", *pair)]
        paper.write(folder, rerun_files(runs, [*options, *rater_flags], data.overrides))
    return paper


class RunData:
    """Finds the records that runs met: in memory, where the user says they are, or where they were."""

    def __init__(
        self,
        overrides: Sequence[str],
        *,
        trust_code: bool,
        dataset: Any = None,
        in_memory: Mapping[str, Outcomes] | None = None,
    ) -> None:
        for text in overrides:
            if group_of(text) != "dataset":
                raise InputError(
                    f"{text}: finished runs are exported as they are. Only dataset can be set, if the "
                    "records have moved."
                )
        self.overrides, told = overrides, bool(overrides) or dataset is not None
        self._sources = [*[(overrides, dataset)] * told, ((), None)]
        self._trust_code, self._in_memory = trust_code, {} if told else in_memory or {}
        self._cohorts: dict[str, Cohort] = {}  # by fingerprint

    def outcomes(self, runs: Sequence[FinishedRun]) -> Outcomes:
        """Find the outcomes of runs that met the same records and labels; of whole recordings, if any has."""
        runs = sorted(runs, key=lambda run: "until" in run.summary.get("cohort", {}))
        for member in (member for run in runs for member in run.members):
            if member.id in self._in_memory:
                return self._in_memory[member.id]
        run = next((run for run in runs if {"dataset", "target"} <= run.config.keys()), runs[0])
        stored = StoredRun.of(run, Path(run.name), self._trust_code)
        outcomes = stored.build("target").outcomes(stored.designed(self._cohort(stored)).entries)
        now = pd.Series(outcomes.labels, [entry.id for entry in outcomes.entries])
        if (now.reindex(run.predictions["record"]).to_numpy() != run.predictions["label"]).any():
            raise InputError("their outcomes have changed since the run. Restore them, or run it again.")
        return outcomes

    def _cohort(self, run: StoredRun) -> Cohort:
        wanted, problems = run.summary["provenance"]["fingerprint.data"], []
        for overrides, dataset in self._sources:
            if wanted in self._cohorts:
                break
            try:
                cohort = admitted(run.config, run.dataset(overrides, dataset)[1])
                self._cohorts[cohort.fingerprint] = cohort
                problems.append(f"the recordings of {cohort.name} are not those that it met.")
            except InputError as error:
                problems.append(str(error))
        if wanted not in self._cohorts:
            raise InputError(f"{problems[0]} If they have moved, say where they are, as in dataset.path=DIR.")
        if problems[1:]:
            console.note(f"The records of {run.name} are read from where they were, since {problems[0]}")
        return self._cohorts[wanted]


def rater_options(source: object, adverse_grade: object, columns: str | Sequence[str] | None) -> list[str]:
    """Word the raters as the flags of `ctgexp export`. A DataFrame has none."""
    if not isinstance(source, str | Path):
        return []
    words = ["--raters", str(Path(source).absolute() if Path(source).exists() else source)]
    words += [] if adverse_grade is None else ["--adverse-grade", str(adverse_grade)]
    return words + [
        word
        for name in ([columns] if isinstance(columns, str) else columns or ())
        for word in ("--grade-column", name)
    ]
