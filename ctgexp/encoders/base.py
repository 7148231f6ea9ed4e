"""What every encoder provides."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar

from annotated_types import Ge, Le

from ctgexp.signal.windows import Windows
from ctgexp.types import Floats

ImageSize = Annotated[int, Ge(2), Le(4096)]


@dataclass(frozen=True, kw_only=True)
class Encoder(ABC):
    """Turns windows into one named input of a model. It learns nothing, so its output can be cached.

    Subclass `FeatureEncoder` or `ImageEncoder` as a frozen dataclass, whose fields are its settings.

    Examples
    --------
    >>> import numpy as np
    >>> from ctgexp.encoders.base import FeatureEncoder
    >>> class Spread(FeatureEncoder):
    ...     names = ("mean", "sd")
    ...     def __call__(self, windows):
    ...         return np.stack([np.nanmean(windows.fhr, axis=1), np.nanstd(windows.fhr, axis=1)], axis=1)
    >>> ctgexp.features("dataset=simulated", "dataset.records=5", encoder=Spread()).shape
    (5, 2)
    """

    kind: ClassVar[str]  # the input that it fills: image, signal, features or metadata
    cheap: ClassVar[bool] = (
        False  # fast enough to encode every augmented batch afresh; it then gets no fields
    )

    @abstractmethod
    def __call__(self, windows: Windows) -> Floats:
        """Return (windows × views, *shape), with the views of one window side by side.

        Raise `UnusableRecord` for a record that cannot be encoded.
        """

    @property
    @abstractmethod
    def names(self) -> Sequence[str]:
        """The name of each channel or feature."""

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.names),)

    @property
    def views(self) -> int:
        """How many samples it makes of one window."""
        return 1

    @property
    def fields_read(self) -> Sequence[str]:
        """The clinical fields that it needs. `Windows.meta` holds no others."""
        return ()

    @property
    def uses_gpu(self) -> bool:
        """Whether it computes on a GPU. It then gets no workers, each of which would take memory there."""
        return False


@dataclass(frozen=True, kw_only=True)
class ImageEncoder(Encoder):
    """Makes (channels, size, size) images, which are finite even for a flat or empty window."""

    kind: ClassVar[str] = "image"
    size: ImageSize = 64

    @property
    def names(self) -> Sequence[str]:
        return (type(self).__name__.lower(),)

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.names), self.size, self.size


@dataclass(frozen=True, kw_only=True)
class FeatureEncoder(Encoder):
    """Makes one vector a window. NaN marks what could not be measured; learners impute it in the fold.

    A feature named MEASURE@SPAN is one of a measure's spans. One named MAP@[CELL] is a cell of a map, such as
    a histogram, whose cells are on one scale.
    """

    kind: ClassVar[str] = "features"
