"""The data dictionary of the standard parameters. A test holds docs/parameters.md to it."""

from typing import NamedTuple


class Parameter(NamedTuple):
    unit: str
    definition: str
    source: str


_OURS, _WOLF, _BAUER, _FIGO, _JSOG = "ctgexp", "Wolf 2019", "Bauer 2006", "FIGO 2015", "JSOG"
COUNT, CLASS, LEVEL, VERSION = "count", "class", "level", "version"

# What a trace shows by itself; `encoder=parameters` gives these.
MEASURED = {
    "minutes": Parameter("min", "The length of the span that was measured, with its gaps", _OURS),
    "signal_loss": Parameter("share", "Of the span's FHR samples, those that are missing", _OURS),
    "baseline_bpm": Parameter("bpm", "The median of the running baseline, where there is signal", _OURS),
    "variability_bpm": Parameter(
        "bpm",
        "The median over minutes of the range from the 5th to the 95th percentile, outside events",
        _OURS,
    ),
    "stv_ms": Parameter(
        "ms",
        "Short-term variation: the mean absolute step between epochs, averaged over valid minutes",
        _WOLF,
    ),
    "ltv_ms": Parameter(
        "ms",
        "Long-term variation: the furthest epoch above the baseline plus the furthest below, "
        "averaged over valid minutes",
        _WOLF,
    ),
    "valid_minutes": Parameter(COUNT, "The minutes behind STV, LTV and the episodes", _WOLF),
    "high_variation_episodes": Parameter(COUNT, "Spells in which 5 of 6 minutes have LTV over 31 ms", _WOLF),
    "high_variation_minutes": Parameter(COUNT, "The minutes in those spells", _WOLF),
    "low_variation_episodes": Parameter(COUNT, "Spells in which 5 of 6 minutes have LTV up to 31 ms", _WOLF),
    "low_variation_minutes": Parameter(COUNT, "The minutes in those spells", _WOLF),
    "accelerations": Parameter(COUNT, "Rises of 15 bpm that last 15 s", _OURS),
    "decelerations": Parameter(COUNT, "Falls of 15 bpm that last 15 s, and shallow decelerations", _OURS),
    "early_decelerations": Parameter(COUNT, "Gradual, with the nadir at a contraction's peak", _JSOG),
    "variable_decelerations": Parameter(COUNT, "Abrupt, or with no contraction to time them by", _JSOG),
    "late_decelerations": Parameter(COUNT, "Gradual, with the nadir 18 s or more after the peak", _JSOG),
    "prolonged_decelerations": Parameter(COUNT, "Those of two minutes or more", _JSOG),
    "severe_decelerations": Parameter(COUNT, "Those of any type that are graded severe", _JSOG),
    "doubtful_dips": Parameter(COUNT, "Dips that may be artefacts, and are no decelerations here", _OURS),
    "deceleration_minutes": Parameter("min", "The time spent in decelerations", _OURS),
    "longest_deceleration_s": Parameter("s", "The whole length of the longest; 0 if there is none", _OURS),
    "deceleration_area_beats": Parameter(
        "beats", "The area between the baseline and the rate in decelerations: bpm × minutes", "Cahill 2018"
    ),
    "dc_bpm": Parameter("bpm", "Deceleration capacity: half of the mean fall around falling anchors", _BAUER),
    "ac_bpm": Parameter("bpm", "Acceleration capacity: half of the mean rise around rising anchors", _BAUER),
    "contractions": Parameter(COUNT, "Contractions; unknown if UC is unusable for over half the span", _OURS),
    "contractions_per_10min": Parameter("per 10 min", "Their rate in the time with usable UC", _OURS),
    "uc_unusable": Parameter("share", "Of the span, the time in which UC is lost or silent", _OURS),
}
# What takes the detector of false signal, or the grades of each ten minutes.
REVIEWED = {
    "false_signal": Parameter("share", "Of the span, the time that was removed as false signal", _OURS),
    "tachysystole_minutes": Parameter("min", "The time in segments with tachysystole", _FIGO),
    "worst_figo": Parameter(CLASS, "The worst class of a segment: normal, suspicious or pathological", _FIGO),
    "last_figo": Parameter(CLASS, "The class at the end of the recording, as `predict` gives it", _FIGO),
    "worst_jsog": Parameter(LEVEL, "The highest level of a segment, from 1 to 5", _JSOG),
    "last_jsog": Parameter(LEVEL, "The level of the last segment, which may be short", _JSOG),
    "reading_version": Parameter(VERSION, "The version of the rules that read the trace", _OURS),
}
PARAMETERS = MEASURED | REVIEWED
