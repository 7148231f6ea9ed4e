"""What release 0.1.0 stored still opens. The files in `format-1` were written by it: never write them anew.

Each model was trained on simulated records. `scores.json` has what that release gave `recordings()`.
"""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import ctgexp
from ctgexp.config.build import build
from tests.model.saved import labour

STORED = Path(__file__).parent / "format-1"
SCORES = json.loads((STORED / "scores.json").read_text())
TARGETS = (STORED / "targets.txt").read_text().split()


def recordings():
    """Repeated decelerations; the same on a falling baseline; accelerations, with no UC."""
    dipping = labour(80, gestational_weeks=39.0, maternal_age=30.0)
    minutes = np.arange(len(dipping.fhr)) / 240
    reactive = np.round(135 + 4 * np.sin(11 * minutes) + 25 * np.sin(np.pi * minutes / 5) ** 12)
    return [
        dipping,
        replace(dipping, fhr=dipping.fhr - np.round(minutes / 2)),
        replace(dipping, fhr=reactive, uc=dipping.uc * np.nan),
    ]


@pytest.mark.parametrize("name", SCORES)
def test_a_saved_model_keeps_its_scores(name):
    assert ctgexp.load_model(STORED / name).predict(recordings()) == pytest.approx(SCORES[name], abs=1e-5)


@pytest.mark.parametrize("name", TARGETS)
def test_a_stored_target_name_still_builds_its_class(name):
    assert build({"_target_": name, "_partial_": True}, "key").func.__name__ == name.rpartition(".")[2]
