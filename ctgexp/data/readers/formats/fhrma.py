"""The binary files of the FHRMA toolbox (Boudet et al., SoftwareX 11:100428, 2020)."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ctgexp.data.readers.channels import Signals, Stored, named_signals
from ctgexp.data.readers.files import read_bytes
from ctgexp.data.readers.options import ReadOptions
from ctgexp.data.record import FS
from ctgexp.data.resampling import refuse_long
from ctgexp.errors import InputError

# One sample. They follow a timestamp, at 4 Hz.
LAYOUTS = {
    ".fhr": np.dtype([("FHR1", "<u2"), ("FHR2", "<u2"), ("TOCO", "u1"), ("flags", "u1")]),
    ".fhrm": np.dtype([("FHR1", "<u2"), ("FHR2", "<u2"), ("MHR", "<u2"), ("TOCO", "u1"), ("flags", "u1")]),
}
_TIMESTAMP_BYTES = 4
_STEPS_PER_UNIT = {"FHR1": 4, "FHR2": 4, "MHR": 4, "TOCO": 2}
_SMOOTHER = 3  # times: read with the wrong layout, the channels take turns in each column
_REMEDY = "A .fhr file has 6 bytes a sample and a .fhrm file 8: check its extension, or copy it again."


def read_fhrma(path: Path, options: ReadOptions) -> Signals:
    content, suffix = read_bytes(path), path.suffix.lower()
    layout, (other,) = LAYOUTS[suffix], LAYOUTS.keys() - {suffix}
    count, rest = divmod(len(content) - _TIMESTAMP_BYTES, layout.itemsize)
    if count > 1 and _SMOOTHER * _roughness(content, LAYOUTS[other]) < _roughness(content, layout):
        raise InputError(f"its samples are those of a {other} file. Rename it {path.stem}{other}.")
    if rest or count < 1:
        raise InputError(f"it is truncated: its {len(content):,} bytes hold no whole samples. {_REMEDY}")
    refuse_long(count / FS)
    samples = np.frombuffer(content, layout, offset=_TIMESTAMP_BYTES)
    names = [name for name in _STEPS_PER_UNIT if name in (layout.names or ())]

    def load(positions: Sequence[int]) -> list[Stored]:
        return [(samples[names[at]] / _STEPS_PER_UNIT[names[at]], FS, "") for at in positions]

    return named_signals(names, load, options, _REMEDY)


def _roughness(content: bytes, layout: np.dtype) -> float:
    """The mean step of the fetal rates from one sample to the next."""
    count = (len(content) - _TIMESTAMP_BYTES) // layout.itemsize
    samples = np.frombuffer(content, layout, count, _TIMESTAMP_BYTES)
    steps = [np.abs(np.diff(samples[name].astype(np.int32))).sum() for name in ("FHR1", "FHR2")]
    return float(sum(steps) / count)
