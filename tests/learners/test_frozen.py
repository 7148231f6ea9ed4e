"""The cached features of a frozen backbone."""

import importlib
import os

import pytest
import torch
from torch import nn

from ctgexp.data.simulated import Simulated
from ctgexp.encoders import cache
from ctgexp.encoders.cache_key import cache_key
from ctgexp.encoders.gaf import Gasf
from ctgexp.encoders.pipeline import Pipeline
from ctgexp.learners.neural.frozen import FrozenFeatures
from ctgexp.signal.cleaning import Cleaning
from ctgexp.signal.windows import Windowing

SOURCE = """
from torch import nn

class Backbone(nn.Module):
    gain = 1

    def forward(self, images):
        return self.gain * images.flatten(1).clamp(max={limit})
"""


def pipeline(layers):
    return Pipeline(
        Cleaning({}), Windowing(10), [FrozenFeatures.of(Gasf(size=4), layers, torch.device("cpu"))]
    )


def test_the_key_follows_the_backbones_code_and_behaviour(tmp_path, monkeypatch):
    def backbone(limit):
        (tmp_path / "own_backbone.py").write_text(SOURCE.format(limit=limit))
        os.utime(tmp_path / "own_backbone.py", (limit, limit))  # as if written before this process began
        return importlib.reload(importlib.import_module("own_backbone")).Backbone()

    monkeypatch.syspath_prepend(tmp_path)
    first = cache_key(pipeline(backbone(100)), [])
    assert first is not None
    layers = backbone(100)
    assert cache_key(pipeline(layers), []) == first
    layers.gain = 2
    assert cache_key(pipeline(layers), []) != first
    assert cache_key(pipeline(backbone(200)), []) != first  # which no output shows


def test_a_backbone_without_a_file_is_never_cached():
    class Local(nn.Flatten):
        pass

    assert cache_key(pipeline(nn.Flatten()), []) is not None
    assert cache_key(pipeline(Local()), []) is None


@pytest.mark.parametrize(("device", "alone"), [("cpu", False), ("cuda", True), ("mps", True)])
def test_features_on_a_gpu_get_no_workers(device, alone, monkeypatch, cold_cache):
    def here(function, items, description, alone):
        asked.append(alone)
        vars(frozen)["_device"] = torch.device("cpu")
        yield from map(function, items)

    asked, cohort, plain = [], Simulated(2).load(), pipeline(nn.Flatten())
    (frozen,) = plain.encoders
    assert len(frozen.names) == 16
    vars(frozen)["_device"] = torch.device(device)
    monkeypatch.setattr(cache, "parallel_map", here)
    cache.encode_records(plain, cohort.entries, cohort.read)
    assert asked == [alone]
