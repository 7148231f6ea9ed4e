"""The contract of every classifying network."""

from collections.abc import Mapping
from typing import Any, ClassVar

import torch
from torch import Tensor, nn

Inputs = Mapping[
    str, Tensor
]  # image: (batch, channels, size, size); signal: (batch, channels, time); else (batch, n)
Shapes = Mapping[str, tuple[int, ...]]  # the same, without the batch


class Network(nn.Module):
    """A classifying network, built as `Network(shapes, classes, **settings)`.

    `shapes` maps each kind of input to the shape of one sample. `forward(inputs)` gets a dict of batches by
    those kinds, standardised on the training fold and with nothing missing, and returns logits of shape
    (batch, classes).

    Attributes
    ----------
    inputs : tuple of str
        The kinds of input that it needs. A subclass that does not set it takes whatever the encoder makes.
    backbone : torch.nn.Module, optional
        What ``model.freeze`` freezes. Its children that have weights are its stages.
    embeds : str, optional
        The input that `forward` passes to ``self.embed``, and uses in no other way. The features of a wholly
        frozen backbone are then computed only once.

    Examples
    --------
    >>> import torch
    >>> from ctgexp.networks.base import Network
    >>> class Linear(Network):
    ...     inputs = ("features",)
    ...     def __init__(self, shapes, classes):
    ...         super().__init__()
    ...         self.layer = torch.nn.Linear(shapes["features"][0], classes)
    ...     def forward(self, inputs):
    ...         return self.layer(inputs["features"])
    >>> Linear({"features": (7,)}, 2)({"features": torch.zeros(5, 7)}).shape
    torch.Size([5, 2])
    """

    inputs: ClassVar[tuple[str, ...]] = ("image",)
    embeds: ClassVar[str | None] = None
    backbone: nn.Module

    def losses(self, inputs: Inputs, labels: Tensor) -> tuple[Tensor, Tensor]:
        """The logits, and the loss of each sample."""
        logits = self(inputs)
        return logits, nn.functional.cross_entropy(logits, labels, reduction="none")

    def regression_losses(self, inputs: Inputs, labels: Tensor, severity: Tensor) -> tuple[Tensor, Tensor]:
        """The same for ``model.objective=measurement``. `severity` is in standard deviations."""
        logits = self(inputs)
        return logits, severity_loss(logits, severity)

    def embed(self, batch: Tensor) -> Tensor:
        """The backbone's features, (batch, n). A batch of that shape holds them already."""
        return batch if batch.ndim == 2 else self.backbone(batch)

    def stages(self) -> list[nn.Module]:
        """The parts of the backbone, from the input onwards."""
        if not hasattr(self, "backbone"):
            return []
        parts = getattr(self.backbone, "freezable", self.backbone.children)()
        return [part for part in parts if list(part.parameters())] or [self.backbone]

    def penalty(self) -> Tensor:
        """A term on the weights that is added to the training loss."""
        return torch.zeros(())


def predicted_severity(logits: Tensor) -> Tensor:
    """Compute how far the worst class leads the normal one, on which any classifier can regress."""
    return logits[:, -1] - logits[:, 0]


def severity_loss(logits: Tensor, severity: Tensor) -> Tensor:
    """Huber's, since the pH has a long tail."""
    return nn.functional.huber_loss(predicted_severity(logits), severity.to(logits.dtype), reduction="none")


def declared_inputs(network: Any) -> tuple[str, ...]:
    """The kinds of input that a network's class asks for. Empty if it leaves that open."""
    owners = [base for base in getattr(network, "__mro__", [network]) if base is not Network]
    return next((vars(base)["inputs"] for base in owners if "inputs" in getattr(base, "__dict__", ())), ())
