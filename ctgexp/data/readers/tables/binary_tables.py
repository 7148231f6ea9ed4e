"""The columns of Parquet and NumPy files. Nothing here unpickles."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ctgexp.data.readers.files import ONE_FILE_EACH, refuse_large, refuse_many, refusing_damage
from ctgexp.data.readers.tables.workbooks import Row, as_text
from ctgexp.errors import InputError

INDEX_TITLE = "pandas index"
NESTED = "[..., ..., ...]"  # stands for a list in a cell, which may be of any size
MOST_CHANNELS = 16  # a matrix that is wider both ways holds many recordings, or none
_BATCH = 5000  # rows
_DAMAGED = "it is not a sound NumPy file ({}). Save it again."


@dataclass(frozen=True)
class Unread:
    """Stands for an array that cannot be a column."""

    why: str  # follows its name in a sentence

    @classmethod
    def matrix(cls, shape: Sequence[int]) -> "Unread":
        size = " × ".join(f"{length:,}" for length in shape)
        return cls(f"is a matrix of {size}, and so holds many recordings, or none. {ONE_FILE_EACH}")


def parquet_columns(content: bytes) -> tuple[Row, list[Any]]:
    """The titles and the columns, with the index that pandas stored."""
    import pyarrow.parquet as pq

    with refusing_damage("it is not a sound Parquet file ({}). Copy or export it again."):
        layout = pq.read_metadata(io.BytesIO(content))
        groups = [layout.row_group(number) for number in range(layout.num_row_groups)]
        refuse_large(sum(group.total_byte_size for group in groups), "unpacked, it holds")
        # Not from each column's own metadata: asking for that ends the process if it is damaged.
        refuse_many(sum(group.num_rows for group in groups) * layout.num_columns)
        texts = [column.path for column in layout.schema if column.physical_type == "BYTE_ARRAY"]
        file = pq.ParquetFile(io.BytesIO(content), read_dictionary=texts)
        schema = file.schema_arrow
        table = file.read([each.name for each in schema if not each.type.num_fields], use_threads=False)
        table.validate(full=True)
        titles = [INDEX_TITLE if name == "__index_level_0__" else name for name in schema.names]
        columns = [[NESTED] * len(table) if each.type.num_fields else table[each.name] for each in schema]
        for index in (schema.pandas_metadata or {}).get("index_columns", []):
            if isinstance(index, dict) and index["name"]:  # a range, of which only the bounds are stored
                titles.append(str(index["name"]))
                columns.append(range(index["start"], index["stop"], index["step"]))
    return titles, columns


def npy_columns(content: bytes) -> tuple[Row, list[Any]]:
    """The titles, which only a structured array has, and the columns."""
    with refusing_damage(_DAMAGED):
        array = _array(io.BytesIO(content))
    if isinstance(array, dict):
        return list(array), [np.ravel(column) for column in array.values()]
    if isinstance(array, np.ndarray) and (array.ndim > 2 or min(np.atleast_2d(array).shape) > MOST_CHANNELS):
        array = Unread.matrix(array.shape)
    if isinstance(array, Unread):
        raise InputError(f"it {array.why}")
    matrix = np.atleast_2d(array)
    return [], list(matrix.T if len(matrix) > matrix.shape[1] else matrix) if matrix.size else []


def npz_arrays(content: bytes) -> dict[str, Any]:
    with refusing_damage(_DAMAGED), zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {
            name.removesuffix(".npy"): _array(io.BytesIO(archive.read(name))) for name in archive.namelist()
        }


def _array(file: io.BytesIO) -> Any:
    try:
        array = np.lib.format.read_array(file, allow_pickle=False).squeeze()
    except ValueError as error:
        if "allow_pickle=False" not in str(error):
            raise
        return Unread(
            "holds pickled Python objects, which are never opened, because that can run any code. "
            "Save plain arrays of numbers, as in numpy.savez(file, fhr=fhr, uc=uc, fs=4)."
        )
    if array.dtype.names:
        return {name: array[name] for name in array.dtype.names}
    return array if array.ndim else array.item()


def array_rows(titles: Row, arrays: Sequence[Any], length: int, start: int) -> Iterator[Row]:
    """Yield the titles, if any, and the rows. Arrays of another length are blank, and keep their position."""
    refuse_many(length * len(arrays))
    if titles and not start:
        yield titles
    first, count = max(start - bool(titles), 0), 100  # often only the first rows are wanted
    while (count := min(count, length - first)) > 0:
        with refusing_damage("one of its values is damaged ({}). Export it again."):
            columns = [_texts(a[first : first + count]) if len(a) == length else [""] * count for a in arrays]
        yield from map(list, zip(*columns, strict=True))
        first, count = first + count, _BATCH


def _texts(values: Any) -> list[str]:
    if isinstance(values, np.ndarray):
        kind = values.dtype.kind  # in nanoseconds, times would turn into bare numbers
        values = (values.astype(f"{kind}8[us]") if kind in "mM" else values).tolist()
    elif hasattr(values, "to_pylist"):
        values = values.to_pylist()
    return [as_text(value) or "NaN" for value in values]
