import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from ctgexp.config.build import build
from ctgexp.config.choices import group_choices
from ctgexp.config.compose import compose_config
from ctgexp.signal import cleaning
from ctgexp.signal.gaps import mask_of, runs
from tests.helpers import record_of

NAN = np.nan
RANGE = cleaning.DropOutOfRange(50, 200)
TRACES = st.lists(st.one_of(st.just(NAN), st.floats(1, 300)), min_size=1, max_size=200).map(np.array)


@pytest.mark.parametrize(
    ("step", "before", "after"),
    [
        (cleaning.DropOutOfRange(50, 200), [49, 50, 200, 201], [NAN, 50, 200, NAN]),
        (cleaning.DropSpikes(), [140] * 9 + [70] + [140] * 9, [140] * 9 + [NAN] + [140] * 9),
        (cleaning.BridgeGaps(0.5), [NAN, 100, NAN, NAN, 130], [NAN, 100, 110, 120, 130]),
        (cleaning.BridgeGaps(0.25), [100, NAN, NAN, 130], [100, NAN, NAN, 130]),
        (cleaning.CutGaps(0.25), [100, NAN, NAN, 130, NAN, 120], [100, 130, NAN, 120]),
        (cleaning.FillWithMean(), [100, NAN, 140, NAN], [100, 120, 140, NAN]),
        (cleaning.DropJumps(stable_samples=3), [90, 150, 170, 91, 92, 93], [90, NAN, NAN, 91, 92, 93]),
        (cleaning.DropJumps(stable_samples=3), [90, 150, 151, 152], [90, 150, 151, 152]),
        (cleaning.DropJumps(stable_samples=3), [90, 91, 92, 150, 151], [90, 91, 92, NAN, NAN]),
        (cleaning.Repair({"range": RANGE}), [40, 100, 250, NAN, 130], [NAN, 100, 110, 120, 130]),
        (cleaning.Repair({"range": RANGE}, max_seconds=0), [100, 250, NAN, 130], [100, 115, NAN, 130]),
        # Between two flat stretches the cubic is 3t² − 2t³.
        (
            cleaning.Repair({"range": RANGE}, "hermite"),
            [100, 100, 250, 250, 250, 164, 164],
            [100, 100, 110, 132, 154, 164, 164],
        ),
        (cleaning.Cleaning({"range": RANGE}, "cut"), [NAN, 100, 250, 130], [100, 130]),
    ],
)
def test_known_answers(step, before, after):
    assert_array_equal(step(record_of(before)).fhr, after)


def test_a_steep_deceleration_is_no_spike():
    fhr = np.interp(np.arange(800), [300, 310, 400, 410], [140, 70, 70, 140])
    assert_array_equal(cleaning.DropSpikes()(record_of(fhr)).fhr, fhr)


def test_a_mean_is_pulled_by_a_fall_that_a_median_follows():
    record = record_of([160] * 100 + [80] * 100)
    assert not np.isnan(cleaning.DropSpikes(seconds=15)(record).fhr).any()
    dropped = np.isnan(cleaning.DropSpikes(seconds=15, centre="mean")(record).fhr)
    assert_array_equal(np.flatnonzero(dropped), range(89, 111))  # 20 of 61 samples, 80 bpm away


def test_uc_is_averaged_over_what_is_present():
    record = record_of([140] * 6, uc=[3, 3, 9, NAN, 5, 7])
    np.testing.assert_allclose(cleaning.SmoothUc(3)(record).uc, [3, 5, 6, NAN, 6, 19 / 3])


def recipe_of(name, *overrides):
    return build(compose_config([f"clean={name}", *overrides])["clean"], "clean")


@pytest.mark.parametrize(
    ("recipe", "cuts_15_seconds", "highest"),
    [
        ("zhao2019", False, 200),
        ("mohan2023", False, 200),
        ("alkanan2022", True, 190),
        ("spairani2022", True, 205),
    ],
)
def test_a_papers_recipe_cuts_long_gaps_or_keeps_the_clock(recipe, cuts_15_seconds, highest):
    fhr = np.full(1000, 190.0)
    fhr[100:159] = fhr[300:360] = fhr[500:561] = NAN  # 14.75, 15 and 15.25 s
    fhr[700], fhr[800] = 200, 205
    record = record_of(fhr, uc=np.arange(1000))
    cut, kept = recipe_of(recipe)(record), recipe_of(recipe, "clean.gaps=keep")(record)
    lost = np.isnan(kept.fhr)
    assert np.flatnonzero(lost).tolist() == [*range(300, 360)] * cuts_15_seconds + [*range(500, 561)]
    assert_array_equal([cut.fhr, cut.uc], [kept.fhr[~lost], kept.uc[~lost]])
    assert cut.fhr.max() == highest


@given(TRACES)
def test_runs_and_masks_are_inverses(fhr):
    assert_array_equal(mask_of(*runs(np.isnan(fhr)), len(fhr)), np.isnan(fhr))


@pytest.mark.parametrize("recipe", group_choices()["clean"])
def test_no_recipe_changes_its_input_or_leaves_its_range(recipe):
    clean = recipe_of(recipe)

    @given(TRACES)
    def check(fhr):
        record = record_of(fhr.copy())
        cleaned = clean(record).fhr
        assert_array_equal(record.fhr, fhr)
        assert not (cleaned > np.nanmax(fhr, initial=0) + 1e-6).any()
        assert not (cleaned < np.nanmin(fhr, initial=300) - 1e-6).any()

    check()


@pytest.mark.parametrize("length", range(1, 6))
def test_a_few_calm_samples_are_no_spikes(length):
    fhr = 140.0 + np.arange(length)
    assert_array_equal(cleaning.DropSpikes()(record_of(fhr)).fhr, fhr)
