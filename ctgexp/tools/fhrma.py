"""FHRMA's annotated recordings, and the part of them that is held out from all training and tuning."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from ctgexp.data.events import Event
from ctgexp.data.readers.formats.fhrma import LAYOUTS
from ctgexp.data.record import FS, Record, missing_as_nan
from ctgexp.errors import InputError
from ctgexp.types import Signal

Part = Literal["training", "validation", "test"]
_ADVICE = "docs/clinical.md says how to lay out the FHRMA data."
_FIRST_REPEAT = 576  # most Doppler excerpts from this number on share signal with an earlier one


@dataclass(frozen=True)
class Marked:
    record: Record
    false: Signal  # for each sample: 1 if false, 0 if true, NaN if it is not marked or has no signal


@dataclass(frozen=True)
class Annotated:
    record: Record
    events: list[Event]
    unreliable: list[tuple[float, float]]  # seconds that the experts did not read


def part_of(name: str) -> Part | None:
    """The files do not say which birth an excerpt is from, so ten neighbouring numbers stay together."""
    number = int(re.sub(r"\D", "", name))
    if name.startswith("train"):
        return "test" if number % 6 == 1 else "validation" if number % 6 == 3 else "training"
    if number >= _FIRST_REPEAT:
        return None
    return "test" if number // 10 % 5 == 4 else "validation" if number // 10 % 10 == 2 else "training"


def marked_excerpts(folder: Path, *parts: Part) -> Iterator[Marked]:
    for name, rows in _rows(folder / "false-signal.csv", parts).items():
        record = _read(folder / "false-signal" / f"{name}.fhrm")
        false = np.full(len(record.fhr), np.nan)
        for row in rows:
            if row["channel"] == "fetal":
                span = slice(round(float(row["start_s"]) * FS), round(float(row["end_s"]) * FS))
                false[span] = row["signal"] == "false"
        yield Marked(record, np.where(np.isnan(record.fhr), np.nan, false))


def annotated_recordings(folder: Path, *parts: Part) -> Iterator[Annotated]:
    for name, rows in _rows(folder / "events.csv", parts).items():
        spans = defaultdict(list)
        for row in rows:
            spans[row["kind"]].append((float(row["start_s"]), float(row["end_s"])))
        events = [Event("acceleration", *span) for span in spans["acceleration"]]
        events += [Event("deceleration", *span) for span in spans["deceleration"]]
        yield Annotated(_read(folder / "events" / f"{name}.fhr"), events, spans["unreliable"])


def unlabelled_recordings(folder: Path) -> list[Record]:
    if not (paths := sorted(folder.glob("unlabelled/*.fhr*"))):
        raise InputError(f"{folder / 'unlabelled'} holds no recordings. {_ADVICE}")
    return [_read(path) for path in paths]


def _rows(path: Path, parts: tuple[Part, ...]) -> dict[str, list[dict[str, str]]]:
    if not path.is_file():
        raise InputError(f"{path} does not exist. {_ADVICE}")
    rows = defaultdict(list)
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            if part_of(row["record"]) in parts:
                rows[row["record"]].append(row)
    if not rows:
        raise InputError(f"{path} lists no recording of the part {' or '.join(parts)}. {_ADVICE}")
    return rows


def _read(path: Path) -> Record:
    """Read an excerpt however false its rate, which `ctgexp.read` might refuse."""
    try:
        samples = np.frombuffer(path.read_bytes(), LAYOUTS[path.suffix], offset=4)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{path} cannot be read as a file of FHRMA's ({error}). {_ADVICE}") from None
    fhr = missing_as_nan(np.maximum(samples["FHR1"], samples["FHR2"]) / 4)
    mhr = missing_as_nan(samples["MHR"] / 4) if path.suffix == ".fhrm" else None
    return Record(path.stem, fhr, missing_as_nan(samples["TOCO"] / 2), mhr=mhr)
