import optuna
import pytest

from ctgexp.config.choices import group_choices
from ctgexp.config.setup import build_model
from ctgexp.sweeps.space import Space

pytestmark = pytest.mark.slow


@pytest.fixture
def multirun_of(cli, monkeypatch):
    """What a search would begin with, without beginning it."""

    def compose(*overrides):
        found = []
        monkeypatch.setattr("ctgexp.sweeps.search.run_search", found.append)
        assert cli(*overrides)[0] == 0
        return found[0]

    return compose


@pytest.mark.parametrize("name", group_choices()["sweep"])
def test_each_ready_space_builds_at_both_ends_of_its_ranges(multirun_of, name):
    multirun = multirun_of(f"sweep={name}")
    space = Space(multirun)
    assert len(space.distributions) == len(multirun.axes)

    def end(key, last):
        distribution = space.distributions[key]
        return (getattr(distribution, "choices", None) or (distribution.low, distribution.high))[-last]

    for example, last in ((space.examples[0], 0), (space.examples[-1], 1)):
        config = multirun.compose(space.overrides({key: end(key, last) for key in example}))
        pipeline, learner = build_model(config)
        assert config["choices"]["model"] == name.removesuffix("_plain")
        assert len(pipeline.encoders) == len(learner.inputs)


def test_the_command_line_narrows_a_ready_space(multirun_of):
    space = Space(multirun_of("-m", "sweep=capsnet", "encoder=mtf", "model.lr=0.01", "image_size=16,20"))
    point = space.draw(optuna.create_study().ask())
    assert {key for key in point if key.startswith(("encoder", "model.lr"))} == {"encoder.bins"}
    assert point["image_size"] in (16, 20)
