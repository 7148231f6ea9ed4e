"""One recording."""

import hashlib
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ctgexp.errors import InputError
from ctgexp.types import Mask, Signal

FS = 4.0  # Hz: the rate of CTG monitors, and of every pipeline

Meta = Mapping[str, float | str | None]


@dataclass(frozen=True, eq=False)
class Record:
    """One recording: fetal heart rate and uterine activity on one clock, NaN where signal is missing.

    Parameters
    ----------
    id
        Its name, unique in its data set.
    fhr
        The fetal heart rate in bpm.
    uc
        Uterine activity, as long as `fhr`; all NaN if it was not recorded.
    fs
        The sampling rate in Hz. Every pipeline works at 4.
    meta
        Outcomes and clinical fields, such as ``pH`` and ``patient``. None is unknown.
    mhr
        The maternal heart rate in bpm, as long as `fhr`; None if it was not recorded.

    Examples
    --------
    >>> ctgexp.Record("a", [140, 141, float("nan"), 139], [10, 11, 12, 12], meta={"pH": 7.2}).signal_loss
    0.25
    """

    id: str
    fhr: Signal
    uc: Signal
    fs: float = FS
    meta: Meta = field(default_factory=dict)
    mhr: Signal | None = None

    def __post_init__(self) -> None:
        for name in ("fhr", "uc"):
            object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=np.float64))
        if self.fhr.ndim != 1 or self.fhr.shape != self.uc.shape:
            raise InputError(
                f"record {self.id}: fhr and uc must be 1-D and equally long, not {self.fhr.shape} and "
                f"{self.uc.shape}. Fill uc with NaN where it was not recorded."
            )
        if self.mhr is not None:
            mhr = np.asarray(self.mhr, dtype=np.float64)
            aligned = mhr.shape == self.fhr.shape
            if not aligned:  # no error, since a cleaning step that cuts fhr and uc need not know of mhr
                warnings.warn("mhr is not as long as fhr, so it is left out. Cut both alike.", stacklevel=3)
            object.__setattr__(self, "mhr", mhr if aligned else None)

    @property
    def minutes(self) -> float:
        return len(self.fhr) / self.fs / 60

    @property
    def signal_loss(self) -> float:
        """The share of FHR samples that are missing."""
        return float(np.isnan(self.fhr).mean()) if len(self.fhr) else 1.0

    def cut(self, kept: slice | Mask) -> "Record":
        """Keep only these samples, of every signal."""
        mhr = None if self.mhr is None else self.mhr[kept]
        return replace(self, fhr=self.fhr[kept], uc=self.uc[kept], mhr=mhr)

    def digest(self) -> str:
        """Identify FHR and UC to 0.01 of their unit, whatever file format or id they came with."""
        digest = hashlib.sha256()
        for signal in (self.fhr, self.uc):
            hundredths = np.rint(signal * 100)
            hundredths[np.isnan(hundredths)] = 0
            digest.update(hundredths.astype("<i4").tobytes())
        return digest.hexdigest()[:16]


def missing_as_nan(values: Signal) -> Signal:
    """Turn the 0 that monitors write for lost signal into NaN."""
    return np.where(np.isfinite(values) & (values != 0), values, np.nan)
