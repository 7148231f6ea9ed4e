"""One-dimensional networks on the signal: ours, and those that the field has published."""

import math
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Annotated, Any, ClassVar

import torch
from annotated_types import MinLen
from torch import Tensor, nn

from ctgexp.errors import SettingError
from ctgexp.networks.base import Inputs, Network, Shapes
from ctgexp.networks.layers import dense, output_width, spread
from ctgexp.types import Count, ShareBelowOne

Counts = Annotated[tuple[Count, ...], MinLen(1)]


class MeanOverTime(nn.Module):
    """(batch, channels, time) -> the means over the whole, and over its last half, quarter and so on.

    With `spread`, the standard deviations over the same spans follow.
    """

    def __init__(self, spans: int = 1, spread: bool = False) -> None:
        super().__init__()
        self.spans, self.spread = spans, spread

    def forward(self, maps: Tensor) -> Tensor:
        means = self._means(maps)
        return torch.cat([means, spread(means, self._means(maps.square()))], dim=1) if self.spread else means

    def _means(self, maps: Tensor) -> Tensor:
        lengths = (max(1, maps.shape[2] >> halvings) for halvings in range(self.spans))
        return torch.cat([maps[..., -length:].mean(2) for length in lengths], dim=1)


class _PooledStages(nn.Sequential):
    """Stages and, last, a pooling, which summarises the maps of each stage in `pooled`."""

    def __init__(self, stages: Sequence[nn.Module], pooling: nn.Module, pooled: Collection[int]) -> None:
        super().__init__(*stages, pooling)
        self.pooled = pooled

    def forward(self, maps: Tensor) -> Tensor:
        *stages, pooling = self
        summaries = []
        for number, stage in enumerate(stages):
            maps = stage(maps)
            if number in self.pooled:
                summaries.append(pooling(maps))
        return torch.cat(summaries, dim=1)


