"""A classifier on a timm backbone, which may start from pretrained weights."""

from copy import deepcopy
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal

import torch
from annotated_types import Ge, MinLen

from ctgexp.encoders.pipeline import Layout
from ctgexp.errors import InputError, SettingError
from ctgexp.learners.neural.classifier import Classifier
from ctgexp.networks.backbone import make_backbone, weights_fit
from ctgexp.networks.scaled import ScaledNetwork
from ctgexp.networks.weights import find_weights
from ctgexp.types import Notice

_WEIGHT_FILES = (".safetensors", ".pth", ".pt", ".bin")


@dataclass(kw_only=True)
class TimmClassifier(Classifier):
    """Trains on a timm backbone. `pretrained` is true, false, a file, a run, or auto: true if possible.

    With `stages`, the backbone ends early: its features are these stages' maps, each pooled over the image.
    """

    backbone: str
    pretrained: bool | str = "auto"
    pool: Literal["avg", "max"] | None = None
    stages: Annotated[tuple[Annotated[int, Ge(0)], ...], MinLen(1)] | None = None
    _weights: Path | None = field(default=None, init=False, repr=False)

    def prepare(self, layout: Layout) -> list[Notice]:
        return super().prepare(layout) + self._find_weights(layout)

    def _given_weights(self, layout: Layout) -> list[Notice]:
        return []  # a backbone's weights are a setting, `pretrained`, which the methods name

    @property
    def pretrained_run(self) -> str | None:
        if isinstance(self.pretrained, bool) or self.pretrained == "auto":
            return None
        path = Path(self.pretrained).expanduser()
        return None if path.is_file() or path.suffix in _WEIGHT_FILES else self.pretrained

    def _find_weights(self, layout: Layout) -> list[Notice]:
        if self.pretrained_run:
            return []
        if isinstance(self.pretrained, str) and self.pretrained != "auto":
            self._weights = self._checked_file(Path(self.pretrained).expanduser().absolute(), layout)
        elif self.pretrained:
            remedy = "Go online once, give a file as model.pretrained=FILE, or set model.pretrained=false."
            try:
                self._weights = find_weights(self.backbone)
            except InputError as error:
                if self.pretrained != "auto":
                    raise SettingError("model.pretrained", "true", f"{error}. {remedy}") from None
                return [Notice("not_pretrained", f"NOT PRETRAINED, because {error}. {remedy}")]
        return []

    def _checked_file(self, path: Path, layout: Layout) -> Path:
        if not path.is_file():
            raise SettingError(
                "model.pretrained", path, "it is not auto, true, false, a run, or a file that exists."
            )
        try:
            fits = weights_fit(self.backbone, layout.shapes["image"], path)
        except Exception:  # each file format and architecture fails in its own way
            fits = False
        if not fits:
            problem = f"it holds no weights of {self.backbone}. Give timm's, as .safetensors or a plain .pth."
            raise SettingError("model.pretrained", path, problem)
        return path

    def _build(self, layout: Layout, weights: Path | None = None) -> ScaledNetwork:
        # In a drawn trace the height of the line is the heart rate, which pooling over all rows would erase.
        drawn = self.stages and list(layout.names["image"]) == ["trace"]
        pool = self.pool or ("bands" if drawn else None)
        settings = self.backbone, layout.shapes["image"], pool, weights, self.stages
        if self.freeze == "all":
            changed = weights and weights.stat().st_mtime_ns
            backbone = deepcopy(_frozen_backbone(settings, changed, torch.get_default_device()))
        else:
            backbone = make_backbone(*settings)
        return self._wrap(self.network(layout.shapes, layout.classes, backbone), layout)

    def _untrained(self, layout: Layout) -> ScaledNetwork:
        return self._build(layout, self._weights)


@lru_cache(maxsize=2)
def _frozen_backbone(settings: tuple[Any, ...], *key: object) -> torch.nn.Module:
    """Build the backbone once for all members and folds: that can take longer than fitting a head."""
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(0)
        return make_backbone(*settings)
