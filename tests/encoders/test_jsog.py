import numpy as np
import pytest

import ctgexp
from ctgexp.config.build import build
from ctgexp.config.compose import compose_config
from ctgexp.config.setup import build_model
from ctgexp.errors import InputError
from ctgexp.interpretation.jsog import level
from tests.helpers import record_of

TIME = np.arange(7200) / 4
WAVE = np.sin(2 * np.pi * TIME / 13) / 2


@pytest.fixture(scope="module")
def config():
    return compose_config(["encoder=jsog"])["encoder"]


def features(fhr, config, **options):
    names = build(config | options, "encoder").names
    return dict(zip(names, ctgexp.encode(fhr, "jsog", **options)[0], strict=True))


def test_each_ten_minutes_gets_its_own_fourteen_features(config):
    fhr = 141 + WAVE * np.repeat([12, 4, 12], 2400)
    fhr += np.interp(TIME, [100, 110, 130, 140], [0, 25, 25, 0])
    fhr -= np.interp(TIME, [1503, 1513, 1530, 1538], [0, 80, 80, 0])
    values = features(fhr, config)
    assert len(values) == 42
    assert {name: value for name, value in values.items() if value} == {
        **{f"baseline@{span}": pytest.approx(140, abs=5) for span in ("30-20", "10-0")},
        "moderate_variability@30-20": 10,
        "accelerations@30-20": 1,
        "jsog_level@30-20": 1,
        "baseline@20-10": 140,
        "minimal_variability@20-10": 10,
        "jsog_level@20-10": 2,
        "moderate_variability@10-0": 10,
        "severe_variable_decelerations@10-0": 1,
        "jsog_level@10-0": 3,
    }


@pytest.mark.parametrize(
    ("amplitude", "name", "expected"),
    [(0, "absent", 4), (4, "minimal", 2), (15, "moderate", 1), (34, "marked", 2)],
)
def test_the_classes_of_variability(config, amplitude, name, expected):
    values = features(140 + amplitude * WAVE, config)
    assert (values[f"{name}_variability@20-10"], values["jsog_level@20-10"]) == (10, expected)


def test_a_segments_baseline_is_that_of_the_running_line(config):
    fhr = np.interp(TIME, [0, 1800], [150, 100]) + 8 * WAVE
    assert [features(fhr, config)[f"baseline@{span}"] for span in ("30-20", "20-10", "10-0")] == [
        140,
        125,
        110,
    ]


def test_a_lost_or_missing_segment_is_unknown(config):
    values = features(np.where(TIME < 1250, 140 + 10 * WAVE, np.nan)[2400:], config)
    unknown = {name.partition("@")[2] for name, value in values.items() if np.isnan(value)}
    assert unknown == {"30-20", "10-0"}
    assert np.isnan(ctgexp.encode(np.full(7200, np.nan), "jsog")).all()


@pytest.mark.parametrize(
    ("variability", "bpm", "decelerations", "expected"),
    [
        ("moderate", 160, [], 1),
        ("moderate", 165, [], 2),
        ("moderate", 110, ["early", "severe_prolonged", "mild_late"], 4),
        ("moderate", 105, [], 3),
        ("minimal", 80, ["mild_variable"], 4),
        ("minimal", 75, ["mild_variable"], 5),
        ("absent", 140, ["early"], 5),
        (None, 140, ["severe_late"], 3),
    ],
)
def test_levels(config, variability, bpm, decelerations, expected):
    assert level(config["table"], variability, bpm, decelerations) == expected


def test_the_table_can_be_replaced(config):
    table = config["table"] | {"moderate": config["table"]["moderate"] | {"normal": [5] * 8}}
    assert features(140 + 10 * WAVE, config, table=table)["jsog_level@10-0"] == 5


@pytest.mark.parametrize("rows", [{"any": [1] * 7}, {"any": [6] * 8}, {"normal": [1] * 8}, {"fast": [1] * 8}])
def test_a_faulty_table_is_refused(config, rows):
    with pytest.raises(InputError, match=r"encoder\.table"):
        build(config | {"table": config["table"] | {"moderate": rows}}, "encoder")


@pytest.mark.parametrize(
    ("encoder", "extra"), [("jsog", []), ("jsog_age", [39]), ("jsog_weight", [39, 3100])]
)
def test_the_three_feature_sets(encoder, extra):
    pipeline, _ = build_model(compose_config(["model=svm", f"encoder={encoder}"]))
    record = record_of(140 + 10 * WAVE, gestational_weeks=39, birth_weight=3100)
    assert pipeline.encode(pipeline.windows(record))["features"][0, 42:].tolist() == extra


def test_birth_weight_is_refused_unless_allowed(cli):
    status, _, error = cli("model=svm", "encoder=jsog_weight")
    assert status == 2
    assert "allow_inputs=[birth_weight]" in error
