"""Inner folds of users' estimators keep patients apart, at any depth, and their choices are reported."""

from pathlib import Path

import numpy as np
import pytest
from imblearn.over_sampling import RandomOverSampler
from imblearn.pipeline import make_pipeline as resampling_pipeline
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import HistGradientBoostingClassifier, StackingClassifier, VotingClassifier
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.feature_selection import RFECV
from sklearn.linear_model import LassoCV, LogisticRegression, RidgeCV
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    HalvingGridSearchCV,
    KFold,
    LeaveOneGroupOut,
    RepeatedStratifiedKFold,
    StratifiedGroupKFold,
    TunedThresholdClassifierCV,
    cross_val_score,
)
from sklearn.multiclass import OneVsRestClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from ctgexp.encoders.pipeline import Layout
from ctgexp.errors import InputError
from ctgexp.learners.base import FitContext
from ctgexp.learners.object_graph import parts_of
from ctgexp.learners.tabular.inner_folds import InnerFolds
from ctgexp.learners.tabular.tuning import chosen_values
from ctgexp.learners.tabular.wrapping import learner_for
from tests.helpers import samples_of

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
CONTEXT = FitContext(Layout({"features": (2,)}, {"features": ["patient", "noise"]}, 2), 0, Path())
SCORED = []  # for each call of a spy: whether it knew any of those patients, its training rows, and these


def cohort(most_rows=4, classes=2):
    """Forty patients, whose rows are scattered. The first feature is the patient."""
    rng = np.random.default_rng(0)
    patients = rng.permutation(np.repeat(np.arange(40), rng.integers(1, most_rows + 1, 40)))
    labels = rng.permutation(np.arange(40) % classes)[patients]
    values = 7.3 - 0.2 * labels + rng.normal(0, 0.03, 40)[patients]
    features = np.c_[patients, rng.normal(size=len(patients))]
    return samples_of({"features": features}, labels, patients, values)


class Spy(ClassifierMixin, BaseEstimator):
    def __init__(self, level=0):
        self.level = level

    def fit(self, features, labels):
        self.classes_, self.patients_ = np.unique(labels), np.asarray(features)[:, 0]
        return self

    def predict_proba(self, features):
        features = np.asarray(features)
        SCORED.append((np.isin(features[:, 0], self.patients_).any(), len(self.patients_), len(features)))
        adverse = 1 / (1 + np.exp(-features[:, 1]))
        return np.c_[1 - adverse, adverse]

    def predict(self, features):
        return self.predict_proba(features).argmax(1)


class RegressingSpy(RegressorMixin, BaseEstimator):
    __init__, fit = Spy.__init__, Spy.fit

    def predict(self, features):
        return Spy.predict_proba(self, features)[:, 1]


class CountsItsOwnFolds(Spy):
    """Its `cv` is no splitter."""

    def __init__(self, cv=2):
        self.cv = cv

    def fit(self, features, labels):
        cross_val_score(LogisticRegression(), features, labels, cv=KFold(self.cv))
        return super().fit(features, labels)


class HandsItsFoldsOn(CountsItsOwnFolds):
    def fit(self, features, labels):
        cross_val_score(Spy(), features, labels, cv=self.cv)
        return Spy.fit(self, features, labels)


def search(inner=None, cv=3, key="level", **options):
    return GridSearchCV(inner or Spy(), {key: [0]}, cv=cv, error_score="raise", **options)


def fitted(estimator, train):
    learner = learner_for(estimator)
    SCORED.clear()
    learner.fit(train, CONTEXT)
    return learner


def tags(learner):
    return [notice.tag for notice in learner.notices]


