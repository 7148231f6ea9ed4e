"""A saved model on other data: copies of its training records, study designs, and what it advises."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

import ctgexp
from ctgexp.data.cohort import Entry
from ctgexp.data.simulated import Simulated
from ctgexp.inference.ensemble import Ensemble
from ctgexp.learners.seen import Seen
from tests.helpers import SMALL

pytestmark = pytest.mark.slow


def births(seed, count=40):
    return [Simulated(seed=seed).read(str(number)) for number in range(count)]


def disguised(record):
    """As a 16-bit file would hold it, trimmed, without contractions, and under another id."""
    fhr = np.rint(record.fhr / 300 * 65535) * 300 / 65535
    return replace(record, id=f"x{record.id}", fhr=fhr, uc=np.nan * fhr).cut(slice(1001, -77))


def test_converted_copies_of_training_records_are_recognised(trained):
    copies = [disguised(record) for record in births(0, 20)]
    run = ctgexp.validate(trained / "tree", dataset=copies + births(1, 20), track=False)
    assert run.predictions["in_training"].tolist() == [False] * 20 + [True] * 20
    assert "20 of 40 recordings" in run.notices["training_overlap"]

    model = Ensemble(trained / "tree/model")
    rows = ctgexp.folds(*SMALL, "cv.repeats=2").query("repeat == 0")
    assert [model.held_out_fold(Entry.of(copy)) for copy in copies] == [(0, n) for n in rows["fold"][:20]]


def test_pretrained_weights_recognise_converted_copies(workspace):
    Seen.of(map(Entry.of, births(0, 3)), outcomes=False).write(workspace)
    (notice,) = Seen.read(workspace).overlap([Entry.of(disguised(record)) for record in births(0, 5)])
    assert "saw 3 of the 5 test recordings, but none of their outcomes" in notice.text


def test_a_design_holds_for_a_blend_and_the_config_names_the_training_data(trained, no_figures):
    blend = ctgexp.blend(trained / "tree", trained / "svm")
    records = [replace(r, meta={**r.meta, "stop": 60, "ward": n % 4}) for n, r in enumerate(births(1))]
    design = "cohort.exclude=ward == 0", "cohort.until=stop"
    run = ctgexp.validate(blend, *design, "output=out", dataset=records)
    kept = [record.cut(slice(60 * 240)) for record in records if record.meta["ward"]]
    assert run.predictions["record"].tolist() == [record.id for record in kept]
    np.testing.assert_allclose(run.predictions["score"], ctgexp.load_model("out").predict(kept), atol=1e-6)
    training = yaml.safe_load(Path("out/config.yaml").read_text())["validates"]["training"]
    positives = sum(record.meta["pH"] < 7.2 for record in births(0))
    assert [training[key] for key in ("dataset", "records", "positives")] == ["simulated", 40, positives]

    local = ctgexp.recalibrate(blend, *design, "cv.folds=2", dataset=records, track=False)
    assert local.metrics["uncorrected/brier"] == pytest.approx(run.metrics["brier"])


def test_a_saved_model_holds_no_id_that_a_condition_names(no_figures):
    name = births(0, 1)[0].id
    ctgexp.run(*SMALL, "model=decision_tree", f"cohort.exclude=record == '{name}'", "output=out")
    assert not any(name in path.read_text() for path in Path("out/model").glob("*.json"))
    assert json.loads(Path("out/model/model.json").read_text())["training"]["records"] == 39


def test_refusals_advise_only_what_validate_can_change(trained):
    short = [record.cut(slice(600)) for record in births(1, 12)]
    with pytest.raises(ctgexp.InputError, match="can score none of the 12 records") as refusal:
        ctgexp.validate(trained / "tree", dataset=short, track=False)
    assert not any(key in str(refusal.value) for key in ("window.min", "window.pad", "cv.folds"))
    bare = [replace(record, meta={"pH": record.meta["pH"]}) for record in short]
    with pytest.raises(ctgexp.InputError, match=r"gestational_weeks as input.*without it.*fields=\[\]"):
        ctgexp.validate(trained / "svm", dataset=bare, track=False)


def test_a_stored_run_without_a_gate_keeps_folds_that_the_new_gate_would_not_draw(no_figures):
    records = births(0, 20)
    records += [disguised(record) for record in records[:10]]
    settings = "model=decision_tree", "target=ph720", "cv.folds=2"
    for seed in "01":
        old = ctgexp.evaluate(None, *settings, "gate=1", f"seed={seed}", f"output=old{seed}", dataset=records)
        path = Path(f"old{seed}/config.yaml")
        path.write_text(path.read_text().replace("gate: 1\n", ""))
    assert (old.predictions["patient"].nunique(), "old_gate" in old.notices) == (30, True)
    assert not ctgexp.folds(*settings, dataset=records)["fold"].equals(old.predictions["fold"])
    blend = ctgexp.blend("old0", "old1", dataset=records)
    assert blend.predictions["fold"].equals(old.predictions["fold"])
