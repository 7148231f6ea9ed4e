"""Using any timm model as a map from images to feature vectors."""

import difflib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import timm
import torch
from timm.models import load_state_dict
from timm.models.efficientnet import EfficientNetFeatures
from torch import Tensor, nn

from ctgexp.errors import SettingError

_BANDS = 8
_AXES = (2, 3)


def _mean_and_spread(maps: Tensor) -> Tensor:
    """The spread has a finite gradient where a map is flat."""
    variance = (maps - maps.mean(_AXES, keepdim=True)).square().mean(_AXES)
    return torch.cat([maps.mean(_AXES), (variance + 1e-16).sqrt()], dim=1)


def _band_means(maps: Tensor) -> Tensor:
    bands = maps.tensor_split(min(_BANDS, maps.shape[2]), dim=2)
    return torch.cat([band.mean(_AXES) for band in bands], dim=1)


_POOLS: dict[str | None, Callable[[Tensor], Tensor]] = {
    "avg": lambda maps: maps.mean(_AXES),
    "max": lambda maps: maps.amax(_AXES),
    "bands": _band_means,
    None: _mean_and_spread,
}


class PooledStages(nn.Module):
    """The feature maps of some stages, each pooled over the image, side by side.

    A `pool` of None gives the mean and the standard deviation. `bands` gives the means of bands of rows.
    """

    def __init__(self, maps: Any, pool: str | None) -> None:
        super().__init__()
        self.maps, self.pool = maps, pool
        if isinstance(maps, EfficientNetFeatures):  # it alone would go on through the later stages
            maps.blocks = maps.blocks[: max(stage["stage"] for stage in maps.feature_info.get_dicts())]

    def extra_repr(self) -> str:
        return f"stages={self.maps.feature_info.out_indices}, pool={self.pool}"

    def freezable(self) -> Iterator[nn.Module]:
        for child in getattr(self.maps, "model", self.maps).children():
            yield from child if child is getattr(self.maps, "blocks", ()) else [child]

    def forward(self, images: Tensor) -> Tensor:
        channels_last = getattr(self.maps, "output_fmt", None) == "NHWC"
        stages = (maps.movedim(3, 1) if channels_last else maps for maps in self.maps(images))
        return torch.cat([_POOLS[self.pool](maps) for maps in stages], dim=1)


def make_backbone(
    name: str,
    shape: tuple[int, ...],
    pool: str | None,
    weights: Path | None,
    stages: Sequence[int] | None = None,
) -> nn.Module:
    """(batch, channels, size, size) -> (batch, features). `pool` of None keeps the model's own pooling."""
    architecture = name.partition(".")[0]
    if not timm.is_model(architecture):
        nearest = ", ".join(difflib.get_close_matches(architecture, timm.list_models(), cutoff=0.3))
        raise SettingError("model.backbone", name, f"timm has no such model. The nearest are: {nearest}.")
    options: dict[str, Any] = {"num_classes": 0, "in_chans": shape[0]}
    if getattr(timm.get_pretrained_cfg(architecture), "fixed_input_size", False):
        options["img_size"] = shape[-1]
    if stages:
        options |= {"features_only": True, "out_indices": tuple(stages)}
    elif pool:
        options["global_pool"] = pool
    # VGG's own head expects 7 × 7 maps and holds 100 M weights. It is built one unit wide, and dropped.
    is_vgg = architecture in timm.list_models(module="vgg")
    if is_vgg:
        options["mlp_ratio"] = 1 / 4096
    if weights:
        tensors = load_state_dict(str(weights), weights_only=True)
        tensors = {key: value for key, value in tensors.items() if not is_vgg or key.startswith("features.")}
        options["pretrained_cfg_overlay"] = {
            "state_dict": tensors,
            "file": str(weights),
            "custom_load": False,
        }
    try:
        model: Any = timm.create_model(name if weights else architecture, pretrained=bool(weights), **options)
        for part in model.modules() if weights else ():  # timm keeps them, and so keeps their file mapped
            getattr(part, "pretrained_cfg", {}).pop("state_dict", None)
        if stages:
            return PooledStages(model, pool)
    except (IndexError, AssertionError, RuntimeError) as error:
        if not stages:
            raise
        problem = (
            f"{architecture} has no such stages ({error}). Lower them, or give null for the whole backbone."
        )
        raise SettingError("model.stages", list(stages), problem) from None
    return nn.Sequential(model.features, nn.Flatten()) if is_vgg else model


def weights_fit(name: str, shape: tuple[int, ...], weights: Path) -> bool:
    """Whether the file fills the backbone. With the classifier cut off, timm skips missing keys silently."""
    built = []
    for source in (None, weights):
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(0)
            built.append([w for w in make_backbone(name, shape, None, source).parameters() if w.ndim > 1])
    return sum(map(torch.equal, *built)) <= 0.1 * len(built[0])
