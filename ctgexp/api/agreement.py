"""How far raters agree with each other, and with ctgexp's reading."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ctgexp.analysis.agreement import RaterAgreement, measure_agreement
from ctgexp.api.composing import compose
from ctgexp.api.results import _Shown
from ctgexp.config.setup import load_data
from ctgexp.data.marked_recordings import Recordings, beside, in_files
from ctgexp.data.marks import Source, read_marks
from ctgexp.data.readers.options import ReadOptions
from ctgexp.data.record import Record
from ctgexp.errors import InputError
from ctgexp.report.agreement import agreement_blocks, agreement_json

Given = str | Path | Record


class Agreement(_Shown):
    """What `agreement` returns.

    Attributes
    ----------
    fleiss_kappa : float or None
        Of all raters' grades, without ctgexp's. None if there are no grades, or all are the same.
    pairs : DataFrame
        One row for the raters ``a`` and ``b``: Cohen's ``kappa`` and ``weighted_kappa``; ``f1_acceleration``,
        ``f1_deceleration``, ``f1_contraction`` and ``f1_false_signal``; each with ``_low`` and ``_high`` for
        its 95% interval; and the counts behind them. The rater ``ctgexp`` is our reading.
    notes : list of str
        What was left out, and what a reader must know.
    content : dict
        What ``ctgexp agreement --json`` writes, which has the interval of Fleiss's kappa too.
    """

    def __init__(self, found: RaterAgreement) -> None:
        self.content: dict[str, Any] = agreement_json(found)
        self.fleiss_kappa: float | None = self.content["fleiss_kappa"]
        pairs = pd.DataFrame(self.content["pairs"])
        self.pairs: pd.DataFrame = pairs.astype({name: float for name in pairs if pairs[name].isna().all()})
        self.notes: list[str] = self.content["notes"]
        (title, remarks, table), *others = agreement_blocks(found)
        self._blocks = [(title, [*remarks, *self.notes], table), *others]


def agreement(
    *marks: Source,
    recordings: Given | Sequence[Given] | None = None,
    grade_column: str | Sequence[str] | None = None,
    config_dir: str | Path | None = None,
    **options: Any,
) -> Agreement:
    """Measure how far raters agree: Cohen's and Fleiss's kappa for grades, and F1 for events.

    Parameters
    ----------
    *marks
        Folders that the viewer wrote, tables, DataFrames, or ``"hruban2015"``. A table of grades has the
        columns ``record``, ``rater`` and ``grade``; one of events has ``record``, ``kind``, ``start_s`` and
        ``end_s``.
    recordings
        What was marked, so that ctgexp's reading is compared too: files and folders, a list of `Record`, or
        overrides such as ``"dataset=ctu_uhb"``. By default they are sought beside the marks; ``[]`` for none.
    grade_column
        The column that holds the grades, if it has another title. Of several, the worst grade counts.
    config_dir
        A folder of your own YAML files, for a data set of your own.
    **options
        How the recordings are read, as for `read`.

    Returns
    -------
    Agreement

    Examples
    --------
    >>> import pandas as pd
    >>> grades = pd.DataFrame({"record": list("abcd"), "first": [0, 0, 1, 1], "second": [0, 1, 1, 1]})
    >>> ctgexp.agreement(grades).pairs[["a", "b", "kappa"]]
           a       b  kappa
    0  first  second    0.5
    """
    reading = ReadOptions.of_keywords(options)
    return Agreement(find_agreement(marks, recordings, grade_column, config_dir, reading))


def find_agreement(
    sources: Sequence[Source],
    recordings: Given | Sequence[Given] | None,
    grade_column: str | Sequence[str] | None,
    config_dir: str | Path | None,
    options: ReadOptions,
) -> RaterAgreement:
    if not sources:
        raise InputError("no marks were given. Name a folder of marks, or a table of grades or events.")
    marks = read_marks(sources, grade_column)
    if recordings is None:
        return measure_agreement(marks, beside(marks, sources, options))
    given = [recordings] if isinstance(recordings, Given) else list(recordings)
    return measure_agreement(marks, _recordings(given, config_dir, options) if given else None)


def _recordings(given: Sequence[Given], config_dir: str | Path | None, options: ReadOptions) -> Recordings:
    texts = [str(each) for each in given if isinstance(each, str | Path)]
    if 0 < len(texts) < len(given):
        raise InputError("recordings holds both records and names. Give one or the other.")
    if texts and not all("=" in text and not Path(text).exists() for text in texts):
        return in_files([Path(text) for text in texts], options)
    cohort = load_data(compose(texts, config_dir, dataset=None if texts else given))
    ids = {entry.id for entry in cohort.entries}
    return Recordings(f"the data set {cohort.name}", ids, partial(_without_doubts, cohort.read))


def _without_doubts(read: Callable[[str], Record], name: str) -> tuple[Record, list[str]]:
    return read(name), []
