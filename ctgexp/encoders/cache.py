"""Encoded inputs on disk, memory-mapped, so that runs share them and memory stays bounded."""

import errno
import json
import math
import mmap
import os
import shutil
import sys
import weakref
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from filelock import FileLock

from ctgexp.data.cohort import Entry
from ctgexp.data.record import Record
from ctgexp.encoders.cache_key import cache_key
from ctgexp.encoders.cache_space import inputs_folder, make_room, mark_in_use, release
from ctgexp.encoders.declared_fields import why_hidden
from ctgexp.encoders.pipeline import Pipeline
from ctgexp.encoders.ranges import Ranges, ranges_of
from ctgexp.errors import InputError, Reason, UnusableRecord
from ctgexp.system.console import note, warn
from ctgexp.system.parallel import parallel_map
from ctgexp.system.storage import atomic, fingerprint, write_json
from ctgexp.types import Floats, Ints

Inputs = Mapping[str, Floats]

_INDEX = "index.json"
_LARGE_BYTES = 128_000_000
_READ_ONLY = (errno.EACCES, errno.EPERM, errno.EROFS)


class MappedInputs(Mapping[str, Floats]):
    """Input name -> (samples, *shape). Another process receives the path, and never the content."""

    def __init__(self, folder: Path, shapes: Mapping[str, tuple[int, ...]]) -> None:
        self._arguments = folder, shapes
        self._arrays = {
            name: np.memmap(folder / name, np.float32, "r", shape=shape) if shape[0] else np.empty(shape)
            for name, shape in shapes.items()
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return MappedInputs, self._arguments

    def __getitem__(self, name: str) -> Floats:
        array = self._arrays[name]
        if array.nbytes > _LARGE_BYTES and sys.platform != "win32" and isinstance(array.base, mmap.mmap):
            # Pages that earlier batches read would count as this process's memory, up to the whole file.
            array.base.madvise(mmap.MADV_DONTNEED)
        return np.asarray(array)

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)


@dataclass(frozen=True)
class Encoded:
    inputs: Mapping[str, Floats]
    records: Ints  # (samples,) the position of each sample's record among the entries
    windows: Ints  # (samples,) which window of its record: 0 is the newest that was kept
    excluded: dict[str, str]  # id -> why it has no samples
    ranges: Sequence[Ranges]  # one for each entry


def encode_records(
    pipeline: Pipeline, entries: Sequence[Entry], read: Callable[[str], Record], *, cache: bool = True
) -> Encoded:
    """Encode every record, or map what an earlier run encoded.

    Without `cache`, with a read-only one, or for a pipeline that has no sound key, what is encoded lasts only
    while it is in use.
    """
    key = cache_key(pipeline, entries)
    folder = inputs_folder() / str(key)
    if key and cache and (index := _cached_index(folder, pipeline, entries, read)):
        encoded = _mapped(folder, index, pipeline)
        weakref.finalize(encoded.inputs, release, folder)
        return encoded
    if key and (index := _read_index(folder)):
        return _mapped(folder, index, pipeline)
    if key and cache:
        note(f"The cache {folder.parent} is read-only: encoding for this run alone. CTGEXP_CACHE moves it.")
    temporary = TemporaryDirectory(prefix="ctgexp-", ignore_cleanup_errors=True)
    folder = Path(temporary.name, "inputs")
    _check_space(pipeline, len(entries), folder.parent)
    # A worker would import an edited module anew, while this process may hold its old code.
    encoded = _mapped(folder, _write_entry(folder, pipeline, entries, read, alone=not key), pipeline)
    weakref.finalize(encoded.inputs, temporary.cleanup)
    return encoded


def _cached_index(
    folder: Path, pipeline: Pipeline, entries: Sequence[Entry], read: Callable[[str], Record]
) -> dict[str, Any] | None:
    """Read a cache entry's index, or encode it under a lock, so that runs that start together share it.

    None if the cache is read-only.
    """
    lock = FileLock(folder.with_suffix(".lock"))
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        if not os.access(folder.parent, os.W_OK):
            return None
        held = lock.acquire()
    except OSError as error:
        if error.errno in _READ_ONLY:
            return None
        raise InputError(
            f"the cache cannot be made at {folder.parent} ({error.strerror}). Move it with CTGEXP_CACHE."
        ) from error
    with held:
        index = _read_index(folder)
        if index is None:
            for abandoned in folder.parent.glob(f".draft-*-{folder.name}"):
                shutil.rmtree(abandoned, ignore_errors=True)
            _check_space(pipeline, len(entries), folder.parent)
            with atomic(folder) as draft:
                index = _write_entry(draft, pipeline, entries, read)
        mark_in_use(folder)
    make_room()
    return index


