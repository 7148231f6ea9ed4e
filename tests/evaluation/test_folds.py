from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ctgexp.data.simulated import Simulated
from ctgexp.data.targets import Threshold
from ctgexp.encoders.gaf import Gasf
from ctgexp.encoders.pipeline import Pipeline
from ctgexp.evaluation.folds import Holdout, LeakError, LeakyHoldout, LeakyImages, RecordFolds
from ctgexp.evaluation.testbed import prepare_testbed
from ctgexp.signal.cleaning import Cleaning
from ctgexp.signal.windows import Windowing

FOLDS = RecordFolds(folds=3)


def task_with(protocol=FOLDS, min_signal=0.0):
    pipeline = Pipeline(Cleaning({}), Windowing(10, count=3, min_signal=min_signal), [Gasf(size=4)])
    return prepare_testbed(Simulated(40).load(), Threshold(below={"pH": 7.22}), pipeline, protocol)


@given(st.integers(0, 999))
def test_each_record_is_tested_once_a_repeat_and_no_patient_is_divided(seed):
    rng = np.random.default_rng(seed)
    labels, patients = (rng.random(200) < 0.2).astype(int), rng.integers(150, size=200)
    splits = RecordFolds(repeats=2, seed=seed).splits(labels, patients)
    assert np.bincount(np.concatenate([split.test for split in splits])).tolist() == [2] * 200
    assert splits[0].test.tolist() != splits[5].test.tolist()
    for split in [*splits, *Holdout(seed=seed).splits(labels, patients)]:
        assert not set(patients[split.train]) & set(patients[split.test])
        assert set(labels[split.test]) == {0, 1}


def test_no_record_reaches_both_sides_of_an_outer_or_inner_split():
    testbed = task_with()
    for split in testbed.splits:
        train, test = testbed.sides(split)
        sides = [set(side.records) for side in (*train.split(0.2, seed=0), test)]
        assert sum(map(len, sides)) == len(set.union(*sides)) == 40


def test_overlap_is_an_error():
    testbed = task_with()
    split = testbed.splits[0]
    with pytest.raises(LeakError):
        testbed.sides(replace(split, train=np.append(split.train, split.test[0])))


def test_an_unusable_record_moves_no_other():
    whole, strict = task_with(), task_with(min_signal=0.88)
    assert strict.excluded
    assert strict.folds_fingerprint == whole.folds_fingerprint


@pytest.mark.parametrize("protocol", [LeakyImages(folds=3), LeakyHoldout(test_share=1 / 3)])
def test_the_leaky_protocols_do_leak(protocol):
    testbed = task_with(protocol)
    train, test = testbed.sides(testbed.splits[0])
    assert set(train.records) & set(test.records)
    assert not set(train.rows) & set(test.rows)
    assert len(test) == pytest.approx(len(testbed.samples) / 3, abs=1)
    assert "image" in protocol.description
