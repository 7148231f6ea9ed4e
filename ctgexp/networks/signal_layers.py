"""The layers that the one-dimensional networks share. Maps are (batch, channels, time)."""

import math
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise, zip_longest
from typing import Any

import torch
from torch import Tensor, nn

from ctgexp.networks.layers import spread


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


class PooledConvolutions(nn.Sequential):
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


class SameConv(nn.Conv1d):
    """One output for each `stride` points, with any kernel. PyTorch's "same" warns of an even one."""

    def __init__(self, channels: int, filters: int, kernel: int, stride: int = 1, **options: Any) -> None:
        super().__init__(channels, filters, kernel, stride, kernel // 2, **options)

    def forward(self, maps: Tensor) -> Tensor:
        outputs = super().forward(maps)
        return (
            outputs if self.kernel_size[0] % 2 else outputs[..., : math.ceil(maps.shape[2] / self.stride[0])]
        )


def convolution(channels: int, filters: int, kernel: int, stride: int = 1) -> nn.Sequential:
    return nn.Sequential(SameConv(channels, filters, kernel, stride, bias=False), nn.BatchNorm1d(filters))


class SideBySide(nn.ModuleList):
    def forward(self, signal: Tensor) -> Tensor:
        return torch.cat([branch(signal) for branch in self], dim=1)


class _Residual(nn.Module):
    def __init__(self, channels: int, width: int, kernels: tuple[int, ...], stride: int) -> None:
        super().__init__()
        self.layers = convolution(channels, width, kernels[0], stride)
        for kernel in kernels[1:]:
            self.layers.append(nn.ReLU(True)).extend(convolution(width, width, kernel))
        same = channels == width and stride == 1
        self.shortcut = nn.BatchNorm1d(width) if same else convolution(channels, width, 1, stride)

    def forward(self, maps: Tensor) -> Tensor:
        return (self.layers(maps) + self.shortcut(maps)).relu_()


def residual_blocks(widths: Sequence[int], kernels: tuple[int, ...], stride: int) -> nn.Sequential:
    """Stack a block for each width after the first, and then the mean over time."""
    return nn.Sequential(*(_Residual(*pair, kernels, stride) for pair in pairwise(widths)), MeanOverTime())


class TwoScales(nn.Module):
    """The summaries of one branch on the signal, then those of another on its means of `pool` points."""

    def __init__(self, fine: nn.Sequential, coarse: nn.Sequential, pool: int) -> None:
        super().__init__()
        self.fine, self.coarse, self.pool = fine, coarse, pool

    def forward(self, signal: Tensor) -> Tensor:
        means = nn.functional.avg_pool1d(signal, min(self.pool, signal.shape[2]))
        return torch.cat([self.fine(signal), self.coarse(means)], dim=1)

    def freezable(self) -> Iterator[nn.Module]:
        """A stage of each branch at a time."""
        for stages in zip_longest(self.fine, self.coarse, fillvalue=nn.Identity()):
            yield nn.ModuleList(stages)
