import json
from pathlib import Path

import optuna
import pandas as pd
import pytest
from optuna.trial import TrialState

from ctgexp.data.simulated import Simulated
from ctgexp.sweeps.multirun import LostJobs, Multirun
from ctgexp.sweeps.study import add_new_point
from ctgexp.sweeps.trial import Trial, is_behind
from ctgexp.tracking.store import Store
from tests.helpers import TINY
from tests.processes import run_until_killed

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("cold_cache"), pytest.mark.usefixtures("no_figures")]
SEARCH = "-m", "hydra/sweeper=optuna", *TINY, "image_size=12", "model.members=1"
RATE = "model.lr=tag(log,interval(1e-4,1e-1))"


def trials_of(name):
    return optuna.load_study(study_name=name, storage="sqlite:///optuna.db").trials


def test_a_killed_search_carries_on_and_scores_its_best_on_records_that_no_trial_read(cli, monkeypatch):
    eager = "hydra.sweeper.pruner.n_startup_trials=1", "hydra.sweeper.pruner.n_warmup_steps=1"
    command = *SEARCH, RATE, "encoder=gasf,mtf", "encoder.bins=4,6", *eager, "output=out"
    command += "hydra.sweeper.study_name=six", "hydra.sweeper.n_trials=6"
    run_until_killed(3, *command)
    before = trials_of("six")
    assert [trial.state for trial in before] == [TrialState.COMPLETE, TrialState.RUNNING]

    handed, run = set(), Trial.run

    def watched(self, attempt, plan):
        handed.update(entry.id for entry in self.cohort.entries)
        with monkeypatch.context() as inside:
            inside.setattr(Simulated, "load", None)
            return run(self, attempt, plan)

    monkeypatch.setattr(Trial, "run", watched)
    status, out, _ = cli(*command)
    trials = trials_of("six")
    assert (status, len({trial.params["model.lr"] for trial in trials})) == (0, 6)
    assert {trial.state for trial in trials} == {TrialState.COMPLETE, TrialState.PRUNED}
    assert [trial.params for trial in trials[:2]] == [trial.params for trial in before]
    assert all(("encoder.bins" in trial.params) == (trial.params["encoder"] == "mtf") for trial in trials)
    aside = set(pd.read_csv("out/predictions.csv")["record"])
    assert (len(aside), len(handed), aside & handed) == (8, 32, set())

    store = Store()
    parent = store.find("six", kind="sweep")
    assert [child.status for child in parent.children()] == ["FINISHED"] * 7
    metrics = store.client.get_run(parent.id).data.metrics
    assert metrics["search_auc"] == max(t.value for t in trials if t.state is TrialState.COMPLETE)
    assert metrics["set_aside_auc"] == json.loads(Path("out/summary.json").read_text())["metrics"]["auc"]
    assert all(text in out for text in ("Search AUC", "Set-aside AUC"))
    assert Path(parent.location("figures/history.png")).is_file()
    assert store.find("latest").name == "six-best"

    assert cli("--config-path", "out", "--config-name", "best", "output=again")[0] == 0
    assert Path("again/predictions.csv").read_text() == Path("out/predictions.csv").read_text()

    assert (cli(*command)[0], len(parent.children())) == (0, 7)
    status, _, error = cli(*command, "model.lr=interval(0.1,0.2)", "seed=1")
    assert status == 2
    assert all(
        text in error for text in ("model.lr: was 0.0001 to 0.1 (log), is now 0.1 to 0.2", "seed: was")
    )


def test_failed_trials_are_marked_and_the_search_goes_on(cli):
    rates = "model.lr=-1,1e-3,1e30", "trainer.max_epochs=2", "model.schedule=constant"
    status, _, error = cli(*SEARCH, *rates, "hydra.sweeper.study_name=some")
    states = {trial.params["model.lr"]: trial.state.name for trial in trials_of("some")}
    assert (status, states) == (0, {-1: "FAIL", 1e-3: "COMPLETE", 1e30: "FAIL"})
    assert all(text in error for text in ("diverged", "greater than 0", "no more than these 3 points"))
    children = Store().find("some", kind="sweep").children()
    assert sorted(child.status for child in children) == ["FAILED", "FAILED", "FINISHED", "FINISHED"]
    assert not list(Path("cache/unfinished").iterdir())

    status, _, error = cli(*SEARCH, "model.lr=-1,-2", "hydra.sweeper.study_name=none")
    assert (status, "none of the 2 trials" in error) == (1, True)
    assert Store().find("none", finished=False, kind="sweep").status == "FAILED"


def test_a_search_shows_the_warnings_of_its_best_trial(cli):
    settings = "-m", "hydra/sweeper=optuna", "model=decision_tree", *TINY, "allow_inputs=[birth_weight]"
    status, out, _ = cli(*settings, "encoder=gasf,jsog_weight")
    assert (status, "not known before birth" in out) == (0, True)


def test_a_trial_that_keeps_killing_its_process_is_given_up(cli, monkeypatch):
    def die(self, job, batch, first):
        trial = job.study.trial(first)
        trial.set_user_attr("starts", trial.user_attrs.get("starts", 0) + 1)
        raise LostJobs("out of memory")

    monkeypatch.setattr(Multirun, "launch", die)
    status, _, error = cli(*SEARCH, RATE, "hydra.sweeper.n_trials=1")
    assert (status, "its process died 3 times" in error) == (1, True)


@pytest.mark.parametrize(("direction", "sign"), [("maximize", 1), ("minimize", -1)])
@pytest.mark.parametrize(("scores", "pruned"), [((0.95, 0.6), True), ((0.5, 0.75), False), ((0.5,), False)])
def test_a_lucky_first_fold_saves_no_trial_from_pruning(direction, sign, scores, pruned):
    study = optuna.create_study(direction=direction, pruner=optuna.pruners.MedianPruner(1, n_warmup_steps=2))
    study.add_trial(optuna.create_trial(value=0, intermediate_values={1: sign * 0.7, 2: sign * 0.7}))
    trial = study.ask()
    for folds, score in enumerate(scores, start=1):
        trial.report(sign * score, folds)
    assert is_behind(trial) == pruned


def test_every_point_of_a_small_space_is_drawn_once():
    def draw(trial):
        return {"a": trial.suggest_int("a", 0, 3), "b": trial.suggest_categorical("b", [None, "x", "y"])}

    study = optuna.create_study()
    sampler = {"_target_": "optuna.samplers.TPESampler", "seed": 0, "n_startup_trials": 2}
    while add_new_point(study, sampler, draw):
        study.tell(len(study.trials) - 1, study.trials[-1].params["a"])
    assert len({tuple(trial.params.values()) for trial in study.trials}) == len(study.trials) == 12


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ((), "nothing to search"),
        (("model.lrr=1,2",), "Did you mean model.lr?"),
        (("encoder=gasf,gadv",), "Did you mean gadf?"),
        (("cv.seed=1,2",), "same records"),
        (("model.lr=tag(log,interval(0,1))",), "cannot be searched"),
        ((RATE, "model.batch_size=0"), "model.batch_size=0"),
        ((RATE, "encoder=jsog"), "this model takes image"),
        ((RATE, "hydra.sweeper.n_trials=0"), "hydra.sweeper.n_trials=0"),
        ((RATE, "hydra.sweeper.storage=sqlite:///no/such.db"), "cannot be opened"),
    ],
)
def test_bad_settings_are_refused_before_any_trial(cli, overrides, message):
    status, _, error = cli(*SEARCH, *overrides)
    assert (status, message in error) == (2, True), error
