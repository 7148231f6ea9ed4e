"""Recordings whose score should not be believed."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ctgexp
from ctgexp.data.simulator import simulate
from ctgexp.encoders.ranges import range_warnings, ranges_of
from ctgexp.model.serving import _load_pyfunc
from ctgexp.signal.windows import Windowing
from tests.helpers import SMALL, record_of
from tests.model.saved import SAVED, write_recording

FLAT = record_of(np.full(60 * 240, 140), gestational_weeks=40)


def test_the_ranges_of_known_windows():
    fhr = np.r_[np.full(2400, np.nan), np.repeat([130, 150] * 300, 4), np.full(2400, 100)]
    windows = Windowing(10, count=3, min_signal=0)(record_of(fhr, age=30, parity=None))
    own = ranges_of(windows)
    assert own == {"age": (30, 30), "fhr.median": (100, 140), "fhr.sd": (0, 10), "fhr.step": (0, 20)}
    unlike, flat = range_warnings([own], [{"age": (31, 45), "fhr.median": (110, 160)}])
    assert unlike.endswith("nothing: median FHR 100 bpm (in training 110 to 160).")
    assert "flat line" in flat


def test_a_flat_hour_is_unlike_all_in_training_and_ordinary_records_are_not(cli, trained):
    model = ctgexp.load_model(trained / "svm")
    with pytest.warns(UserWarning, match=r"r  Unlike all .* standard deviation 0 bpm"):
        assert np.isfinite(model.predict(FLAT)).all()
    assert "Unlike all" in cli("predict", trained / "tree", write_recording("flat.csv", FLAT))[1]
    assert "flat line" in ctgexp.load_model(SAVED).predict_table(FLAT)["warnings"][0]

    ordinary = [simulate(number).record for number in range(100, 120)]
    assert model.predict_table(ordinary)["warnings"].str.contains("Unlike").mean() < 0.25  # it met only 40
    preterm = replace(ordinary[0], meta={"gestational_weeks": 28})
    assert "gestational_weeks 28 (in training" in model.predict_table(preterm)["warnings"][0]


def with_mother(minutes):
    """The FHR follows her pulse in these minutes before the end."""
    record = simulate(3).record
    time = np.arange(len(record.fhr))[::-1] / 240
    mhr = np.round(112 + 8 * np.sin(2 * time) + 2 * np.sin(23 * time))
    return replace(record, fhr=np.where((time >= minutes[0]) & (time < minutes[1]), mhr, record.fhr), mhr=mhr)


def test_false_signal_counts_only_in_the_models_window():
    table = ctgexp.load_model(SAVED).predict_table([with_mother(m) for m in ((0, 12), (35, 47), (0, 0))])
    assert table["warnings"].str.contains("may be false signal").tolist() == [True, False, False]


@pytest.mark.slow
def test_the_maternal_rate_reaches_the_cleaning_from_a_file_python_and_the_endpoint(cli, no_figures):
    ctgexp.run(*SMALL, "model=svm", "encoder=clinical", "window=default", "clean=false_signal", "output=run")
    model, record = ctgexp.load_model("run"), with_mother((0, 12))
    score, without = model.predict([record, replace(record, mhr=None)])
    assert score != without
    signals = {"fhr": record.fhr, "uc": record.uc, "mhr": record.mhr}
    doubled = ctgexp.Record("r", fs=8, **{name: np.repeat(x, 2) for name, x in signals.items()})
    assert model.predict(doubled) == pytest.approx([score], abs=1e-9)

    pd.DataFrame(signals).rename(columns=str.upper).to_csv("a.csv", index=False)
    assert cli("predict", "run", "a.csv", "--rate", 4, "--csv", "t.csv")[0] == 0
    assert pd.read_csv("t.csv")["score"][0] == pytest.approx(score, abs=1e-9)
    rows = [signals, signals | {"mhr": None}, signals | {"mhr": [80, 80]}]
    answer = _load_pyfunc("run/model").predict(pd.DataFrame(rows))
    assert answer["score"].tolist() == pytest.approx([score, without, None], abs=1e-9)
    assert ("false signal" in answer["warnings"][0], "mhr has 2" in answer["reason"][2]) == (True, True)
    assert json.loads(Path("run/model/model.json").read_text())["ranges"]["fhr.sd"][0] > 1
