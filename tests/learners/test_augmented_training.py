"""Augmentation, frozen features and several windows, from the config to a fold's batches."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
import torch

import ctgexp
from ctgexp.config.setup import build_setup
from ctgexp.data.in_memory import InMemory
from ctgexp.data.record import Record
from ctgexp.learners.neural.loop import Batches, to_batch
from ctgexp.networks.backbone import PooledStages
from ctgexp.networks.scaled import FROZEN
from ctgexp.networks.signal import FhrNet
from ctgexp.runs.train import checked_testbed, fold_plan
from tests.helpers import SMALL, config_of
from tests.processes import run_until_killed

pytestmark = pytest.mark.slow

BRIEF = "target=ph720", "cv.folds=2", "window.minutes=2", "trainer.max_epochs=2", "model.members=1"
FRESH, CACHED = ("model=fhr_net",), ("model=cnn8", "encoder=trace", "image_size=32")


def level(number):
    """Each record's FHR tells which it is."""
    return 60.0 + 8 * number


def prepared(*overrides, steps=None):
    records = [
        Record(f"r{n:02}", np.full(2400, level(n)), np.full(2400, 20.0), meta={"pH": 7.1 + 0.2 * (n % 2)})
        for n in range(16)
    ]
    setup = build_setup(config_of(*BRIEF, "augment=default", *overrides))
    if steps is not None:
        setup = replace(setup, augment=replace(setup.augment, steps=setup.augment.steps | steps))
    return setup, checked_testbed(setup, InMemory(records).load())


@dataclass(frozen=True)
class Mark:
    def __call__(self, windows, rng):
        windows.uc[:] = 500
        return windows


@pytest.mark.parametrize("overrides", [FRESH, CACHED])
def test_an_augmented_sample_comes_from_its_own_record_on_its_own_side(overrides):
    _, testbed = prepared(*overrides, "window.count=2", "augment.steps.end.minutes=1", steps={"shift": None})
    train, test = testbed.sides(testbed.splits[0])
    assert (len(train), len(test), set(train.records) & set(test.records)) == (16, 16, set())
    ((kind, plain),), rng = train.load_all().items(), np.random.default_rng(0)
    changed = train.load_all(rng)[kind]
    assert not np.array_equal(changed, plain)
    # A blank hides part of a level line, and leaves its height.
    heights = [np.abs(inputs).max(axis=-1).reshape(16, -1) for inputs in (plain, changed)]
    np.testing.assert_allclose(*(each[:, :1] if kind == "signal" else each for each in heights), atol=1e-5)
    np.testing.assert_array_equal(test.load_all(rng)[kind], test.load(kind))


def test_only_training_steps_see_augmented_windows(workspace, monkeypatch):
    setup, testbed = prepared(*FRESH, "model.validation=0.25", steps={"mark": Mark()})
    seen, embed = set(), FhrNet.embed

    def watched(self, signal):
        seen.add((self.training and torch.is_grad_enabled(), bool(signal[:, 2].max() > 5)))
        return embed(self, signal)

    monkeypatch.setattr(FhrNet, "embed", watched)
    fold_plan(setup, testbed, workspace).run_fold(testbed.splits[0])
    assert seen == {(True, True), (False, False)}  # the latter: validation, batch norm, calibration and test


def test_each_epoch_and_each_process_draws_its_own_changes_from_the_seed():
    _, testbed = prepared(*FRESH)
    batches = Batches(testbed.sides(testbed.splits[0])[0][np.zeros(4, int)], 4)

    def drawn(seed, rank=0):
        batches.seed, batches.rank, batches.world = seed, rank, 2
        return next(iter(batches))[0]["signal"]

    assert torch.equal(drawn(1), drawn(1))
    assert not torch.equal(drawn(1), drawn(2))
    assert not torch.equal(drawn(1), drawn(1, rank=1))


def test_frozen_features_are_computed_once_and_equal_the_whole_networks(workspace, monkeypatch):
    images, forward = [], PooledStages.forward

    def counted(self, batch):
        images.append(len(batch) * bool(batch.device.type == "cpu" and batch.any()))  # zeros only size it
        return forward(self, batch)

    monkeypatch.setattr(PooledStages, "forward", counted)
    frozen = "model=resnet", "model.backbone=test_resnet", "model.pretrained=false", "model.stages=[1,2]"
    frozen += "image_size=32", "model.freeze=all", "augment.copies=2"
    setup, testbed = prepared(*frozen)
    folds = [fold_plan(setup, testbed, workspace).run_fold(split) for split in testbed.splits]
    prepared(*frozen, "model.lr=0.1")
    assert sum(images) == 16 * (1 + 2) + 2  # and one probe for the cache key of each run
    assert "frozen" in [notice.tag for notice in setup.notices]

    setup.learner.load(folds[1].model, testbed.layout)
    from_images = testbed.sides(testbed.splits[1])[1].without_input(FROZEN)
    assert FROZEN not in to_batch(from_images)[0]
    np.testing.assert_allclose(setup.learner.predict_proba(from_images), folds[1].scores, atol=1e-4)


def test_a_records_score_is_the_mean_of_its_windows(workspace):
    setup = build_setup(config_of(*FRESH, *SMALL, *BRIEF, "window.count=3"))
    testbed = checked_testbed(setup, setup.dataset.load())
    fold = fold_plan(setup, testbed, workspace).run_fold(testbed.splits[0])
    records = testbed.sides(testbed.splits[0])[1].records
    means = [fold.scores[records == record, 1].mean() for record in np.unique(records)]
    assert len(records) > 2 * len(means)
    assert fold.predictions["score"].tolist() == pytest.approx(means)


def test_a_run_killed_in_its_second_member_resumes_to_identical_predictions(cli, no_figures):
    settings = *FRESH, *SMALL, "window.minutes=5", "trainer.max_epochs=3", "model.members=2"
    ctgexp.run(*settings, "output=calm")
    run_until_killed(5, *settings, "name=augmented")
    assert cli("resume=augmented", "output=resumed")[0] == 0
    assert Path("resumed/predictions.csv").read_text() == Path("calm/predictions.csv").read_text()


def test_a_model_that_would_ignore_augmentation_refuses_it():
    with pytest.raises(ctgexp.InputError, match="Set augment=none"):
        build_setup(config_of("model=svm", "augment=default"))
