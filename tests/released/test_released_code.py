"""What the released code leaves half done, today's code finishes. That code comes from the git history."""

import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import optuna
import pandas as pd
import pytest
import yaml

import ctgexp
from ctgexp.config.choices import group_choices
from ctgexp.config.compose import compose_config
from ctgexp.config.releases import RELEASES
from ctgexp.config.upgrade import settings
from ctgexp.data.simulator import simulate
from ctgexp.tracking.finished import load_runs
from tests.helpers import SMALL

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
RELEASE = "99fddab"
_SCRIPT = """
import json, sys, ctgexp
from ctgexp.cli.main import main
from ctgexp.data.simulator import simulate
from ctgexp.evaluation import fold
import ctgexp.artifacts
ctgexp.artifacts.write_report = lambda folder, run: None
small, network, search = json.loads(sys.argv[1])
assert main([*search, "hydra.sweeper.n_trials=1"]) == 0
timm = ["model=resnet", "model.backbone=test_resnet", "model.pretrained=false", "trainer.max_epochs=1"]
ctgexp.run(*small, *timm, "image_size=32", "output=timm")
scores = {"timm": ctgexp.load_model("timm").predict([simulate(1).record]).tolist()}
ctgexp.run(*small, *network, "output=whole")
write = fold._write_fold
def stop_in_the_second_fold(result, folder):
    if result.split.fold:
        raise KeyboardInterrupt
    write(result, folder)
fold._write_fold = stop_in_the_second_fold
assert main([*small, *network, "name=stopped"]) == 1
json.dump(scores, open("scores.json", "w"))
"""
SEARCH = ["-m", "sweep=decision_tree", *SMALL, "hydra.sweeper.study_name=kept"]


@pytest.fixture
def released(tmp_path_factory, request):
    archive = subprocess.run(
        ["git", "-C", ROOT, "archive", getattr(request, "param", RELEASE)], capture_output=True, check=False
    )
    if archive.returncode:
        pytest.skip("needs the git history")
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extraction_filter = getattr(tarfile, "tar_filter", None)  # Python 3.11.2 has none
        files.extractall(folder)
    return folder


def test_its_runs_models_and_studies_go_on_in_a_renamed_folder(released, cli, monkeypatch, no_figures):
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    given = json.dumps([SMALL, ["model=capsnet", "image_size=16", "trainer.max_epochs=2"], SEARCH])
    environment = os.environ | {"PYTHONPATH": str(released)}
    (first := Path("first").absolute()).mkdir()
    subprocess.run([sys.executable, "-c", _SCRIPT, given], env=environment, cwd=first, check=True)
    monkeypatch.chdir(first.rename("renamed"))

    assert cli("resume=stopped", "output=resumed")[0] == 0
    whole, resumed = (pd.read_csv(f"{name}/predictions.csv")["score"] for name in ("whole", "resumed"))
    assert resumed.tolist() == pytest.approx(whole.tolist(), abs=1e-6)
    expected = json.loads(Path("scores.json").read_text())["timm"]
    assert ctgexp.load_model("timm").predict([simulate(1).record]) == pytest.approx(expected, abs=1e-6)
    assert len(ctgexp.compare("whole", "timm", "stopped").pairs) == 3
    exported = ctgexp.export("whole", "timm", by="maternal_age:30")
    assert (exported.results["calibration_intercept"].count(), len(exported.subgroups)) == (2, 4)
    status, _, error = cli(*SEARCH, "cv.seed=1", "hydra.sweeper.n_trials=2")
    assert (status, "began with another search space or other settings" in error) == (2, True)
    status, _, error = cli(*SEARCH, "hydra.sweeper.n_trials=2")
    assert (status, f"defaults of commit {RELEASE}" in error) == (0, True)
    assert len(optuna.load_study(study_name="kept", storage="sqlite:///optuna.db").trials) == 2
    assert 0 < ctgexp.load_model("kept-best").predict([simulate(1).record])[0] < 1
    assert not first.exists()


