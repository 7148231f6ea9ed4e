import numpy as np
import pytest

from ctgexp.config.setup import build_model
from ctgexp.data.simulator import simulate
from ctgexp.encoders.baseline_trend import BaselineTrend
from ctgexp.encoders.raw_signal import RawSignal
from ctgexp.errors import InputError
from ctgexp.signal.windows import Windows
from tests.helpers import config_of, record_of


def window_of(fhr, uc=25.0):
    return Windows(fhr[None], np.full((1, len(fhr)), uc), np.zeros(1))


def test_the_channels_have_their_documented_values():
    fhr = np.tile([169.0, 171.0], 120)
    fhr[41] = np.nan
    rate, variability, uc, present = RawSignal(minutes=1)(window_of(fhr))[0]
    assert np.flatnonzero(present == 0).tolist() == [10]
    assert (rate[20], variability[20], uc[20]) == pytest.approx((1, np.log(2.1), 0.5))
    assert (rate[10], variability[10], uc[10]) == (0, 0, 0)
    slow = RawSignal(minutes=1, hz=0.25, channels=("fhr",), lost_bpm=20)(window_of(fhr))
    assert (slow.shape, slow[0, 0, :4].tolist()) == ((1, 1, 15), [1, 1, -4, 1])


@pytest.mark.parametrize("hz", [4, 1, 0.25])
def test_depth_shows_a_deceleration_at_any_baseline_and_follows_a_shift(hz):
    minute = np.arange(50 * 240) / 240
    dip = 45.0 * ((minute >= 8) & (minute < 10))
    fhr = np.where(minute < 25, 120, 165) - dip
    fhr[minute > 47] = np.nan
    depth = RawSignal(minutes=50, hz=hz, channels=("depth",))(window_of(fhr))[0, 0]
    assert [depth[round(60 * hz * at)] for at in (2, 9, 15, 35, 48)] == [0, -1.5, 0, 0, 0]


@pytest.mark.parametrize("seed", range(5))
def test_depth_is_finite_and_ignores_the_other_windows_of_its_batch(seed):
    rng = np.random.default_rng(seed)
    fhr = rng.normal(140, 20, (4, 4 * rng.integers(1, 900)))
    fhr[rng.random(fhr.shape) < np.array([[0], [0.1], [0.7], [1]])] = np.nan
    encoder = RawSignal(minutes=fhr.shape[1] / 240, channels=("depth",))
    together = encoder(Windows(fhr, fhr, np.zeros(4)))
    assert np.isfinite(together).all()
    np.testing.assert_allclose(together, [encoder(window_of(row))[0] for row in fhr], atol=1e-6)


@pytest.mark.parametrize("model", ["fhr_net", "fhr_linet", "fusion_resnet"])
def test_padding_looks_exactly_like_lost_signal(model):
    pipeline, _ = build_model(config_of(f"model={model}"))
    whole, start = simulate(3).record, -25 * 240
    fhr = whole.fhr.copy()
    fhr[:start] = np.nan  # while UC goes on, as it does when the Doppler probe slips
    fields = {"parity": 1.0, "gestational_weeks": 40.0}
    short, lost = (
        pipeline.encode(pipeline.windows(record))
        for record in (record_of(fhr[start:], whole.uc[start:], **fields), record_of(fhr, whole.uc, **fields))
    )
    for kind, values in short.items():
        np.testing.assert_array_equal(values, lost[kind])


def test_a_rate_that_splits_samples_is_refused():
    with pytest.raises(InputError, match="4 divided by a whole number"):
        RawSignal(minutes=1, hz=3)


def test_the_baseline_trend_is_a_line_through_the_signal_that_is_present():
    seconds = np.arange(2400) / 4
    fhr = 150 - seconds / 30 + 3 * (-1) ** seconds.astype(int)
    fhr[800:1200] = np.nan
    assert BaselineTrend()(window_of(fhr))[0] == pytest.approx([150, 3], abs=0.05)
    assert np.isnan(BaselineTrend()(window_of(fhr * np.nan))).all()
