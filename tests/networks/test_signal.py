import pytest
import torch

from ctgexp.config.setup import build_model, build_setup
from ctgexp.errors import InputError
from ctgexp.learners.base import FitContext
from ctgexp.networks.signal import FhrNet
from ctgexp.networks.signal_layers import MeanOverTime
from tests.helpers import config_of, samples_of


def built(*overrides):
    pipeline, learner = build_model(config_of(*overrides))
    return learner, pipeline.layout(2)


def weights(preset):
    """As Keras counts them: with the running means and variances of batch norm."""
    learner, layout = built(f"experiment={preset}")
    network = learner.untrained(layout, 0).network
    return sum(tensor.numel() for tensor in network.state_dict().values() if tensor.ndim)


def test_ctg_net_has_the_published_number_of_weights():
    assert weights("ogasawara2021") == 2130


def test_the_resnet_has_the_published_number_of_weights():
    plain, fused = weights("mendis2026_resnet"), weights("mendis2026_fusion")
    assert round(plain - (128 + 1), -2) == 505_500  # the paper has one output, and we have two
    assert fused - plain == (4 + 1) * 10 + (10 + 1) * 128


def test_fhr_linet_has_the_published_layers():
    convolutions = 160 * (5 + 15 + 25 + 3) + 128 * (480 * 7 + 1) + 128 * (128 * 9 + 1)
    assert weights("mendis2024_linet") == 4 + convolutions + 64 * (128 + 1) + 2 * (64 + 1)


@pytest.mark.parametrize("name", ["fhr_net", "fhr_linet", "resnet1d"])
def test_a_mean_over_time_takes_any_length(name):
    learner, layout = built(f"model={name}")
    network, channels = learner.untrained(layout, 0).eval(), layout.shapes["signal"][0]
    assert {network({"signal": torch.zeros(2, channels, length)}).shape for length in (7, 500)} == {(2, 2)}


def test_the_summaries_over_time_equal_torchs():
    maps = torch.randn(3, 2, 40, generator=torch.Generator().manual_seed(0))
    spans = maps, maps[..., 20:]
    expected = [span.mean(2) for span in spans] + [span.std(2, correction=0) for span in spans]
    torch.testing.assert_close(MeanOverTime(2, spread=True)(maps), torch.cat(expected, 1), atol=1e-3, rtol=0)


def test_frozen_stages_keep_their_weights_and_statistics_while_the_rest_learn(workspace):
    learner, layout = built("model=fhr_net", "window.minutes=2", "model.freeze=2", "model.members=1")
    samples = samples_of({"signal": torch.randn(20, *layout.shapes["signal"]).numpy()}, [0, 1] * 10)
    learner.fit(samples, FitContext(layout, 5, workspace, {"max_epochs": 1}))
    before, after = (
        model.network.backbone.state_dict() for model in (learner.untrained(layout, 5), learner.model)
    )
    changed = {".".join(name.split(".")[:2]) for name in before if not torch.equal(before[name], after[name])}
    assert changed == {"fine.2", "fine.3", "coarse.2"}


@pytest.mark.parametrize("regress", [False, True])
def test_the_branches_of_fhr_net_learn_apart_and_are_averaged(regress):
    signal = torch.randn(4, 2, 300, generator=torch.Generator().manual_seed(0))
    inputs, labels = {"signal": signal}, torch.tensor([0, 1, 0, 1])
    outputs, gradients = [], []
    for coarse_widths in ((), (4,)):
        torch.manual_seed(0)
        network = FhrNet({"signal": (2, 300)}, 2, coarse_widths=coarse_widths, coarse_share=0.75).eval()
        arguments = (inputs, labels, labels - 0.5) if regress else (inputs, labels)
        logits, losses = (network.regression_losses if regress else network.losses)(*arguments)
        torch.testing.assert_close(logits, network(inputs))
        outputs.append(logits)
        gradients += torch.autograd.grad(losses.sum(), network.head[-1].weight)
    torch.testing.assert_close(gradients[1], gradients[0] / 2)
    coarse = network.coarse_head(network.backbone.coarse(signal.unflatten(2, (75, 4)).mean(3)))
    torch.testing.assert_close(outputs[1], 0.25 * outputs[0] + 0.75 * coarse)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["model=fhr_net", "model.freeze=9"], "the backbone has 4 stages"),
        (["model=fhr_net", "model.network.strides=[2]"], "one for each width"),
        (["model=fhr_net", "model.network.also_pooled=[4]"], "the stages are 0 to 3"),
        (["model=ctg_net", "window.minutes=0.1"], "Raise window.minutes or encoder.hz"),
        (["model=fhr_net", "encoder=gasf"], "encoder=signal"),
        (["model=fhr_linet", "encoder=clinical"], "encoder=signal"),
    ],
)
def test_what_cannot_work_is_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        build_setup(config_of(*overrides))
