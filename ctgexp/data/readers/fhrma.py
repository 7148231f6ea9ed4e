"""The binary files of the FHRMA toolbox (Boudet et al., SoftwareX 11:100428, 2020)."""

from pathlib import Path

import numpy as np

from ctgexp.data.readers.channels import one_signal, refuse_no_heart_rate
from ctgexp.data.readers.files import read_bytes
from ctgexp.data.readers.options import ReadOptions
from ctgexp.data.readers.titles import Role, columns_for
from ctgexp.data.record import FS, missing_as_nan
from ctgexp.data.resampling import refuse_long
from ctgexp.errors import InputError
from ctgexp.types import Signal

# One sample. They follow a timestamp, at 4 Hz.
LAYOUTS = {
    ".fhr": np.dtype([("FHR1", "<u2"), ("FHR2", "<u2"), ("TOCO", "u1"), ("flags", "u1")]),
    ".fhrm": np.dtype([("FHR1", "<u2"), ("FHR2", "<u2"), ("MHR", "<u2"), ("TOCO", "u1"), ("flags", "u1")]),
}
_TIMESTAMP_BYTES = 4
_STEPS_PER_UNIT = {"FHR1": 4, "FHR2": 4, "MHR": 4, "TOCO": 2}


def read_fhrma(path: Path, options: ReadOptions) -> tuple[Signal, Signal, Signal | None]:
    content, layout = read_bytes(path), LAYOUTS[path.suffix.lower()]
    count, rest = divmod(len(content) - _TIMESTAMP_BYTES, layout.itemsize)
    remedy = "A .fhr file has 6 bytes a sample and a .fhrm file 8: check its extension, or copy it again."
    if rest or count < 1:
        raise InputError(f"it is truncated: its {len(content):,} bytes hold no whole samples. {remedy}")
    refuse_long(count / FS)
    samples = np.frombuffer(content, layout, offset=_TIMESTAMP_BYTES)
    names = [name for name in _STEPS_PER_UNIT if name in (layout.names or ())]

    def signal(role: Role) -> Signal:
        chosen = [names[position] for position in columns_for(role, names, options)]
        return one_signal(role, [(n, samples[n] / _STEPS_PER_UNIT[n]) for n in chosen], count, options)

    fhr = signal("fhr")
    refuse_no_heart_rate(fhr, remedy)
    mhr = missing_as_nan(samples["MHR"] / _STEPS_PER_UNIT["MHR"]) if "MHR" in names else None
    return fhr, signal("uc"), None if mhr is None or np.isnan(mhr).all() else mhr
