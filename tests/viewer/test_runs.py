"""Each kind of run as a source."""

from hashlib import sha256
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ctgexp
from ctgexp.data.jnu_ctg import JnuCtg
from ctgexp.errors import InputError
from ctgexp.viewer.source import Opened
from tests.data.test_jnu_ctg import members, packed
from tests.helpers import SMALL
from tests.viewer.ward import labour, session_of

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_figures")]


def opened_run(*given):
    """Give a run's rows by name, and its trace and scores of the first."""
    with session_of(*given) as session:
        first = next(iter(session.items.values()))
        rows = {row["name"]: row for row in session.listing()["rows"]}
        return rows, session.parts["trace"](first), session.parts["scores"](first)


def test_the_score_over_time_comes_from_the_fold_models_that_never_saw_the_record():
    result = ctgexp.evaluate(None, "model=ph_ensemble", *SMALL, "cv.repeats=2")
    with session_of(result.run_id) as session:
        item = next(iter(session.items.values()))
        record, found, row = item.open().record, session.parts["scores"](item), session.listing()["rows"][0]
        spoilt = np.where(np.arange(len(record.fhr)) >= 4 * found["times_s"][-4], record.fhr + 25, record.fhr)
        later = item.source.scores(Opened(ctgexp.Record(record.id, spoilt, record.uc, meta=record.meta)))
    stored = result.predictions.groupby("record")["score"].mean()[record.id]
    assert found["scores"][-1] == row["score"] == pytest.approx(stored, abs=1e-4)
    assert abs(ctgexp.load_model(result.run_id).predict([record])[0] - stored) > 1e-3
    assert ("note" in found, set(np.diff(found["times_s"]))) == (False, {300})
    assert later["scores"][:-3] == found["scores"][:-3]
    assert "not those behind the run's score" in later["note"]


def test_blended_validated_recalibrated_and_imported_runs(cli):
    svm, tree = (ctgexp.evaluate(None, f"model={name}", *SMALL) for name in ("svm", "decision_tree"))
    other = "dataset=simulated", "dataset.records=40", "dataset.seed=1"
    assert cli("validate", svm.run_id, *other, "output=validated")[0] == 0
    for run in (ctgexp.blend(svm, tree).run_id, "validated"):
        rows, _, found = opened_run(run)
        assert found["scores"][-1] == pytest.approx(next(iter(rows.values()))["score"], abs=1e-3)
        assert "note" not in found
    assert cli("recalibrate", svm.run_id, *other, "cv.folds=2", "output=recalibrated")[0] == 0
    found = opened_run("recalibrated")[2]
    assert (0 < found["scores"][-1] < 1, "cross-validated" in found["note"]) == (True, True)
    imported = ctgexp.evaluate_predictions(svm.predictions[["record", "score"]], *SMALL)
    rows, _, found = opened_run(imported.run_id)
    assert (len(rows), found) == (40, {"note": "No score over time: this run has no saved model."})


def test_a_design_shows_its_cut_and_what_it_left_out_and_moved_records_are_found():
    Path("ward").mkdir()
    for number in range(9):
        labour(45, 120 + 4 * number).to_csv(f"ward/{number}.csv", index=False)
    outcomes = {"record": range(9), "pH": [7.0, 7.3] * 4 + [7.3], "pushing": 40}
    pd.DataFrame(outcomes).to_csv("ward/outcomes.csv", index=False)
    design = "cohort.until=pushing", "cohort.exclude=\"record == '8'\""
    result = ctgexp.evaluate(
        None, "model=decision_tree", "dataset=folder", "dataset.path=ward", "cv.folds=2", *design
    )
    Path("ward").rename("moved")
    with pytest.raises(InputError, match=r"dataset\.path=DIR"):
        opened_run(result.run_id)
    rows, trace, found = opened_run(result.run_id, "dataset.path=moved")
    assert (list(rows)[-1], "met the condition" in rows["8"]["left_out"]) == ("8", True)
    assert (trace["seconds"], trace["cut_s"], found["times_s"][-1], "note" in found) == (
        2700,
        2400,
        2400,
        False,
    )


def test_python_takes_a_result_with_its_records_a_cohort_and_a_data_set():
    cohort = ctgexp.load_cohort(*SMALL)
    records = list(cohort.records)
    result = ctgexp.evaluate(None, "model=decision_tree", "target=ph720", "cv.folds=2", dataset=records)
    with pytest.raises(InputError, match="Give them again"):
        ctgexp.view(result)
    (worst,) = ctgexp.view(result, dataset=records, first=1).records
    assert result.predictions.set_index("record").eval("label != predicted")[worst]
    assert ctgexp.view(cohort, first=1).records == ctgexp.view(*SMALL[:2], first=1).records == [records[0].id]


def test_jnu_ctg_is_listed_from_its_table_alone(monkeypatch, workspace):
    monkeypatch.setenv("CTGEXP_DATA", str(workspace))
    monkeypatch.setattr(JnuCtg, "load", lambda self: pytest.fail("every recording was read"))
    Path("JNU-CTG.zip").write_bytes(archive := packed(members(4)))
    with session_of("dataset=jnu_ctg", f"dataset.sha256='{sha256(archive).hexdigest()}'") as session:
        assert [session.facts(item)["minutes"] for item in session.items.values()] == [30] * 4
