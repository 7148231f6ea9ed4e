"""Clinical fields as an input."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ctgexp.data.fields import number
from ctgexp.encoders.base import Encoder, FeatureEncoder
from ctgexp.signal.windows import Windows
from ctgexp.types import Floats


def _field_columns(windows: Windows, fields: Sequence[str]) -> Floats:
    """(windows, fields), NaN where a field is unknown."""
    return np.tile([number(windows.meta, name) for name in fields], (len(windows), 1))


@dataclass(frozen=True, kw_only=True)
class Metadata(Encoder):
    kind: ClassVar[str] = "metadata"
    fields: tuple[str, ...]

    def __call__(self, windows: Windows) -> Floats:
        return _field_columns(windows, self.fields)

    @property
    def names(self) -> Sequence[str]:
        return self.fields

    @property
    def fields_read(self) -> Sequence[str]:
        return self.fields


@dataclass(frozen=True, kw_only=True)
class MeasuresAndFields(FeatureEncoder):
    """Features that are measured on the signal, followed by clinical `fields`."""

    fields: tuple[str, ...] = ()

    @property
    @abstractmethod
    def _measured_names(self) -> Sequence[str]: ...

    @abstractmethod
    def _measure(self, windows: Windows) -> Floats:
        """(windows, measured names)."""

    @property
    def names(self) -> Sequence[str]:
        return [*self._measured_names, *self.fields]

    @property
    def fields_read(self) -> Sequence[str]:
        return self.fields

    def __call__(self, windows: Windows) -> Floats:
        return np.hstack([self._measure(windows), _field_columns(windows, self.fields)])
