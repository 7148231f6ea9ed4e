"""`ctgexp pretrain`, and starting from a run."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch

import ctgexp
from ctgexp.cli.main import main
from ctgexp.config.setup import build_setup
from ctgexp.networks.weights import read_tensors
from ctgexp.runs.starting import starting_point
from ctgexp.tracking.store import Store
from tests.helpers import TINY, config_of
from tests.processes import run_until_killed

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("cold_cache"), pytest.mark.usefixtures("no_figures")]
NET = "model=fhr_net", "window.minutes=5", "model.members=1"
QUICK = "window.count=2", "trainer.max_epochs=3", "encoder@pretrain.targets=baseline_trend"
PRETRAIN = "pretrain", *NET, *QUICK, "dataset=simulated", "dataset.records=10"
ELSEWHERE = "dataset.seed=5"


@pytest.fixture(scope="module")
def base(tmp_path_factory, database):
    """Pretrained on the first ten of the records that `TINY` tests on."""
    folder = tmp_path_factory.mktemp("base")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CTGEXP_CACHE", str(folder / "cache"))
        patch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{database}")
        assert main([*PRETRAIN, "name=base", f"output={folder / 'out'}"]) == 0
    return folder / "out"


def test_it_learns_from_a_folder_without_outcomes(workspace):
    (workspace / "traces").mkdir()
    for number in range(24):
        fhr = np.round(110 + 2 * number + np.sin(np.arange(1500) / 9), 2)
        pd.DataFrame({"time": np.arange(1500) / 4, "fhr": fhr}).to_csv(f"traces/{number}.csv", index=False)
    pd.DataFrame({"time": np.arange(1500) / 4, "fhr": [140] + [0] * 1499}).to_csv("traces/x.csv", index=False)
    data = "dataset=folder", "dataset.path=traces", "augment=none", "pretrain.validation=0.25"
    summary = ctgexp.pretrain(*NET, *QUICK, *data, "trainer.max_epochs=12", "model.batch_size=6")
    assert (summary["n_records"], list(summary["excluded"])) == (24, ["x"])
    assert summary["metrics"]["val_r2"] > 0.3


def test_a_pretraining_run_is_tagged_and_is_no_model(base, cli):
    assert Store().find("base", pretraining=True).tags["ctgexp.pretraining"] == "true"
    assert "model.pretrained=base" in cli("compare", "base")[2]


def test_a_killed_pretraining_resumes_to_the_same_weights(base, cli):
    run_until_killed(2, *PRETRAIN, "name=halted")
    assert cli("resume=halted", "output=resumed")[0] == 0
    calm, resumed = (folder / "pretrained/weights.safetensors" for folder in (base, Path("resumed")))
    assert calm.read_bytes() == resumed.read_bytes()


def test_a_run_starts_from_the_weights_by_name_id_or_folder(base):
    weights = read_tensors(base / "pretrained/weights.safetensors")
    for reference in ("base", json.loads((base / "summary.json").read_text())["run_id"][:8], base):
        setup = build_setup(config_of(*NET, f"model.pretrained={reference}"))
        starting_point(setup)
        started = setup.learner.untrained(setup.pipeline.layout(2), seed=3).state_dict()
        assert all(torch.equal(started[name], tensor) for name, tensor in weights.items())
        outputs = {
            f"network.{layer}.{part}" for layer in ("head.2", "coarse_head") for part in ("weight", "bias")
        }
        assert started.keys() - weights.keys() == outputs


def test_runs_and_validations_say_what_their_starting_weights_saw(base, cli):
    first = ctgexp.run(*NET, *TINY, "model.pretrained=base", "name=first")
    assert "saw 10 of the 40 test recordings, but none of their" in first["notices"]["pretrained_on_test"]
    assert Store().find("first").tags["ctgexp.pretrained_on_test"] == "true"

    again = ctgexp.evaluate(None, *NET, *TINY, "model.pretrained=first", track=False)
    assert "the outcomes of 20" in again.notices["pretrained_on_outcomes"]

    adapted = ctgexp.run(*NET, *TINY, ELSEWHERE, "model.pretrained=first", "output=own")
    assert not [tag for tag in adapted["notices"] if tag.startswith("pretrained")]
    status, out, error = cli("validate", "own", "dataset=simulated", "dataset.records=40")
    assert (status, "the outcomes of 20" in " ".join((out + error).split())) == (0, True), error


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["model.network.kernel=3"], "do not fit this network"),
        (
            ["model=resnet1d", "encoder.hz=1.0", "encoder.channels=[fhr,variability,uc,present,depth]"],
            "do not fit this network",
        ),
        (["encoder.hz=2.0"], "encoder.hz: was 1.0, is now 2.0"),
        (["model=capsnet"], "it takes other inputs"),
        (["model.pretrained=nothing"], "no run here is called nothing"),
        (["model.pretrained=true"], "name the run"),
        (["model.network.kernel=3,7", "-m"], "do not fit this network"),
    ],
)
def test_weights_that_do_not_fit_are_refused_before_data_is_read(base, cli, monkeypatch, overrides, message):
    monkeypatch.setattr("ctgexp.data.ctu_uhb.Auto.load", None)
    chosen = [] if any(text.startswith("model=") for text in overrides) else ["model=fhr_net"]
    status, _, error = cli(*chosen, "model.pretrained=base", *overrides)
    assert (status, message in error) == (2, True), error


def test_only_a_network_is_pretrained(cli):
    assert "only a classifying network" in cli("pretrain", "model=svm")[2]


def test_the_commands_own_override_gets_no_warning(monkeypatch):
    monkeypatch.setattr("ctgexp.config.overrides._warn_once", pytest.fail)
    assert config_of("+pretrain=_default", *NET)["pretrain"]["validation"] == 0.1
