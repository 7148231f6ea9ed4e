"""The standard parameters of recordings, as a table."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ctgexp.api.recordings import read
from ctgexp.data.listing import recording_files
from ctgexp.data.record import Record, missing_as_nan
from ctgexp.errors import InputError
from ctgexp.interpretation.parameters import Row, as_table, parameters_of
from ctgexp.interpretation.review import review
from ctgexp.system import console
from ctgexp.system.parallel import parallel_map

Source = Record | str | PathLike[str]


def parameters(
    records: Source | Iterable[Source], *, last: float | None = None, **options: Any
) -> pd.DataFrame:
    """Measure the standard parameters of each recording, as ``ctgexp inspect --csv`` does.

    Parameters
    ----------
    records
        Raw records, files or folders, a single one of these, or a cohort.
    last
        Measure only so many minutes at the end of each recording.
    **options
        How to read the files, as for `read`.

    Returns
    -------
    DataFrame
        One row a recording: ``record``, and the columns of docs/parameters.md. What cannot be measured is
        missing. A recording without FHR keeps its row, with a warning.

    Examples
    --------
    >>> cohort = ctgexp.load_cohort("dataset=simulated", "dataset.records=3")
    >>> table = ctgexp.parameters(cohort.records, last=30)
    >>> table["minutes"].tolist(), bool(table["stv_ms"].between(1, 30).all())
    ([30.0, 30.0, 30.0], True)
    """
    if last is not None and not (isinstance(last, Real) and 0 < last < math.inf):
        raise InputError(f"last={last!r}: give a number of minutes above 0, or None for whole recordings.")
    records = getattr(records, "records", records)
    single = isinstance(records, str) or not isinstance(records, Iterable)
    sources: list[Record | Path] = []
    for source in [records] if single else records:  # type: ignore[union-attr]
        if isinstance(source, Record):
            sources.append(source)
        elif isinstance(source, str | PathLike):
            sources += recording_files([Path(source).expanduser()], fhr_column=options.get("fhr_column"))
        else:
            raise InputError(
                f"parameters takes records, files or folders, not {type(source).__name__}. "
                "Wrap arrays in ctgexp.Record(id, fhr, uc)."
            )
    return as_table(list(parallel_map(partial(_row, last=last, options=options), sources)))


def _row(source: Record | Path, last: float | None, options: dict[str, Any]) -> Row:
    record = source if isinstance(source, Record) else read(source, **options)
    if record.fs < 1 or record.fs % 1:
        raise InputError(
            f"record {record.id}: fs is {record.fs:g}. Resample it to 4 Hz, as ctgexp.read does."
        )
    record = replace(record, fhr=missing_as_nan(record.fhr))
    if np.isnan(record.fhr).all():
        console.warn(f"{record.id} has no FHR signal, so its parameters are unknown.")
        return {"record": record.id, "minutes": min(record.minutes, last or math.inf), "signal_loss": 1.0}
    return {"record": record.id, **parameters_of(review(record), last)}
