import numpy as np
import pytest

from ctgexp.errors import InputError
from ctgexp.signal import augment
from ctgexp.signal.augment import Augmentation
from ctgexp.signal.windows import Windowing, Windows
from tests.helpers import record_of

MINUTE = 240


def ramps(count=400, samples=4 * MINUTE):
    fhr = np.tile(np.linspace(120, 160, samples), (count, 1))
    return Windows(fhr, fhr - 100, np.zeros(count))


def applied(step):
    return Augmentation(steps={"step": step, "skipped": None})(ramps(), np.random.default_rng(0))


def test_an_earlier_end_is_a_window_of_the_same_recording_at_most_that_much_earlier():
    clock = np.arange(20.0 * MINUTE)
    steps = Augmentation(steps={"end": augment.EndEarlier(minutes=2)})
    led = Windowing(minutes=5)(record_of(clock, uc=-clock), steps.lead)
    many = Windows(*(np.repeat(part, 300, axis=0) for part in (led.fhr, led.uc, led.start_s)))
    windows = steps(many, np.random.default_rng(0))
    np.testing.assert_array_equal(windows.fhr, 4 * windows.start_s[:, None] + np.arange(5 * MINUTE))
    np.testing.assert_array_equal(windows.uc, -windows.fhr)
    earlier = (clock[-1] - windows.fhr[:, -1]) / MINUTE
    assert 0 <= earlier.min() < 0.1
    assert 1.9 < earlier.max() <= 2


def test_each_change_has_the_size_that_it_is_given():
    plain = ramps()
    shifts = applied(augment.ShiftRate(bpm=4)).fhr - plain.fhr
    assert (shifts[:, 0].std(), np.ptp(shifts, axis=1).max()) == pytest.approx((4, 0), abs=0.4)
    scaled = applied(augment.ScaleRate(sd=0.2)).fhr
    np.testing.assert_allclose(scaled.mean(1), 140)
    assert np.log(np.ptp(scaled, axis=1) / 40).std() == pytest.approx(0.2, abs=0.02)
    assert (applied(augment.AddNoise(bpm=2)).fhr - plain.fhr).std(1) == pytest.approx(2, abs=0.2)
    assert np.log(applied(augment.ScaleUc(sd=0.3)).uc / plain.uc).std() == pytest.approx(0.3, abs=0.03)
    lost = np.isnan(applied(augment.DropUc(share=0.25)).uc).mean(1)
    assert (set(lost), lost.mean()) == ({0, 1}, pytest.approx(0.25, abs=0.06))


@pytest.mark.parametrize(("minutes", "longest"), [(1, MINUTE), (30, 2 * MINUTE)])
def test_a_blank_is_one_stretch_of_both_signals_and_at_most_half_the_window(minutes, longest):
    windows = applied(augment.Blank(minutes=minutes))
    lost = np.isnan(windows.fhr)
    np.testing.assert_array_equal(lost, np.isnan(windows.uc))
    assert 0.95 * longest < lost.sum(1).max() <= longest
    assert np.diff(lost, axis=1).sum(1).max() == 2


def test_a_step_that_loses_windows_is_named():
    with pytest.raises(InputError, match=r"augment\.steps\.step must return Windows"):
        applied(lambda windows, rng: ramps(count=3))