class _SameConv(nn.Conv1d):
    """One output for each `stride` points, with any kernel. PyTorch's "same" warns of an even one."""

    def __init__(self, channels: int, filters: int, kernel: int, stride: int = 1, **options: Any) -> None:
        super().__init__(channels, filters, kernel, stride, kernel // 2, **options)

    def forward(self, maps: Tensor) -> Tensor:
        outputs = super().forward(maps)
        return (
            outputs if self.kernel_size[0] % 2 else outputs[..., : math.ceil(maps.shape[2] / self.stride[0])]
        )


def _convolution(channels: int, filters: int, kernel: int, stride: int = 1) -> nn.Sequential:
    return nn.Sequential(_SameConv(channels, filters, kernel, stride, bias=False), nn.BatchNorm1d(filters))


class _SignalNetwork(Network):
    inputs: ClassVar[tuple[str, ...]] = ("signal",)
    embeds = "signal"
    head: nn.Module

    def forward(self, inputs: Inputs) -> Tensor:
        return self.head(self.embed(inputs["signal"]))


class FhrNet(_SignalNetwork):
    """Strided convolutions, summaries over time, and a linear output. It takes a window of any length.

    The output sees the maps of the last stage, and of the earlier ones in `also_pooled`, counted from 0.
    `normalise` puts those summaries on one scale.
    """

    def __init__(
        self,
        shapes: Shapes,
        classes: int,
        widths: Counts = (24, 24, 48, 48),
        strides: Counts = (4, 3, 3, 2),
        kernel: Count = 7,
        spans: Count = 1,
        dropout: ShareBelowOne = 0.2,
        also_pooled: tuple[int, ...] = (),
        spread: bool = False,
        normalise: bool = False,
    ) -> None:
        super().__init__()
        if len(strides) != len(widths):
            raise SettingError(
                "model.network.strides", list(strides), f"give {len(widths)}: one for each width."
            )
        if not set(also_pooled) <= set(range(len(widths))):
            raise SettingError(
                "model.network.also_pooled", list(also_pooled), f"the stages are 0 to {len(widths) - 1}."
            )
        layers = zip(pairwise([shapes["signal"][0], *widths]), strides, strict=True)
        stages = [_convolution(*pair, kernel, stride).append(nn.ReLU(True)) for pair, stride in layers]
        pooled = {*also_pooled, len(widths) - 1}
        self.backbone = _PooledStages(stages, MeanOverTime(spans, spread), pooled)
        features = spans * (1 + spread) * sum(widths[stage] for stage in pooled)
        output = nn.Linear(features, classes)
        self.head = nn.Sequential(nn.Dropout(dropout), output)
        if normalise:
            self.head.insert(0, nn.BatchNorm1d(features, affine=False))
            output.weight.data *= 0.1  # a short training never forgets a larger random start


class CtgNet(_SignalNetwork):
    """A temporal, a depthwise and a separable convolution (Ogasawara et al., Sci Rep 11, 2021)."""

    def __init__(
        self,
        shapes: Shapes,
        classes: int,
        filters: Count = 4,
        depth: Count = 2,
        kernel: Count = 30,
        separable_kernel: Count = 7,
        pool: Count = 4,
        dropout: ShareBelowOne = 0.25,
    ) -> None:
        super().__init__()
        channels, wide = shapes["signal"][0], filters * depth

        def activation() -> list[nn.Module]:
            return [nn.BatchNorm1d(wide), nn.ELU(), nn.AvgPool1d(pool), nn.Dropout(dropout)]

        temporal = nn.Conv2d(1, filters, (1, kernel), padding=(0, kernel // 2), bias=False)
        across = nn.Conv2d(filters, wide, (channels, 1), groups=filters, bias=False)
        along = _SameConv(wide, wide, separable_kernel, groups=wide, bias=False)
        self.backbone = nn.Sequential(
            nn.Sequential(nn.Unflatten(1, (1, channels)), temporal, nn.BatchNorm2d(filters)),
            nn.Sequential(across, nn.Flatten(2), *activation()),
            nn.Sequential(along, nn.Conv1d(wide, wide, 1, bias=False), *activation(), nn.Flatten()),
        )
        self.head = nn.Linear(output_width(self.backbone, shapes["signal"]), classes)


class _SideBySide(nn.ModuleList):
    def forward(self, signal: Tensor) -> Tensor:
        return torch.cat([branch(signal) for branch in self], dim=1)


class FhrLiNet(_SignalNetwork):
    """Convolutions at three scales, two more, and a mean over time (Mendis et al., Sci Rep 14, 2024)."""

    def __init__(
        self,
        shapes: Shapes,
        classes: int,
        filters: Count = 160,
        kernels: Counts = (5, 15, 25),
        width: Count = 128,
        hidden: Count = 64,
        dropout: ShareBelowOne = 0.2,
    ) -> None:
        super().__init__()
        channels = shapes["signal"][0]
        scales = _SideBySide(_SameConv(channels, filters, kernel) for kernel in kernels)
        self.backbone = nn.Sequential(
            nn.Sequential(nn.BatchNorm1d(channels), scales, nn.ReLU(True), nn.MaxPool1d(2, ceil_mode=True)),
            nn.Sequential(_SameConv(filters * len(kernels), width, 7), nn.ReLU(True)),
            nn.Sequential(_SameConv(width, width, 9), nn.ReLU(True), MeanOverTime()),
        )
        self.head = nn.Sequential(dense([width, hidden], dropout), nn.Linear(hidden, classes))


class _Residual(nn.Module):
    def __init__(self, channels: int, width: int, kernels: tuple[int, ...], stride: int) -> None:
        super().__init__()
        self.layers = _convolution(channels, width, kernels[0], stride)
        for kernel in kernels[1:]:
            self.layers.append(nn.ReLU(True)).extend(_convolution(width, width, kernel))
        same = channels == width and stride == 1
        self.shortcut = nn.BatchNorm1d(width) if same else _convolution(channels, width, 1, stride)

    def forward(self, maps: Tensor) -> Tensor:
        return (self.layers(maps) + self.shortcut(maps)).relu_()


class ResNet1d(_SignalNetwork):
    """Residual blocks and a mean over time (Mendis et al., IEEE TBME 2026, whose `stride` is 1)."""

    def __init__(
        self,
        shapes: Shapes,
        classes: int,
        widths: Counts = (64, 128, 128),
        kernels: Counts = (8, 5, 3),
        stride: Count = 1,
    ) -> None:
        super().__init__()
        blocks = (_Residual(*pair, kernels, stride) for pair in pairwise([shapes["signal"][0], *widths]))
        self.backbone = nn.Sequential(*blocks, MeanOverTime())
        self.head = nn.Linear(widths[-1], classes)


class FusionResNet(ResNet1d):
    """`ResNet1d`, whose pooled vector is multiplied by gates that a few features and fields set."""

    inputs = ("signal", "features", "metadata")

    def __init__(
        self,
        shapes: Shapes,
        classes: int,
        widths: Counts = (64, 128, 128),
        kernels: Counts = (8, 5, 3),
        stride: Count = 1,
        hidden: Count = 10,
        dropout: ShareBelowOne = 0.2,
    ) -> None:
        super().__init__(shapes, classes, widths, kernels, stride)
        side = dense([shapes["features"][0] + shapes["metadata"][0], hidden], dropout)
        self.gates = nn.Sequential(side, nn.Linear(hidden, widths[-1]), nn.Sigmoid())

    def forward(self, inputs: Inputs) -> Tensor:
        gates = self.gates(torch.cat([inputs["features"], inputs["metadata"]], dim=1))
        return self.head(self.embed(inputs["signal"]) * gates)
