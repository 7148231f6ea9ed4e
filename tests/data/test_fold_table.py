"""Reading a published split."""

from pathlib import Path

import pandas as pd
import pytest

from ctgexp.data.readers.record_tables.fold_table import read_folds
from ctgexp.errors import InputError


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        ("d,n/a,0", "row 5, record d: its fold or repeat is blank"),
        ("d,#DIV/0!,0", "row 5, record d: '#DIV/0!' is no whole number"),
        ("d,1,0.5", "'0.5' is no whole number"),
        ("a,1,1", "repeat 1 lacks 'b'"),
    ],
)
def test_a_stray_cell_makes_no_fold(last, cause):
    Path("f.csv").write_text(f"record,fold,repeat\na,0,0\nb,1,0\nc,0,0\n{last}")
    with pytest.raises(InputError, match=cause):
        read_folds(Path("f.csv"))


def test_a_split_in_parquet():
    pd.DataFrame({"fold": [0.0, 1, -1]}, pd.RangeIndex(1001, 1004, name="record")).to_parquet("f.parquet")
    table = read_folds(Path("f.parquet"))
    assert (table.repeats, table.names) == ([{"1001": "0", "1002": "1", "1003": "-1"}], [["0", "1"]])
