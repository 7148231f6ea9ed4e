import re
from itertools import cycle

import pytest

import ctgexp
from ctgexp.config.choices import group_choices
from ctgexp.config.compose import compose_config
from ctgexp.config.setup import MODEL_KEYS
from ctgexp.inference.trust import refuse_foreign_code
from tests.model.saved import SAVED, SCORE, edited_copy, labour


def test_a_model_of_format_1_still_opens_and_scores_the_same(capsys):
    model = ctgexp.load_model(SAVED)
    assert model.predict([labour()]) == pytest.approx([SCORE], abs=1e-6)
    assert (model.classes, model.fields) == (("normal", "adverse"), ())
    assert "SIMULATED" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("key", "name"),
    [
        ("window", "builtins.print"),
        ("window", "ctgexp.signal.cleaning.np.load"),  # reached through a module of ours
        ("window", "ctgexp.signal.gaps.runs"),  # ours, but no class
        ("window", "ctgexp.encoders.gaf.Gasf"),  # ours, but of another kind
        ("window", 7),
        ("metadata", "ctgexp.signal.windows.Windowing"),
        ("step", "ctgexp.signal.cleaning.Record"),  # imported there, and defined elsewhere
        ("network", "ctgexp.networks.cnn8.Tensor"),
        ("network", "torch.nn.Linear"),
    ],
)
def test_a_folder_cannot_name_code_to_run(workspace, key, name):
    def edit(manifest):
        config = manifest["config"]
        holders = {"step": config["clean"]["steps"], "network": config["model"]}
        holders.get(key, config)[key] = {"_target_": name}

    with pytest.raises(ctgexp.InputError, match=f"{re.escape(str(name))}.*--trust-code"):
        ctgexp.load_model(edited_copy(workspace / "model", edit))


def test_a_users_own_code_is_not_even_imported_until_it_is_trusted(workspace, monkeypatch):
    code = "from ctgexp.encoders.gaf import Gasf\nopen('imported', 'w').close()\nclass Mine(Gasf): pass\n"
    (workspace / "my_encoder.py").write_text(code)
    monkeypatch.syspath_prepend(workspace)
    folder = edited_copy(workspace / "m", lambda m: m["config"]["encoder"].update(_target_="my_encoder.Mine"))
    with pytest.raises(ctgexp.InputError, match=r"my_encoder\.Mine"):
        ctgexp.load_model(folder)
    assert not (workspace / "imported").exists()
    assert ctgexp.load_model(folder, trust_code=True).predict(labour()) == pytest.approx([SCORE], abs=1e-6)


@pytest.mark.slow
def test_all_that_ships_needs_no_trust():
    choices = group_choices()
    groups = [
        [f"{group}={name}" for name in choices[group]] for group in ("model", "encoder", "clean", "target")
    ]
    for _, *overrides in zip(range(max(map(len, groups))), *map(cycle, groups), strict=False):
        config = compose_config([*overrides, "++target.column=mine"])
        assert refuse_foreign_code({key: config[key] for key in (*MODEL_KEYS, "target")}, SAVED) is None


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda manifest: manifest.update(format=99), "Upgrade ctgexp"),
        (lambda manifest: manifest.pop("classes"), "is damaged .classes"),
        (lambda manifest: manifest["config"].pop("window"), "lacks window"),
        (lambda manifest: manifest.update(members=3), "fold-2"),
        (lambda manifest: manifest["config"]["encoder"].update(size=32), "cannot be loaded"),
    ],
)
def test_a_damaged_folder_gets_a_message(workspace, edit, message):
    with pytest.raises(ctgexp.InputError, match=message):
        ctgexp.load_model(edited_copy(workspace / "model", edit))


def test_a_folder_that_holds_no_model(workspace):
    with pytest.raises(ctgexp.InputError, match="is no model"):
        ctgexp.load_model(workspace)
