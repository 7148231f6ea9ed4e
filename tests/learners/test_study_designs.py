"""Each kind of learner, where a test site has one class and the training side is thinned."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV

import ctgexp
from tests.helpers import tiny_model

pytestmark = pytest.mark.slow

BY_SITE = "cv=groups", "cv.by=site", "window.minutes=5", "window.end_minutes=0", "trainer.max_epochs=1"
THINNED = "cv.train_share=0.25", "cohort.exclude_from_training=7.1 <= pH < 7.2"
PH = (7.0, 7.3, 7.15, 7.25, 7.35, 7.05)


@cache
def records():
    """The first site has only adverse births, the second only normal ones, and the others both."""
    rng, found = np.random.default_rng(0), []
    for n, site in enumerate("A" * 4 + "B" * 4 + "C" * 84 + "D" * 84):
        ph = {"A": 7.0, "B": 7.3}.get(site, PH[n % 6]) + rng.uniform(0, 0.02)
        fhr = 140 + 50 * (ph - 7.2) + rng.normal(0, 3, 1440)
        found.append(ctgexp.Record(f"r{n:03d}", fhr, rng.normal(20, 1, 1440), meta={"pH": ph, "site": site}))
    return found


@pytest.mark.parametrize(
    "model",
    [
        *("svm", "ph_ensemble", "cnn8", "resnet1d"),
        GridSearchCV(LogisticRegression(solver="liblinear"), {"C": [1e-3]}, cv=2),
        Ridge(),
    ],
    ids=str,
)
def test_every_record_is_scored(model):
    ours = [f"model={model}", *tiny_model(model)] if isinstance(model, str) else []
    ours += ["model.trees=3"] * (model == "ph_ensemble")
    result = ctgexp.evaluate(
        None if ours else model, *ours, *BY_SITE, *THINNED, dataset=list(records()), track=False
    )
    assert len(result.predictions) == len(records())
    assert result.predictions["score"].between(0, 1).all()
    assert "one_class" in result.notices


def test_a_gan_is_reported_without_claiming_probabilities():
    overrides = "model=dcgan", *tiny_model("dcgan"), *BY_SITE, *THINNED, "output=out"
    result = ctgexp.evaluate(None, *overrides, dataset=list(records()))
    assert pd.read_csv("out/gan_densities.csv").notna().all().to_dict() == {
        "activation": True,
        "normal": False,
        "positive": True,
        "generated": True,
    }
    assert "not_probabilities" in result.notices
    assert not [name for name in result.metrics if name.startswith(("brier", "calibration"))]
    assert not Path("out/decision_curve.csv").exists()


def test_importance_is_left_out_where_no_site_has_both_classes():
    sites = [
        replace(r, meta=r.meta | {"site": f"{r.meta['site']}{r.meta['pH'] < 7.15}"}) for r in records()[:20]
    ]
    result = ctgexp.evaluate(None, "model=decision_tree", *BY_SITE, "output=out", dataset=sites)
    assert result.metrics["auc"] > 0.5
    assert "Feature importance" not in Path("out/report.html").read_text(encoding="utf-8")
