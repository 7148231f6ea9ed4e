"""A network behind the scaling of its inputs: all that is saved of it."""

from typing import Literal, Self

from torch import Tensor, nn

from ctgexp.errors import SettingError
from ctgexp.networks.base import Inputs, Network, Shapes
from ctgexp.networks.standardise import Standardise

FROZEN = "frozen"  # an input that stands for another: what the frozen backbone makes of it


class ScaledNetwork(nn.Module):
    def __init__(self, network: Network, shapes: Shapes) -> None:
        super().__init__()
        self.network = network
        self.scalers = nn.ModuleDict({name: Standardise(shape) for name, shape in shapes.items()})
        self.frozen: list[nn.Module] = []

    def freeze(self, stages: int | Literal["all"]) -> Self:
        """Keep the first stages of the backbone as they are: their weights, and their batch statistics."""
        if not stages:
            return self
        found = self.network.stages()
        if not found:
            raise SettingError("model.freeze", stages, "this network has no attribute `backbone` to freeze.")
        if stages != "all" and stages > len(found):
            raise SettingError(
                "model.freeze", stages, f"the backbone has {len(found)} stages. Lower it, or give all."
            )
        whole = stages in ("all", len(found))
        self.frozen = [self.network.backbone] if whole else found[: int(stages)]
        for stage in self.frozen:
            stage.requires_grad_(False).eval()
        return self

    @property
    def frozen_input(self) -> str | None:
        """The input that passes only through frozen layers on its way to the head, if one does."""
        return self.network.embeds if self.frozen and self.frozen[0] is self.network.backbone else None

    def fixed_layers(self) -> nn.Module:
        """The layers from `frozen_input` to the input called `FROZEN`."""
        return nn.Sequential(self.scalers[str(self.frozen_input)], self.network.backbone)

    def train(self, mode: bool = True) -> Self:
        super().train(mode)
        for stage in self.frozen:
            stage.eval()
        return self

    def scale(self, inputs: Inputs) -> Inputs:
        replaced = self.frozen_input if FROZEN in inputs else None
        return {
            name: inputs[FROZEN] if name == replaced else scaler(inputs[name])
            for name, scaler in self.scalers.items()
        }

    def forward(self, inputs: Inputs) -> Tensor:
        return self.network(self.scale(inputs))

    def losses(self, inputs: Inputs, labels: Tensor, severity: Tensor | None = None) -> tuple[Tensor, Tensor]:
        if severity is None:
            return self.network.losses(self.scale(inputs), labels)
        return self.network.regression_losses(self.scale(inputs), labels, severity)
