from dataclasses import replace

import numpy as np
import pytest

from ctgexp.data.simulator import simulate
from ctgexp.interpretation.figo import FIGO
from ctgexp.interpretation.review import grades_at_end, review
from ctgexp.signal.false_signal.detector import find_false_signal
from ctgexp.signal.sharing import running, sharing
from ctgexp.signal.smoothing import changes, median, running_median, smooth


@pytest.mark.parametrize("function", [smooth, running_median])
def test_sharing_changes_no_bit_wherever_the_inputs_part(function):
    rng = np.random.default_rng(0)
    for _ in range(150):
        whole, width = rng.normal(140, 10, 400), 2 * int(rng.integers(1, 30)) + 1
        if function is smooth:
            whole[rng.random(400) < 0.2] = np.nan
        other = np.append(whole[: rng.integers(1, 401)], rng.normal(90, 10, rng.choice([0, 1, 50])))
        with sharing(work := {}, keep=True):
            function(whole, width)[:] = 0  # a caller may overwrite its result
        with sharing(work):
            shared = function(other, width)
        np.testing.assert_array_equal(shared, function(other, width))


def test_only_the_end_of_a_cut_is_filtered_again():
    lengths = []

    @running
    def counted(values, width):
        lengths.append(len(values))
        return smooth.__wrapped__(values, width)

    values = np.arange(1000.0)
    with sharing(work := {}, keep=True):
        counted(values, 11)
    with sharing(work):
        counted(values[:600], 11)
    counted(values[:600], 11)
    assert lengths == [1000, 22, 600]


@pytest.mark.slow
@pytest.mark.parametrize("maternal", [False, True])
def test_each_segment_has_the_findings_of_the_cut_recording_whatever_follows(maternal):
    record = simulate(3, pattern="late_decelerations", maternal=maternal).record.cut(slice(-16_800, None))
    whole = review(record).figo
    for number, grade in enumerate(whole):
        end = 2400 * (number + 1)
        later = np.arange(len(record.fhr)) >= end
        changed = replace(record, fhr=np.where(later, 75, record.fhr), uc=np.where(later, 0, record.uc))
        for other in (grades_at_end(record.cut(slice(end))), review(changed).grades_of(number)):
            assert repr(other[FIGO]) == repr(grade)
    assert repr(grades_at_end(record, find_false_signal(record))[FIGO]) == repr(whole[-1])


def test_the_quick_median_and_differences_are_numpys():
    for length in range(1, 9):
        values = np.random.default_rng(length).normal(size=length)
        assert median(values) == np.median(values)
        np.testing.assert_array_equal(changes(values, 3), np.diff(values, prepend=3))
