"""Users' networks, encoders, cleaning steps and records, given as Python objects."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.tree import DecisionTreeClassifier
from torch import nn

import ctgexp
from ctgexp.encoders.base import FeatureEncoder
from ctgexp.errors import Interrupted
from ctgexp.evaluation import cross_validation
from ctgexp.networks.base import Network
from tests.helpers import SMALL, TINY

pytestmark = pytest.mark.usefixtures("no_figures")


class Flat(Network):
    def __init__(self, shapes, classes):
        super().__init__()
        ((self.kind, shape),) = shapes.items()
        self.layer = nn.Linear(int(np.prod(shape)), classes)

    def forward(self, inputs):
        return self.layer(inputs[self.kind].flatten(1))


def one_logit():
    return nn.Sequential(nn.Flatten(), nn.LazyLinear(1))


def sized(shape, classes):
    return nn.Sequential(nn.Flatten(), nn.Linear(int(np.prod(shape)), classes))


@pytest.mark.parametrize(
    ("model", "encoder"), [(Flat, "gasf"), (Flat, "jsog"), (one_logit, "gasf"), (sized, "jsog")]
)
@pytest.mark.slow
def test_a_network_class_or_a_function_that_makes_a_module(model, encoder):
    result = ctgexp.evaluate(model, *TINY, f"encoder={encoder}", "image_size=8", track=False)
    assert result.predictions["score"].nunique() > 10
    assert result.name == f"{model.__name__}-{encoder}"


def test_a_module_that_was_already_made_is_marked_and_left_untouched():
    module = sized((1, 8, 8), 2)
    before = module[1].weight.clone()
    result = ctgexp.evaluate(module, *TINY, "image_size=8")
    assert {"given_weights", "not_saved"} <= result.notices.keys()
    assert module[1].weight.equal(before)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda: nn.Linear(3, 2), r"cannot take a batch of image \(2, 1, 8, 8\)"),
        (lambda shape: sized(shape, 5), "gives 5 logits"),
        (lambda width: nn.Linear(width, 2), "needs width"),
    ],
)
def test_a_module_that_does_not_fit_is_refused(model, message):
    with pytest.raises(ctgexp.InputError, match=message):
        ctgexp.evaluate(model, *TINY, "image_size=8", track=False)


def test_a_run_with_objects_resumes_from_the_same_call(monkeypatch):
    def call(*more):
        return ctgexp.evaluate(lambda shape, classes: sized(shape, classes), *TINY, "image_size=8", *more)

    def stop(fold, folder):
        raise Interrupted

    with monkeypatch.context() as patch:
        patch.setattr(cross_validation, "write_fold", stop)
        with pytest.raises(Interrupted, match="to the same call"):
            call()
    with pytest.raises(ctgexp.InputError, match=r"Give it to ctgexp\.evaluate again"):
        ctgexp.run("resume=latest")
    assert call("resume=latest").predictions.equals(call().predictions)


def test_a_redefined_encoder_or_step_is_never_served_from_the_cache():
    def means(shift, step):
        class Mean(FeatureEncoder):
            names = ("mean",)

            def __call__(self, windows):
                return np.nanmean(windows.fhr, axis=1, keepdims=True) + shift

        def raised(record):
            return replace(record, fhr=record.fhr + step)

        return ctgexp.features(*SMALL, encoder=Mean(), clean=raised)["mean"].to_numpy()

    np.testing.assert_allclose(means(7, 0) - means(0, 0), 7, atol=1e-3)
    np.testing.assert_allclose(means(0, 3) - means(0, 0), 3, atol=1e-3)


def test_records_in_memory_meet_the_same_folds_and_keep_a_patient_together():
    records = list(ctgexp.load_cohort(*SMALL).records)
    settings = SMALL[2:]
    assert ctgexp.folds(*settings, dataset=records).equals(ctgexp.folds(*SMALL))
    twins = [replace(r, meta={**r.meta, "patient": f"p{i // 2}"}) for i, r in enumerate(records)]
    result = ctgexp.evaluate(DecisionTreeClassifier(), *settings, dataset=twins, track=False)
    table = ctgexp.load_cohort(*settings, dataset=twins).table
    assert table.assign(fold=result.predictions["fold"]).groupby("patient")["fold"].nunique().max() == 1
    with pytest.raises(ctgexp.InputError, match="stands 2 times"):
        ctgexp.folds(*settings, dataset=[*records, records[0]])
