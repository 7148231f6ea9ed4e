"""Turning a record into a model's inputs: the one path that training and prediction share."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ctgexp.data.record import FS, Record
from ctgexp.encoders.base import Encoder
from ctgexp.encoders.declared_fields import DeclaredFields, fields_of_step
from ctgexp.errors import InputError, UnusableRecord
from ctgexp.signal.cleaning import Cleaning
from ctgexp.signal.windows import Windowing, Windows
from ctgexp.types import Floats


@dataclass(frozen=True)
class Layout:
    """What a learner must know of its inputs and outputs before it sees any."""

    shapes: Mapping[str, tuple[int, ...]]  # input -> the shape of one sample
    names: Mapping[str, Sequence[str]]  # input -> its channels or features
    classes: int


@dataclass(frozen=True)
class Pipeline:
    clean: Cleaning
    window: Windowing
    encoders: Sequence[Encoder]  # at most one of each kind

    @property
    def fields(self) -> list[str]:
        encoded = (name for encoder in self.encoders for name in encoder.fields_read)
        return sorted({*fields_of_step(self.clean), *encoded})

    @property
    def views(self) -> int:
        return math.lcm(*(encoder.views for encoder in self.encoders))

    def layout(self, classes: int) -> Layout:
        shapes = {encoder.kind: encoder.shape for encoder in self.encoders}
        return Layout(shapes, {encoder.kind: list(encoder.names) for encoder in self.encoders}, classes)

    def windows(self, record: Record, asked: set[str] | None = None) -> Windows:
        """Clean and cut. Only the fields that steps and encoders declare go on, so none can read an outcome.

        `asked` collects the other fields that they try to read.
        """
        if record.fs != FS:
            raise UnusableRecord(f"sampled at {record.fs:g} Hz, not {FS:g}; ctgexp.read resamples files")
        meta = DeclaredFields(record.meta, self.fields, set() if asked is None else asked)
        return self._cut(self.clean(replace(record, meta=meta)))

    def _cut(self, cleaned: Record) -> Windows:
        return self.window(cleaned)

    def encode(self, windows: Windows) -> dict[str, Floats]:
        """Input name -> float32 (windows × views, *shape)."""
        inputs = {}
        for encoder in self.encoders:
            encoded = np.asarray(encoder(windows), dtype=np.float32)
            expected = (len(windows) * encoder.views, *encoder.shape)
            if encoded.shape != expected:
                raise InputError(f"{type(encoder).__name__} returned shape {encoded.shape}, not {expected}.")
            if encoder.kind == "image" and not np.isfinite(encoded).all():
                raise UnusableRecord(f"{type(encoder).__name__} gave an image that is not finite")
            copies = self.views // encoder.views
            inputs[encoder.kind] = np.repeat(encoded, copies, axis=0) if copies > 1 else encoded
        return inputs
