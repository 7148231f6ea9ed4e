"""Several image encoders as the channels of one image."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

import numpy as np
from annotated_types import MinLen

from ctgexp.encoders.base import Encoder, ImageEncoder
from ctgexp.errors import SettingError, name_choices
from ctgexp.signal.windows import Windows
from ctgexp.types import Floats

_FLAT = 1e-6  # a smaller range is rounding, which scaling would turn into a pattern


@dataclass(frozen=True, kw_only=True)
class Stack(ImageEncoder):
    """The `parts` that `channels` names, in that order and at this `size`.

    `min_max` scales each channel of each image to [0, 1]; a flat one becomes 0.
    """

    parts: Mapping[str, Encoder]
    channels: Annotated[tuple[str, ...], MinLen(1)]
    min_max: bool = False

    def __post_init__(self) -> None:
        offered = [name for name, part in self.parts.items() if isinstance(part, ImageEncoder)]
        for name in self.channels:
            if name not in offered:
                raise SettingError(
                    "channels",
                    f"[{','.join(self.channels)}]",
                    f"{name} is not among the stack's image encoders. {name_choices(name, offered)} "
                    "Offer another with +encoder@encoder.parts.NAME=CHOICE.",
                )

    @cached_property
    def _chosen(self) -> list[ImageEncoder]:
        parts = (self.parts[name] for name in self.channels)
        return [replace(part, size=self.size) for part in parts if isinstance(part, ImageEncoder)]

    @property
    def names(self) -> Sequence[str]:
        return [
            name if len(part.names) == 1 else f"{name}_{channel}"
            for name, part in zip(self.channels, self._chosen, strict=True)
            for channel in part.names
        ]

    @property
    def views(self) -> int:
        return math.lcm(*(part.views for part in self._chosen))

    @property
    def fields_read(self) -> Sequence[str]:
        return [name for part in self._chosen for name in part.fields_read]

    @property
    def uses_gpu(self) -> bool:
        return any(part.uses_gpu for part in self._chosen)

    def __call__(self, windows: Windows) -> Floats:
        channels = [np.repeat(part(windows), self.views // part.views, axis=0) for part in self._chosen]
        images = np.concatenate(channels, axis=1, dtype=np.float32)
        if self.min_max:
            images -= images.min(axis=(2, 3), keepdims=True)
            span = images.max(axis=(2, 3), keepdims=True)
            images /= np.where(span > _FLAT, span, np.inf)
        return images
