import numpy as np
import pytest

import ctgexp
from tests.helpers import real_windows


def test_a_fixed_range_gives_known_angles():
    angles = np.radians([90, 60, 0])  # 50, 125 and 200 bpm
    gasf, gadf = (ctgexp.encode([[50, 125, 200]], name, size=3)[0, 0] for name in ("gasf", "gadf"))
    np.testing.assert_allclose(gasf, np.cos(angles[:, None] + angles), atol=1e-6)
    np.testing.assert_allclose(gadf, np.sin(angles[:, None] - angles), atol=1e-6)


@pytest.mark.parametrize(("name", "method"), [("gasf", "summation"), ("gadf", "difference")])
@pytest.mark.parametrize("size", [28, 64])
def test_it_equals_pyts_on_real_windows(real_data, name, method, size):
    from pyts.image import GramianAngularField

    fhr = real_windows(real_data, 4, 4800)
    expected = GramianAngularField(size, method=method).transform(fhr)
    np.testing.assert_allclose(ctgexp.encode(fhr, name, size=size, scale="window")[:, 0], expected, atol=1e-4)


@pytest.mark.parametrize("scale", ["fixed", "window"])
def test_a_flat_or_empty_window_is_finite(scale):
    assert np.isfinite(ctgexp.encode([[140.1] * 99, [np.nan] * 99], "gasf", size=8, scale=scale)).all()


def test_infinity_counts_as_missing():
    fhr = 140 + 10 * np.sin(np.arange(640) / 30)
    damaged, gappy = fhr.copy(), fhr.copy()
    damaged[[3, 4, 90]], gappy[[3, 4, 90]] = [np.inf, -np.inf, np.inf], np.nan
    np.testing.assert_array_equal(ctgexp.encode(damaged, "gasf"), ctgexp.encode(gappy, "gasf"))