def _mapped(folder: Path, index: Mapping[str, Any], pipeline: Pipeline) -> Encoded:
    if index["hidden"] and type(pipeline) is Pipeline:  # its augmented variants would say the same
        warn(why_hidden(index["hidden"]))
    counts = np.array(index["windows"])
    records = np.repeat(np.arange(len(counts)), counts * pipeline.views)
    windows = np.repeat(np.concatenate([np.arange(count)[::-1] for count in counts]), pipeline.views)
    shapes = {encoder.kind: (len(records), *encoder.shape) for encoder in pipeline.encoders}
    excluded: dict[str, str] = {record: Reason(*why) for record, why in index["excluded"].items()}
    return Encoded(MappedInputs(folder, shapes), records, windows, excluded, index["ranges"])


def _write_entry(
    folder: Path,
    pipeline: Pipeline,
    entries: Sequence[Entry],
    read: Callable[[str], Record],
    *,
    alone: bool = False,
) -> dict[str, Any]:
    folder.mkdir()
    counts, ranges, excluded = [], [], {}
    hidden: set[str] = set()
    alone = alone or any(encoder.uses_gpu for encoder in pipeline.encoders)
    with ExitStack() as stack:
        files = {e.kind: stack.enter_context((folder / e.kind).open("wb")) for e in pipeline.encoders}
        ids = [entry.id for entry in entries]
        answers = stack.enter_context(
            closing(parallel_map(partial(_encode, pipeline, read), ids, "Encoding", alone=alone))
        )
        for record_id, (count, measured, inputs, asked) in zip(ids, answers, strict=True):
            hidden |= asked
            counts.append(count)
            ranges.append(measured)
            if isinstance(inputs, str):
                excluded[record_id] = [str(inputs), Reason.kind_of(inputs)]
                continue
            for name, values in inputs.items():
                files[name].write(values.tobytes())
    sums = {name: _crc(folder / name) for name in files}
    content = {
        "windows": counts,
        "ranges": ranges,
        "excluded": excluded,
        "files": sums,
        "hidden": sorted(hidden),
    }
    write_json(folder / _INDEX, {"content": content, "check": fingerprint(content)})
    return content


def _encode(
    pipeline: Pipeline, read: Callable[[str], Record], name: str
) -> tuple[int, Ranges, Inputs | str, set[str]]:
    """The number of a record's windows, their ranges, and their inputs or the reason why there are none.

    Last come the hidden fields that were asked for.
    """
    asked: set[str] = set()
    try:
        windows = pipeline.windows(read(name), asked)
        return len(windows), ranges_of(windows), pipeline.encode(windows), asked
    except UnusableRecord as reason:
        return 0, {}, reason.reason, asked


def _read_index(folder: Path) -> dict[str, Any] | None:
    """The index of a sound entry; None if there is none."""
    if not folder.exists():
        return None
    try:
        index = json.loads((folder / _INDEX).read_text(encoding="utf-8"))
        content = index["content"]
        files_match = all(_crc(folder / name) == crc for name, crc in content["files"].items())
        if files_match and fingerprint(content) == index["check"]:
            return content
    except (OSError, ValueError, KeyError, TypeError):
        pass
    note(f"The cache entry {folder} is damaged: encoding again.")
    return None


def _crc(path: Path) -> int:
    crc = 0
    with path.open("rb") as file:
        while block := file.read(1 << 22):
            crc = zlib.crc32(block, crc)
    return crc


def _check_space(pipeline: Pipeline, records: int, folder: Path) -> None:
    samples = records * pipeline.window.count * pipeline.views
    needed = samples * sum(4 * math.prod(encoder.shape) for encoder in pipeline.encoders)
    free = shutil.disk_usage(folder).free
    if needed > free:
        raise InputError(
            f"{samples:,} encoded samples need about {needed / 1e9:,.1f} GB, and {folder} has "
            f"{free / 1e9:,.1f} GB free. Lower encoder.size or window.count, or move CTGEXP_CACHE."
        )
