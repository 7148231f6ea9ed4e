"""The pretrained networks in whose features images are compared."""

import io
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import requests
import timm
import torch
from torch import Tensor
from torch.nn import functional
from torch_fidelity.feature_extractor_inceptionv3 import URL_INCEPTION_V3, FeatureExtractorInceptionV3

from ctgexp.errors import InputError
from ctgexp.learners.neural.hardware import plain_layout_on_mps
from ctgexp.networks.weights import find_weights, read_tensors
from ctgexp.system.console import note
from ctgexp.system.environment import offline
from ctgexp.system.storage import atomic, sha256_of

Extractor = Callable[[Tensor], Tensor]  # (images, 3, height, width) in [0, 1] -> (images, features)

_RESNET = "resnet18.a1_in1k"
_RESNET_SMALLEST = 64  # it shrinks an image 32 times
_TIMEOUT_S = (5, 60)  # to connect, and between bytes


def find_extractor_weights(name: str) -> Path:
    """The local file of `inception` or `resnet18`, downloaded on first use. Raises if it cannot be had."""
    if name == "resnet18":
        return find_weights(_RESNET)
    path = Path(torch.hub.get_dir(), "checkpoints", URL_INCEPTION_V3.rpartition("/")[2])  # torchmetrics' own
    if path.is_file():
        return path
    if offline():
        raise InputError("Inception's weights are not on this machine, and CTGEXP_OFFLINE forbids downloads")
    note("Downloading Inception's weights")
    try:
        response = requests.get(URL_INCEPTION_V3, timeout=_TIMEOUT_S)
        response.raise_for_status()
        with atomic(path) as draft:
            draft.write_bytes(response.content)
            if not sha256_of(draft).startswith(path.stem.rpartition("-")[2]):  # the name ends in its digest
                raise InputError("Inception's weights arrived damaged")
    except OSError as error:
        raise InputError(f"Inception's weights cannot be downloaded ({type(error).__name__})") from error
    return path


@lru_cache(maxsize=1)
def load_extractor(name: str, weights: Path, device: torch.device) -> Extractor:
    try:
        state = read_tensors(weights) if weights.suffix == ".safetensors" else _plain_tensors(weights)
        with torch.random.fork_rng([]):  # building it must not change what training draws next
            return (_inception if name == "inception" else _resnet)(state, device)
    except Exception as error:  # each file format fails in its own way
        raise InputError(f"{weights} holds no weights of {name} ({type(error).__name__})") from error


def _plain_tensors(path: Path) -> dict[str, Tensor]:
    return torch.load(path, map_location="cpu", weights_only=True)


def _inception(state: dict[str, Tensor], device: torch.device) -> Extractor:
    # The library unpickles whatever it is given, so it gets tensors that were read safely, and no file.
    safe = io.BytesIO()
    torch.save(state, safe)
    safe.seek(0)
    # It resizes as TensorFlow 1 did, which defines FID. torchmetrics' subclass antialiases instead.
    network = FeatureExtractorInceptionV3("inception-v3-compat", ["2048"], safe).to(device).eval()
    return lambda images: network((255 * images).round().byte())[0]


def _resnet(state: dict[str, Tensor], device: torch.device) -> Extractor:
    network: Any = timm.create_model(_RESNET)
    network.load_state_dict(state)
    network.reset_classifier(0)
    plain_layout_on_mps(network.to(memory_format=torch.channels_last), device).to(device).eval()
    mean, std = (torch.tensor(network.pretrained_cfg[key], device=device) for key in ("mean", "std"))

    def extract(images: Tensor) -> Tensor:
        if images.shape[2] < _RESNET_SMALLEST:
            scale = _RESNET_SMALLEST / images.shape[2]
            images = functional.interpolate(images, scale_factor=scale, mode="bilinear")
        return network((images - mean[:, None, None]) / std[:, None, None])

    return extract