@pytest.mark.parametrize(
    "estimator",
    [
        search(),
        search(cv=None),
        search(cv=GroupKFold(3)),
        search(cv=StratifiedGroupKFold(3, shuffle=True)),
        search(cv=RepeatedStratifiedKFold(n_splits=2, n_repeats=2)),
        make_pipeline(FunctionTransformer(np.asarray), search(cv=GroupKFold(2))),
        CalibratedClassifierCV(Spy(), cv=2),
        CalibratedClassifierCV(search(cv=2), cv=2, ensemble=False),
        search(CalibratedClassifierCV(search(cv=GroupKFold(2)), cv=2), 2, "estimator__estimator__level"),
        GridSearchCV(make_pipeline(Spy()), {"spy": [search(cv=2)]}, cv=2),
        StackingClassifier([("a", search(cv=2))], cv=2),
        OneVsRestClassifier(search()),
        TunedThresholdClassifierCV(Spy(), cv=0.3),
        HalvingGridSearchCV(Spy(), {"level": [0, 1]}, cv=2, min_resources=60, return_train_score=False),
        HandsItsFoldsOn(),
        search(RegressingSpy(), 2),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_no_inner_model_scores_a_patient_that_it_learned_from(estimator):
    train, given = cohort(), repr(estimator)
    learner = fitted(estimator, train)
    # The final model scores the whole training fold for its threshold, and two rows as a trial.
    inner = [knew for knew, learned, scored in SCORED if learned < len(train) and 2 < scored < len(train)]
    assert inner
    assert not any(inner)
    assert "inner_leak" not in tags(learner)
    assert not any(isinstance(part, InnerFolds) for part in parts_of(learner.fitted))
    assert repr(estimator) == given


def test_a_search_no_longer_prefers_remembering_the_patient():
    train = cohort(most_rows=6)
    model = GridSearchCV(KNeighborsClassifier(), {"n_neighbors": [1]}, scoring="roc_auc")
    assert model.fit(train.features() * [100, 1], train.labels).best_score_ > 0.85
    apart = fitted(model, samples_of({"features": train.features() * [100, 1]}, train.labels, train.patients))
    assert apart.fitted["estimator"].best_score_ < 0.7


@pytest.mark.parametrize(
    ("cv", "most_rows"), [(GroupKFold(4), 4), (GroupKFold(4), 1), (LeaveOneGroupOut(), 1), (3, 1)]
)
def test_splits_that_keep_patients_apart_stay_as_the_user_set_them(cv, most_rows):
    train = cohort(most_rows)
    model = GridSearchCV(LogisticRegression(), {"C": [1]}, cv=cv, scoring=lambda m, x, y: m.intercept_[0])
    ours = fitted(model, train).fitted["estimator"]
    model.fit(train.features(), train.labels, **({} if cv == 3 else {"groups": train.patients}))
    assert ours.best_score_ == pytest.approx(model.best_score_, rel=1e-6)


def test_a_shuffling_splitter_gets_the_seed():
    model = GridSearchCV(LogisticRegression(), {"C": [1]}, cv=KFold(3, shuffle=True), scoring="neg_log_loss")
    assert len({fitted(model, cohort()).fitted["estimator"].best_score_ for _ in range(2)}) == 1
    assert model.cv.random_state is None


@pytest.mark.parametrize(
    "estimator",
    [
        resampling_pipeline(RandomOverSampler(), search()),
        search(cv=[(np.arange(20), np.arange(20, 40))]),
        HistGradientBoostingClassifier(max_iter=2, early_stopping=True),
        CountsItsOwnFolds(),
    ],
)
def test_what_cannot_keep_patients_apart_is_marked(estimator):
    assert "inner_leak" in tags(fitted(estimator, cohort()))
    assert "inner_leak" not in tags(fitted(estimator, cohort(most_rows=1)))


def test_rows_that_two_subsets_could_explain_stay_together_under_both():
    folds = InnerFolds(np.array([0, 0, 1, 2, 3, 4, 4, 5]), np.zeros(8), classifies=True)
    folds.hand_out(folds.find(8, None), [(np.arange(4), None), (np.arange(4, 8), None)])
    assert folds.groups(folds.find(4, np.zeros(4))).tolist() == [0, 0, 0, 1]


def test_a_search_that_fails_gives_the_cause_and_no_traceback():
    with pytest.raises(InputError, match="The 'C' parameter") as refusal:
        fitted(GridSearchCV(LogisticRegression(), {"C": [-1]}), cohort())
    assert "Traceback" not in str(refusal.value)


def test_the_chosen_values_are_those_of_the_fitted_estimators():
    train = cohort()
    features, labels = train.features(), train.labels
    steps = make_pipeline(StandardScaler(), LogisticRegression())
    grid = {"logisticregression__C": np.logspace(-3, -3, 1), "standardscaler": [StandardScaler()]}
    assert chosen_values(GridSearchCV(steps, grid, cv=2).fit(features, labels)) == {
        "C": 0.001,
        "standardscaler": "StandardScaler",
    }
    for model in (RidgeCV([3.0]), LassoCV(alphas=[3.0], cv=2)):
        assert chosen_values(model.fit(features, train.values)) == {"alpha": 3.0}
    selector = RFECV(LogisticRegression(), cv=2).fit(features, labels)
    assert chosen_values(selector) == {"n_features": selector.n_features_}
    voters = [("a", search(cv=2)), ("b", search(OtherSpy(), 2))]
    voting = VotingClassifier(voters).fit(features, labels)
    assert chosen_values(voting) == {"Spy.level": 0, "OtherSpy.level": 0}
    assert chosen_values(steps.fit(features, labels)) == {}


class OtherSpy(Spy):
    pass
