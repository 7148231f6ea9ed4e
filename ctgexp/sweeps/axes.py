"""Hydra's sweep grammar, read into what stays fixed and what varies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Transformer, ValueType
from hydra.errors import HydraException

from ctgexp.config.compose import explain
from ctgexp.config.overrides import for_hydra
from ctgexp.errors import InputError


@dataclass(frozen=True)
class Axis:
    """A key that varies."""

    override: Override
    is_group: bool
    from_file: bool

    @property
    def key(self) -> str:
        return self.override.get_key_element().lstrip("+")

    @property
    def text(self) -> str:
        return str(self.override.input_line).lstrip("+")

    def values(self) -> dict[str, Any]:
        """Map each value of a discrete axis, as an override writes it, to its number or text."""
        if self.override.value_type is ValueType.GLOB_CHOICE_SWEEP:
            names = self.override.sweep_string_iterator()
            values: dict[str, Any] = {n: n for n in names if not n.startswith("_")}  # not the shared parts
        else:
            texts = {Transformer.str(value): value for value in self.override.sweep_iterator()}
            values = {text: v if isinstance(v, int | float | None) else text for text, v in texts.items()}
        if not values:
            raise InputError(f"{self.text} has no values. Widen it.")
        return values

    def set_to(self, text: object) -> str:
        return f"{self.override.get_key_element()}={text}"


def read_axes(
    params: Mapping[str, Any], arguments: Sequence[str], loader: ConfigLoader
) -> tuple[list[str], list[Axis]]:
    """The fixed overrides, and the axes. The command line's `arguments` win over a file's `params`."""
    lines = for_hydra([f"{k}={'null' if value is None else value}" for k, value in params.items()])
    try:
        overrides = OverridesParser.create(loader).parse_overrides([*lines, *arguments])
    except HydraException as error:
        raise explain(error, [*lines, *arguments]) from None
    last = {override.get_key_element().lstrip("+"): override for override in overrides}
    fixed = [str(override.input_line) for override in last.values() if not override.is_sweep_override()]
    axes = [
        Axis(o, bool(loader.get_group_options(o.key_or_group)), o.input_line not in arguments)
        for o in last.values()
        if o.is_sweep_override()
    ]
    for axis in axes:
        if axis.key in ("resume", "sweep"):
            raise InputError(f"{axis.text}: {axis.key} takes one value. Give a command for each.")
    return fixed, axes
