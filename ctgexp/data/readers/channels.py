"""Choosing the channel that holds a signal, among those that may."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ctgexp.data.readers.options import NO_COLUMN, SAME_RATE, ReadOptions
from ctgexp.data.readers.tables.grids import quote_titles
from ctgexp.data.readers.titles import Role, columns_for, has_role, no_fhr
from ctgexp.data.readers.units import Converter, refuse_no_heart_rate
from ctgexp.data.record import FS, Meta, missing_as_nan
from ctgexp.data.resampling import on_clock, refuse_long
from ctgexp.errors import InputError
from ctgexp.types import Signal

Channel = tuple[str, Signal]  # with the title or position that chooses it
Stored = tuple[Signal, float, str]  # a channel as its file holds it: the values, their rate and their unit

LARGEST = 1e6  # of any value, in any unit
_SAME_SOURCE = 2.0  # the median difference between two transducers on one fetus, at most
_HANDOVER = 0.02  # the share of its signal for which a transducer may overlap the one that takes over


@dataclass
class Signals:
    """What a reader found in one file, at 4 Hz."""

    fhr: Signal
    uc: Signal
    mhr: Signal | None = None
    rate: float = FS  # of the file
    meta: Meta = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)  # where the file may have meant something else


def named_signals(
    names: Sequence[str], load: Callable[[Sequence[int]], list[Stored]], options: ReadOptions, remedy: str
) -> Signals:
    """Take the signals from a file of named channels. `load` gives those at some positions."""
    fhr_at, uc_at = columns_for("fhr", names, options), columns_for("uc", names, options)
    if not fhr_at:
        raise no_fhr("no channel is named FHR: it has", names, options)
    needed = sorted({*fhr_at, *uc_at})
    mhr_at = [position for position in columns_for("mhr", names, options) if position not in needed]
    loaded = dict(zip(needed, load(needed), strict=True))
    convert = Converter(options)

    def channel(role: Role, at: int) -> Channel:
        values, rate, unit = loaded[at] if at in loaded else load([at])[0]
        return names[at], _at_4_hz(convert(role, f"{names[at]} ({unit})", values), rate, remedy)

    def signal(role: Role, positions: Sequence[int], length: int = 0) -> Signal:
        return one_signal(role, [channel(role, at) for at in positions], length, options)

    fhr = signal("fhr", fhr_at)
    refuse_no_heart_rate(fhr, remedy)
    signals = Signals(fhr, signal("uc", uc_at, len(fhr)), rate=loaded[fhr_at[0]][1], doubts=convert.doubts)
    if mhr_at:
        add_maternal(signals, lambda: signal("mhr", mhr_at), options)
    spare = {at: name for at, name in enumerate(names) if at not in needed + mhr_at}
    doubt_unused(signals, spare, options)
    return signals


def add_maternal(signals: Signals, read: Callable[[], Signal], options: ReadOptions) -> None:
    """A maternal channel that nobody asked for never costs the recording."""
    try:
        mhr = read()
        refuse_no_heart_rate(mhr, "", "maternal rate")
    except InputError as error:
        if options.mhr_column is not None:
            raise
        way_out = f"Correct it, or give {options.spell('mhr_column', NO_COLUMN)}."
        signals.doubts.append(f"its maternal rate is left out: {str(error).strip()} {way_out}")
    else:
        signals.mhr = None if np.isnan(mhr).all() else mhr


def doubt_unused(signals: Signals, spare: dict[int, str], options: ReadOptions) -> None:
    """Warn of unused columns. `spare` are the titles, by position, of the others that hold numbers."""
    unknown = {
        at: name for at, name in spare.items() if not (has_role(name, "fhr") or has_role(name, "time"))
    }
    if unknown and options.uc_column is None and np.isnan(signals.uc).all():
        titles = quote_titles([name or f"column {at + 1}" for at, name in unknown.items()])
        signals.doubts.append(
            f"no UC was found, and these are not used: {titles}. If one holds the contractions, give its "
            f"title or position, as in {options.spell('uc_column', min(unknown) + 1)}; "
            f"if not, {options.spell('uc_column', NO_COLUMN)}."
        )


def _at_4_hz(values: Signal, rate: float, remedy: str) -> Signal:
    """One channel in its physical unit, with NaN where it has no signal."""
    refuse_long(len(values) / rate)
    if (np.abs(values) > LARGEST).any():
        raise InputError(f"its values reach {np.nanmax(np.abs(values)):g}. {remedy}")
    values = missing_as_nan(values)
    return values if rate == FS else on_clock(np.arange(len(values)) / rate, 1 / rate, [values])[0]


def differs(rate: float, other: float) -> bool:
    return abs(rate / other - 1) >= SAME_RATE


def one_signal(role: Role, channels: Sequence[Channel], length: int, options: ReadOptions) -> Signal:
    """The fullest channel, its gaps filled from the others. Channels that disagree are refused."""
    signals = [(name, missing_as_nan(np.maximum(x, 0) if role != "uc" else x)) for name, x in channels]
    if not signals:
        return np.full(length, np.nan)
    (first, merged), *others = sorted(signals, key=lambda channel: np.isnan(channel[1]).sum())
    for name, values in others:
        both = ~np.isnan(merged + values)
        overlaps = both.sum() > _HANDOVER * np.count_nonzero(~np.isnan(values))
        if overlaps and np.median(np.abs(merged - values)[both]) > _SAME_SOURCE:
            raise InputError(
                f"{first} and {name} hold different signals{', as of twins' if role == 'fhr' else ''}. "
                f"Choose one, as in {options.spell(f'{role}_column', first)}."
            )
        merged = np.where(np.isnan(merged), values, merged)
    return merged
