"""EDF and continuous EDF+ (Kemp and Olivan, Clinical Neurophysiology 114(9), 2003), through edfio."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ctgexp.data.readers.channels import Signals, at_4_hz, named_signals
from ctgexp.data.readers.files import read_bytes, refusing_damage
from ctgexp.data.readers.options import RATES, ReadOptions
from ctgexp.data.readers.titles import columns_for
from ctgexp.errors import InputError
from ctgexp.types import Signal

if TYPE_CHECKING:
    from edfio import EdfSignal

_DECLARED_RECORDS = slice(236, 244)  # in the header; -1 if the recorder never filled it in
_OFTEN = 0.01  # of the samples
_REMEDY = "Check the physical range in its header."
_DAMAGED = "it is not a sound EDF file ({}). Copy or export it again."


def read_edf(path: Path, options: ReadOptions) -> Signals:
    from edfio import read_edf

    content = read_bytes(path)
    if not content.startswith(b"0 "):
        raise InputError("it is not EDF, whose header begins with 0. Export it again as EDF or CSV.")
    with refusing_damage(_DAMAGED):
        edf = read_edf(content, header_encoding="latin-1")
        declared, held, channels = int(content[_DECLARED_RECORDS]), edf.num_data_records, edf.signals
        if not held or declared not in (-1, held):
            raise InputError(
                f"it is truncated or damaged: it holds {held:,} data records, but its header declares "
                f"{declared:,}. Copy it again."
            )
        if not edf.is_continuous:
            raise InputError("it is EDF+D, with breaks in time. Export it as continuous EDF, or as CSV.")
        names = [channel.label for channel in channels]

    def load(positions: Sequence[int]) -> list[Signal]:
        return [_physical(channels[position]) for position in positions]

    signals = named_signals(names, load, options, _REMEDY)
    fetal = [channels[position] for position in columns_for("fhr", names, options)]
    signals.rate = fetal[0].sampling_frequency
    for channel in fetal:
        share = np.mean(channel.digital == channel.digital_min)
        if channel.physical_min >= 1 and _OFTEN < share < 1:
            signals.doubts.append(
                f"{channel.label} often lies at {channel.physical_min:g}, the bottom of its range, which is "
                "read as a heart rate. If it stands for lost signal, export it again with 0 for that."
            )
    return signals


def _physical(channel: "EdfSignal") -> Signal:
    with refusing_damage(_DAMAGED):
        rate, span = channel.sampling_frequency, channel.physical_max - channel.physical_min
        levels = channel.digital_max - channel.digital_min
        if not (span and levels and np.isfinite(span)):
            raise InputError(f"{channel.label} is not calibrated. {_REMEDY}")
        if not RATES[0] <= rate <= RATES[1]:
            raise InputError(f"{channel.label} has a rate of {rate:g} Hz, not {RATES[0]:g} to {RATES[1]:,g}.")
        # The 0 of lost signal seldom falls on one of the 16-bit levels, and some writers round it down.
        values = np.where(np.abs(channel.data) < 0.99 * abs(span / levels), 0, channel.data)
    return at_4_hz(values, rate, _REMEDY)
