"""EDF and continuous EDF+ (Kemp and Olivan, Clinical Neurophysiology 114(9), 2003), through edfio."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ctgexp.data.readers.channels import Signals, Stored, named_signals
from ctgexp.data.readers.files import read_bytes, refuse_many, refusing_damage
from ctgexp.data.readers.options import RATES, ReadOptions
from ctgexp.data.readers.titles import columns_for
from ctgexp.data.resampling import refuse_long
from ctgexp.errors import InputError

if TYPE_CHECKING:
    from edfio import EdfSignal

_DECLARED_RECORDS = slice(236, 244)  # in the header; -1 if the recorder never filled it in
_DURATION, _COUNT = slice(244, 252), slice(252, 256)  # of a record, and of the channels
_BLOCK = 256  # bytes: the header has one block, and as much again for each channel
_SAME_ONSET = 0.01  # s: writers round the onsets, or add them up in floating point
_OFTEN = 0.01  # of the samples
_REMEDY = "Check the physical range in its header."
_DAMAGED = "it is not a sound EDF file ({}). Copy or export it again."


def read_edf(path: Path, options: ReadOptions) -> Signals:
    from edfio import read_edf

    content = read_bytes(path)
    if not content.startswith(b"0 "):
        raise InputError("it is not EDF, whose header begins with 0. Export it again as EDF or CSV.")
    with refusing_damage(_DAMAGED):
        edf = read_edf(_with_decimal_points(content), header_encoding="latin-1")
        declared, held, channels = int(content[_DECLARED_RECORDS]), edf.num_data_records, edf.signals
        if not held or declared not in (-1, held):
            raise InputError(
                f"it is truncated or damaged: it holds {held:,} data records, but its header declares "
                f"{declared:,}. Copy it again."
            )
        refuse_long(held * edf.data_record_duration)
        if _has_breaks(content, held, edf.data_record_duration):
            raise InputError("it is EDF+D, with breaks in time. Export it as continuous EDF, or as CSV.")
        names = [channel.label for channel in channels]

    def load(positions: Sequence[int]) -> list[Stored]:
        refuse_many(
            held * sum(channels[at].samples_per_data_record for at in positions), "samples of FHR and UC"
        )
        return [_physical(channels[position]) for position in positions]

    signals = named_signals(names, load, options, _REMEDY)
    fetal = [channels[position] for position in columns_for("fhr", names, options)]
    for channel in fetal:
        share = np.mean(channel.digital == channel.digital_min)
        if options.missing is None and channel.physical_min >= 1 and _OFTEN < share < 1:
            signals.doubts.append(
                f"{channel.label} often lies at {channel.physical_min:g}, the bottom of its range, which is "
                "read as a heart rate. If it marks lost signal, give "
                f"{options.spell('missing', channel.physical_min)}; if not, {options.spell('missing', 0)}."
            )
    return signals


def _field(content: bytes, before: int, width: int) -> slice:
    """Where a field lies for all the channels, after fields that take `before` bytes a channel."""
    count = int(content[_COUNT])
    return slice(_BLOCK + before * count, _BLOCK + (before + width) * count)


def _with_decimal_points(content: bytes) -> bytes:
    """Some writers follow their locale in the duration and the ranges."""
    for numbers in _DURATION, _field(content, 104, 32):
        if b"," in content[numbers]:
            content = (
                content[: numbers.start] + content[numbers].replace(b",", b".") + content[numbers.stop :]
            )
    return content


def _has_breaks(content: bytes, records: int, duration: float) -> bool:
    """Compare the onsets of the data records with some tolerance, which edfio lacks."""
    labels = np.char.strip(np.frombuffer(content[_field(content, 0, 16)], "S16")).tolist()
    if b"EDF Annotations" not in labels:
        return False
    at = labels.index(b"EDF Annotations")
    sizes = [2 * int(samples) for samples in np.frombuffer(content[_field(content, 216, 8)], "S8")]
    first, size = _BLOCK * (1 + len(sizes)) + sum(sizes[:at]), sum(sizes)
    notes = (content[start : start + sizes[at]] for start in range(first, first + records * size, size))
    onsets = np.fromiter((float(note.partition(b"\x14")[0].replace(b",", b".")) for note in notes), float)
    return not (np.abs(np.diff(onsets) - duration) < min(_SAME_ONSET, duration / 2)).all()


def _physical(channel: "EdfSignal") -> Stored:
    with refusing_damage(_DAMAGED):
        rate, span = channel.sampling_frequency, channel.physical_max - channel.physical_min
        levels = channel.digital_max - channel.digital_min
        if not (span and levels and np.isfinite(span)):
            raise InputError(f"{channel.label} is not calibrated. {_REMEDY}")
        if not RATES[0] <= rate <= RATES[1]:
            raise InputError(f"{channel.label} has a rate of {rate:g} Hz, not {RATES[0]:g} to {RATES[1]:,g}.")
        # The 0 of lost signal seldom falls on one of the 16-bit levels, and some writers round it down.
        values = np.where(np.abs(channel.data) < 0.99 * abs(span / levels), 0, channel.data)
        return values, rate, channel.physical_dimension
