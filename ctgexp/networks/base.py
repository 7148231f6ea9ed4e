"""The contract of every classifying network."""

from collections.abc import Mapping
from typing import Any, ClassVar

import torch
from torch import Tensor, nn

Inputs = Mapping[str, Tensor]  # image: (batch, channels, size, size); features and metadata: (batch, n)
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

    def losses(self, inputs: Inputs, labels: Tensor) -> tuple[Tensor, Tensor]:
        """The logits, and the loss of each sample."""
        logits = self(inputs)
        return logits, nn.functional.cross_entropy(logits, labels, reduction="none")

    def penalty(self) -> Tensor:
        """A term on the weights that is added to the training loss."""
        return torch.zeros(())


def declared_inputs(network: Any) -> tuple[str, ...]:
    """The kinds of input that a network's class asks for. Empty if it leaves that open."""
    owners = [base for base in getattr(network, "__mro__", [network]) if base is not Network]
    return next((vars(base)["inputs"] for base in owners if "inputs" in getattr(base, "__dict__", ())), ())
