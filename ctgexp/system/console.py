"""The terminal: results on standard output; progress and warnings on standard error."""

import html
import sys
import time
from collections.abc import Iterator, Sequence
from importlib import import_module
from itertools import zip_longest
from multiprocessing import parent_process
from typing import Any, TypeVar

from rich import box
from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table

from ctgexp.system.encoding import encodable

Item = TypeVar("Item")
_MOST_WRAPPED = 200  # rows; a longer table has one line a row, which is far quicker and can be searched

# Markup is off, because ids and paths come from users and must be shown as they are.
out = Console(markup=False, highlight=False, emoji=False, force_jupyter=False)
err = Console(markup=False, highlight=False, emoji=False, force_jupyter=False, stderr=True)


def say(text: str = "", style: str | None = None) -> None:
    out.print(encodable(text, out.encoding), style=style, soft_wrap=True)


def note(text: str) -> None:
    err.print(text, style="dim", soft_wrap=True)


def warn(text: str) -> None:
    err.print(f"warning: {text}", style="yellow", soft_wrap=True)


def show_table(header: Sequence[str], rows: Sequence[Sequence[str]], *, long_names: bool = False) -> None:
    """Print a table. With `long_names`, only the first column wraps on a narrow screen."""
    if len(rows) > _MOST_WRAPPED:
        widths = [max(map(cell_len, column)) for column in zip(header, *rows, strict=True)]
        lines = ("   ".join(map(set_cell_size, row, widths)).rstrip() for row in (header, *rows))
        say("".join(f"\n {line}" for line in lines) + "\n")
        return
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    cells = [[encodable(cell, out.encoding) for cell in row] for row in (header, *rows)]
    fitted = None if long_names else _widths_between_words(cells)
    for number, title in enumerate(cells[0]):
        no_wrap = long_names and number > 0
        table.add_column(title, overflow="fold", no_wrap=no_wrap, width=fitted[number] if fitted else None)
    for row in cells[1:]:
        table.add_row(*row)
    out.print(table)


def _widths_between_words(cells: Sequence[Sequence[str]]) -> list[int] | None:
    """Widths that fit the screen and split no word, if there are any. Rich's own may split a number."""
    columns = list(zip_longest(*cells, fillvalue=""))
    widths = [max(map(cell_len, column)) for column in columns]
    least = [max(map(cell_len, " ".join(column).split()), default=0) for column in columns]
    room = out.width - 3 * len(columns) + 1
    if sum(least) > room:
        return None
    whole_rows = [
        max([fewest, *map(cell_len, column[1:])]) for fewest, column in zip(least, columns, strict=True)
    ]
    for _ in range(sum(widths) - room):  # titles wrap first, and then the cells with the most to give
        widths[max(range(len(widths)), key=lambda n: (widths[n] > whole_rows[n], widths[n] - least[n]))] -= 1
    return widths


class _NotebookProgress(Progress):
    """Drawn as plain HTML. Rich's own display in Jupyter needs ipywidgets."""

    def __init__(self) -> None:
        self._handle: Any = None
        self._drawn_at = 0.0
        super().__init__(console=err, disable=True, auto_refresh=False)

    def update(self, task_id: TaskID, **changes: Any) -> None:
        super().update(task_id, **changes)
        self.refresh()

    def refresh(self) -> None:
        if time.monotonic() - self._drawn_at >= 0.25:
            self._drawn_at = time.monotonic()
            bar = '<div>{} <progress max="100" value="{:.0f}"></progress></div>'
            self._show("".join(bar.format(html.escape(t.description), t.percentage) for t in self.tasks))

    def stop(self) -> None:
        if self._handle:
            self._show("")

    def _show(self, markup: str) -> None:
        if self._handle:
            self._handle.update({"text/html": markup}, raw=True)
        else:
            display = import_module("IPython.display").display
            self._handle = display({"text/html": markup}, raw=True, display_id=True)


def _in_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


def progress_bar() -> Progress:
    """A bar that leaves nothing behind, and stays out of logs and of workers that share a terminal."""
    if _in_notebook() and parent_process() is None:
        return _NotebookProgress()
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    hidden = not err.is_terminal or parent_process() is not None
    return Progress(
        *columns,
        TimeRemainingColumn(),
        console=Console(quiet=True) if hidden else err,  # an older Rich ends a hidden bar with a blank line
        transient=True,
        disable=hidden,
        refresh_per_second=4,
        speed_estimate_period=600,
    )


def track(items: Sequence[Item], description: str) -> Iterator[Item]:
    with progress_bar() as bar:
        yield from bar.track(items, description=description)
