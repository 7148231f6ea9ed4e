"""The encoders beside pyts, and the 42,000 recurrence plots of `experiment=zhao2019`.

The last 20 minutes of CTU-UHB records, 4,800 samples, become 64 × 64 images. `ctgexp.encode` and compiled
pyts take turns in one process, and each counts its best time. pyts gets a block mean where it has none.
"""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import ctgexp
from benchmarks.measure import Figure, seconds
from ctgexp.config.build import build
from ctgexp.config.compose import compose_config
from ctgexp.data.cohort import Cohort
from ctgexp.encoders.cache import encode_records
from ctgexp.encoders.pipeline import Pipeline
from ctgexp.encoders.series import block_edges, unbroken
from ctgexp.types import Floats, Signal

SIZE = 64
ZHAO_RECORDS = 210


def run() -> Iterator[Figure]:
    config = compose_config(["dataset=ctu_uhb", "window.minutes=20", "window.min_signal=0"])
    cohort, clean, window = (build(config[key], key) for key in ("dataset", "clean", "window"))
    cohort = cohort.load()
    fhr = np.concatenate([window(clean(cohort.read(entry.id))).fhr for entry in cohort.entries[:96]])
    yield from beside_pyts(unbroken(fhr))
    yield from zhao_images(cohort)


def beside_pyts(fhr: Signal) -> Iterator[Figure]:
    from pyts.image import GramianAngularField, MarkovTransitionField, RecurrencePlot

    warnings.filterwarnings("ignore", "Some quantiles are equal")
    for name, method in (("gasf", "summation"), ("gadf", "difference")):
        yield from race(name, fhr, GramianAngularField(SIZE, method=method).transform, 4, scale="window")
    yield from race("mtf", fhr[:24], MarkovTransitionField(SIZE, n_bins=8).transform, 80, bins=8)
    for dimension, delay in ((1, 1), (2, 3)):
        embedding = {"dimension": dimension, "delay": delay}
        plot = partial(block_means, RecurrencePlot(dimension, delay, threshold=5).transform)
        yield from race("rp", fhr[:6], plot, 15, **embedding, threshold=5)
        distances = partial(block_means, RecurrencePlot(dimension, delay).transform)
        yield from race("distance", fhr[:6], distances, 5, **embedding)


def block_means(transform: Callable[[Signal], Floats], fhr: Signal) -> Floats:
    """One window at a time, because each full matrix takes 184 MB."""
    images = []
    for window in fhr:
        matrix = transform(window[None])[0]
        edges = block_edges(len(matrix), SIZE)
        sums = np.add.reduceat(np.add.reduceat(matrix, edges[:-1], axis=1), edges[:-1], axis=0)
        images.append(sums / np.outer(np.diff(edges), np.diff(edges)))
    return np.stack(images)


def race(
    name: str, fhr: Signal, reference: Callable[[Signal], Floats], target: float, **options: object
) -> Iterator[Figure]:
    ours, theirs = partial(ctgexp.encode, fhr, name, size=SIZE, **options), partial(reference, fhr)
    difference = np.abs(ours()[:, 0] - theirs()).max()  # which also warms both up
    # In turns, so that a busy moment of the machine meets both.
    rounds = 2 if seconds(theirs) > 0.1 else 50  # a call of a millisecond is easily disturbed
    times = np.min([(seconds(ours, 2), seconds(theirs, 2)) for _ in range(rounds)], axis=0)
    what = f"{name}, dimension {options['dimension']}" if "dimension" in options else name
    yield Figure(f"{what}: a window", 1000 * times[0] / len(fhr), "ms")
    yield Figure(f"{what}: faster than pyts", times[1] / times[0], "×", at_least=target)
    yield Figure(f"{what}: largest difference from pyts", difference, "", at_most=1e-4)


def zhao_images(cohort: Cohort) -> Iterator[Figure]:
    ten = list(range(1, 11))
    grid = ["encoder.dimension=[2,3]", f"encoder.delay={ten}", f"encoder.neighbours={ten}"]
    config = compose_config(["clean=zhao2019", "window=zhao2019", "encoder=rp", f"image_size={SIZE}", *grid])
    clean, window, encoder = (build(config[key], key) for key in ("clean", "window", "encoder"))
    pipeline = Pipeline(clean, window, [encoder])
    encode = partial(encode_records, pipeline, cohort.entries[:ZHAO_RECORDS], cohort.read)
    first, second = seconds(encode), seconds(encode)
    yield Figure("Zhao's recurrence plots", len(encode().records), "", at_least=42_000)
    yield Figure("those, read, cleaned, encoded and stored", first, "s", at_most=120)
    yield Figure("those again, from the cache", second, "s", at_most=first / 10)
