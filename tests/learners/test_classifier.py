from functools import partial

import numpy as np
import pytest
import torch

from ctgexp.encoders.pipeline import Layout
from ctgexp.errors import RunError
from ctgexp.learners.base import FitContext
from ctgexp.learners.classifier import Classifier
from ctgexp.learners.training import Batches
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
