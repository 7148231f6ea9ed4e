import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ctgexp.interpretation.occupancy import RATE_EDGES, STEP_EDGES, occupancy


def zigzag(rate, step, seconds):
    return rate + step / 2 * (-1.0) ** np.arange(seconds)


def fullest(shares):
    row, column = np.unravel_index(shares.argmax(), shares.shape)
    return RATE_EDGES[row : row + 2], STEP_EDGES[column : column + 2]


@pytest.mark.parametrize(("rate", "step"), [(145, 2), (85, 0.2), (175, 5)])
def test_a_steady_trace_fills_its_own_cell(rate, step):
    rates, steps = fullest(occupancy(zigzag(rate, step, 600)))
    assert rates[0] < rate < rates[1]
    assert steps[0] < step < steps[1]


def test_twenty_minutes_earlier_counts_one_over_e():
    shares = occupancy(np.r_[zigzag(165, 2, 1200), zigzag(85, 2, 1200)])
    fast = RATE_EDGES[:-1] >= 120
    assert shares[fast].sum() / shares[~fast].sum() == pytest.approx(1 / np.e, abs=0.01)


def test_it_tells_which_rate_was_the_flat_one():
    slow_flat, fast_flat = (
        occupancy(np.tile(np.r_[zigzag(85, slow, 200), zigzag(155, fast, 200)], 9))
        for slow, fast in ((0, 4), (4, 0))
    )
    assert np.minimum(slow_flat, fast_flat).sum() < 0.1


def test_lost_signal_is_not_read_as_flat():
    rate = zigzag(145, 2, 3600)
    patchy = np.where(np.arange(3600) % 100 < 60, np.nan, rate)
    np.testing.assert_allclose(occupancy(patchy), occupancy(rate), atol=1e-9)
    assert np.isnan(occupancy(np.array([140, np.nan, 150]))).all()


@given(st.integers(0, 2**16), st.integers(2, 500))
def test_the_shares_of_any_trace_sum_to_one(seed, seconds):
    shares = occupancy(np.random.default_rng(seed).uniform(20, 250, seconds))
    assert shares.min() >= 0
    assert shares.sum() == pytest.approx(1)
