"""Against a model whose reason is known: it scores the deepest point of the last half hour."""

from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from ctgexp.data.simulated import Simulated
from ctgexp.encoders.base import FeatureEncoder
from ctgexp.errors import UnusableRecord
from ctgexp.inference import explaining
from ctgexp.inference.ensemble import Ensemble
from ctgexp.inference.held_out import HeldOut
from ctgexp.inference.parts import Part
from ctgexp.signal.cleaning import Cleaning, CutGaps
from tests.helpers import record_of
from tests.model.saved import SAVED


@dataclass(frozen=True, kw_only=True)
class Depth(FeatureEncoder):
    names = ("depth",)
    needs_last_sample: bool = False

    def __call__(self, windows):
        if self.needs_last_sample and np.isnan(windows.fhr[:, -1]).any():
            raise UnusableRecord("the end is lost")
        return (140 - np.nanmin(windows.fhr, axis=1, keepdims=True)) / 100


def depth_model(clean=None, **options):
    ensemble = Ensemble(SAVED)
    pipeline = replace(ensemble.pipelines[0], clean=clean or Cleaning({}), encoders=[Depth(**options)])
    learner = SimpleNamespace(
        predict_proba=lambda samples: samples.load("features") * [-1, 1] + [1, 0], cutoffs=[0.8, 0.2]
    )
    ensemble.parts = [Part(pipeline, 1, [[learner]])]
    return ensemble


def dip_before_a_gap(minutes=70):
    """A dip in the minute that starts 25 before the end, and ten minutes lost after it."""
    fhr = np.full(minutes * 240, 140.0)
    fhr[-25 * 240 + 10 : -24 * 240 - 10] = 90
    fhr[-20 * 240 : -10 * 240] = np.nan
    return record_of(fhr)


@pytest.mark.parametrize(
    ("clean", "first_minute"),
    [(Cleaning({}), 40), (Cleaning({"cut": CutGaps()}), 30), (Cleaning({}, gaps="cut"), 30)],
)
def test_it_finds_the_minute_on_the_recordings_own_clock(clean, first_minute):
    found = explaining.explain(depth_model(clean), dip_before_a_gap(), step=1)
    assert found.span == pytest.approx((first_minute, 70), abs=0.01)
    assert found.mask_starts[found.effects != 0].tolist() == [45]
    assert found.effects.max() == 0.5
    expected = np.select([found.times < 30, found.times <= 45], [np.nan, 0], 0.5)  # never ahead of the dip
    np.testing.assert_array_equal(found.scores, expected)


def test_a_mask_that_the_encoder_refuses_spoils_no_other():
    found = explaining.explain(depth_model(needs_last_sample=True), dip_before_a_gap(), step=5)
    np.testing.assert_array_equal(found.effects, [0, 0.5, 0, 0, 0, np.nan])


def test_only_a_long_recording_gets_coarser_steps():
    found = explaining.explain(depth_model(), dip_before_a_gap(48 * 60))
    assert (len(found.times), found.times[-1], found.mask_minutes) == (96, 48 * 60, 1)
    assert explaining.explain(depth_model(), dip_before_a_gap()).times.tolist() == list(range(1, 71))


@pytest.mark.parametrize("as_released", [False, True])
def test_a_training_record_is_explained_by_the_fold_model_that_never_saw_it(trained, as_released):
    folder = trained / "svm/model"
    ensemble = Ensemble(folder)
    if as_released:
        ensemble.manifest = ensemble.manifest.model_copy(update={"held_out": {}})
    held_out = HeldOut(ensemble, folder)
    for row in pd.read_csv(trained / "svm/predictions.csv")[:40:13].itertuples():
        record = Simulated().read(row.record)
        assert held_out.fold_of(record) == (0, row.fold)
        found = explaining.explain(ensemble, record, 60, (0, row.fold))
        assert found.scores[-1] == pytest.approx(row.score, abs=1e-9)
    assert held_out.fold_of(replace(Simulated().read("sim50"), id=row.record)) is None
