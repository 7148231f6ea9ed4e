"""A capsule network with routing by agreement (Sabour, Frosst and Hinton, NeurIPS 2017)."""

import math
from typing import Literal

import torch
from torch import Tensor, nn

from ctgexp.errors import SettingError
from ctgexp.networks.base import Inputs, Network, Shapes, severity_loss
from ctgexp.types import Count, NonNegative, ShareBelowOne

_EPSILON = 1e-8
_FIRST_MAP = 28  # pixels along one side, as in the original
_MAX_GRID = 8  # primary capsules along one side


def lengths(vectors: Tensor) -> Tensor:
    """The norm over the last axis, with a finite gradient at the zero vector."""
    return (vectors.square().sum(-1) + _EPSILON).sqrt()


def squash(vectors: Tensor) -> Tensor:
    """Keep the direction, and map the length n to n² / (1 + n²)."""
    length = lengths(vectors).unsqueeze(-1)
    return vectors * length / (1 + length.square())


def route(votes: Tensor, iterations: int) -> Tensor:
    """Routing by agreement: votes (batch, parents, children, dim) -> parents (batch, parents, dim)."""
    agreement = votes.new_zeros(votes.shape[:3])
    settled = votes.detach()  # the couplings are found by iteration, and are not learned
    for _ in range(iterations - 1):
        parents = squash(agreement.softmax(1).unsqueeze(2) @ settled)
        agreement = agreement + (parents @ settled.mT).squeeze(2)
    return squash(agreement.softmax(1).unsqueeze(2) @ votes).squeeze(2)


def margin_loss(class_lengths: Tensor, labels: Tensor) -> Tensor:
    """Per sample: the true class's capsule should be longer than 0.9, and the others shorter than 0.1."""
    present = nn.functional.one_hot(labels, class_lengths.shape[1])
    too_short, too_long = (0.9 - class_lengths).relu(), (class_lengths - 0.1).relu()
    return (present * too_short.square() + 0.5 * (1 - present) * too_long.square()).sum(1)


