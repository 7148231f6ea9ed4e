"""Whatever brings its learning into the folds marks the run, and nothing else does."""

from copy import deepcopy
from dataclasses import dataclass

import numpy as np
import pytest
import torch
from sklearn.base import BaseEstimator
from sklearn.calibration import CalibratedClassifierCV
from sklearn.decomposition import PCA
from sklearn.ensemble import RandomForestClassifier, StackingClassifier
from sklearn.feature_selection import SelectFromModel, SelectKBest
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from torch import nn

import ctgexp
from ctgexp.api.composing import compose_with_model
from ctgexp.config.setup import build_model
from ctgexp.encoders.base import FeatureEncoder
from ctgexp.encoders.pipeline import Layout
from ctgexp.errors import InputError
from ctgexp.learners.arrived_fitted import of_own_components
from ctgexp.learners.tabular.wrapping import learner_for
from ctgexp.networks.plain_module import PlainModule
from tests.helpers import SMALL

LAYOUT = Layout({"features": (2,)}, {"features": ["a", "b"]}, 2)
FEATURES, LABELS = np.random.default_rng(0).normal(size=(20, 2)), np.arange(20) % 2
FITTED = LogisticRegression().fit(FEATURES, LABELS)


class Wrapper:
    def __init__(self, model):
        self.model_ = model

    def fit(self, features, labels):
        return self

    def predict_proba(self, features):
        return self.model_.predict_proba(features)


class GivenWeights(BaseEstimator):
    def __init__(self, weights=None):
        self.weights = weights

    fit = Wrapper.fit

    def decision_function(self, features):
        return np.asarray(features) @ self.weights


class UsesGlobal:
    fit = Wrapper.fit

    def predict_proba(self, features):
        return FITTED.predict_proba(features)


class FixedRule:
    fit = Wrapper.fit

    def decision_function(self, features):
        return np.asarray(features)[:, 0]


def tags(learner, layout=LAYOUT):
    return [notice.tag for notice in learner.prepare(layout)]


@pytest.mark.parametrize(
    "model",
    [
        FrozenEstimator(FITTED),
        FrozenEstimator(LinearRegression().fit(FEATURES, LABELS)),
        CalibratedClassifierCV(FrozenEstimator(FITTED)),
        make_pipeline(FrozenEstimator(SelectKBest(k=1).fit(FEATURES, LABELS)), LogisticRegression()),
        GridSearchCV(make_pipeline(LogisticRegression()), {"logisticregression": [FrozenEstimator(FITTED)]}),
        StackingClassifier([("a", FrozenEstimator(FITTED))], cv="prefit"),
        make_pipeline(FunctionTransformer(FITTED.predict_proba), LogisticRegression()),
        make_pipeline(FunctionTransformer(lambda rows: FITTED.predict_proba(rows)), LogisticRegression()),
        Wrapper(FITTED),
        GivenWeights(FITTED.coef_[0]),
        UsesGlobal(),
    ],
)
def test_an_estimator_that_keeps_its_learning_is_marked(model):
    assert tags(learner_for(model)) == ["arrived_fitted"]


@pytest.mark.parametrize(
    "model",
    [
        FITTED,  # a clone forgets
        RandomForestClassifier(2, warm_start=True).fit(FEATURES, LABELS),
        GridSearchCV(FITTED, {"C": np.logspace(-2, 0, 3)}),
        make_pipeline(FunctionTransformer(np.log1p), SelectKBest(k=1), LogisticRegression()),
        Wrapper(LogisticRegression()),
        FixedRule(),
    ],
)
def test_one_that_starts_afresh_is_not(model):
    assert tags(learner_for(model)) == []


@pytest.mark.parametrize(
    "model",
    [
        StackingClassifier([("a", FITTED)], cv="prefit"),
        make_pipeline(SelectFromModel(FITTED, prefit=True), LogisticRegression()),
    ],
)
def test_prefit_is_refused(model):
    with pytest.raises(InputError, match="is set to prefit, but each fold fits an unfitted clone"):
        learner_for(model).prepare(LAYOUT)


TRAINED = nn.Linear(2, 2)


def loaded():
    module = nn.Linear(2, 2)
    module.load_state_dict(TRAINED.state_dict(), assign=True)
    return module


def zeroed():
    module = nn.Linear(2, 2)
    nn.init.zeros_(module.weight)
    return module


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "marked"),
    [
        (TRAINED, True),
        (lambda: TRAINED, True),
        (loaded, True),
        (zeroed, False),
        (lambda: nn.Linear(2, 2), False),
    ],
)
def test_a_network_whose_weights_do_not_come_from_the_seed_is_marked(model, marked):
    learner = build_model(compose_with_model(model, ["encoder=clinical"], None))[1]
    assert ("arrived_fitted" in tags(learner)) == marked


def test_folds_never_share_the_module_that_a_function_returns():
    before = deepcopy(TRAINED)
    nn.init.zeros_(PlainModule(LAYOUT.shapes, 2, lambda: TRAINED).module.weight)
    assert torch.equal(TRAINED.weight, before.weight)


@dataclass(frozen=True, kw_only=True)
class Projected(FeatureEncoder):
    names = ("component",)
    projection: object

    def __call__(self, windows):
        return self.projection.transform(windows.fhr[:, :2])


def test_an_encoder_that_holds_a_fitted_estimator_is_marked():
    def notices(projection):
        encoder = [Projected(projection=projection), "clinical"]
        return of_own_components(*build_model(compose_with_model(FITTED, [], None, encoder=encoder)))

    (notice,) = notices(PCA(1).fit(FEATURES))
    assert "PCA, in Projected," in notice.text
    assert notices(PCA(1)) == []


@pytest.mark.slow
def test_the_mark_reaches_the_result():
    overrides = *SMALL, "encoder=clinical", "target.shuffle=true"
    features = ctgexp.features(*overrides)
    labels = ctgexp.load_cohort(*overrides).table.set_index("record")["label"][features.index]
    forest = RandomForestClassifier(20, random_state=0).fit(features, labels)
    result = ctgexp.evaluate(FrozenEstimator(forest), *overrides, track=False)
    assert result.metrics["auc"] > 0.95
    assert "ARRIVED FITTED: FrozenEstimator" in result.notices["arrived_fitted"]
