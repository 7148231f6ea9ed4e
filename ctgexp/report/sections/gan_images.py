"""What a GAN draws: the quality of its images, its samples, and test images beside their redrawings."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ctgexp.evaluation.result import Result
from ctgexp.report.content import Plot, RunInfo, Section, Table
from ctgexp.report.style import BLUE, GREEN, RED, label, legend, new_figure

ORDER = 22
_EXTRACTORS = {"": "Inception", "_resnet18": "ResNet-18"}  # by the suffix of their keys
_SETS = {"normal": BLUE, "positive": RED, "generated": GREEN}
_RANKS = ("highest", "median", "lowest")


def section(run: RunInfo) -> Section | None:
    result = run.result
    arrays = result.folds[0].findings.arrays
    if "shown_redrawn" not in arrays:
        return None
    text, tables = _quality(result)
    edges = arrays["density_edges"]
    densities = pd.DataFrame({"activation": (edges[1:] + edges[:-1]) / 2})
    densities[list(_SETS)] = arrays["densities"].T
    files = {"gan_curves": _curves(result), "gan_densities": densities}
    if tables:
        files["gan_quality"] = _quality_by_fold(result)
    if len(result.folds) > 1:
        text += " The pictures are of the first fold."
    plots = [_samples(arrays), _redrawn(result), _densities(densities)]
    return Section("Generated images", text, tables, plots, files=files)


def _quality_by_fold(result: Result) -> pd.DataFrame:
    return pd.DataFrame(
        {"repeat": fold.split.repeat, "fold": fold.split.fold, "images": int(count), **fold.findings.metrics}
        for fold in result.folds
        if (count := fold.findings.arrays.get("judged_images")) is not None
    )


def _quality(result: Result) -> tuple[str, list[Table]]:
    metrics = result.metrics
    suffix = next((suffix for suffix in _EXTRACTORS if f"fid{suffix}" in metrics), None)
    if suffix is None:
        return "Their quality was not measured.", []
    count = round(_quality_by_fold(result)["images"].mean())
    comparisons = {
        "Real against generated": ("", count),
        "Real against the untrained generator's": ("_untrained", count),
        "Half the real against the other half (the floor)": ("_floor", count // 2),
    }
    rows = []
    for title, (ending, images) in comparisons.items():
        fid, kid = (metrics[f"{name}{suffix}{ending}"] for name in ("fid", "kid"))
        shares = ["–" if ending else f"{metrics[f'gen_{name}']:.2f}" for name in ("precision", "recall")]
        rows.append([title, f"{images:,}", f"{fid:.1f}", f"{kid:.3f}", *shares])
    text = (
        f"Measured in the features of {_EXTRACTORS[suffix]}, against the test fold's normal images"
        f"{', as the mean over the folds' if len(result.folds) > 1 else ''}. "
        f"{'These distances cannot be compared with a FID in Inception features. ' if suffix else ''}"
        "FID grows as sets shrink, so the floor is on the high side; KID has no such bias. Precision is the "
        "share of generated images that lie among real ones, and recall the reverse."
    )
    return text, [Table(["", "Images a side", "FID", "KID", "Precision", "Recall"], rows)]


def _curves(result: Result) -> pd.DataFrame:
    return pd.DataFrame(
        {"repeat": fold.split.repeat, "fold": fold.split.fold, "epoch": epoch, **values}
        for fold in result.folds
        for epoch, values in enumerate(fold.history, start=1)
    )


def _show(axes: Axes, image: np.ndarray, colours: str = "gray_r", limit: float = 1) -> None:
    axes.imshow(image, cmap=colours, vmin=-limit, vmax=limit, interpolation="nearest")
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set(visible=True, color="#c5cad3")


def _samples(arrays: Mapping[str, np.ndarray]) -> Plot:
    samples = arrays["samples"]  # (looks, codes, size, size)
    looks, codes, size, _ = samples.shape
    figure, grid = new_figure(10, 1.2 * looks + 0.1, looks, squeeze=False)
    for axes, epoch, images in zip(grid.flat, arrays["sample_epochs"], samples, strict=True):
        _show(axes, np.hstack(images))  # one panel a row, since panels are slow to lay out
        axes.vlines(np.arange(1, codes) * size - 0.5, -0.5, size - 0.5, color="#c5cad3", linewidth=0.8)
        axes.set_ylabel(f"Epoch {epoch}", fontsize=9)
    return Plot("gan_samples", figure, "The same latent codes, drawn as training goes on.", wide=True)


def _redrawn(result: Result) -> Plot:
    fold = result.folds[0]
    arrays, test = fold.findings.arrays, result.testbed.sides(fold.split)[1]
    figure, grid = new_figure(10, 5.6, 3, len(arrays["shown"]))
    shown = zip(arrays["shown"], arrays["shown_real"], arrays["shown_redrawn"], strict=True)
    for column, (position, real, redrawn) in enumerate(shown):
        _show(grid[0, column], real)
        _show(grid[1, column], redrawn)
        _show(grid[2, column], real - redrawn, "RdBu_r", limit=2)
        kind = "positive" if test.labels[position] else "normal"
        record = result.testbed.outcomes.entries[test.records[position]].id
        title = f"{_RANKS[column % len(_RANKS)]} {kind}\n{record[:20]}"
        grid[0, column].set_title(title, fontsize=9, parse_math=False)
        numbers = f"anomaly {arrays['anomaly'][position]:.0f}\nscore {fold.scores[position, 1]:.2f}"
        grid[2, column].set_xlabel(numbers, fontsize=9)
    for axes, name in zip(grid[:, 0], ("Real", "Redrawn", "Residual"), strict=True):
        axes.set_ylabel(name, fontsize=10)
    caption = "Test images, and the generator's best copy. Red is what it missed, and blue what it added."
    return Plot("gan_redrawn", figure, caption, wide=True)


def _densities(densities: pd.DataFrame) -> Plot:
    figure, axes = new_figure(height=3.4)
    for name, colour in _SETS.items():
        if densities[name].notna().any():
            axes.semilogy(densities["activation"], densities[name].replace(0, np.nan), c=colour, label=name)
    label(axes, "The critic's features", "Activation of its last convolution", "Density")
    legend(axes)
    return Plot("gan_densities", figure, "Real test images of each class, and generated ones.")
