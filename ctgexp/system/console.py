"""The terminal: results on standard output; progress and warnings on standard error."""

from collections.abc import Iterator, Sequence
from multiprocessing import parent_process
from typing import TypeVar

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table

Item = TypeVar("Item")

# Markup is off, because ids and paths come from users and must be shown as they are.
out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)


def say(text: str = "", style: str | None = None) -> None:
    out.print(text, style=style, soft_wrap=True)


def note(text: str) -> None:
    err.print(text, style="dim", soft_wrap=True)


def warn(text: str) -> None:
    err.print(f"warning: {text}", style="yellow", soft_wrap=True)


def show_table(header: Sequence[str], rows: Sequence[Sequence[str]], *, long_names: bool = False) -> None:
    """With `long_names`, only the first column wraps on a narrow screen."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for title in header:
        table.add_column(title, overflow="fold", no_wrap=long_names and bool(table.columns))
    for row in rows:
        table.add_row(*row)
    out.print(table)


def progress_bar() -> Progress:
    """A bar that leaves nothing behind, and stays out of logs and of workers that share a terminal."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    return Progress(
        *columns,
        TimeRemainingColumn(),
        console=err,
        transient=True,
        disable=not err.is_terminal or parent_process() is not None,
        refresh_per_second=4,
        speed_estimate_period=600,
    )


def track(items: Sequence[Item], description: str) -> Iterator[Item]:
    with progress_bar() as bar:
        yield from bar.track(items, description=description)
