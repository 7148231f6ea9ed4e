"""The output of a frozen backbone, as an input that is computed once for all folds."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
import torch
from torch import nn

from ctgexp.encoders.base import Encoder
from ctgexp.learners.neural.hardware import plain_layout_on_mps
from ctgexp.networks.scaled import FROZEN
from ctgexp.signal.windows import Windows
from ctgexp.types import Floats

_AT_ONCE = 32


@dataclass(frozen=True, kw_only=True)
class FrozenFeatures(Encoder):
    """Applies `encoder`, and then fixed layers. Nothing in them comes from a fold, so all folds share it."""

    kind: ClassVar[str] = FROZEN
    encoder: Encoder
    # These stand for the layers in the cache's key: their weights and behaviour, and their code.
    fingerprint: str
    classes: tuple[type, ...] = ()

    @classmethod
    def of(cls, encoder: Encoder, layers: nn.Module, device: torch.device) -> "FrozenFeatures":
        digest = hashlib.sha256(repr(layers).encode())
        for tensor in layers.state_dict().values():
            digest.update(tensor.contiguous().numpy().tobytes())
        layers = plain_layout_on_mps(layers, device).to(device).eval()
        # One output also shows a change in a helper function, an attribute or a library.
        probe = torch.randn(1, *encoder.shape, generator=torch.Generator().manual_seed(0))
        with torch.inference_mode():
            digest.update(layers(probe.to(device)).cpu().bfloat16().float().numpy().tobytes())
        classes = tuple(dict.fromkeys(type(layer) for layer in layers.modules()))
        features = cls(encoder=encoder, fingerprint=digest.hexdigest(), classes=classes)
        vars(features).update(_layers=layers, _device=device)
        return features

    def __call__(self, windows: Windows) -> Floats:
        return self._embed(np.asarray(self.encoder(windows), np.float32))

    @torch.inference_mode()
    def _embed(self, inputs: Floats) -> Floats:
        layers, device = vars(self)["_layers"], vars(self)["_device"]
        chunks = torch.from_numpy(inputs).split(_AT_ONCE)
        return torch.cat([layers(chunk.to(device)).cpu() for chunk in chunks]).numpy()

    @cached_property
    def names(self) -> Sequence[str]:
        return [str(n) for n in range(self._embed(np.zeros((1, *self.encoder.shape), np.float32)).shape[1])]

    @property
    def uses_gpu(self) -> bool:
        return vars(self)["_device"].type != "cpu" or self.encoder.uses_gpu

    @property
    def views(self) -> int:
        return self.encoder.views

    @property
    def fields_read(self) -> Sequence[str]:
        return self.encoder.fields_read
