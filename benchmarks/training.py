"""A learner's fit, with its checkpoints: against a bare PyTorch loop, and with augmentation against none."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import torch

from benchmarks.measure import Figure, seconds_in_turns
from ctgexp.config.compose import compose_config
from ctgexp.config.setup import build_model, build_setup
from ctgexp.encoders.pipeline import Layout
from ctgexp.learners.base import FitContext, Learner
from ctgexp.learners.neural.classifier import Classifier
from ctgexp.learners.neural.loop import Batches
from ctgexp.learners.samples import Samples
from ctgexp.runs.train import checked_testbed

RECORDS = 440  # a training fold of CTU-UHB
EPOCHS = {"capsnet": 10, "cnn8": 10, "resnet": 2}


def bare_loop(learner: Classifier, layout: Layout, samples: Samples, epochs: int) -> None:
    network = learner._build(layout).network.to(memory_format=torch.contiguous_format)
    optimizer = torch.optim.AdamW(network.parameters(), learner.lr)
    batches = list(Batches(samples, learner.batch_size))
    for inputs, labels in batches * epochs:
        optimizer.zero_grad()
        network.losses(inputs, labels)[1].mean().backward()
        optimizer.step()


def fit(learner: Learner, layout: Layout, samples: Samples, epochs: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        learner.fit(
            samples, FitContext(layout, 0, Path(folder), {"max_epochs": epochs, "accelerator": "cpu"})
        )


def augmentation(name: str, epochs: int = 4) -> Figure:
    data = "dataset=simulated", f"dataset.records={RECORDS}", "target=ph720"
    setup = build_setup(compose_config([f"model={name}", "model.members=1", "augment=default", *data]))
    testbed = checked_testbed(setup, setup.dataset.load(), cache=False)
    both = replace(testbed.samples, augmenter=None), testbed.samples
    fits = (partial(fit, setup.learner, testbed.layout, samples, epochs) for samples in both)
    plain, augmented = seconds_in_turns(*fits, rounds=4)
    return Figure(f"{name}: an epoch with augmentation over one without", augmented / plain, "×", at_most=1.3)


def run() -> Iterator[Figure]:
    yield from map(augmentation, ("fhr_net", "capsnet"))
    for name, epochs in EPOCHS.items():
        pipeline, learner = build_model(
            compose_config([f"model={name}", "recipe=plain", "model.validation=0"])
        )
        layout, rows = pipeline.layout(2), np.arange(RECORDS)
        images = np.random.default_rng(0).random((RECORDS, *layout.shapes["image"]), dtype=np.float32)
        samples = Samples({"image": images}, rows, rows, rows, 0 * rows, rows % 2, rows * np.nan)
        loops = (partial(loop, learner, layout, samples, epochs) for loop in (bare_loop, fit))
        bare, ours = seconds_in_turns(*loops, rounds=4)
        target = 1.15 if name == "cnn8" else 1.25
        yield Figure(f"{name}: training time over a bare float32 loop's", ours / bare, "×", at_most=target)
