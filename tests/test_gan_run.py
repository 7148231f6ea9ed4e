from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import timm
import torch
from safetensors.torch import save_file

import ctgexp
from ctgexp.data.simulator import simulate
from ctgexp.learners.gan import extractors
from ctgexp.report.sections import gan_images

SMALL = (
    *("dataset=simulated", "dataset.records=40", "target=ph720", "trainer.max_epochs=2", "image_size=16"),
    *("model.generator_width=2", "model.critic_width=2", "model.search.steps=2", "output=out"),
)


@pytest.mark.slow
def test_a_run_reports_its_quality_and_parts_and_its_model_needs_no_extractor(monkeypatch):
    torch.manual_seed(0)
    save_file(timm.create_model("resnet18").state_dict(), "resnet.safetensors")
    monkeypatch.setenv("TORCH_HOME", "no-inception")
    monkeypatch.setattr(extractors, "find_weights", lambda name: Path("resnet.safetensors"))
    metrics = ctgexp.run("model=wgan_gp", *SMALL, "window.min_signal=0.9")["metrics"]
    assert "fid" not in metrics
    assert {"fid_resnet18_untrained", "fid_resnet18_floor", "kid_resnet18", "gen_recall"} < set(metrics)
    assert "features of ResNet-18" in Path("out/report.html").read_text(encoding="utf-8")
    assert pd.read_csv("out/gan_curves.csv")["fid_resnet18"].count() == 2

    images, predictions = pd.read_csv("out/gan_scores.csv"), pd.read_csv("out/predictions.csv")
    np.testing.assert_allclose(images.groupby("record")["score"].mean(), predictions["score"])
    assert pd.read_csv("out/gan_quality.csv")["images"].item() == (images["label"] == 0).sum()
    parts = images.groupby("record")["part"].agg(["min", "size"])
    assert (parts["min"] + parts["size"] < 5).any()  # a window that is left out moves no older one

    Path("resnet.safetensors").unlink()
    extractors.load_extractor.cache_clear()
    record = simulate(int(predictions["record"][0].removeprefix("sim"))).record
    assert ctgexp.load_model("out").predict([record])[0] == pytest.approx(predictions["score"][0], abs=1e-6)


def test_folds_on_another_encoder_finish_without_any_weights(workspace, monkeypatch):
    monkeypatch.setenv("TORCH_HOME", "no-inception")
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(workspace / "hub"))
    sections = []
    monkeypatch.setattr(
        "ctgexp.runs.artifacts.write_report", lambda _, run: sections.append(gan_images.section(run))
    )
    summary = ctgexp.run("model=dcgan", *SMALL, "encoder=stack", "cv=records", "cv.folds=2")
    assert "not measured" in summary["notices"]["no_quality"]
    assert "not measured" in sections[0].text
    assert len(pd.read_csv("out/predictions.csv")) == 40
    assert not [name for name in summary["metrics"] if name.startswith(("fid", "gen_"))]
