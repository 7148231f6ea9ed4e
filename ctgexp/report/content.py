"""What a page is made of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from ctgexp.evaluation.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class RunInfo:
    """A finished run, as the sections of its report see it."""

    id: str
    name: str
    config: Mapping[str, Any]
    provenance: Mapping[str, str]  # versions and fingerprints
    result: Result


@dataclass(frozen=True)
class Plot:
    name: str  # its file is figures/NAME.png
    figure: "Figure"
    caption: str
    wide: bool = False


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    folded: str | None = None  # if given, the table is hidden behind this line


@dataclass(frozen=True)
class Section:
    """All text is shown as text: nothing in it can become markup."""

    title: str
    text: str = ""
    tables: Sequence[Table] = ()
    plots: Sequence[Plot] = ()
    listing: str = ""  # preformatted, and folded away
    files: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # written beside the page as NAME.csv
