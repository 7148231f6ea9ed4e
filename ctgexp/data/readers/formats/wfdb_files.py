"""WFDB recordings, with the clinical fields that CTU-UHB keeps in its header comments.

The wfdb library opens whatever a path or a header names, URLs included. So it sees neither: it gets a
header of our own making, in a folder of our own that links to the checked signal files.
"""

import re
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ctgexp.data.readers.channels import Signals, Stored, named_signals
from ctgexp.data.readers.files import decode, read_bytes, refuse_large, refuse_long_lines, refuse_many
from ctgexp.data.readers.formats.wfdb_header import BYTES_PER_SAMPLE, WfdbHeader, parse_header
from ctgexp.data.readers.options import ReadOptions
from ctgexp.data.resampling import refuse_long
from ctgexp.errors import InputError
from ctgexp.types import Signal

WFDB_SUFFIXES = (".hea", ".dat", ".mat")  # the last as wfdb2mat writes it
_REMEDY = "Check the gain in its header."
_INVALID = -32768


def header_of(path: Path) -> Path | None:
    """The header of a recording given as its stem, its header or its signal file; None for any other."""
    suffix = path.suffix.lower()
    if suffix == ".hea":
        return path
    if suffix == ".mat":
        beside = _in_either_case(path.with_suffix(".hea"))
        return beside if beside and b".mat" in read_bytes(beside).lower() else None
    if suffix != ".dat" and (path.is_file() or not path.name):
        return None
    stem = path.stem if suffix == ".dat" else path.name
    header = _in_either_case(path.with_name(f"{stem}.hea"))
    if header is None and path.is_file():
        raise InputError(f"its header {stem}.hea is missing. If it is a table of text, rename it {stem}.txt.")
    return header


def read_wfdb(path: Path, options: ReadOptions) -> Signals:
    content = read_bytes(path)
    refuse_long_lines(content)
    header = parse_header(decode(content, options)[0])
    refuse_long(header.frames / header.rate)
    files = {name: _signal_file(path, name) for name in dict.fromkeys(c.file for c in header.channels)}
    names = [channel.name for channel in header.channels]
    signals = named_signals(
        names, partial(_decode, header, _count_frames(header, files), files), options, _REMEDY
    )
    return replace(signals, meta=header.meta)


def _in_either_case(path: Path) -> Path | None:
    spellings = path, path.with_suffix(path.suffix.upper()), path.with_suffix(path.suffix.lower())
    return next((spelling for spelling in spellings if spelling.is_file()), None)


def _signal_file(header: Path, name: str) -> Path:
    """A recording's own files bear its name; with channels in several formats, also a number."""
    start, ending = name[: len(header.stem)], name[len(header.stem) :]
    own = start.lower() == header.stem.lower() and re.fullmatch(r"(_\d+)?\.\w+", ending)
    if not own or (own[1] and _in_either_case(header.with_name(f"{header.stem}{own[1]}.hea"))):
        raise InputError(
            f"the header names another file, {name[:80]}, for its signals. Only {header.stem}.dat beside it "
            "is read: if the files were renamed, change the name inside the header too."
        )
    file = _in_either_case(header.with_name(header.stem + ending))
    if file is None:
        raise InputError(f"its signal file {name} is missing. It must lie beside the header.")
    return file


def _count_frames(header: WfdbHeader, files: dict[str, Path]) -> int:
    refuse_large(sum(file.stat().st_size for file in files.values()), "its signals take")
    frames = header.frames
    for name, file in files.items():
        channels = [channel for channel in header.channels if channel.file == name]
        samples_a_frame = sum(channel.per_frame for channel in channels)
        if size := BYTES_PER_SAMPLE[channels[0].format]:
            held = max(0, int((file.stat().st_size - channels[0].offset) / (size * samples_a_frame) + 1e-6))
            if held < frames:
                raise InputError(
                    f"the signal file is truncated: {file.name} holds {held:,} samples, but the header "
                    f"declares {frames:,}. Copy it again."
                )
            frames = frames or held  # a header need not declare a length
        else:
            refuse_large(2 * frames * samples_a_frame, "unpacked, its signals take")
    if frames <= max(channel.skew for channel in header.channels):
        raise InputError("it holds no samples.")
    refuse_long(frames / header.rate)
    return frames


def _decode(header: WfdbHeader, frames: int, files: dict[str, Path], wanted: Sequence[int]) -> list[Stored]:
    """These channels in their physical units."""
    channels = [header.channels[position] for position in wanted]
    refuse_many(frames * sum(channel.per_frame for channel in channels), "samples of FHR and UC")
    usual = len(files) == 1 and all((c.format, c.per_frame, c.skew) == (16, 1, 0) for c in header.channels)
    with np.errstate(all="ignore"):
        decoded = (_by_numpy if usual else _by_wfdb)(header, frames, files, list(wanted))
    return [(x, header.rate * c.per_frame, c.unit) for x, c in zip(decoded, channels, strict=True)]


def _by_numpy(header: WfdbHeader, frames: int, files: dict[str, Path], wanted: list[int]) -> list[Signal]:
    """Plain 16-bit frames, as in CTU-UHB: wfdb takes longer to load than hundreds of these take to read."""
    channels = header.channels
    stored = np.fromfile(files[channels[0].file], "<i2", frames * len(channels), offset=channels[0].offset)
    digital = [
        np.where(values == _INVALID, np.nan, values) for values in stored.reshape(frames, -1).T[wanted]
    ]
    return [(x - channels[at].baseline) / channels[at].gain for x, at in zip(digital, wanted, strict=True)]


def _by_wfdb(header: WfdbHeader, frames: int, files: dict[str, Path], wanted: list[int]) -> list[Signal]:
    import wfdb

    aliases = {name: f"signals{number}.dat" for number, name in enumerate(files)}
    lines = [f"record {len(header.channels)} 1 {frames}"]
    lines += [f"{aliases[channel.file]} {channel.specification}" for channel in header.channels]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "record.hea").write_text("\n".join(lines), encoding="ascii")
        for name, file in files.items():
            try:
                Path(folder, aliases[name]).symlink_to(file.absolute())
            except OSError:  # on Windows, links take a privilege
                shutil.copyfile(file, Path(folder, aliases[name]))
        try:
            return wfdb.rdrecord(str(Path(folder, "record")), channels=wanted, smooth_frames=False).e_p_signal
        except Exception as error:  # wfdb raises plain Exception, among others
            raise InputError(f"its header or its signal file is damaged ({error}).") from None
