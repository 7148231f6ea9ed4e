"""What each release stored still opens. It wrote the files in its folder: never write them anew.

`format-1` is from commit 99fddab. Each model was trained on simulated records, and `scores.json` has what
its release gave `recordings()`.
"""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import ctgexp
from ctgexp.config.build import build
from tests.helpers import SMALL
from tests.model.saved import labour

RELEASES = [Path(__file__).parent / name for name in ("format-1", "1918a7d")]
RUNS = RELEASES[1]
SCORES = {
    f"{folder.name}/{name}": scores
    for folder in RELEASES
    for name, scores in json.loads((folder / "scores.json").read_text()).items()
}
TARGETS = sorted({name for folder in RELEASES for name in (folder / "targets.txt").read_text().split()})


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
    model = ctgexp.load_model(RUNS.parent / name, trust_code=name.endswith(("own_estimator", "blend")))
    assert model.predict(recordings()) == pytest.approx(SCORES[name], abs=1e-5)


def test_a_stored_target_name_still_builds_its_class():
    built = [build({"_target_": name, "_partial_": True}, "key").func.__name__ for name in TARGETS]
    assert built == [name.rpartition(".")[2] for name in TARGETS]


def test_stored_runs_of_every_kind_are_compared_and_exported():
    names = ["blend", "fhr_net", "figo", "jsog_2", "own_estimator", "validation"]
    stored = [json.loads((RUNS / name / "summary.json").read_text())["metrics"]["auc"] for name in names]
    paper = ctgexp.export(*(RUNS / name for name in names))
    assert paper.results.set_index("name")["auc"][names].tolist() == pytest.approx(stored)
    assert all(words in paper.methods for words in ("external validation", "mean of jsog_2"))


def test_stored_pretrained_weights_start_a_network():
    network = "model.network.widths=[4,4,4,4]", "model.network.coarse_widths=[4,4]", "window.minutes=20"
    frozen = "model.members=1", "model.lr=1e-12", "trainer.max_epochs=1", "output=out"
    ctgexp.evaluate(
        None, "model=fhr_net", f"model.pretrained={RUNS / 'pretraining'}", *network, *frozen, *SMALL
    )

    from safetensors.numpy import load_file

    start = load_file(RUNS / "pretraining/pretrained/weights.safetensors")
    trained = load_file("out/model/fold-0/weights.safetensors")
    kernels = [name for name, values in start.items() if values.ndim == 3 and name in trained]
    assert kernels
    assert all(np.allclose(start[name], trained[name], atol=1e-6) for name in kernels)
