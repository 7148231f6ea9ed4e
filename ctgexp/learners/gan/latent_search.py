"""The anomaly score: how badly the generator redraws an image (Schlegl et al., IPMI 2017)."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Annotated

import torch
from annotated_types import Ge
from torch import Tensor
from torch.nn.functional import avg_pool2d

from ctgexp.learners.gan.pair import Pair
from ctgexp.types import Count, Positive, Share

# Rounding depends on the size of a batch, and the search magnifies it. So every batch is padded to this.
_BATCH = 16


@dataclass(frozen=True)
class Redrawn:
    images: Tensor
    anomaly: Tensor  # (images,)


@dataclass(frozen=True)
class LatentSearch:
    """Starts from the nearest of `starts` generated samples, and takes `steps` of Adam on the latent code.

    The loss is the summed absolute difference of the images, and of the critic's features, mixed by
    `feature_weight`. Its lowest value on the way is the anomaly.

    Images are compared by their sums in `grid` × `grid` cells, or pixel by pixel if that is null. No copy
    hits every wiggle of a thin line, so pixel by pixel the anomaly is mostly the amount of ink.
    """

    starts: Count = 512
    steps: Annotated[int, Ge(0)] = 40
    lr: Positive = 0.3
    feature_weight: Share = 0.1
    grid: Count | None = 8

    def __call__(self, pair: Pair, start_codes: Tensor, chunks: Iterable[Tensor]) -> Iterator[Redrawn]:
        """Redraw scaled images, in order. `pair` must be in evaluation mode."""
        generated = pair.draw(start_codes).flatten(1)
        for images in (batch for chunk in chunks for batch in chunk.split(_BATCH)):
            count = len(images)
            padded = images[torch.arange(_BATCH) % count]
            # Squared distance, less the image's own norm, which is the same for every start.
            nearest = (generated.square().sum(1) - 2 * padded.flatten(1) @ generated.T).argmin(1)
            with torch.inference_mode(False), torch.enable_grad():
                best = self._descend(pair, padded.clone(), start_codes[nearest].clone())
            yield Redrawn(best.images[:count].cpu(), best.anomaly[:count].cpu())

    def _descend(self, pair: Pair, images: Tensor, codes: Tensor) -> Redrawn:
        features = pair.critic.features(images).detach()
        optimizer = torch.optim.Adam([codes.requires_grad_()], self.lr)
        # Far beyond the norm of the codes that it was trained on, a generator draws what it never saw.
        radius = codes.shape[1] ** 0.5
        best = None
        for step in range(self.steps + 1):
            drawn = pair.generator(codes)
            mismatch = (pair.critic.features(drawn) - features).abs().sum(1)
            loss = torch.lerp(self._residual(drawn - images), mismatch, self.feature_weight)
            best = _better(best, Redrawn(drawn.detach(), loss.detach()))
            if step < self.steps:
                (codes.grad,) = torch.autograd.grad(loss.sum(), codes)
                optimizer.step()
                with torch.no_grad():
                    codes.renorm_(2, 0, radius)
        assert best is not None
        return best

    def _residual(self, difference: Tensor) -> Tensor:
        cell = math.ceil(difference.shape[-1] / self.grid) if self.grid else 1
        return avg_pool2d(difference, cell, ceil_mode=True, divisor_override=1).abs().sum((1, 2, 3))


def _better(old: Redrawn | None, new: Redrawn) -> Redrawn:
    if old is None:
        return new
    images = torch.where((new.anomaly < old.anomaly)[:, None, None, None], new.images, old.images)
    return Redrawn(images, torch.minimum(new.anomaly, old.anomaly))
