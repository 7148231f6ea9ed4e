"""Python and the served endpoint."""

import os
import socket
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
import requests

import ctgexp
from ctgexp.data.simulated import Simulated
from ctgexp.data.simulator import simulate
from tests.model.saved import SAVED, edited_copy, labour, write_recording


@pytest.fixture(scope="module")
def model():
    return ctgexp.load_model(SAVED)


def test_an_unusable_record_gets_a_reason_and_costs_no_other_its_score(model):
    lost = replace(labour(), fhr=np.where(np.arange(9600) % 2400 > 2200, 140, np.nan))
    records = [labour(10), labour(), lost, labour(0), replace(labour(), fs=0.01), replace(labour(), fs=0)]
    with pytest.warns(UserWarning, match="no score for 5 records"):
        scores = model.predict(records)
    assert np.isnan(scores).tolist() == [True, False, True, True, True, True]
    assert scores[1] == model.predict(labour())[0]
    table = model.predict_table(records)
    reasons = ["too short", "", "mostly lost", "no FHR", "the limit is 48", "rate in Hz"]
    assert all(part in reason for part, reason in zip(reasons, table["reason"], strict=True))
    assert table["label"].dropna().tolist() == [scores[1] > model.threshold]
    assert model.predict([]).shape == (0,)


def test_a_padded_window_scores_a_short_recording_with_a_warning(workspace):
    folder = edited_copy(workspace / "padded", lambda manifest: manifest["config"]["window"].update(pad=True))
    table = ctgexp.load_model(folder).predict_table([labour(5), labour(10)])
    assert table["reason"].tolist() == ["too short: 5.0 min, and the model needs 6", ""]
    assert "Only 33% of the model's window" in table["warnings"][1]


def test_zeros_are_lost_signal_and_other_rates_are_resampled(model):
    record = labour()
    doubled = ctgexp.Record("r", np.repeat(np.nan_to_num(record.fhr), 2), np.repeat(record.uc, 2), fs=8)
    assert model.predict([doubled]) == model.predict([record])
    negative = replace(record, fhr=np.nan_to_num(record.fhr, nan=-1))
    assert model.predict_table(negative)["signal_loss"][0] == record.signal_loss > 0


def test_a_training_record_is_recognised_under_any_id(model):
    records = [replace(Simulated().read("sim3"), id="renamed"), Simulated().read("sim40")]
    table = model.predict_table(records)
    assert table["in_training"].tolist() == [True, False]
    assert ["training data" in text for text in table["warnings"]] == [True, False]


def test_the_simulated_cohort_keeps_its_records_exactly():
    for number in (0, 1, 2, 600):
        kept, fresh = Simulated().read(f"sim{number}"), simulate(number).record
        np.testing.assert_array_equal([kept.fhr, kept.uc], [fresh.fhr, fresh.uc])
        assert (kept.id, kept.meta) == (fresh.id, fresh.meta)


@pytest.fixture
def endpoint(workspace):
    """MLflow's own server, on a copy of the model."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [
        sys.executable,
        "-m",
        "mlflow",
        "models",
        "serve",
        "--env-manager",
        "local",
        "--port",
        str(port),
    ]
    environment = os.environ | {
        "MLFLOW_DISABLE_TELEMETRY": "true",
        "MLFLOW_MODEL_CATALOG_URI": "",
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",  # it starts uvicorn by name
        "PYTHONPATH": str(Path(ctgexp.__file__).parents[1]),
    }
    server = psutil.Popen(
        [*command, "-m", edited_copy(workspace / "served")], env=environment, stdin=subprocess.DEVNULL
    )
    try:
        while True:
            assert server.poll() is None
            with socket.socket() as probe:
                if not probe.connect_ex(("127.0.0.1", port)):
                    break
            time.sleep(0.2)
        with requests.Session() as session:
            session.trust_env = False  # no proxy
            yield lambda request: session.post(
                f"http://127.0.0.1:{port}/invocations", json=request, timeout=120
            )
    finally:
        for process in [*server.children(recursive=True), server] if server.poll() is None else []:
            process.kill()
        server.wait()


@pytest.mark.slow
def test_one_score_from_the_command_line_python_the_endpoint_and_a_copy(model, cli, workspace, endpoint):
    record = labour()
    (score,) = model.predict([record])
    path = write_recording(workspace / "a.csv", record)
    assert cli("predict", edited_copy(workspace / "elsewhere"), path, "--csv", "scores.csv")[0] == 0
    assert pd.read_csv("scores.csv", converters={"score": float})["score"].tolist() == [score]

    whole_numbers = np.nan_to_num(record.fhr).astype(int).tolist()
    rows = [
        {"record": "007", "fhr": whole_numbers, "uc": record.uc.tolist()},
        {"fhr": [value or None for value in whole_numbers], "fs": 4},
        {"fhr": [140] * 100},
        {"fhr": ["high", "low"]},
    ]
    response = endpoint({"dataframe_records": rows})
    assert response.ok, response.text[-500:]
    answers = response.json(parse_constant=pytest.fail)["predictions"]  # NaN is not JSON
    assert [answer["score"] for answer in answers] == pytest.approx([score, score, None, None], abs=1e-6)
    assert [answer["reason"][:9] for answer in answers] == ["", "", "too short", "fhr shoul"]
    assert (answers[0]["record"], answers[0]["label"]) == ("007", int(score > model.threshold))
    assert "SIMULATED" in answers[0]["warnings"]
    assert endpoint({"inputs": rows[0]}).json()["predictions"] == [answers[0] | {"score": score}]
    assert endpoint({"dataframe_records": [{"uc": [1]}]}).status_code == 400


def test_batches_change_no_score(trained, monkeypatch):
    model = ctgexp.load_model(trained / "tree")
    records = [labour(minutes) for minutes in (45, 1, 70, 60, 2)]  # with one window, none, and two
    together = model.predict_table(records)
    monkeypatch.setattr("ctgexp.inference.parts._BATCH_ITEMS", 1)
    pd.testing.assert_frame_equal(model.predict_table(records), together)
    assert together["score"].notna().tolist() == [True, False, True, True, False]
