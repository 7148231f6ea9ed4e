"""Watching a generator as it learns: samples of its work, and their quality."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from ctgexp.learners.gan.pair import Pair
from ctgexp.learners.gan.quality import ImageQuality
from ctgexp.learners.samples import Samples
from ctgexp.system.storage import atomic

_LOOKS = 8  # over a whole training
_SHOWN = 8
_MOST_PIXELS = 1000 * 64 * 64  # in one set of images, which is held in memory
_FEWEST_IMAGES = 100


def some_images(pair: Pair, samples: Samples) -> tuple[Samples, Tensor]:
    """The samples, evenly thinned if they are too many to hold, and their scaled images."""
    most = max(_FEWEST_IMAGES, _MOST_PIXELS // samples.source["image"][0, 0].size)
    if len(samples) > most:
        samples = samples[np.linspace(0, len(samples) - 1, most).round().astype(int)]
    return samples, pair.scale(torch.from_numpy(samples.load("image")))


@dataclass
class Monitor:
    """Draws from the same codes at every look. Samples go to files, which outlive a resumed run."""

    held_out: Samples
    quality: ImageQuality | None
    folder: Path
    seed: int
    _real: Tensor | None = field(default=None, init=False)

    def __call__(self, pair: Pair, epoch: int, epochs: int) -> dict[str, float]:
        # Closer together at the start, where the images change fastest.
        if epoch not in np.ceil(epochs * (np.arange(1, _LOOKS + 1) / _LOOKS) ** 2):
            return {}
        with atomic(self.folder / f"samples-{epoch}.npy") as draft:
            np.save(draft, pair.draw(pair.codes(_SHOWN, self.seed))[:, 0].cpu().numpy())
        if self.quality is None or len(self.held_out) < self.quality.fewest_images:
            return {}
        if self._real is None:
            self._real = self.quality.features(some_images(pair, self.held_out)[1])
        generated = self.quality.features(pair.draw(pair.codes(len(self._real), self.seed)))
        return self.quality.distances(self._real, generated) | self.quality.coverage(self._real, generated)


def read_samples(folder: Path) -> dict[int, np.ndarray]:
    """Epoch -> (samples, size, size): the first channel of what a `Monitor` drew then."""
    paths = {int(path.stem.removeprefix("samples-")): path for path in folder.glob("samples-*.npy")}
    return {epoch: np.load(paths[epoch]) for epoch in sorted(paths)}
