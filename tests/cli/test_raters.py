import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import ctgexp
from ctgexp.analysis.finished import FinishedRun
from ctgexp.analysis.raters import against_raters, load_raters
from ctgexp.data import hruban
from tests.data.test_download import server, sha256  # noqa: F401
from tests.helpers import SMALL


@pytest.mark.slow
def test_raters_and_their_panel_stand_beside_a_run(cli, no_figures):
    table = ctgexp.load_cohort(*SMALL).table
    adverse = table["pH"] < 7.2
    ctgexp.evaluate_predictions(table.assign(score=-table["pH"]), *SMALL, "output=run")
    grades = {"$right$": adverse, "<b>half": adverse & (table.index % 2 == 0), "never": adverse & False}
    pd.DataFrame({"record": table["record"], **grades})[2:].to_csv("g.csv", index=False)
    status, out, _ = cli("compare", "run", "--raters", "g.csv", "--json", "c.json", "--report", "c.html")
    content = json.loads(Path("c.json").read_text())
    rows = {row["rater"]: row for row in content["raters"]}
    half = grades["<b>half"][2:].sum() / adverse[2:].sum()
    assert (status, list(rows)) == (0, [*grades, "panel"])
    assert [row["sensitivity"] for row in rows.values()] == pytest.approx([1, half, 0, half])
    assert [row["delta"] for row in rows.values()] == pytest.approx([0, 1 - half, 1, 1 - half])
    assert rows["$right$"]["low"] < 0 < rows["$right$"]["high"]
    assert {row["run_id"] for row in rows.values()} == {content["runs"][0]["run_id"]}
    assert "2 that were scored have no grade" in out
    page = Path("c.html").read_text(encoding="utf-8")
    assert ("&lt;b&gt;half" in page, "<b>half" in page, "On the graded records" in page) == (
        True,
        False,
        True,
    )
    comparison = ctgexp.compare("run", raters=pd.read_csv("g.csv"))
    assert comparison.raters.to_dict("records") == content["raters"]
    drawn = {line.get_label(): line.get_xydata().tolist() for line in comparison.plot_raters().axes[0].lines}
    assert drawn["Rater"] == [[0, 1], [0, half], [0, 0]]
    Path("other.csv").write_text("record,rater,grade\nx,A,0\ny,A,1")
    assert "They share no record" in cli("compare", "run", "--raters", "other.csv")[2]


def test_the_public_grades_are_downloaded_checked_and_kept(server, workspace, monkeypatch, capsys):  # noqa: F811
    monkeypatch.setenv("CTGEXP_DATA", str(workspace))
    content = b"rec_id,expert_id,eval_step1,eval_step2,eval_step3\n1001,1,1,3,1\n1002,1,1,2,-1\n"
    server.files["votes.csv"] = content
    local = replace(hruban.DOWNLOAD, url=f"{server.url}/votes.csv", sha256=sha256(content))
    monkeypatch.setattr(hruban, "DOWNLOAD", local)
    assert load_raters("hruban2015").calls["1"].tolist() == [1, 0]
    assert "non-commercial use" in capsys.readouterr().err
    monkeypatch.setenv("CTGEXP_OFFLINE", "1")
    assert "did not predict" in load_raters("hruban2015").caveat
    local.path.write_bytes(content + b"1003,1,1,1,1\n")
    with pytest.raises(ctgexp.InputError, match="damaged"):
        load_raters("hruban2015")
    local.path.unlink()
    with pytest.raises(
        ctgexp.InputError, match=r"set CTGEXP_DATA to a folder that holds a copy named raters"
    ):
        load_raters("hruban2015")


@pytest.mark.slow
def test_the_nine_obstetricians_have_their_known_points(real_data):
    if not hruban.DOWNLOAD.path.is_file():
        pytest.skip("needs the obstetricians' grades in CTGEXP_DATA")
    lines = {path.stem: path.read_text().split("#pH")[1].split() for path in sorted(real_data.glob("*.hea"))}
    rows = pd.DataFrame({"record": list(lines), "label": [int(float(w[0]) < 7.05) for w in lines.values()]})
    rows = rows.assign(patient=rows.index, repeat=0, fold=0, score=rows.index / len(rows))
    raters = load_raters("hruban2015")
    found = against_raters(FinishedRun({"simulated": False, "dataset": "ctu_uhb"}, rows), raters)
    points = sorted((point.sensitivity, 1 - point.specificity) for point in found.individuals.values())
    assert [*points[0], *points[-1]] == pytest.approx([0.28, 0.08, 0.90, 360 / 501], abs=0.006)
    assert found.curve.auc == pytest.approx(roc_auc_score(rows["label"], raters.grades.mean(axis="columns")))
    assert round(found.curve.auc, 2) == 0.75
