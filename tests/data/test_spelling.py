import sys

import numpy as np
import pandas as pd
import pytest

from ctgexp.data.spelling import is_null


@pytest.mark.parametrize("value", [None, np.nan, np.float32("nan"), 0, 7.1, "", "nan", [np.nan]])
def test_a_worker_without_pandas_finds_the_same_blanks(value, monkeypatch):
    expected = pd.isna(value) is True
    assert is_null(value) is expected
    monkeypatch.delitem(sys.modules, "pandas")
    assert is_null(value) is expected
