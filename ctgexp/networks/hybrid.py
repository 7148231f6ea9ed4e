"""The CNN and MLP of Spairani et al., Front. Bioeng. Biotechnol. 2022, together and apart."""

from typing import ClassVar

import torch
from torch import Tensor, nn

from ctgexp.networks.base import Inputs, Network, Shapes
from ctgexp.networks.layers import dense, output_width
from ctgexp.types import ShareBelowOne

_L1, _L2 = 1e-5, 1e-4  # on the MLP's third layer
_CNN_WIDTH, _MLP_WIDTH, _JOINED_WIDTH = 16, 50, 128


def _cnn(shape: tuple[int, ...], dropout: float) -> nn.Sequential:
    layers = nn.Sequential()
    for channels, filters in ((shape[0], 16), (16, 32)):
        convolution = nn.Conv2d(channels, filters, 5, bias=False)
        layers.extend([convolution, nn.BatchNorm2d(filters), nn.ReLU(True), nn.MaxPool2d(2)])
    layers.extend([nn.Flatten(), nn.Dropout(dropout), nn.Linear(output_width(layers, shape), 64)])
    return layers.extend([nn.BatchNorm1d(64), nn.ReLU(), nn.Dropout(dropout), dense([64, _CNN_WIDTH])])


class Hybrid(Network):
    """One branch for each of `inputs`. Two branches are joined by one more dense layer."""

    inputs: ClassVar[tuple[str, ...]] = ("image", "features")

    def __init__(
        self, shapes: Shapes, classes: int, cnn_dropout: ShareBelowOne = 0.8, mlp_dropout: ShareBelowOne = 0.4
    ) -> None:
        super().__init__()
        self.branches = nn.ModuleDict()
        widths = []
        if "image" in self.inputs:
            self.branches["image"] = _cnn(shapes["image"], cnn_dropout)
            widths.append(_CNN_WIDTH)
        if "features" in self.inputs:
            first_two = dense([shapes["features"][0], 500, 250], mlp_dropout)
            last = dense([150, _MLP_WIDTH], mlp_dropout)
            self.branches["features"] = nn.Sequential(first_two, nn.Linear(250, 150), nn.ReLU(), last)
            widths.append(_MLP_WIDTH)
        widths = [sum(widths), _JOINED_WIDTH] if len(widths) > 1 else widths
        self.head = nn.Sequential(dense(widths), nn.Linear(widths[-1], classes))

    @property
    def backbone(self) -> nn.Module:  # type: ignore[override]
        return self.branches[self.inputs[0]]

    def forward(self, inputs: Inputs) -> Tensor:
        return self.head(torch.cat([branch(inputs[name]) for name, branch in self.branches.items()], dim=1))

    def penalty(self) -> Tensor:
        if "features" not in self.inputs:
            return super().penalty()
        weight = self.get_parameter("branches.features.1.weight")
        return _L1 * weight.abs().sum() + _L2 * weight.square().sum()


class HybridCnn(Hybrid):
    inputs = ("image",)


class HybridMlp(Hybrid):
    inputs = ("features",)
