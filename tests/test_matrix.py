"""Every model in `conf/`, alone and with image encoders."""

from functools import cache
from itertools import cycle, islice

import numpy as np
import pytest
import pytorch_lightning as pl

import ctgexp
from ctgexp.config.choices import group_choices
from ctgexp.config.setup import build_model
from ctgexp.data.simulator import simulate
from ctgexp.learners.base import FitContext
from tests.helpers import TINY, choices_where, config_of, samples_of, tiny_model

pytestmark = pytest.mark.slow

IMAGE_ENCODERS = choices_where("encoder", lambda encoder: encoder.kind == "image")
IMAGE_MODELS = choices_where("model", lambda learner: "image" in learner.inputs)


@cache
def records():
    return [simulate(number).record for number in range(12)]


# A model sees only an image's shape, so each encoder and each model need to stand in one pair.
PAIRS = list(
    islice(zip(cycle(IMAGE_MODELS), cycle(IMAGE_ENCODERS)), max(map(len, (IMAGE_MODELS, IMAGE_ENCODERS))))
)


@pytest.mark.parametrize(
    ("model", "encoder"), sorted({*PAIRS, *((model, "stack") for model in IMAGE_MODELS)})
)
def test_image_encoders_run_with_image_models(workspace, monkeypatch, model, encoder):
    monkeypatch.setattr(pl.Trainer, "save_checkpoint", lambda *_, **__: None)  # a third of a gigabyte each
    overrides = f"model={model}", f"encoder={encoder}", "window.minutes=5", "window.count=1"
    pipeline, learner = build_model(config_of(*overrides, *tiny_model(model)))
    encoded = [pipeline.encode(pipeline.windows(record)) for record in records()]
    inputs = {kind: [each[kind][0] for each in encoded] for kind in learner.inputs}
    samples = samples_of(inputs, [1, 1] + [0] * 10)
    learner.fit(samples, FitContext(pipeline.layout(2), 0, workspace, {"max_epochs": 1}))
    np.testing.assert_allclose(learner.predict_proba(samples[:2]).sum(1), [1, 1])


@pytest.mark.parametrize("model", group_choices()["model"])
def test_every_model_runs_alone_and_its_saved_copy_scores(model, no_figures):
    summary = ctgexp.run(f"model={model}", *TINY, "cv=records", *tiny_model(model))
    assert summary["n_records"] == 40
    scores = ctgexp.load_model(summary["run_id"]).predict(records()[:2])
    assert ((scores >= 0) & (scores <= 1)).all()


def test_a_pair_that_cannot_work_is_refused_before_any_data_is_read(cli, monkeypatch):
    monkeypatch.setattr("ctgexp.data.ctu_uhb.Auto.load", None)
    for pair in (("model=capsnet", "encoder=jsog"), ("model=svm", "encoder=gasf")):
        status, _, error = cli(*pair)
        assert (status, "this model takes" in error) == (2, True)
