"""The cohort, its folds and its features, as a run meets them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, overload

import numpy as np
import pandas as pd

from ctgexp.api.composing import compose
from ctgexp.config.build import build
from ctgexp.config.compose import Config
from ctgexp.config.setup import input_notices, load_data
from ctgexp.data.cohort import Cohort, Entry
from ctgexp.data.record import Record
from ctgexp.encoders.cache import encode_records
from ctgexp.encoders.pipeline import Pipeline
from ctgexp.errors import InputError, list_problems
from ctgexp.evaluation.folds import record_splits
from ctgexp.evaluation.testbed import check_fields, unused_records
from ctgexp.learners.samples import Samples
from ctgexp.system import console


class _Records(Sequence[Record]):
    """A sequence of records that reads each one when it is asked for."""

    def __init__(self, cohort: Cohort, ids: Sequence[str]) -> None:
        self._cohort, self._ids = cohort, ids

    def __len__(self) -> int:
        return len(self._ids)

    @overload
    def __getitem__(self, index: int) -> Record: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Record]: ...
    def __getitem__(self, index: int | slice) -> Record | Sequence[Record]:
        if isinstance(index, slice):
            return _Records(self._cohort, self._ids[index])
        return self._cohort.read(self._ids[index])

    def __repr__(self) -> str:
        return f"<{len(self):,} records of {self._cohort.name}>"


@dataclass(frozen=True, eq=False, repr=False)
class LabelledCohort:
    """What `load_cohort` returns.

    Attributes
    ----------
    records : sequence of Record
        Read on demand, in the order of `table`.
    table : DataFrame
        One row a record: ``record``, ``patient``, ``label`` (0 is normal) and the clinical fields.
    excluded : dict
        The reason for each record that is left out.
    """

    records: Sequence[Record]
    table: pd.DataFrame
    excluded: dict[str, str]

    def __len__(self) -> int:
        return len(self.records)

    def __repr__(self) -> str:
        return f"{self.records!r}\n{self.table!r}"

    def _repr_html_(self) -> str:
        return self.table.to_html(max_rows=10, max_cols=20, show_dimensions=True)


def load_cohort(*overrides: str, config_dir: str | Path | None = None, dataset: Any = None) -> LabelledCohort:
    """Load the records that a run with these overrides would use, with their labels.

    Parameters
    ----------
    *overrides
        Hydra overrides. Only ``dataset``, ``cohort`` and ``target`` affect the cohort.
    config_dir
        A folder of your own YAML files, in subfolders named after their groups.
    dataset
        A list of `Record`, or an object whose ``load()`` gives a cohort, in place of ``dataset=``.

    Returns
    -------
    LabelledCohort
        If no record has the outcome, it holds them all, with missing labels.

    Examples
    --------
    >>> cohort = ctgexp.load_cohort("dataset=simulated", "dataset.records=40")
    >>> len(cohort.records), list(cohort.table.columns[:3])
    (40, ['record', 'patient', 'label'])
    """
    config = compose(overrides, config_dir, dataset=dataset)
    cohort = _load(config)
    entries, labels, excluded = _labelled(cohort, config)
    table = pd.DataFrame({"record": [e.id for e in entries], "patient": [_patient(e) for e in entries]})
    fields = pd.DataFrame([e.meta for e in entries]).drop(columns="patient", errors="ignore")
    fields = fields.rename(columns={"record": "record_field", "label": "label_field"})
    table = pd.concat([table.assign(label=labels), fields], axis=1)
    return LabelledCohort(_Records(cohort, [entry.id for entry in entries]), table, excluded)


def folds(*overrides: str, config_dir: str | Path | None = None, dataset: Any = None) -> pd.DataFrame:
    """Return the cross-validation folds that a run with these overrides would use.

    Parameters
    ----------
    *overrides
        Hydra overrides. Only ``dataset``, ``cohort``, ``target`` and ``cv`` affect the folds.
    config_dir
        A folder of your own YAML files, in subfolders named after their groups.
    dataset
        A list of `Record`, or an object whose ``load()`` gives a cohort, in place of ``dataset=``.

    Returns
    -------
    DataFrame
        One row per record and repeat, with the columns ``record``, ``repeat`` and ``fold``: the fold that
        tests the record. Both count from 0. Under ``cv=holdout``, only the test records have rows.

    Examples
    --------
    >>> ctgexp.folds("dataset=simulated", "dataset.records=60", "cv.folds=3").fold.nunique()
    3
    """
    config = compose(overrides, config_dir, dataset=dataset)
    target, protocol = build(config["target"], "target"), build(config["cv"], "cv")
    cohort = _load(config)
    outcomes = target.outcomes(cohort.entries)
    splits = record_splits(protocol, outcomes)
    rows = [(outcomes.entries[i].id, split.repeat, split.fold) for split in splits for i in split.test]
    table = pd.DataFrame(rows, columns=["record", "repeat", "fold"])
    table = table[~table["record"].isin(unused_records(cohort, outcomes, protocol, splits))]
    return table.sort_values(["repeat", "record"], ignore_index=True)


def features(
    *overrides: str,
    config_dir: str | Path | None = None,
    dataset: Any = None,
    clean: Any = None,
    encoder: Any = None,
) -> pd.DataFrame:
    """Return the features that `evaluate` gives an estimator under the same overrides.

    Parameters
    ----------
    *overrides
        Hydra overrides. The encoder is ``clinical``, and the cleaning and window are the default ones,
        unless these or a ``model=`` choose others.
    config_dir
        A folder of your own YAML files, in subfolders named after their groups.
    dataset
        A list of `Record`, or an object whose ``load()`` gives a cohort, in place of ``dataset=``.
    clean
        A cleaning step, which takes a `Record` and returns one, or a list of them. They follow the
        configured steps.
    encoder
        An instance of an `Encoder`, in place of ``encoder=``.

    Returns
    -------
    DataFrame
        Indexed by record, with one row a window, oldest first, and NaN for what could not be measured.
        Records without a usable window are named in a warning, and in ``attrs["excluded"]``.

    Examples
    --------
    >>> table = ctgexp.features("dataset=simulated", "dataset.records=40", "window=last_hour")
    >>> len(table), table.index.name
    (40, 'record')
    """
    config = compose(overrides, config_dir, base="_estimator", dataset=dataset, clean=clean, encoder=encoder)
    built = build(config["features"] or config["encoder"], "features" if config["features"] else "encoder")
    if getattr(built, "kind", None) != "features":
        raise InputError(
            f"encoder={config['choices']['encoder']} makes no features. Choose a feature encoder, such as "
            "clinical; for images, use ctgexp.encode."
        )
    pipeline = Pipeline(build(config["clean"], "clean"), build(config["window"], "window"), [built])
    for notice in input_notices(pipeline, config["allow_inputs"]):
        console.warn(notice.text)
    cohort = _load(config)
    entries, _, excluded = _labelled(cohort, config)
    check_fields(entries, pipeline.fields)
    encoded = encode_records(pipeline, entries, cohort.read)
    if reasons := [f"{record}  {reason}" for record, reason in encoded.excluded.items()]:
        console.warn(f"no features for {len(reasons):,} records\n{list_problems(reasons)}")
    index = pd.Index([entries[position].id for position in encoded.records], name="record")
    table = pd.DataFrame(Samples.unlabelled(encoded.inputs).features(), index, list(built.names))
    table.attrs["excluded"] = excluded | encoded.excluded
    return table


def _load(config: Config) -> Cohort:
    cohort = load_data(config)
    for notice in cohort.notices:
        console.warn(notice.text)
    return cohort


def _labelled(cohort: Cohort, config: Config) -> tuple[Sequence[Entry], Any, dict[str, str]]:
    """The entries of a run, their labels, and why each other record is left out."""
    target = build(config["target"], "target")
    if all(target.label(entry.meta) is None for entry in cohort.entries):
        console.warn(f"no record has the outcome for {target.description}, so all are given, unlabelled.")
        return (
            [e for e in cohort.entries if e.id not in cohort.left_out],
            np.nan,
            cohort.skipped | cohort.left_out,
        )
    outcomes = target.outcomes(cohort.entries)
    for notice in target.notices:
        console.warn(notice.text)
    if outcomes.excluded:
        console.note(f"{len(outcomes.excluded):,} records are left out for {target.description}.")
    kept = np.flatnonzero([entry.id not in cohort.left_out for entry in outcomes.entries])
    excluded = cohort.left_out | cohort.skipped | outcomes.excluded
    return [outcomes.entries[i] for i in kept], outcomes.labels[kept], excluded


def _patient(entry: Entry) -> str:
    """Name the patient, alike for all records that no split divides."""
    named = entry.meta.get("patient") is not None
    return entry.patient.removeprefix("patient " if named else "record ")
