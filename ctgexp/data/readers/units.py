"""From the numbers in a file to bpm and mmHg, with NaN for lost signal. Every format passes through here."""

import re
from dataclasses import dataclass, field

import numpy as np

from ctgexp.data.readers.options import MMHG_IN, SECONDS_IN, ReadOptions
from ctgexp.data.readers.titles import Role, is_interval
from ctgexp.data.spelling import parse_number, title_key
from ctgexp.errors import InputError
from ctgexp.types import Signal

HEART_RATES = (40, 240)  # bpm: where the median of a recording must lie
LONGEST_BEAT = 2.0  # s: a longer interval spans beats that were missed
_USUAL_RATE = 140
_CODES = (255, 511, 1023, 2047, 4095, 32_767, 65_535, 999, 9999, 99_999)  # all bits set, or all nines
_RDSAMP_MISSING = -32768
_NEAR = 0.05  # EDF stores a marker to the nearest of its levels
_OFTEN = 0.01  # of the samples
_PRESSURES = (0, 200)  # mmHg: a marker in this range may be a true UC
_PRESSURE_UNIT = re.compile(r"(?<![a-z])(?:mm.?hg|[kh][ _]?pa|mbar|cm.?h[2₂]o)(?![a-z])|kpa$", re.I)
_INTERVAL_UNIT = re.compile(r"[\s_(\[](?:(m)(?:illi)?)?s(?:ec(?:ond)?s?)?[)\]]?$", re.I)


@dataclass
class Converter:
    """Converts the channels of one file. FHR goes first, since its marker of lost signal serves UC too."""

    options: ReadOptions
    scale: float = 1  # what the stored values are divided by
    fhr_scale: float | None = None  # in its place, for heart rates
    doubts: list[str] = field(default_factory=list)
    _markers: list[float] = field(default_factory=list)

    def __call__(self, role: Role, title: str, stored: Signal) -> Signal:
        """Convert one channel, whose `title` includes its unit if it has one."""
        if role == "uc":
            return self._pressure(title, stored)
        if role == "fhr" and (beats := self.intervals(title, stored)) is not None:
            # Where most are that long, the unit is wrong, and the rates must show it.
            return 60 / np.where(beats <= max(LONGEST_BEAT, typical(beats)), beats, np.nan)
        scale = self.fhr_scale or self.scale
        if self.options.missing is None:
            self._find_marker("FHR" if role == "fhr" else "maternal rate", stored, scale)
        return self._unmarked(stored, self._all_markers()) / scale

    def intervals(self, title: str, stored: Signal) -> Signal | None:
        """The seconds from beat to beat, if the channel holds those and not rates."""
        unit = self.options.fhr_unit
        if unit is None and (stated := _INTERVAL_UNIT.search(title)) and is_interval(title, with_fhr=True):
            unit = "ms" if stated[1] else "s"
        if unit == "bpm" or not (unit or is_interval(title)):
            return None
        values = self._unmarked(stored, self._all_markers()) / (self.fhr_scale or self.scale)
        if self.options.fhr_unit is None and HEART_RATES[0] <= typical(values) <= HEART_RATES[1]:
            return None  # no unit of time makes these the beats of a heart
        unit = unit or ("ms" if typical(values) > LONGEST_BEAT else "s")
        return np.where(values > 1e-6, values * SECONDS_IN[unit], np.nan)

    def _pressure(self, title: str, stored: Signal) -> Signal:
        markers = [marker for marker in self._all_markers() if not _PRESSURES[0] <= marker <= _PRESSURES[1]]
        unit = self.options.uc_unit or pressure_unit(title) or "mmHg"
        factor = MMHG_IN[unit]
        values = self._unmarked(stored, [*markers, _RDSAMP_MISSING]) / self.scale * factor
        if factor > 1 and self.options.uc_unit is None and np.mean(values > _PRESSURES[1]) > _OFTEN:
            self.doubts.append(
                f"its UC is in {unit}, and is converted, but then often exceeds {_PRESSURES[1]} mmHg. If the "
                f"unit is wrong, give {self.options.spell('uc_unit', 'mmHg')}; "
                f"if not, {self.options.spell('uc_unit', unit)}."
            )
        return values

    def _all_markers(self) -> list[float]:
        given = parse_number(str(self.options.missing))
        return self._markers if given is None else [given]

    @staticmethod
    def _unmarked(stored: Signal, markers: list[float]) -> Signal:
        for marker in filter(None, markers):
            stored = np.where(np.abs(stored - marker) < _NEAR, np.nan, stored)
        return stored

    def _find_marker(self, name: str, stored: Signal, scale: float) -> None:
        """A marker stands alone above the heart rates, whereas a racing heart passes through many values."""
        high = stored[stored > HEART_RATES[1] * scale]
        if not len(high):
            return
        top = high.max()
        count, rest = np.count_nonzero(high == top), typical(stored[stored < top]) / scale
        if 2 * count <= len(high) or not HEART_RATES[0] <= rest <= HEART_RATES[1]:
            return
        often, spell = count >= _OFTEN * len(stored), self.options.spell
        is_code = any(abs(value - code) < _NEAR for code in _CODES for value in (top, top / scale))
        shown = round(top) if abs(top - round(top)) < _NEAR else round(float(top), 2)
        if is_code and (often or (stored > 0).all()):  # else it is an artefact, and 0 marks the losses
            self._markers.append(top)
            self.doubts.append(
                f"in its {name}, {shown} is read as lost signal. If that is right, give "
                f"{spell('missing', shown)}; if it is a heart rate, {spell('missing', 0)}."
            )
        elif often:
            self.doubts.append(
                f"its {name} often lies at {shown}, which is read as a heart rate. If it marks lost signal, "
                f"give {spell('missing', shown)}; if not, {spell('missing', 0)}."
            )


def pressure_unit(text: str) -> str | None:
    """The unit in `UC (kPa)` or `iup_mmhg`."""
    found = _PRESSURE_UNIT.search(text[:200])
    return next((unit for unit in MMHG_IN if found and title_key(unit) == title_key(found[0])), None)


def typical(values: Signal) -> float:
    """The median of the signal that is present; NaN if none is."""
    present = values[values > 0]
    return float(np.median(present)) if len(present) else np.nan


def refuse_no_heart_rate(values: Signal, remedy: str, name: str = "FHR") -> None:
    median = typical(values)
    if median < HEART_RATES[0] or median > HEART_RATES[1]:
        raise InputError(f"its {name} has a median of {median:,.6g}, which is no heart rate in bpm. {remedy}")


def unit_advice(fhr: Signal, options: ReadOptions) -> str:
    """Name the options that would turn these values into heart rates."""
    median, spell, ways = typical(fhr), options.spell, []
    factor = min((2, 4, 10, 100, 1000), key=lambda factor: abs(median / factor - _USUAL_RATE))
    if HEART_RATES[0] <= median / factor <= HEART_RATES[1] and not (options.scale or options.fhr_scale):
        both = f", or {spell('scale', factor)} to divide UC too" * (factor >= 10)
        ways.append(f"If {150.5 * factor:g} means 150.5 bpm, give {spell('fhr_scale', factor)}{both}.")
    ways += [
        f"If these are the intervals between beats, give {spell('fhr_unit', unit)}."
        for unit in ("ms", "s")
        if 60 / HEART_RATES[1] <= median * SECONDS_IN[unit] <= 60 / HEART_RATES[0]
    ]
    return " ".join([*ways, f"If another column holds the FHR, give it, as in {spell('fhr_column', 2)}."])
