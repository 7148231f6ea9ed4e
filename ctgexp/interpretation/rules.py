"""Every threshold in which the versions of a reading differ.

Saved models name their version, so a released set of rules never changes: a correction is a new version.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

Version = Literal[1, 2, 3]
LATEST: Version = 3


@dataclass(frozen=True)
class BaselineFilter:
    """The passes of the weighted running median that finds the baseline."""

    minutes: tuple[int, ...]  # how far each pass looks to either side
    calm_power: int
    swings: tuple[float, ...]  # slow ones, in bpm/s, at which the first pass takes these quantiles
    quantiles: tuple[float, ...]
    plausible: tuple[float, float] | None  # bpm; beyond, a sample counts for little in the first pass
    anchor: float  # the weight of the pass before, which holds the line where no sample is near it
    tachycardia_dips_s: int  # dips up to this long do not end a shift into tachycardia
    centres_shifts: bool = False  # a new baseline runs through the middle of the rate, not along its edge


@dataclass(frozen=True)
class Rules:
    """One version of the reading. The thresholds of events were set on annotated records."""

    baseline: BaselineFilter
    least_bpm: float  # of an event. Smoothing takes about 1 bpm off a peak
    rise_evidence: float
    dip_evidence: float
    deep_bpm: float  # beyond this depth, a dip's evidence counts for more
    doubts_troughs: bool  # a modest dip between two higher accelerations is no deceleration
    shallow_series: bool  # shallow dips count where they come in a series
    rounds_late_depth: bool  # before it is held against the limit of a severe late deceleration
    modal_segments: bool  # a segment's baseline is its commonest rate, and not the drawn line
    flat_decelerations: bool = False  # FIGO's rule on reduced variability inside a deceleration applies
    skips_feet: bool = False  # the slopes into and out of a gradual deceleration are no variability


# Version 1 takes all large swings for decelerations, and so climbs onto repeated accelerations.
_FIRST = Rules(
    BaselineFilter((17, 9, 5), 1, (0.15, 0.35), (0.5, 0.8), None, 0.03, 0),
    least_bpm=15,
    rise_evidence=120,
    dip_evidence=120,
    deep_bpm=math.inf,
    doubts_troughs=False,
    shallow_series=False,
    rounds_late_depth=False,
    modal_segments=True,
)
# Version 2 looks far enough to find calm signal, and tells the two apart by which level could be a baseline.
_SECOND = replace(
    _FIRST,
    baseline=BaselineFilter((55, 6, 5), 2, (0.15, 0.35, 0.6), (0.43, 0.3, 0.45), (108, 167), 0.004, 91),
    least_bpm=14,
    rise_evidence=72,
    dip_evidence=118,
    deep_bpm=25,
    doubts_troughs=True,
    shallow_series=True,
    rounds_late_depth=True,
    modal_segments=False,
)
# Version 3 reads a new baseline at its true rate, and sees flat signal between and inside decelerations.
_THIRD = replace(
    _SECOND,
    baseline=replace(_SECOND.baseline, centres_shifts=True),
    flat_decelerations=True,
    skips_feet=True,
)
RULES: dict[Version, Rules] = {1: _FIRST, 2: _SECOND, 3: _THIRD}
