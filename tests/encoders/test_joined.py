"""Feature encoders side by side, and the fields that a step or an encoder may read."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestClassifier

import ctgexp
from ctgexp.encoders.base import FeatureEncoder
from ctgexp.encoders.gaf import Gasf
from ctgexp.errors import InputError
from tests.helpers import SMALL

FEW = "dataset=simulated", "dataset.records=3"


@dataclass(frozen=True, kw_only=True)
class Level(FeatureEncoder):
    names = ("level", "baseline")

    def __call__(self, windows):
        return np.c_[np.nanmean(windows.fhr, axis=1), np.nanmedian(windows.fhr, axis=1)]


@pytest.mark.slow
def test_a_list_gives_each_encoders_features_in_its_order():
    own, ours = ctgexp.features(*FEW, encoder=Level()), ctgexp.features(*FEW, encoder="clinical")
    joined = ctgexp.features(*FEW, "encoder.parts.clinical.fields=[parity]", encoder=["clinical", Level()])
    assert list(joined) == [*ours, "parity", "level", "Level.baseline"]
    np.testing.assert_array_equal(joined.drop(columns="parity"), np.c_[ours, own])
    twice = ctgexp.features(*FEW, encoder=[Level(), Level()])
    assert list(twice) == ["level", "baseline", "Level_2.level", "Level_2.baseline"]


@pytest.mark.slow
def test_the_command_line_joins_as_python_does():
    typed = ctgexp.features(*FEW, "encoder=[jsog,clinical]")
    pd.testing.assert_frame_equal(typed, ctgexp.features(*FEW, encoder=["jsog", "clinical"]))
    np.testing.assert_array_equal(typed.iloc[:, :2], ctgexp.features(*FEW, "encoder=jsog").iloc[:, :2])


@pytest.mark.slow
def test_a_saved_model_joins_them_too(cli, no_figures):
    Path("mine/encoder").mkdir(parents=True)
    Path("mine/encoder/level.yaml").write_text(f"_target_: {__name__}.Level\n")
    Path("mine/encoder/both.yaml").write_text("defaults: [joined, level@parts.level]\n")
    records, scores = ctgexp.load_cohort(*SMALL).records[:3], []
    for encoder in ("[clinical,level]", "both"):
        assert cli("--config-dir", "mine", *SMALL, "model=svm", f"encoder={encoder}", "output=out")[0] == 0
        scores.append(ctgexp.load_model("out", trust_code=True).predict(records))
    result = ctgexp.evaluate(None, *SMALL, "model=svm", "output=out", encoder=["clinical", Level()])
    assert result.name == "svm-clinical+Level"
    np.testing.assert_array_equal(scores, [ctgexp.load_model("out", trust_code=True).predict(records)] * 2)
    with pytest.raises(InputError, match="trust_code=True"):
        ctgexp.load_model("out")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("encoder", "overrides", "message"),
    [
        ([], (), "a list holds instances"),
        ([Level, "clinical"], (), "a list holds instances"),
        ([Level(), Gasf()], (), "Gasf makes no features"),
        ([Level(), "clinicl"], (), "Did you mean clinical"),
        ([Level(), "clinical"], ("encoder=jsog",), "given twice"),
        (None, ("encoder=[gasf,clinical]",), "use encoder=stack"),
        (None, ("encoder=[jsog,jsog]",), "named twice"),
        (None, ("encoder=[jsog,clinical],figo",), "give one list"),
    ],
)
def test_what_cannot_be_joined_is_refused(encoder, overrides, message):
    with pytest.raises(InputError, match=message):
        ctgexp.evaluate(RandomForestClassifier(2), *SMALL, *overrides, encoder=encoder, track=False)


@dataclass(frozen=True)
class AddPh:
    fields_read: tuple[str, ...] = ()

    def __call__(self, record):
        return replace(record, fhr=record.fhr + (record.meta.get("pH") or 0))


@pytest.mark.slow
def test_a_step_that_asks_for_a_hidden_field_is_told_even_from_the_cache(capsys, cold_cache):
    plain = ctgexp.features(*FEW, encoder=Level())
    assert "hidden" not in capsys.readouterr().err
    for _ in range(2):
        pd.testing.assert_frame_equal(ctgexp.features(*FEW, encoder=Level(), clean=AddPh()), plain)
        assert capsys.readouterr().err.count("fields_read = ('pH',)") == 1
    with pytest.raises(InputError, match=r"^a cleaning step or encoder asks for pH"):
        ctgexp.features(*FEW, encoder=Level(), clean=lambda record: record.meta["pH"])


@pytest.mark.slow
def test_a_step_that_declares_a_field_gets_it_under_the_rules_of_any_input():
    given = {"encoder": Level(), "clean": AddPh(("pH",))}
    added = ctgexp.features(*FEW, "allow_inputs=[pH]", **given) - ctgexp.features(*FEW, encoder=Level())
    np.testing.assert_allclose(added["level"], ctgexp.load_cohort(*FEW).table["pH"], atol=1e-3)
    with pytest.raises(InputError, match="refused as input"):
        ctgexp.evaluate(RandomForestClassifier(2), *SMALL, **given, track=False)
