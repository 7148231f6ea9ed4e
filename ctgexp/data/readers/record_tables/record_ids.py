"""Finding where a table of records begins, which way round it stands, and its column of ids."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, zip_longest

from ctgexp.data.fields import RANGES, field_name
from ctgexp.data.readers import record_id
from ctgexp.data.readers.options import ReadOptions
from ctgexp.data.readers.tables.binary_tables import INDEX_TITLE
from ctgexp.data.readers.tables.grids import Grid, find_titles, quote_titles
from ctgexp.data.readers.tables.workbooks import Row
from ctgexp.data.readers.titles import chosen_columns, is_named
from ctgexp.data.spelling import is_missing, plain, title_key
from ctgexp.errors import InputError

Ids = Collection[str]  # of the recordings at hand; empty if there are none to go by

# The first of these that a table has holds its ids.
_ID_TITLES = ("record", "recordid", "recordname", "recording", "recordingid", "file", "filename", "id")
# These may as well number the rows, so values that name the files count for more.
_RARER_ID_TITLE = re.compile(r"(?:rec|record|recording|ctg|trace|file)(?:id|name|no|nr|num|number)|rec")
_WHOLE_NUMBER = re.compile(r"([1-9]\d{0,2}(?:[., ']\d{3})+|\d+)(?:[.,]00?)?")
_VALUE_TITLES = (*RANGES, "patient", "label", "score")
_FEWEST_TO_OVERRULE = 3  # recordings: fewer may match another column than `record` by chance


def id_in(cell: str, ids: Ids = ()) -> str:
    """Read a cell's id, if any. A spreadsheet's `1001.0` or `1,001` is 1001, if only that is a recording."""
    name = record_id(re.sub(r'^="(.*)"$', r"\1", cell.strip()))  # ="007" keeps the zeros in Excel
    if name in ids:
        return name
    if name.startswith("'") and name[1:] in ids:  # as ctgexp writes an id that a spreadsheet would run
        return name[1:]
    digits = _WHOLE_NUMBER.fullmatch(plain(name))
    number = re.sub(r"\D", "", digits[1]) if digits else None
    return number if number is not None and number in ids else "" if is_missing(name) else name


def is_remark(row: Row) -> bool:
    return len(row) == 1 and row[0].startswith(("# ", "```"))


def id_position(titles: Row) -> int | None:
    keys = [title_key(title) for title in titles]
    return next((keys.index(title) for title in _ID_TITLES if title in keys), None)


def find_table(grids: list[Grid], options: ReadOptions, ids: Ids) -> tuple[Grid, int]:
    """The grid and the position of its titles. In a workbook, a sheet named `outcomes` goes first."""
    grids = [grid for grid in grids if (grid.sheet or "").lower() == "outcomes"] or grids
    try:
        found = find_titles(grids, partial(_known_titles, options, True), options)
        if not (found and count_values(found[0].head[found[1]])):
            turned = next(filter(None, (_transposed(grid, ids) for grid in grids if not grid.spaced)), None)
            found = (turned, 0) if turned else found
        found = found or find_titles(grids, partial(_known_titles, options, False), options)
    except InputError as error:
        if not str(error).startswith("several sheets"):
            raise
        raise InputError("several sheets have a column `record`. Name the right one `outcomes`.") from None
    if found := found or _above_ids(grids, ids):
        return found
    first = max((row for grid in grids[:4] for row in [*filter(any, grid.head)][:1]), key=len, default=[])
    raise _no_ids(first, options)


def find_ids(titles: Row, rows: Sequence[Row], options: ReadOptions, ids: Ids) -> int:
    """The position of the column that names the records."""
    if options.id_column is not None:
        return chosen_columns("id_column", titles, options)[0]

    def column(position: int) -> list[str]:
        return [id_in("".join(row[position : position + 1]), ids) for row in rows]

    titled = id_position(titles)
    if titled is not None and (len(ids) < _FEWEST_TO_OVERRULE or any(name in ids for name in column(titled))):
        return titled
    columns = {at: column(at) for at, title in enumerate(titles) if ids and field_name(title) not in RANGES}
    naming = {at: names for at, names in columns.items() if _name_files(names, ids)}
    if len({tuple(names) for names in naming.values()}) > 1:
        both = quote_titles([titles[at] or f"column {at + 1}" for at in naming])
        raise InputError(f"several columns could name the files: {both}. {_choose(options, max(naming) + 1)}")
    # Row numbers from 0 name nearly all of the files 1, 2, 3, and each of them wrongly.
    sure = [at for at, names in naming.items() if not _numbers_rows(names) or set(names) == set(ids)]
    rarer = [at for at, title in enumerate(titles) if _RARER_ID_TITLE.fullmatch(title_key(title))]
    untitled = title_key(titles[0]) in ("", "unnamed0")  # the index of pandas and R
    index = [0] if untitled and any(column(0)) and not _numbers_rows(column(0)) else []
    index += [at for at, title in enumerate(titles) if title == INDEX_TITLE and not _numbers_rows(column(at))]
    for position in [*sure, titled, *rarer, *index]:
        if position is not None:
            return position
    raise _no_ids(titles, options)


def _choose(options: ReadOptions, example: object) -> str:
    if options.spelling == "keyword":  # a table of predictions, which takes no options
        return "Title the right one `record`."
    return f"Give the right one's title or position, as in {options.spell('id_column', example)}."


def _no_ids(first: Row, options: ReadOptions) -> InputError:
    return InputError(
        f"no column is titled `record`: it begins {quote_titles(first) or 'with nothing'}. "
        f"That column holds the name of each recording's file, without the extension. {_choose(options, 1)}"
    )


def _numbers_rows(names: Sequence[str]) -> bool:
    return any(list(names) == [str(n + start) for n in range(len(names))] for start in (0, 1))


def _name_files(names: Sequence[str], ids: Ids) -> bool:
    """Whether most of them name a file each, or they name most of the files."""
    given = [name for name in names if name]
    matches = [name for name in given if name in ids]
    distinct = len(set(matches))
    return 2 * distinct > min(len(given), len(ids)) and 1.25 * distinct >= len(matches)


def count_values(row: Row) -> int:
    return sum(field_name(title) in _VALUE_TITLES or title_key(title) in _VALUE_TITLES for title in row)


def _known_titles(options: ReadOptions, with_id: bool, row: Row) -> int:
    has_id = id_position(row) is not None or any(is_named(title, options.id_column) for title in row)
    if with_id:
        return has_id * (1 + count_values(row))
    rarer = any(_RARER_ID_TITLE.fullmatch(title_key(title)) for title in row)
    return rarer + count_values(row) if len(row) > 1 else 0


def _above_ids(grids: Sequence[Grid], ids: Ids) -> tuple[Grid, int] | None:
    """Titles that are all the user's own: the first full row, if the rows under it name files."""
    for grid in grids:
        wide = [
            (at, row)
            for at, row in enumerate(grid.head)
            if sum(map(bool, row)) > 1 or (row[:1] == [""] and any(row))
        ]
        named = [any(id_in(cell, ids) in ids for cell in row) for _, row in wide]
        if any(named) and not named[0] and any(map(str.isalpha, "".join(wide[0][1]))):
            return grid, wide[0][0]
    return None


def _transposed(grid: Grid, ids: Ids) -> Grid | None:
    """The grid turned over, if it has one column a record and one row a field."""
    start = next((at for at, row in enumerate(grid.head) if any(row[1:])), None)
    if start is None:
        return None
    top, *below = (row for row in grid.head[start:] if row)
    side = [row[0] for row in below]
    if any(count_values(row[1:]) or id_position(row[1:]) is not None for row in (top, *below[:3])):
        return None
    by_ids = _name_files([id_in(cell, ids) for cell in top[1:]], ids)
    if _name_files([id_in(cell, ids) for cell in side], ids) or not ((by_ids and side) or count_values(side)):
        return None
    rows = [row for row in grid.rows(start) if any(row) and not is_remark(row)]
    lines = [list(line) for line in zip_longest(*rows, fillvalue="")]
    if not any(_RARER_ID_TITLE.fullmatch(title_key(title)) for title in side) and id_position(side) is None:
        lines[0][0] = "record"
    return replace(grid, rows=partial(_from, lines), transposed=True)


def _from(rows: list[Row], start: int) -> Iterator[Row]:
    return islice(rows, start, None)
