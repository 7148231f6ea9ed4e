"""The pathological patterns of FIGO 2015, as the simulator plants them at the end of a labour."""

from dataclasses import dataclass
from typing import Literal

from ctgexp.data.events import DecelerationType

PatternName = Literal[
    "bradycardia",
    "reduced_variability",
    "increased_variability",
    "sinusoidal",
    "late_decelerations",
    "late_with_reduced_variability",
    "prolonged_decelerations",
    "long_deceleration",
]


@dataclass(frozen=True)
class Pattern:
    """What replaces the last `minutes`. They hold no accelerations, and no decelerations but these."""

    minutes: float
    baseline: float | None = None  # bpm
    variability: float = 1.0  # as a share of the usual
    wave: tuple[float, float] = (0, 0)  # bpm from trough to crest, and cycles a minute
    decelerations: DecelerationType | None = None  # with every contraction that finds the rate recovered
    hold_s: float = 0  # at the depth of a prolonged one


PATTERNS: dict[PatternName, Pattern] = {
    "bradycardia": Pattern(20, baseline=88),
    "reduced_variability": Pattern(65, variability=0.2),
    "increased_variability": Pattern(45, variability=1.8, wave=(30, 6.5)),
    "sinusoidal": Pattern(45, variability=0.15, wave=(11, 4)),
    "late_decelerations": Pattern(45, decelerations="late"),
    "late_with_reduced_variability": Pattern(29, variability=0.2, decelerations="late"),
    "prolonged_decelerations": Pattern(50, decelerations="prolonged", hold_s=165),
    "long_deceleration": Pattern(13, decelerations="prolonged", hold_s=380),
}
