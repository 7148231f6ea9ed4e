"""Recordings on CTG paper, in a notebook."""

import html
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ctgexp.data.readers.options import ReadOptions
from ctgexp.data.record import Record
from ctgexp.errors import InputError
from ctgexp.system import console
from ctgexp.system.storage import check_writable, write_text
from ctgexp.viewer.catalogue import Catalogue
from ctgexp.viewer.opening import open_sources
from ctgexp.viewer.raters import Raters
from ctgexp.viewer.source import Records
from ctgexp.viewer.standalone import standalone_page

_FEW = 5  # recordings, which need no progress bar


@dataclass(frozen=True)
class View:
    """What `view` returns. A notebook shows it as the page.

    Attributes
    ----------
    records : list of str
        The ids in the page, in the order of its list.
    html : str
        The whole page.
    """

    records: list[str]
    html: str = field(repr=False)
    height: int = field(repr=False)

    def save(self, path: str | Path) -> None:
        """Write the page as one file that works offline. It holds patient data."""
        check_writable(Path(path), "path")
        write_text(Path(path), self.html)

    def _repr_html_(self) -> str:
        style = f"width:100%;height:{self.height}px;border:1px solid #dfe2e6;border-radius:8px"
        page = html.escape(self.html)
        return f'<iframe title="CTG viewer" sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'


def view(
    *sources: Any,
    records: Iterable[str] = (),
    first: int | None = 20,
    marks: str | Path | None = None,
    height: int = 820,
    dataset: Any = None,
    trust_code: bool = False,
    **options: Any,
) -> View:
    """Show recordings on CTG paper, with their reading, as ``ctgexp view`` does.

    The page needs no server, so a saved notebook still shows it, and holds its patient data.

    Parameters
    ----------
    *sources
        Records, a cohort, files, folders, finished runs, ``dataset=NAME``, or lists of these. Beside a run
        may stand ``dataset.path=DIR``, if its records have moved.
    records
        Show only these ids.
    first
        Show only so many: of a run, its worst errors. None shows all. It does not limit `records`.
    marks
        A folder of raters' marks, to show beside the reading.
    height
        Of the page in a notebook, in pixels.
    dataset
        A run's records, if they were given to it as a Python object.
    trust_code
        Needed for a run that was built from code outside ctgexp.
    **options
        For reading files, as in `read`.

    Returns
    -------
    View

    Examples
    --------
    >>> cohort = ctgexp.load_cohort("dataset=simulated", "dataset.records=40", "target=ph720")
    >>> page = ctgexp.view(cohort.records[0])
    >>> page.records == [cohort.records[0].id]
    True
    >>> page.save("birth.html")
    """
    if dataset is not None:
        from ctgexp.api.composing import compose

        dataset = compose((), dataset=dataset)["dataset"]
    only = [records] if isinstance(records, str) else [str(name) for name in records]
    given, reading = list(_flat(sources)), ReadOptions.of_keywords(options)
    with open_sources(given, reading, trust_code=trust_code, dataset=dataset) as opened:
        catalogue = Catalogue(opened, only=only, first=None if only else first)
        raters = Raters(Path(marks).expanduser()) if marks else None
        page = standalone_page(catalogue, raters, progress=len(catalogue.items) > _FEW)
    if not only and (total := sum(len(source.rows) for source in opened)) > len(catalogue.items):
        console.note(f"These are the first {first} of {total:,} recordings. first=None shows all.")
    return View([item.name for item in catalogue.items.values()], page, int(height))


def _flat(sources: Iterable[Any]) -> Iterator[str | Path | Record | Records]:
    for source in sources:
        if isinstance(source, str | Path | Record):
            yield source
        elif hasattr(source, "run_id"):
            if source.run_id is None:
                raise InputError("a result made with track=False was not stored, so it cannot be viewed.")
            yield source.run_id
        elif hasattr(source, "records") and hasattr(source, "table"):
            yield Records.of(source.records, list(source.table["record"]))
        elif isinstance(source, Iterable) and not hasattr(source, "shape"):
            yield from _flat(source)
        else:
            raise InputError(
                f"{type(source).__name__} cannot be viewed. Give a ctgexp.Record, a file, a folder or a run."
            )
