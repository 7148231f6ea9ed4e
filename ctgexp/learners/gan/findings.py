"""What a trained GAN is asked on the test fold, once its scores are final."""

import numpy as np
import torch
from torch import Tensor

from ctgexp.learners.base import Findings
from ctgexp.learners.gan.monitor import some_images
from ctgexp.learners.gan.pair import Pair
from ctgexp.learners.gan.quality import ImageQuality
from ctgexp.learners.samples import Samples
from ctgexp.types import Floats, Ints, Notice

_COLLAPSED = 0.1  # of the real images' spread
_SPREAD_SAMPLES = 64
_BINS = 60
_CHUNK = 64


def judge(pair: Pair, untrained: Pair, normals: Samples, quality: ImageQuality | None, seed: int) -> Findings:
    """Generated images against unseen normal ones, between the untrained generator and the floor."""
    if not len(normals):
        text = "Image quality is not measured on a test fold without normal records."
        return Findings(notices=[Notice("no_quality", text)] if quality else [])
    normals, images = some_images(pair, normals)
    notices = collapse_notices(images, pair.draw(pair.codes(_SPREAD_SAMPLES, seed)))
    if quality is None:
        return Findings(notices=notices)
    half = len(images) // 2
    if half < quality.fewest_images:
        text = (
            f"Image quality is not measured on a test fold with under {2 * quality.fewest_images} normal "
            "images. Use more records, or fewer folds."
        )
        return Findings(notices=[*notices, Notice("no_quality", text)])
    codes = pair.codes(len(images), seed)
    real, generated = quality.features(images), quality.features(pair.draw(codes))
    metrics = quality.distances(real, generated) | quality.coverage(real, generated)
    # A patient's images resemble each other, so they go to the same half.
    places = np.random.default_rng(seed).permutation(normals.patients.max() + 1)[normals.patients]
    shuffled = real[np.argsort(places, kind="stable")]
    references = {
        "untrained": quality.distances(real, quality.features(untrained.draw(codes))),
        "floor": quality.distances(shuffled[:half], shuffled[-half:]),
    }
    for reference, distances in references.items():
        metrics |= {f"{name}_{reference}": value for name, value in distances.items()}
    return Findings(metrics, {"judged_images": np.array(len(images))}, notices)


def collapse_notices(real: Tensor, generated: Tensor) -> list[Notice]:
    real_spread, spread = (images.var(0, correction=0).sum().sqrt() for images in (real, generated))
    if spread >= _COLLAPSED * real_spread:
        return []
    text = (
        f"The generator has collapsed to one image: its samples vary less than {_COLLAPSED:.0%} as much as "
        "real ones. Train for more epochs, or lower model.lr."
    )
    return [Notice("collapsed", text)]


def choose_examples(labels: Ints, scores: Floats) -> Ints:
    """The positions of the highest, the median and the lowest score of each class that is there."""
    ranked = np.argsort(-scores, kind="stable")
    by_class = (ranked[labels[ranked] == label] for label in (1, 0))
    return np.concatenate([members[[0, len(members) // 2, -1]] for members in by_class if len(members)])


@torch.no_grad()
def feature_densities(pair: Pair, test: Samples, seed: int) -> dict[str, np.ndarray]:
    """Histograms of the critic's activations: (3, bins) for normal, positive and generated images.

    That of a class which the test fold lacks is NaN.
    """
    present = np.unique(test.labels)
    sets = [some_images(pair, test[test.labels == label])[1] for label in present]
    sets.append(pair.draw(pair.codes(len(sets[0]), seed)))
    values = [
        torch.cat([pair.critic.features(chunk) for chunk in images.split(_CHUNK)]).cpu().numpy()
        for images in sets
    ]
    edges = np.histogram_bin_edges(np.percentile(values[0], [0.1, 99.9]).astype(float), _BINS)
    densities = np.full((3, _BINS), np.nan)
    densities[[*present, 2]] = [
        np.histogram(part, edges)[0] / (part.size * np.diff(edges)) for part in values
    ]
    return {"density_edges": edges, "densities": densities}
