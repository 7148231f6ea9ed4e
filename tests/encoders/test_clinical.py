import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ctgexp
from ctgexp.data.simulator import simulate
from ctgexp.encoders.clinical import Clinical

TIME = np.arange(14400) / 4
CALM = 150 + 2 * np.sin(2 * np.pi * TIME / 13)


def features(fhr, uc=None):
    return dict(zip(Clinical().names, ctgexp.encode(fhr, "clinical", uc=uc)[0], strict=True))


def waves(lag):
    return np.maximum(np.sin(2 * np.pi * (TIME - lag) / 200), 0) ** 2


def test_known_answers():
    fhr = CALM - 60 * ((TIME >= 3120) & (TIME < 3240))  # a fifth of the last ten minutes
    fhr[4 * 600 : 4 * 960] = np.nan
    values = features(fhr)
    assert values["baseline@10-0"] == pytest.approx(150, abs=0.5)
    assert values["depth@10-0"] == pytest.approx(12, abs=1)
    assert values["depth@30-0"] == pytest.approx(4, abs=1)
    assert values["spread@10-0"] == pytest.approx(60 * np.sqrt(0.2 * 0.8), abs=0.1)
    assert values["distance_from_normal@10-0"] == pytest.approx(0.8 * 10 + 0.2 * 50, abs=0.1)
    assert values["peak_debt@60-0"] == pytest.approx(60 * (1 - np.exp(-0.1)), abs=0.7)
    assert (values["signal_loss@60-0"], values["signal_loss@30-0"]) == pytest.approx((0.1, 0))


def test_a_rising_baseline():
    assert features(CALM + TIME / 180)["baseline_rise@60-0"] == pytest.approx(20, abs=3)


def test_late_dips_lag_behind_contractions_and_early_ones_do_not():
    early, late = (features(CALM - 30 * waves(lag), 10 + 50 * waves(0)) for lag in (0, 35))
    assert early["lag_behind_contractions@60-0"] == pytest.approx(0, abs=0.05)
    assert late["lag_behind_contractions@60-0"] > 0.8
    assert late["depth_between_contractions@60-0"] > 2 * early["depth_between_contractions@60-0"]


def test_without_uc_only_its_own_features_are_unknown():
    unknown = [name for name, value in features(CALM - 40 * waves(0)).items() if np.isnan(value)]
    assert unknown == ["depth_between_contractions@60-0", "lag_behind_contractions@60-0"]


def test_the_length_of_a_recording_leaves_no_mark():
    fhr = simulate(0).record.fhr.clip(50, 210)
    np.testing.assert_equal(features(fhr), features(fhr[-14400:]))
    np.testing.assert_equal(features(fhr[-9000:]), features(np.r_[np.full(5400, np.nan), fhr[-9000:]]))


@given(st.integers(0, 2**16), st.integers(1, 3000), st.floats(0, 1))
def test_any_trace_gives_numbers_or_nan(seed, samples, loss):
    rng = np.random.default_rng(seed)
    fhr = np.where(rng.random(100) < loss, np.nan, rng.uniform(50, 210, 100)).repeat(30)[:samples]
    with np.errstate(all="raise", under="ignore"):
        assert not np.isinf(list(features(fhr, fhr[::-1] - 49).values())).any()


def test_repeated_accelerations_are_no_depth_unless_the_config_is_an_old_one():
    time = np.arange(14_400) / 4
    fhr = 135 + 3 * np.sin(time) + np.interp(time % 150, [0, 15, 50, 65], [0, 25, 25, 0])
    now, old = (
        dict(zip(Clinical().names, ctgexp.encode(fhr, name)[0], strict=True))
        for name in ("clinical", "clinical_v1")
    )
    assert now["baseline@60-0"] == pytest.approx(135, abs=1.5)
    assert now["depth@60-0"] < 1.5
    assert old["depth@60-0"] > 10  # which saved models rely on
