"""The quality of generated images: FID, KID, and generative precision and recall."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import torch
from torch import Tensor

from ctgexp.errors import InputError, SettingError
from ctgexp.learners.gan.extractors import find_extractor_weights, load_extractor
from ctgexp.learners.gan.feature_distances import frechet_distance, kernel_distance, share_covered
from ctgexp.types import Count, Notice

_CHUNK = 16


@dataclass(kw_only=True)
class ImageQuality:
    """Measures generated images. `extractor=auto` takes Inception, ResNet-18 or nothing, as weights allow.

    `weights` is a local file for a named extractor. Distances in ResNet-18's features say so in their keys.
    """

    extractor: Literal["auto", "inception", "resnet18"] = "auto"
    weights: str | None = None
    neighbours: Count = 3
    _found: tuple[str, Path] | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        if self.weights is not None and self.extractor == "auto":
            raise SettingError(
                "weights", self.weights, "set model.quality.extractor to inception or resnet18."
            )

    def prepare(self) -> list[Notice]:
        causes = []
        for name in ("inception", "resnet18") if self.extractor == "auto" else (self.extractor,):
            try:
                path = Path(self.weights).expanduser() if self.weights else find_extractor_weights(name)
                load_extractor(name, path.absolute(), torch.device("cpu"))
            except InputError as error:
                causes.append(str(error))
            else:
                self._found = name, path.absolute()
                return []
        remedy = "Go online once, give a file as model.quality.weights=FILE, or set model.quality=null."
        if self.extractor != "auto":
            raise SettingError("model.quality.extractor", self.extractor, f"{causes[0]}. {remedy}")
        return [Notice("no_quality", f"Image quality is not measured: {'; '.join(causes)}. {remedy}")]

    @property
    def ready(self) -> bool:
        return self._found is not None

    @property
    def fewest_images(self) -> int:
        return self.neighbours + 1

    @torch.no_grad()
    def features(self, images: Tensor) -> Tensor:
        assert self._found is not None
        extract = load_extractor(*self._found, images.device)
        # Channels are no colours: they go side by side, in one grey picture.
        grey = torch.cat(images.unbind(1), dim=2)[:, None].add(1).div(2).clamp(0, 1)
        return torch.cat([extract(chunk.expand(-1, 3, -1, -1)).cpu() for chunk in grey.split(_CHUNK)])

    def distances(self, real: Tensor, generated: Tensor) -> dict[str, float]:
        assert self._found is not None
        suffix = "" if self._found[0] == "inception" else f"_{self._found[0]}"
        return {
            f"fid{suffix}": frechet_distance(real, generated),
            f"kid{suffix}": kernel_distance(real, generated),
        }

    def coverage(self, real: Tensor, generated: Tensor) -> dict[str, float]:
        return {
            "gen_precision": share_covered(generated, real, self.neighbours),
            "gen_recall": share_covered(real, generated, self.neighbours),
        }
