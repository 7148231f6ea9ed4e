"""One-dimensional networks on the signal: ours, and those that the field has published."""

from itertools import pairwise
from typing import Annotated, ClassVar

import torch
from annotated_types import MinLen
from torch import Tensor, nn

from ctgexp.errors import SettingError
from ctgexp.networks.base import Inputs, Network, Shapes, severity_loss
from ctgexp.networks.layers import dense, output_width
from ctgexp.networks.signal_layers import (
    MeanOverTime,
    PooledConvolutions,
    SameConv,
    SideBySide,
    TwoScales,
    convolution,
    residual_blocks,
)
from ctgexp.types import Count, Share, ShareBelowOne

Counts = Annotated[tuple[Count, ...], MinLen(1)]
_COARSE_KERNELS, _COARSE_STRIDE = (7, 5, 3), 3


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

    `coarse_widths` adds a deeper branch of residual blocks, on means of `coarse_pool` points, whose output
    counts for `coarse_share`. Each branch has its own loss, so they average out their errors as an ensemble
    does, where one loss would let each lean on the other.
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
        coarse_widths: tuple[Count, ...] = (),
        coarse_pool: Count = 4,
        coarse_share: Share = 2 / 3,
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
        channels = shapes["signal"][0]
        layers = zip(pairwise([channels, *widths]), strides, strict=True)
        stages = [convolution(*pair, kernel, stride).append(nn.ReLU(True)) for pair, stride in layers]
        pooled = {*also_pooled, len(widths) - 1}
        self.backbone = fine = PooledConvolutions(stages, MeanOverTime(spans, spread), pooled)
        features = spans * (1 + spread) * sum(widths[stage] for stage in pooled)
        output = nn.Linear(features, classes)
        self.head = nn.Sequential(nn.Dropout(dropout), output)
        if normalise:
            self.head.insert(0, nn.BatchNorm1d(features, affine=False))
            output.weight.data *= 0.1  # a short training never forgets a larger random start
        self.fine_features, self.shares = features, [1.0]
        if coarse_widths:
            coarse = residual_blocks([channels, *coarse_widths], _COARSE_KERNELS, _COARSE_STRIDE)
            self.backbone = TwoScales(fine, coarse, coarse_pool)
            self.coarse_head = nn.Linear(coarse_widths[-1], classes)
            self.shares = [1 - coarse_share, coarse_share]

    def forward(self, inputs: Inputs) -> Tensor:
        return self._averaged(self._branches(inputs))

    def losses(self, inputs: Inputs, labels: Tensor) -> tuple[Tensor, Tensor]:
        branches = self._branches(inputs)
        losses = [nn.functional.cross_entropy(logits, labels, reduction="none") for logits in branches]
        return self._averaged(branches), torch.stack(losses).mean(0)

    def regression_losses(self, inputs: Inputs, labels: Tensor, severity: Tensor) -> tuple[Tensor, Tensor]:
        branches = self._branches(inputs)
        losses = [severity_loss(logits, severity) for logits in branches]
        return self._averaged(branches), torch.stack(losses).mean(0)

    def _branches(self, inputs: Inputs) -> list[Tensor]:
        """The logits of each."""
        fine, coarse = self.embed(inputs["signal"]).tensor_split([self.fine_features], dim=1)
        return [self.head(fine), self.coarse_head(coarse)] if coarse.shape[1] else [self.head(fine)]

    def _averaged(self, branches: list[Tensor]) -> Tensor:
        return torch.stack([x * share for x, share in zip(branches, self.shares, strict=True)]).sum(0)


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
        along = SameConv(wide, wide, separable_kernel, groups=wide, bias=False)
        self.backbone = nn.Sequential(
            nn.Sequential(nn.Unflatten(1, (1, channels)), temporal, nn.BatchNorm2d(filters)),
            nn.Sequential(across, nn.Flatten(2), *activation()),
            nn.Sequential(along, nn.Conv1d(wide, wide, 1, bias=False), *activation(), nn.Flatten()),
        )
        self.head = nn.Linear(output_width(self.backbone, shapes["signal"]), classes)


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
        scales = SideBySide(SameConv(channels, filters, kernel) for kernel in kernels)
        self.backbone = nn.Sequential(
            nn.Sequential(nn.BatchNorm1d(channels), scales, nn.ReLU(True), nn.MaxPool1d(2, ceil_mode=True)),
            nn.Sequential(SameConv(filters * len(kernels), width, 7), nn.ReLU(True)),
            nn.Sequential(SameConv(width, width, 9), nn.ReLU(True), MeanOverTime()),
        )
        self.head = nn.Sequential(dense([width, hidden], dropout), nn.Linear(hidden, classes))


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
        self.backbone = residual_blocks([shapes["signal"][0], *widths], kernels, stride)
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
