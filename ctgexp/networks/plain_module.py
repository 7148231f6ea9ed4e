"""Wrapping any torch module as a network."""

import inspect
from collections.abc import Callable
from copy import deepcopy
from typing import Any

import torch
from torch import Tensor, nn

from ctgexp.errors import InputError
from ctgexp.networks.base import Inputs, Network, Shapes


class PlainModule(Network):
    """Wraps `make`: a module, which is copied with its weights, or a class or function that makes one.

    It is given those of `shapes`, `classes`, `shape` (of the first input) and `channels` that it names.
    The module's `forward` takes the inputs as tensors, in order, or else as one dict. It returns a logit for
    each class or, with two classes, a single logit for the adverse one.
    """

    def __init__(self, shapes: Shapes, classes: int, make: Any) -> None:
        super().__init__()
        # A function may return one module every time, which would carry each fold's training into the next.
        self.module = deepcopy(make if isinstance(make, nn.Module) else _made(make, shapes, classes))
        self.kinds = list(shapes)
        self.takes_dict = self._probe(shapes, classes)

    def forward(self, inputs: Inputs) -> Tensor:
        return self._logits(inputs, self.takes_dict)

    def losses(self, inputs: Inputs, labels: Tensor) -> tuple[Tensor, Tensor]:
        if isinstance(self.module, Network):
            return self.module.losses(inputs, labels)
        return super().losses(inputs, labels)

    def regression_losses(self, inputs: Inputs, labels: Tensor, severity: Tensor) -> tuple[Tensor, Tensor]:
        if isinstance(self.module, Network):
            return self.module.regression_losses(inputs, labels, severity)
        return super().regression_losses(inputs, labels, severity)

    @property
    def backbone(self) -> nn.Module:  # type: ignore[override]
        return self.module.backbone  # type: ignore[return-value]

    def penalty(self) -> Tensor:
        return self.module.penalty() if isinstance(self.module, Network) else super().penalty()

    def _logits(self, inputs: Inputs, as_dict: bool) -> Tensor:
        logits = self.module(inputs) if as_dict else self.module(*(inputs[kind] for kind in self.kinds))
        logits = logits.reshape(len(logits), -1)
        return torch.cat([torch.zeros_like(logits), logits], dim=1) if logits.shape[1] == 1 else logits

    @torch.no_grad()
    def _probe(self, shapes: Shapes, classes: int) -> bool:
        """Whether `forward` takes a dict. One trial batch also gives lazy layers their sizes."""
        device = next((weight.device for weight in self.module.parameters()), None)
        batch = {kind: torch.zeros(2, *shape, device=device) for kind, shape in shapes.items()}
        errors = []
        self.module.eval()
        for as_dict in (True,) if isinstance(self.module, Network) else (False, True):
            try:
                found = self._logits(batch, as_dict).shape[1]
            except (RuntimeError, TypeError, ValueError, LookupError, AttributeError) as error:
                if device is not None and device.type == "meta":
                    raise RuntimeError("it cannot be sized without values") from error
                errors.append(error)
                continue
            if found != classes:
                raise InputError(f"model: the network gives {found} logits, and there are {classes} classes.")
            self.module.train()
            return as_dict
        given = ", ".join(f"{kind} {tuple(values.shape)}" for kind, values in batch.items())
        cause = str(errors[0]).partition("\n")[0]
        raise InputError(
            f"model: the network cannot take a batch of {given}: {cause}. Change its layers, or the encoder."
        ) from errors[0]


def _made(make: Callable[..., Any], shapes: Shapes, classes: int) -> nn.Module:
    first = next(iter(shapes.values()))
    known: dict[str, Any] = {"shapes": shapes, "shape": first, "channels": first[0], "in_channels": first[0]}
    known |= dict.fromkeys(("classes", "num_classes", "n_classes"), classes)
    parameters = inspect.signature(make).parameters
    needed = [n for n, p in parameters.items() if p.default is p.empty and p.kind is p.POSITIONAL_OR_KEYWORD]
    if unknown := [name for name in needed if name not in known]:
        raise InputError(
            f"model: the network needs {', '.join(unknown)}. Give that a default or use functools.partial; "
            f"ctgexp supplies only {', '.join(known)}."
        )
    module = make(**{name: known[name] for name in parameters if name in known})
    if not isinstance(module, nn.Module):
        raise InputError(f"model: that function made {type(module).__name__}, and not a torch module.")
    return module
