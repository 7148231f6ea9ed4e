import numpy as np
import pytest
from scipy.stats import norm, rankdata

import ctgexp


@pytest.mark.parametrize(
    ("auc", "prevalence", "margin"), [(0.8, 0.07, 0.05), (0.65, 0.3, 0.08), (0.9, 0.2, 0.04)]
)
def test_a_validation_of_that_size_has_that_margin(auc, prevalence, margin):
    records = ctgexp.sample_size(auc=auc, prevalence=prevalence, margin=margin)
    positives = round(records * prevalence)
    scores = np.random.default_rng(0).normal(size=(800, records))
    scores[:, :positives] += 2**0.5 * norm.ppf(auc)
    aucs = (rankdata(scores, axis=1)[:, :positives].mean(axis=1) - (positives + 1) / 2) / (
        records - positives
    )
    assert 1.96 * aucs.std() == pytest.approx(margin, rel=0.12)
    assert np.mean(abs(aucs - auc) <= margin) >= 0.93


@pytest.mark.parametrize("bad", [{"auc": 80}, {"prevalence": 7}, {"margin": 0}, {"auc": "0.8"}])
def test_a_bad_argument_is_named(bad):
    with pytest.raises(ctgexp.InputError, match=f"^{next(iter(bad))}="):
        ctgexp.sample_size(**{"auc": 0.8, "prevalence": 0.07} | bad)