_SWEEPS = """
import json, sys
from ctgexp.cli.main import main
import ctgexp.runs.artifacts, ctgexp.runs.train
ctgexp.runs.artifacts.write_report = lambda folder, run: None
search, grid, single = json.loads(sys.argv[1])
assert main([*search, "hydra.sweeper.n_trials=1"]) == 0
def stop(*arguments):
    raise KeyboardInterrupt
ctgexp.runs.train.combine_folds = stop
assert main(grid) == main(single) == 1
"""


@pytest.mark.parametrize("released", ["1918a7d"], indirect=True)
def test_an_unnamed_study_a_grid_and_a_run_go_on_with_their_own_defaults(
    released, cli, monkeypatch, no_figures
):
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    search, single = ["-m", "sweep=decision_tree", *SMALL], ["model=decision_tree", *SMALL, "name=single"]
    grid = ["-m", "model=decision_tree", *SMALL, "seed=1,2"]
    command = [sys.executable, "-c", _SWEEPS, json.dumps([search, grid, single])]
    subprocess.run(command, env=os.environ | {"PYTHONPATH": str(released)}, check=True)

    for again in (
        [*search, "hydra.sweeper.n_trials=2"],
        [*grid, "resume=latest"],
        [*single, "resume=single"],
    ):
        status, _, error = cli(*again)
        assert (status, "defaults of commit 1918a7d" in error) == (0, True), error
    assert [study.n_trials for study in optuna.get_all_study_summaries("sqlite:///optuna.db")] == [2]
    assert [run.config["encoder"]["version"] for run in load_runs()] == [2] * len(load_runs())


@pytest.mark.parametrize("released", RELEASES, indirect=True)
def test_the_kept_defaults_are_those_of_the_release(released, request):
    kept = json.loads((ROOT / f"ctgexp/config/released/{request.node.callspec.id}.json").read_text("utf-8"))
    assert kept == {name: (released / "conf" / name).read_text("utf-8") for name in kept}
    assert {path.relative_to(released / "conf").as_posix() for path in released.glob("conf/**/*.yaml")} <= {
        *kept
    }


def test_presets_and_the_plain_recipe_train_as_the_release_did(released, monkeypatch):
    def training(*overrides):
        parts = "model", "trainer", "augment", "window", "image_size", "encoder.size", "metadata"
        return {k: v for k, v in settings(compose_config(overrides)).items() if k.startswith(parts)}

    networks = "capsnet", "cnn8", "resnet", "vgg16", "efficientnet_b5", "hybrid", "hybrid_cnn", "hybrid_mlp"
    with monkeypatch.context() as patch:
        for module in ("compose", "choices"):
            patch.setattr(f"ctgexp.config.{module}.conf_folder", lambda: released / "conf")
        presets = [f"experiment={name}" for name in group_choices()["experiment"] if name != "best"]
        before = {(text,): training(text) for text in presets}
        before |= {(f"model={name}", "recipe=plain"): training(f"model={name}") for name in networks}
    assert {overrides: training(*overrides) for overrides in before} == before


@pytest.mark.parametrize("name", ["capsnet", "resnet", "vgg16", "efficientnet_b5"])
def test_a_plain_space_is_the_released_one_with_all_its_settings(released, cli, monkeypatch, name):
    found = []
    monkeypatch.setattr("ctgexp.sweeps.search.run_search", found.append)
    assert cli(f"sweep={name}_plain")[0] == 0
    old = yaml.safe_load((released / f"conf/sweep/{name}.yaml").read_text())["hydra"]["sweeper"]["params"]
    assert {f"{key}={value}" for key, value in old.items()} <= {axis.text for axis in found[0].axes}
    now = settings(found[0].compose(["gate=1"]))
    monkeypatch.setattr("ctgexp.config.compose.conf_folder", lambda: released / "conf")
    assert now == settings(compose_config([f"model={name}"]))
