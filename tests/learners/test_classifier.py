from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import torch
from scipy.stats import norm

from ctgexp.encoders.pipeline import Layout
from ctgexp.errors import RunError
from ctgexp.learners.base import FitContext
from ctgexp.learners.neural.classifier import Classifier
from ctgexp.learners.neural.loop import Batches
from ctgexp.networks.base import Network
from tests.helpers import samples_of

LAYOUT = Layout({"features": (3,)}, {"features": "abc"}, 2)


class Linear(Network):
    inputs = ("features",)

    def __init__(self, shapes, classes):
        super().__init__()
        self.layer = torch.nn.Linear(shapes["features"][0], classes)

    def forward(self, inputs):
        return self.layer(inputs["features"])


def noise(count=400, signal=0.0):
    labels = (np.arange(count) % 5 == 0).astype(int)
    features = np.random.default_rng(0).normal(size=(count, 3)) + signal * labels[:, None]
    return samples_of({"features": features}, labels)


def fitted(samples, folder, epochs=8, **settings):
    learner = Classifier(network=partial(Linear), **{"lr": 0.05} | settings)
    context = FitContext(LAYOUT, 0, folder, {"max_epochs": epochs, "accelerator": "cpu"})
    return learner, learner.fit(samples, context)


@pytest.mark.parametrize("balance", ["weights", "undersample", "none"])
def test_scores_estimate_the_real_probability_however_classes_are_balanced(workspace, balance):
    learner, _ = fitted(noise(), workspace, balance=balance)
    assert learner.predict_proba(noise())[:, 1].mean() == pytest.approx(0.2, abs=0.04)


def test_it_learns_and_loads_to_the_same_scores(workspace):
    samples = noise(signal=3)
    learner, history = fitted(samples, workspace)
    assert history[-1]["val_auc"] > 0.99
    learner.save(workspace)
    loaded = Classifier(network=partial(Linear))
    loaded.load(workspace, LAYOUT)
    np.testing.assert_array_equal(loaded.predict_proba(samples), learner.predict_proba(samples))


def test_early_stopping_waits_for_its_patience(workspace):
    _, history = fitted(noise(), workspace, epochs=50, patience=2)
    assert np.argmin([row["val_loss"] for row in history]) == len(history) - 3


def test_early_stopping_restores_the_weights_of_the_best_epoch(workspace):
    stopped, history = fitted(noise(), workspace / "long", epochs=50, patience=2, schedule="constant")
    best = int(np.argmin([row["val_loss"] for row in history])) + 1
    for epochs, same in ((best, True), (len(history), False)):
        plain, _ = fitted(noise(), workspace / str(epochs), epochs=epochs, schedule="constant")
        assert np.array_equal(plain.predict_proba(noise()), stopped.predict_proba(noise())) == same


def test_divergence_names_the_epoch(workspace):
    with pytest.raises(RunError, match="in epoch 1"):
        fitted(noise(), workspace, lr=1e38, optimizer="sgd", weight_decay=1.0)


def test_an_epoch_holds_each_sample_once_and_no_batch_of_one():
    batches = [inputs["features"][:, 0] for inputs, _ in Batches(noise(33), 32)]
    assert sorted(torch.cat(batches).tolist()) == sorted(noise(33).load("features")[:, 0].tolist())
    assert min(map(len, batches)) > 1


def measured(count, seed):
    """The pH is a feature plus noise of the same size, so the true probability is known."""
    rng = np.random.default_rng(seed)
    features = rng.normal(size=(count, 3))
    ph = 7.25 - 0.07 * (features[:, 0] + rng.normal(size=count))
    samples = samples_of({"features": features}, (ph < 7.15).astype(int), values=ph)
    return samples, norm.cdf(features[:, 0] - 0.1 / 0.07)


@pytest.mark.parametrize("validation", [0, 0.4])
def test_the_measurement_is_calibrated_within_the_training_fold(workspace, validation):
    (train, _), (test, truth) = measured(1500, seed=0), measured(500, seed=1)
    settings = {"objective": "measurement", "validation": validation, "batch_size": 128}
    learner, _ = fitted(train, workspace, epochs=5, **settings)
    scores = learner.predict_proba(test.without_outcomes())[:, 1]
    assert np.abs(scores - truth).mean() < 0.03
    assert learner.cutoffs[1] == pytest.approx(train.labels.mean(), abs=0.005)
    # Nothing is taken from the other records that are scored with it.
    assert learner.predict_proba(test[:1].without_outcomes())[0, 1] == pytest.approx(scores[0], abs=1e-6)


def test_three_grades_are_calibrated_in_their_order(workspace):
    samples, _ = measured(300, seed=0)
    samples = replace(samples, labels=samples.labels + (samples.values < 7.08))
    learner = Classifier(network=partial(Linear), lr=0.05, objective="measurement", validation=0)
    learner.fit(samples, FitContext(replace(LAYOUT, classes=3), 0, workspace, {"max_epochs": 4}))
    ends = samples_of({"features": [[-2, 0, 0], [6, 0, 0]]}, [-1, -1])
    assert learner.predict_proba(ends).argmax(1).tolist() == [0, 2]


def test_members_differ_and_their_logits_are_averaged_also_once_loaded(workspace):
    samples, settings = noise(signal=1), {"members": 3, "balance": "none"}
    learner, _ = fitted(samples, workspace, epochs=1, **settings)
    logits = [model({"features": torch.from_numpy(samples.load("features"))}) for model in learner.models]
    assert len({float(each[0, 0].detach()) for each in logits}) == 3
    learner.save(workspace)
    loaded = Classifier(network=partial(Linear), **settings)
    loaded.load(workspace, LAYOUT)
    np.testing.assert_allclose(
        loaded.predict_proba(samples), (sum(logits) / 3).softmax(1).detach(), atol=1e-6
    )
