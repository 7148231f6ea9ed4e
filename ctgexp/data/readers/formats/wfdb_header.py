"""The text of a WFDB header, checked before any file that it names is opened."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from ctgexp.data.fields import HEADER_LABELS, RANGES, match_title, parse_field
from ctgexp.data.readers.options import RATES
from ctgexp.data.record import Meta
from ctgexp.errors import InputError

BYTES_PER_SAMPLE = {8: 1, 80: 1, 16: 2, 61: 2, 160: 2, 24: 3, 32: 4, 212: 3 / 2, 310: 4 / 3, 311: 4 / 3}
BYTES_PER_SAMPLE |= {508: 0, 516: 0, 524: 0}  # compressed

_RECORD_LINE = re.compile(
    r"\S+?(?:/(?P<segments>\d+))? (?P<channels>\d{1,4})"
    r"(?: (?P<rate>\d+\.?\d*|\.\d+)(?:[/(]\S*)?(?: (?P<frames>\d{1,18})(?: .*)?)?)?(?: #.*)?",
    re.A,
)
_SIGNAL_LINE = re.compile(
    r"(?P<file>\S+) (?P<format>\d{1,3})(?:x(?P<per_frame>[1-9]\d{0,3}))?(?::(?P<skew>\d{1,9}))?"
    r"(?:\+(?P<offset>\d{1,9}))?(?: (?P<gain>-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
    r"(?:\((?P<baseline>-?\d{1,10})\))?(?:/(?P<unit>\S*))?"
    r"(?P<numbers>(?: -?\d{1,10}(?!\S)){0,5})(?: (?P<name>.*))?)?",
    re.A,
)
# Where the files lay when the header was written. They are only ever looked for beside it.
_FOLDERS = re.compile(r"^(?!.*(?:\.\.|://)).*[/\\]")


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str
    file: str
    format: int
    per_frame: int
    skew: int
    offset: int  # bytes
    gain: float
    baseline: int
    first_value: int  # format 8 holds only differences

    @property
    def specification(self) -> str:
        """Write the signal's line after the file name, without any of the user's text."""
        layout = f"{self.format}x{self.per_frame}:{self.skew}+{self.offset}"
        return f"{layout} {self.gain!r}({self.baseline}) 0 0 {self.first_value}"


@dataclass(frozen=True)
class WfdbHeader:
    rate: float  # frames a second
    frames: int  # 0 where it is left to the size of the file
    channels: list[Channel]
    meta: Meta


def parse_header(text: str) -> WfdbHeader:
    lines = [" ".join(line[:1000].split()) for line in text.split("\n") if line.strip()]
    first, *signal_lines = [line for line in lines if line[0] != "#"] or [""]
    record = _RECORD_LINE.fullmatch(first)
    if not record:
        raise InputError(f"it is no WFDB header: it begins {first[:40]!r}, not like '1001 2 4 19200'.")
    # In `ctg/1001`, the number is a name after a folder if a signal file bears it.
    if record["segments"] and not re.match(
        rf"(\S*/)?{record['segments']}(_\d+)?\.", "".join(signal_lines[:1])
    ):
        raise InputError("the header names other records as its segments. Join them into one record.")
    if int(record["channels"]) != len(signal_lines) or not signal_lines:
        raise InputError(
            f"the header declares {record['channels']} signals, and describes {len(signal_lines)}."
        )
    rate = float(record["rate"] or 250)  # WFDB's default
    if not RATES[0] <= rate <= RATES[1]:
        raise InputError(f"the header gives a rate of {rate:g} Hz, not {RATES[0]:g} to {RATES[1]:,g}.")
    comments = (line.lstrip("# ").partition(" # ")[0] for line in lines if line[0] == "#")
    return WfdbHeader(rate, int(record["frames"] or 0), list(map(_channel, signal_lines)), _fields(comments))


def _channel(line: str) -> Channel:
    parts = _SIGNAL_LINE.fullmatch(line)
    if not parts or int(parts["format"]) not in BYTES_PER_SAMPLE:
        raise InputError(f"the header's line {line[:60]!r} does not describe a signal in a known format.")
    _resolution, zero, first_value = f"{parts['numbers'] or ''} 0 0 0".split()[:3]
    return Channel(
        name=parts["name"] or "",
        unit=parts["unit"] or "",
        file=_FOLDERS.sub("", parts["file"]),
        format=int(parts["format"]),
        per_frame=int(parts["per_frame"] or 1),
        skew=int(parts["skew"] or 0),
        offset=int(parts["offset"] or 0),
        gain=float(parts["gain"] or 0) or 200.0,  # WFDB's default
        baseline=int(parts["baseline"] or zero),
        first_value=int(first_value),
    )


def _fields(comments: Iterable[str]) -> Meta:
    """Comments of a label and a value, such as `pH 7.14` or `Gestational weeks: 39+3`."""
    meta = {}
    for comment in comments:
        label, _, text = comment.partition(":") if ":" in comment else comment.rpartition(" ")
        name, rank = match_title(label)
        if rank == 2 and name == "patient":  # the gate takes it, unless a stored run must keep its folds
            meta[label.strip()] = parse_field(name, text)
        elif rank == 2 and name in meta:
            continue
        elif name in RANGES or name in HEADER_LABELS.values() or name == "patient":
            try:
                meta[name] = parse_field(name, text)
            except InputError as error:
                raise InputError(f"in the header, {error}.") from None
    return meta
