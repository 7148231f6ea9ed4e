"""Several feature encoders side by side."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import MinLen

from ctgexp.encoders.base import Encoder, FeatureEncoder
from ctgexp.errors import InputError, SettingError, name_choices
from ctgexp.signal.windows import Windows
from ctgexp.types import Floats


@dataclass(frozen=True, kw_only=True)
class Joined(FeatureEncoder):
    """Joins the features of the `parts` that `use` names, in that order; with None, of all of them.

    A measure that an earlier part has too is named PART.MEASURE.
    """

    parts: Mapping[str, Encoder]
    use: Annotated[tuple[str, ...], MinLen(1)] | None = None

    def __post_init__(self) -> None:
        names = self.use or tuple(self.parts)
        for name in names:
            if name not in self.parts:
                advice = f"Offer it with +encoder@encoder.parts.{name}={name}."
                problem = f"{name} is not among the parts. {name_choices(name, self.parts)} {advice}"
            elif getattr(self.parts[name], "kind", None) != self.kind:
                problem = f"{name} makes no features, so it cannot be joined. For images, use encoder=stack."
            elif names.count(name) > 1:
                problem = f"{name} is named twice. Leave one out."
            else:
                continue
            raise SettingError("use", f"[{','.join(names)}]", problem)

    @property
    def _chosen(self) -> dict[str, Encoder]:
        return {name: self.parts[name] for name in self.use or self.parts}

    @property
    def names(self) -> Sequence[str]:
        names: list[str] = []
        for title, part in self._chosen.items():
            taken = {name.partition("@")[0] for name in names}
            names += [f"{title}.{name}" if name.partition("@")[0] in taken else name for name in part.names]
        return names

    @property
    def views(self) -> int:
        return math.lcm(*(part.views for part in self._chosen.values()))

    @property
    def fields_read(self) -> Sequence[str]:
        return [name for part in self._chosen.values() for name in part.fields_read]

    @property
    def uses_gpu(self) -> bool:
        return any(part.uses_gpu for part in self._chosen.values())

    def __call__(self, windows: Windows) -> Floats:
        columns = []
        for part in self._chosen.values():
            features, expected = np.asarray(part(windows)), (len(windows) * part.views, *part.shape)
            if features.shape != expected:
                raise InputError(f"{type(part).__name__} returned shape {features.shape}, not {expected}.")
            columns.append(np.repeat(features, self.views // part.views, axis=0))
        return np.hstack(columns)
