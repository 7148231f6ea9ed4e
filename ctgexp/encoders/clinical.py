"""Features of the last hour, drawn from fetal physiology and chosen on CTU-UHB."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ctgexp.encoders.metadata import MeasuresAndFields
from ctgexp.interpretation.measures import Measures
from ctgexp.interpretation.occupancy import RATE_EDGES, STEP_EDGES, occupancy
from ctgexp.interpretation.rules import Version
from ctgexp.signal.smoothing import per_second
from ctgexp.signal.windows import Windows
from ctgexp.types import Floats, Signal

_HOUR, _LONG, _ALL = (60,), (60, 30), (60, 30, 10)
# Each measure, and the last minutes that it is taken over. Slow or rare things need the longer spans.
_SPANS = {
    "baseline": _ALL,
    "highest_baseline": _HOUR,
    "baseline_spread": _HOUR,
    "baseline_rise": _HOUR,
    "distance_from_normal": _ALL,
    "spread": _ALL,
    "slow_spread": _LONG,
    "interquartile_range": _LONG,
    "median_deviation": _ALL,
    "depth": _ALL,
    "depth_from_top": (10,),
    "depth_unrecovered": _HOUR,
    "depth_between_contractions": _HOUR,
    "peak_debt": _HOUR,
    "lag_behind_contractions": _HOUR,
    "beat_to_beat": _ALL,
    "beat_to_beat_at_baseline": _HOUR,
    "beat_to_beat_in_dips": _LONG,
    "swings_at_baseline": _ALL,
    "swings_in_dips": _LONG,
    "smoothness": _ALL,
    "signal_loss": _ALL,
}
_FEATURES = [(measure, minutes) for measure, spans in _SPANS.items() for minutes in spans]
_NAMES = [
    *(f"{measure}@{minutes}-0" for measure, minutes in _FEATURES),
    *(f"occupancy@[{rate:.0f} {step:.2f}]" for rate in RATE_EDGES[:-1] for step in STEP_EDGES[:-1]),
]


@dataclass(frozen=True, kw_only=True)
class Clinical(MeasuresAndFields):
    """Measures of the last hour of the window, its map of rate against variability, and then `fields`.

    The trace counts from its first sample with signal, so padding is not taken for signal loss.
    """

    version: Version = 1  # of the baseline; what a config without the key was written for

    @property
    def _measured_names(self) -> Sequence[str]:
        return _NAMES

    def _measure(self, windows: Windows) -> Floats:
        length = round(3600 * windows.fs)
        traces = zip(windows.fhr[:, -length:], windows.uc[:, -length:], strict=True)
        return np.array([_describe(fhr, uc, windows.fs, self.version) for fhr, uc in traces])


def _describe(fhr: Signal, uc: Signal, fs: float, version: Version) -> list[float]:
    present = np.flatnonzero(~np.isnan(fhr))
    if not len(present):
        return [np.nan] * len(_NAMES)
    fhr, uc = fhr[present[0] :], uc[present[0] :]
    measures = Measures(fhr, uc, fs, version)
    return [
        *(measures.over_last(60 * minutes, measure) for measure, minutes in _FEATURES),
        # The root lets a few minutes in a rare cell count. Between roots, distance is Hellinger's.
        *np.sqrt(occupancy(per_second(fhr, fs))).ravel(),
    ]
