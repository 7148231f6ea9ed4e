import json
from pathlib import Path

import pandas as pd
import pytest

import ctgexp
from ctgexp.system.storage import read_predictions, write_csv
from tests.helpers import TINY


@pytest.mark.slow
def test_compare(cli, no_figures):
    first = ctgexp.run(*TINY, "name='<b>first'", "output=first")
    again = ctgexp.run(*TINY, "name=again")
    other = ctgexp.run(*TINY, "name=other", "encoder=gadf")
    apart = ctgexp.run(*TINY, "name=apart", "cv.folds=3")
    references = "first", again["run_id"][:10], "other", "latest"
    status, out, _ = cli("compare", *references, "--json", "c.json", "--report", "c.html")
    assert status == 0
    assert all(text in out for text in ("SIMULATED", "Signal loss alone", "the protocol differs"))

    found = json.loads(Path("c.json").read_text())
    assert [run["group"] for run in found["runs"]] == [0, 0, 0, 1]
    assert [run["auc"] for run in found["runs"][:3]] == sorted(
        (run["metrics"]["auc"] for run in (first, again, other)), reverse=True
    )
    pairs = {frozenset((pair["a"], pair["b"])): pair for pair in found["pairs"]}
    same, different = (pairs[frozenset((first["run_id"], run["run_id"]))] for run in (again, other))
    assert (len(pairs), same["delta"], same["p"]) == (3, 0, 1)
    assert different["delta"] == pytest.approx(abs(first["metrics"]["auc"] - other["metrics"]["auc"]))
    assert different["p"] >= different["p_uncorrected"]

    page = Path("c.html").read_text()
    assert page.count("data:image/png") == 5
    assert "<b>first" not in page

    assert cli("compare", "--json", "all.json")[0] == 0
    assert apart["run_id"] in Path("all.json").read_text()

    Path("first/predictions.csv").write_text("record,repeat\n")
    for arguments, message in [
        (["othr"], "Did you mean"),
        (["first"], "damaged"),
        (["--json", "."], "folder"),
    ]:
        status, _, error = cli("compare", *arguments)
        assert (status, message in error) == (2, True)


def test_predictions_come_back_as_they_were_written(workspace):
    table = pd.DataFrame({"record": ["007", "NA", "=1+1", "'a"], "score": [0.1 + 0.2, 1 / 3, 1e-30, 1.0]})
    write_csv(workspace / "p.csv", table)
    assert read_predictions(workspace / "p.csv").to_dict() == table.to_dict()
