"""The eight-layer CNN of Zhao et al., Frontiers in Physiology 10:255, 2019."""

import torch
from torch import Tensor, nn

from ctgexp.networks.base import Inputs, Network, Shapes
from ctgexp.networks.layers import dense, output_width
from ctgexp.types import Count, ShareBelowOne

_CACHE_LINE = 16  # float32 values


class _BatchNorm(nn.BatchNorm2d):
    """Batch norm in the plain layout: on few channels-last channels, torch takes thrice as long."""

    def forward(self, maps: Tensor) -> Tensor:
        crowded = self.training and maps.is_cpu and self.num_features < _CACHE_LINE
        if not crowded or torch.get_num_threads() == 1 or maps.is_contiguous():
            return super().forward(maps)
        return super().forward(maps.contiguous()).contiguous(memory_format=torch.channels_last)


class Cnn8(Network):
    """Two blocks of convolution and average pooling, and two dense layers."""

    inputs = ("image",)

    def __init__(
        self,
        shapes: Shapes,
        classes: int,
        filters: Count = 8,
        kernel: Count = 5,
        hidden: Count = 144,
        dropout: ShareBelowOne = 0.8,
    ) -> None:
        super().__init__()
        self.features = nn.Sequential()
        for channels in (shapes["image"][0], filters):
            convolution = nn.Conv2d(channels, filters, kernel, bias=False)
            self.features.extend([convolution, _BatchNorm(filters), nn.ReLU(True), nn.AvgPool2d(3, 2)])
        width = output_width(self.features, shapes["image"])
        self.head = nn.Sequential(nn.Flatten(), dense([width, hidden], dropout), nn.Linear(hidden, classes))

    @property
    def backbone(self) -> nn.Module:  # type: ignore[override]
        return self.features

    def forward(self, inputs: Inputs) -> Tensor:
        return self.head(self.features(inputs["image"]))
