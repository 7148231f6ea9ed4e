"""Starting a network from weights that exist already."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import torch
from torch import Tensor, nn

from ctgexp.errors import SettingError
from ctgexp.learners.seen import Seen
from ctgexp.networks.scaled import ScaledNetwork

VALUE_LINE = "value_line"  # saved beside a network's weights, but fitted anew by every run


@dataclass(frozen=True)
class Pretrained:
    """The weights of one network, and the recordings that it saw."""

    name: str
    tensors: Mapping[str, Tensor]
    fingerprint: str
    seen: Seen

    def __deepcopy__(self, memo: object) -> "Pretrained":
        return self

    def fill(self, model: ScaledNetwork, outputs: Iterable[str]) -> None:
        """Copy every weight in. Those of `outputs`, which depend on the number of classes, may differ."""
        ours = {name: tuple(tensor.shape) for name, tensor in model.state_dict().items()}
        theirs = {name: tuple(tensor.shape) for name, tensor in self.tensors.items() if name != VALUE_LINE}
        optional = set(outputs)
        different = [name for name in ours | theirs if ours.get(name) != theirs.get(name)]
        if misfits := [name for name in different if name not in optional]:
            first = misfits[0]
            raise self._misfit(
                f"{first} is {theirs.get(first, 'absent')} there, and {ours.get(first, 'absent')} here"
            )
        kept = ours.keys() - (optional if different else set())
        model.load_state_dict({name: self.tensors[name] for name in kept}, strict=False)

    def _misfit(self, how: str) -> SettingError:
        advice = "Choose the model and the encoder as that run did, with the same model.network."
        return SettingError(
            "model.pretrained", self.name, f"its weights do not fit this network: {how}. {advice}"
        )


def has_fixed_weights(build: Callable[[], nn.Module]) -> bool:
    """Tell whether any matrix or kernel is the same under two seeds, and more than a pattern like zeros."""
    built = []
    for seed in (0, 1):
        with torch.random.fork_rng(devices=[]):
            torch.default_generator.manual_seed(seed)
            built.append([w for w in build().parameters() if not nn.parameter.is_lazy(w) and w.ndim > 1])
    return any(torch.equal(one, other) and len(one.unique()) > 2 for one, other in zip(*built, strict=False))
