"""Values that Hydra's grammar would refuse without quotes, and keys that nothing reads."""

import json
from pathlib import Path

import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser
from hypothesis import given
from hypothesis import strategies as st

from ctgexp.config.compose import compose_config
from ctgexp.config.overrides import for_hydra
from ctgexp.errors import InputError
from tests.helpers import SMALL


def value_of(text):
    return OverridesParser.create().parse_overrides(for_hydra([f"key={text}"]))[0].value()


@pytest.mark.parametrize(
    "text",
    [
        "résultat",
        "données 1",
        "~/out",
        "l'hôpital",
        "a=b",
        "data (1)",
        "R&D #2",
        "C:\\Zoë\\",
        "\\\\host\\é",
        "胎児",
    ],
)
def test_a_path_or_a_name_needs_no_quotes(text):
    assert value_of(text) == text


@given(st.text("aé 1/\\()'\"=:#[]{", max_size=8))
def test_whatever_follows_an_accent_stays_as_it_was_typed(rest):
    assert value_of(f"é{rest}x") == f"é{rest}x"


def test_hydras_own_grammar_keeps_its_meaning():
    assert value_of("[âge, 2,b]") == ["âge", 2, "b"]
    kept = [
        "a='é,è'",
        "a=tag(log,interval(1,2))",
        "a=interval(1",
        "a={b:1}",
        "a=${b}/c",
        "a=",
        "~a",
        "a=1e-3",
    ]
    assert for_hydra(kept) == kept
    assert compose_config(["name=x", "output=${name}/é"])["output"] == "x/é"


@pytest.mark.slow
def test_a_grid_over_accented_names(cli, no_figures):
    assert cli("-m", *SMALL, "model=decision_tree", "name=été,hôpital 2", "output=résultat 1")[0] == 0
    runs = json.loads(Path("résultat 1/comparison.json").read_text(encoding="utf-8"))["runs"]
    assert {run["name"] for run in runs} == {"été", "hôpital 2"}


def test_an_added_key_is_read_or_remarked_on(cli, capsys):
    assert compose_config(["+epochs=3", "trainer.max_epochs=${epochs}"])["trainer"]["max_epochs"] == 3
    assert compose_config(["++seed=4"])["seed"] == 4
    assert capsys.readouterr().err == ""
    assert compose_config(["+ward=north"])["ward"] == "north"
    assert "+ward=north changes nothing" in capsys.readouterr().err
    with pytest.raises(InputError, match=r"cv\.folds"):
        compose_config(["+folds=3", "name=${cv.folds}"])
    assert "trainer.max_epochs" in cli("-m", *SMALL, "+epochs=1,2")[2]
