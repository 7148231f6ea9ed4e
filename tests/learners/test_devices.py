"""Precisions, GPUs and other systems, as far as a Linux CPU can stand in for them."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import timm
import torch
from safetensors.torch import save_file

from ctgexp.config.setup import build_model, build_setup
from ctgexp.errors import InputError
from ctgexp.learners.base import FitContext
from ctgexp.learners.neural import hardware, loop
from tests.helpers import config_of, samples_of

CNN = "model=cnn8", "image_size=24", "model.members=1"
TIMM = "model=resnet", "model.backbone=test_resnet", "image_size=32", "model.members=1"


def fitted(folder, *overrides, **trainer):
    pipeline, learner = build_model(config_of(*overrides))
    layout, labels = pipeline.layout(2), np.arange(16) % 2
    learner.prepare(layout)
    inputs = {kind: np.random.default_rng(0).random((16, *shape)) for kind, shape in layout.shapes.items()}
    samples = samples_of(inputs, labels)
    learner.fit(samples, FitContext(layout, 0, folder, {"max_epochs": 1, "accelerator": "cpu"} | trainer))
    return learner, layout, samples


@pytest.mark.parametrize("precision", ["32-true", "bf16-mixed", "bf16-true", "64-true"])
@pytest.mark.parametrize(
    "model", [CNN, ("model=capsnet", "image_size=16", "model.members=1")], ids=["cnn8", "capsnet"]
)
def test_every_precision_trains_with_clipped_gradients_and_scores_in_float32(workspace, model, precision):
    learner, _, samples = fitted(workspace, *model, precision=precision, gradient_clip_val=0.5)
    assert {weight.dtype for weight in learner.model.parameters()} == {torch.float32}
    np.testing.assert_allclose(learner.predict_proba(samples).sum(1), 1)


@pytest.mark.parametrize("setting", ["trainer.precision=bf16-true", "trainer.gradient_clip_val=1"])
def test_a_gan_refuses_what_it_cannot_honour(setting):
    with pytest.raises(InputError, match=setting.partition("=")[0]):
        build_setup(config_of("model=dcgan", "model.quality=null", setting))


def test_on_apples_gpu_no_map_is_channels_last(workspace, monkeypatch):
    def maps_are_plain():
        learner, _, samples = fitted(workspace / str(len(list(workspace.iterdir()))), *CNN)
        return learner.model.network.features(torch.from_numpy(samples.load("image"))).is_contiguous()

    assert not maps_are_plain()
    on_apple = lambda module, device: hardware.plain_layout_on_mps(module, torch.device("mps"))  # noqa: E731
    monkeypatch.setattr(loop, "plain_layout_on_mps", on_apple)
    assert maps_are_plain()


@pytest.mark.parametrize(("host", "gpu", "refused"), [(1e12, 1e5, "cuda"), (1e5, 1e12, "cpu")])
def test_a_step_must_fit_the_device_that_trains(monkeypatch, host, gpu, refused):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(total=host))
    monkeypatch.setattr("torch.cuda.is_available", lambda: True)
    monkeypatch.setattr("torch.cuda.get_device_properties", lambda _: SimpleNamespace(total_memory=gpu))
    pipeline, learner = build_model(config_of(*CNN))
    learner.check_trainer(pipeline.layout(2), {"accelerator": "cpu" if refused == "cuda" else "cuda"})
    with pytest.raises(InputError, match="the GPU has" if refused == "cuda" else "this machine has"):
        learner.check_trainer(pipeline.layout(2), {"accelerator": refused})


@pytest.mark.skipif(not Path("/proc/self/maps").exists(), reason="needs Linux's list of mapped files")
@pytest.mark.parametrize("stages", ["null", "[1]"])
def test_no_file_of_weights_stays_mapped(workspace, stages):
    save_file(timm.create_model("test_resnet").state_dict(), "start.safetensors")
    overrides = *TIMM, f"model.stages={stages}", "model.pretrained=start.safetensors"
    learner, layout, _ = fitted(workspace, *overrides)
    learner.save(workspace)
    loaded = build_model(config_of(*overrides))[1]
    loaded.load(workspace, layout)
    assert str(workspace) not in Path("/proc/self/maps").read_text()
