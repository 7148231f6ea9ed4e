"""A saved model behind MLflow's scoring server."""

import threading
from itertools import starmap
from typing import Any

import numpy as np
import pandas as pd

from ctgexp.data.record import FS, Record
from ctgexp.errors import InputError
from ctgexp.inference import intended_use
from ctgexp.inference.ensemble import Ensemble
from ctgexp.inference.preparing import Prepared, prepare
from ctgexp.inference.scoring import as_table, assess
from ctgexp.types import Signal


class Endpoint:
    """One row in, one row out. A row that cannot be scored gets its reason, and the others their scores."""

    def __init__(self, ensemble: Ensemble) -> None:
        self._ensemble = ensemble
        self._busy = threading.Lock()  # the server answers from several threads; learners expect one

    def predict(self, data: pd.DataFrame, params: object = None) -> pd.DataFrame:
        with self._busy:
            rows = assess(self._ensemble, starmap(self._prepare, enumerate(data.to_dict("records"))))
        table = as_table(self._ensemble, rows)
        return table.astype(object).where(table.notna(), None)  # JSON has null, and no NaN

    def _prepare(self, number: int, given: dict[str, Any]) -> Prepared:
        present = {name: value for name, value in given.items() if pd.isna(value) is not True}
        name = str(present.get("record", number))
        try:
            fhr = _signal("fhr", given["fhr"])
            uc = _signal("uc", present["uc"]) if "uc" in present else np.full_like(fhr, np.nan)
            mhr = _signal("mhr", present["mhr"]) if "mhr" in present else None
            if mhr is not None and len(mhr) != len(fhr):
                raise InputError(f"mhr has {len(mhr):,} samples, and fhr {len(fhr):,}. Give equally many")
            meta = {field: present.get(field) for field in (*self._ensemble.fields, *intended_use.FIELDS)}
            record = Record(name, fhr, uc, float(present.get("fs", FS)), meta, mhr)
        except InputError as reason:
            return Prepared({"record": name, "reason": str(reason)})
        return prepare(self._ensemble.pipelines, record)


def _signal(name: str, values: object) -> Signal:
    try:
        signal = np.array(values, dtype=np.float64)
        if signal.ndim == 1:
            return signal
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} should be a list of numbers, with 0 or null where the signal is missing")
