"""Starting a network from the weights of an earlier run."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from torch import Tensor

from ctgexp.data.cohort import Entry
from ctgexp.errors import SettingError
from ctgexp.networks.scaled import ScaledNetwork
from ctgexp.types import Notice


@dataclass(frozen=True)
class Pretrained:
    """The weights of one network, and the recordings that it saw."""

    name: str
    tensors: Mapping[str, Tensor]
    channels: Mapping[str, Sequence[str]]  # input -> the names of its channels or features
    digests: frozenset[str]  # of the recordings that it saw
    with_outcomes: frozenset[str]  # those of them whose outcomes it saw too

    def __deepcopy__(self, memo: object) -> "Pretrained":
        return self

    def fill(self, model: ScaledNetwork, outputs: Iterable[str]) -> None:
        """Copy every weight in. Those of `outputs`, which depend on the number of classes, may differ."""
        ours = {name: tuple(tensor.shape) for name, tensor in model.state_dict().items()}
        theirs = {name: tuple(tensor.shape) for name, tensor in self.tensors.items()}
        optional = set(outputs)
        different = [name for name in ours | theirs if ours.get(name) != theirs.get(name)]
        if misfits := [name for name in different if name not in optional]:
            first = misfits[0]
            raise self.misfit(
                f"{first} is {theirs.get(first, 'absent')} there, and {ours.get(first, 'absent')} here"
            )
        kept = ours.keys() - (optional if different else set())
        model.load_state_dict({name: self.tensors[name] for name in kept}, strict=False)

    def misfit(self, how: str) -> SettingError:
        advice = "Choose the model and the encoder as that run did, with the same model.network."
        return SettingError(
            "model.pretrained", self.name, f"its weights do not fit this network: {how}. {advice}"
        )

    def overlap(self, tested: Sequence[Entry]) -> list[Notice]:
        seen = sum(entry.digest in self.digests for entry in tested)
        start = (
            f"{self.name}, which this run starts from, saw {seen:,} of its {len(tested):,} test recordings"
        )
        if known := sum(entry.digest in self.with_outcomes for entry in tested):
            text = f"OUTCOMES LEAK: {start}, and the outcomes of {known:,}."
            return [Notice("pretrained_on_outcomes", f"{text} The metrics say nothing about new births.")]
        return [Notice("pretrained_on_test", f"{start}, but none of their outcomes.")] if seen else []
