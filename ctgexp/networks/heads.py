"""Networks around a timm backbone, which the learner builds and hands to them."""

from typing import ClassVar

import torch
from torch import Tensor, nn

from ctgexp.networks.base import Inputs, Network, Shapes
from ctgexp.networks.layers import dense, output_width
from ctgexp.types import Count, NonNegative, ShareBelowOne

_BRANCH_WIDTH = 32


class ImageHead(Network):
    """The backbone, any `hidden` layers, and the output.

    The features are normalised first: those of an untrained VGG are so faint that it learns a constant.
    """

    inputs = ("image",)
    embeds = "image"

    def __init__(
        self,
        shapes: Shapes,
        classes: int,
        backbone: nn.Module,
        hidden: tuple[Count, ...] = (),
        dropout: ShareBelowOne = 0.2,
    ) -> None:
        super().__init__()
        widths = [output_width(backbone, shapes["image"]), *hidden]
        self.backbone = backbone
        self.head = nn.Sequential(
            nn.BatchNorm1d(widths[0], eps=1e-8),
            nn.Dropout(dropout),
            dense(widths, dropout),
            nn.Linear(widths[-1], classes),
        )

    def forward(self, inputs: Inputs) -> Tensor:
        return self.head(self.embed(inputs["image"]))


class MultiInput(Network):
    """Branches for an image and for clinical fields, joined (Alkanan, doctoral thesis, 2022, chapter 3)."""

    inputs: ClassVar[tuple[str, ...]] = ("image", "metadata")
    embeds = "image"

    def __init__(
        self,
        shapes: Shapes,
        classes: int,
        backbone: nn.Module,
        hidden: tuple[Count, Count] = (256, 128),
        dropout: ShareBelowOne = 0.3,
        l1: NonNegative = 1e-5,
        normalise: bool = False,
    ) -> None:
        super().__init__()
        self.backbone, self.l1 = backbone, l1
        width = output_width(backbone, shapes["image"])
        self.normalise = nn.BatchNorm1d(width, eps=1e-8) if normalise else nn.Identity()
        self.sparse = nn.Linear(width, hidden[0])
        self.image = nn.Sequential(
            nn.ReLU(),
            nn.Dropout(dropout),
            dense(hidden),
            nn.BatchNorm1d(hidden[1]),
            dense([hidden[1], _BRANCH_WIDTH], dropout),
        )
        self.metadata = dense([shapes["metadata"][0], 16, _BRANCH_WIDTH])
        self.head = nn.Sequential(dense([2 * _BRANCH_WIDTH, 32, 16]), nn.Linear(16, classes))
        # PyTorch's default shrinks the signal at each layer, and after this many none would be left.
        for layer in nn.ModuleList([self.image, self.metadata, self.head[0]]).modules():
            if isinstance(layer, nn.Linear):
                nn.init.kaiming_normal_(layer.weight)
                nn.init.zeros_(layer.bias)

    def forward(self, inputs: Inputs) -> Tensor:
        image = self.image(self.sparse(self.normalise(self.embed(inputs["image"]))))
        return self.head(torch.cat([image, self.metadata(inputs["metadata"])], dim=1))

    def penalty(self) -> Tensor:
        return self.l1 * self.sparse.weight.abs().sum()