def _placed_primary(
    shape: tuple[int, ...], filters: int, kernel: int, stride: int | None, outputs: int, dropout: float
) -> tuple[nn.Sequential, int]:
    """The layers up to the primary capsules, and the number of places that have such capsules."""
    channels, size, _ = shape
    stride = stride or max(1, size // _FIRST_MAP)
    _check_size(size, (kernel - 1) * stride + kernel)
    positions = (size - kernel) // stride + 1 - (kernel - 1)
    step = max(2, math.ceil(positions / _MAX_GRID))  # routing costs the same at any image size
    layers = nn.Sequential(
        nn.Conv2d(channels, filters, kernel, stride),
        nn.ReLU(),
        nn.Dropout2d(dropout),
        nn.Conv2d(filters, outputs, kernel, step),
    )
    return layers, math.ceil(positions / step) ** 2


def _pooled_primary(
    shape: tuple[int, ...], filters: int, kernel: int, stride: int | None, outputs: int, dropout: float
) -> tuple[nn.Sequential, int]:
    channels, size, _ = shape
    stride = stride or max(1, size // (2 * _FIRST_MAP))
    _check_size(size, 5 * stride + kernel)
    first = nn.Conv2d(channels, filters, kernel, stride, bias=False)
    second = nn.Conv2d(filters, outputs, 3, 2, bias=False)
    layers = nn.Sequential(
        nn.Sequential(first, nn.BatchNorm2d(filters), nn.ReLU(True), nn.AvgPool2d(2)),
        nn.Sequential(second, nn.BatchNorm2d(outputs), nn.ReLU(True)),
        nn.AdaptiveAvgPool2d(1),
        nn.Dropout(dropout),
    )
    return layers, 1


def _check_size(size: int, least: int) -> None:
    if size < least:
        raise SettingError("encoder.size", size, f"capsnet's kernels need {least} or more.")


class CapsNet(Network):
    """Convolution, primary capsules, one capsule a class, and a decoder that redraws the image.

    The logits are the log lengths of the class capsules, so a probability is a share of their total length.
    `reconstruction` weighs the decoder's mean squared error. `stride` is the first convolution's; None lets
    it grow with the image.

    The original has primary capsules for each place in the image, and so learns where a pattern lies. With
    `pooled`, each type is averaged over the image, since a deceleration means the same at any minute. The
    decoder then redraws only a thumbnail.
    """

    inputs = ("image",)

    def __init__(
        self,
        shapes: Shapes,
        classes: int,
        filters: Count = 32,
        kernel: Count = 5,
        primary_types: Count = 8,
        primary_dim: Count = 8,
        class_dim: Count = 16,
        routing_iterations: Count = 3,
        decoder: tuple[Count, Count] = (128, 256),
        dropout: ShareBelowOne = 0.0,
        loss: Literal["margin", "cross_entropy"] = "margin",
        reconstruction: NonNegative = 0.05,
        stride: Count | None = 1,
        pooled: bool = False,
    ) -> None:
        super().__init__()
        channels, size, _ = shapes["image"]
        make = _pooled_primary if pooled else _placed_primary
        self.primary, places = make(
            shapes["image"], filters, kernel, stride, primary_types * primary_dim, dropout
        )
        children = primary_types * places
        self.redrawn_size = min(size, _FIRST_MAP) if pooled else size
        self.transforms = nn.Parameter(torch.randn(classes, children, primary_dim, class_dim) / children**0.5)
        self.decoder = nn.Sequential(
            nn.Linear(classes * class_dim, decoder[0]),
            nn.ReLU(),
            nn.Linear(*decoder),
            nn.ReLU(),
            nn.Linear(decoder[1], channels * self.redrawn_size**2),
        )
        self.primary_dim, self.routing_iterations = primary_dim, routing_iterations
        self.loss, self.reconstruction = loss, reconstruction

    def capsules(self, image: Tensor) -> Tensor:
        """The class capsules, (batch, classes, class_dim)."""
        children = squash(self.primary(image).permute(0, 2, 3, 1).reshape(len(image), -1, self.primary_dim))
        votes = torch.einsum("bnp,cnpd->bcnd", children, self.transforms).contiguous()
        return route(votes, self.routing_iterations)

    @property
    def backbone(self) -> nn.Module:  # type: ignore[override]
        return self.primary

    def forward(self, inputs: Inputs) -> Tensor:
        return lengths(self.capsules(inputs["image"])).log()

    def losses(self, inputs: Inputs, labels: Tensor) -> tuple[Tensor, Tensor]:
        capsules = self.capsules(inputs["image"])
        class_lengths = lengths(capsules)
        logits = class_lengths.log()
        if self.loss == "margin":
            loss = margin_loss(class_lengths, labels)
        else:
            loss = nn.functional.cross_entropy(logits, labels, reduction="none")
        return logits, loss + self._reconstruction_loss(capsules, inputs["image"], labels)

    def regression_losses(self, inputs: Inputs, labels: Tensor, severity: Tensor) -> tuple[Tensor, Tensor]:
        capsules = self.capsules(inputs["image"])
        logits = lengths(capsules).log()
        return logits, severity_loss(logits, severity) + self._reconstruction_loss(
            capsules, inputs["image"], labels
        )

    def _reconstruction_loss(self, capsules: Tensor, image: Tensor, labels: Tensor) -> Tensor:
        true_class = nn.functional.one_hot(labels, capsules.shape[1]).unsqueeze(-1)
        redrawn = self.decoder((capsules * true_class).flatten(1))
        if image.shape[-1] != self.redrawn_size:
            image = nn.functional.interpolate(image, self.redrawn_size)
        return self.reconstruction * (redrawn - image.flatten(1)).square().mean(1)
