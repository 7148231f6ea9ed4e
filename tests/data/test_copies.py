"""Recognising copies: each usual conversion is found, and what merely looks alike is not."""

import hashlib

import numpy as np
import pytest

from ctgexp.config.compose import compose_config
from ctgexp.config.setup import load_data
from ctgexp.data.copies import Sketch, SketchIndex, copy_pairs, pack, unpack
from ctgexp.data.simulator import simulate

TIME = np.arange(40 * 240)
CONVERSIONS = {
    "16 bits": lambda fhr: np.rint(fhr / 300 * 65535) * 300 / 65535,
    "float32": lambda fhr: fhr.astype(np.float32).astype(float),
    "quarters": lambda fhr: np.rint(4 * fhr) / 4,
    "halves": lambda fhr: np.rint(2 * fhr) / 2,
    "tenths": lambda fhr: fhr.round(1),
    "hundredths": lambda fhr: fhr.round(2),
    "whole, ties to even": np.rint,
    "whole, ties up": lambda fhr: np.floor(fhr + 0.5),
    "whole, down": np.floor,
    "zeros for gaps": np.nan_to_num,
}


def pairs(traces):
    return {(a, b) for a, b in copy_pairs([Sketch.of(fhr) for fhr in traces]) if a < b}


@pytest.fixture(scope="module")
def births():
    """Two on a monitor's grid of quarters, and two off it."""
    rng, traces = (
        np.random.default_rng(0),
        [simulate(number, 0).record.fhr[: len(TIME)] for number in range(4)],
    )
    return traces[:2] + [fhr + rng.uniform(-0.12, 0.12, len(fhr)) for fhr in traces[2:]]


@pytest.mark.parametrize("name", CONVERSIONS)
def test_a_converted_and_trimmed_copy_is_found(births, name):
    rng = np.random.default_rng(1)
    copies = [CONVERSIONS[name](fhr)[rng.integers(2000) : -rng.integers(1, 2000)] for fhr in births]
    assert pairs(births + copies) == {(n, n + 4) for n in range(4)}


def test_excerpts_that_overlap_are_copies_and_those_that_do_not_are_not(births):
    fhr = births[0]
    assert pairs([fhr[:6000], fhr[2401:]]) == {(0, 1)}
    assert pairs([fhr[:4800], fhr[4800:]]) == set()


@pytest.mark.parametrize(
    "make",
    [
        lambda n, rng: np.full(len(TIME) + n, 140.0),
        lambda n, rng: np.full(len(TIME) + n, np.nan),
        lambda n, rng: 140 + rng.normal(0, 0.2, len(TIME)),
        lambda n, rng: 140.5 + rng.normal(0, 0.01, len(TIME)),
        lambda n, rng: 140 + 10 * np.sin(TIME / 13 + n),
        lambda n, rng: 140 + 10 * np.sin(TIME / 200 + n),
        lambda n, rng: 140 + 10 * np.sin(TIME / 40) + rng.normal(0, 0.25, len(TIME)),
        lambda n, rng: 140.0 + (TIME + n) % 20,
        lambda n, rng: np.linspace(60, 200 + n, len(TIME)),
        lambda n, rng: 120 + n + np.random.default_rng(0).normal(0, 3, len(TIME)),
    ],
)
def test_traces_that_only_look_alike_are_no_copies(make):
    rng = np.random.default_rng(0)
    assert pairs([make(n, rng) for n in range(12)]) == set()


def test_a_test_signal_at_the_start_of_every_recording_joins_none(births):
    signal = np.random.default_rng(0).normal(140, 5, 4 * 240)
    assert pairs([np.concatenate([signal, fhr]) for fhr in births]) == set()


def test_many_copies_are_connected_by_a_linear_number_of_pairs(births):
    found = list(copy_pairs([Sketch.of(births[0][:2400])] * 300))
    assert {a for a, b in found if b == 0} == set(range(300))
    assert len(found) <= 300 * 32


def test_a_stored_sketch_finds_its_copies_and_never_changes():
    digits = np.frombuffer(hashlib.shake_128(b"ctgexp").digest(1200), np.uint8)
    fhr = 130 + digits % 64 / 4
    stored = pack({"a": Sketch.of(fhr)})
    assert stored == {
        "a": [5, "+T7XCRqrXhgAst4gEAEaKZG/UimYUXZPFiyWdI2+Gou7FzCXzLWNsUzLDbJNNWm/17xVywYIhdbrGVPq"]
    }
    assert SketchIndex(list(unpack(stored).values())).copies_of(Sketch.of(fhr.round())).tolist() == [0]


@pytest.mark.slow
def test_no_two_births_of_ctu_uhb_are_joined(real_data):
    cohort = load_data(compose_config(["dataset=ctu_uhb"]))
    assert (len({entry.patient for entry in cohort.entries}), cohort.notices) == (552, [])
    assert cohort.fingerprint == "90d22e7a54e12511"
