import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ctgexp
from ctgexp.data.simulator import simulate
from ctgexp.interpretation.review import read_trace
from ctgexp.viewer.mark_store import MarkStore
from ctgexp.viewer.marks import Marks


def mark(rater, record, grade, *events, **more):
    """Save marks as the viewer does."""
    store = MarkStore(Path("marks"), rater)
    spans = [dict(zip(("kind", "start_s", "end_s"), event, strict=True)) for event in events]
    store.save(record, Marks(grade=grade, events=spans, **more), store.get(record).revision)


@pytest.mark.slow
def test_the_viewers_marks_give_known_figures(cli):
    mark("anna", "=a", "normal", ("deceleration", 0, 60), ("deceleration", 100, 160), ("false_signal", 0, 30))
    mark("ben", "=a", "normal", ("deceleration", 10, 50), ("false_signal", 10, 20), ("false_signal", 25, 45))
    mark("anna", "b", "pathological", ("deceleration", 0, 60), note='says "late",\nand; more')
    mark("ben", "b", "pathological", events_marked=True)  # he looked, and found none
    mark("anna", "c", "normal", ("deceleration", 0, 60))
    mark("ben", "c", "pathological")  # he did not look for events
    mark("cleo", "z", None, note="no grade yet")
    status, out, _ = cli("agreement", "marks", "--json", "a.json")
    content = json.loads(Path("a.json").read_text())
    (pair,) = content["pairs"]
    assert (status, pair["a"], pair["b"], pair["marked_records"]) == (0, "anna", "ben", 2)
    assert (content["fleiss_kappa"], pair["kappa"]) == pytest.approx((1 / 3, 0.4))
    assert (pair["f1_deceleration"], pair["f1_false_signal"], pair["f1_contraction"]) == (0.5, 0.5, None)
    assert ("1 of 3 / 1" in out, "--recordings" in out) == (True, True)
    assert ctgexp.agreement("marks/anna", "marks/ben").content["pairs"] == [pair]
    only_events = ctgexp.agreement("marks/anna/events.csv", "marks/ben/events.csv")
    assert (only_events.fleiss_kappa, only_events.pairs["f1_deceleration"][0]) == (None, 0.5)
    status, _, err = cli("agreement", "marks/anna")
    assert (status, "only anna has marked" in err) == (2, True)


@pytest.mark.slow
def test_the_recordings_are_found_beside_the_marks_or_named(cli):
    Path("ward").mkdir()
    for name, pattern in (("slow", "bradycardia"), ("usual", None)):
        end = simulate(3, pattern=pattern).record.cut(slice(-7200, None))
        pd.DataFrame({"time_s": np.arange(7200) / 4, "fhr": end.fhr, "uc": end.uc}).to_csv(f"ward/{name}.csv")
    Path("ward/broken.csv").write_text("nothing")
    found = [e for e in read_trace(ctgexp.read("ward/usual.csv"))[2].events if e.kind == "contraction"]
    mark("anna", "usual", None, *((e.kind, e.start_s, e.end_s) for e in found[1:]), from_reading=True)
    mark("anna", "slow", "pathological")
    mark("anna", "broken", "normal")
    result = ctgexp.agreement("marks")
    (pair,) = result.content["pairs"]
    assert (pair["b"], pair["graded_records"], pair["same_grade"]) == ("ctgexp", 1, 1)
    assert pair["f1_contraction"] == pytest.approx((2 * len(found) - 2) / (2 * len(found) - 1))
    assert (list(result.content["unread"]), "flatters" in repr(result)) == (["broken"], True)
    records = [ctgexp.read(f"ward/{name}.csv") for name in ("slow", "usual")]
    assert ctgexp.agreement("marks", recordings=records).content["pairs"] == [pair]
    assert "holds none of the marked records" in cli("agreement", "marks", "--recordings", "marks")[2]
    assert "nothing to compare" in cli("agreement", "marks", "--recordings", "none")[2]


def test_false_signal_counts_only_where_it_was_judged():
    judged = pd.DataFrame(
        [("a", "fetal", "true", 0, 10), ("a", "fetal", "false", 10, 20), ("a", "maternal", "false", 0, 99)],
        columns=["record", "channel", "signal", "start_s", "end_s"],
    )
    other = pd.DataFrame([{"record": "a", "rater": "b", "kind": "false signal", "start_s": 5, "end_s": 90}])
    assert ctgexp.agreement(judged, other).pairs["f1_false_signal"][0] == 2 * 10 / (10 + 15)


@pytest.mark.slow
def test_the_nine_obstetricians_have_the_known_kappa(real_data):
    if not (real_data.parent / "raters").is_dir():
        pytest.skip("needs the obstetricians' grades in CTGEXP_DATA")
    result = ctgexp.agreement("hruban2015", grade_column="eval_step2")
    assert (round(result.fleiss_kappa, 2), result.content["fleiss_records"], len(result.pairs)) == (
        0.22,
        459,
        36,
    )
