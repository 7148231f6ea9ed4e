"""One self-contained HTML file from sections."""

import base64
import io
from collections.abc import Mapping, Sequence
from pathlib import Path

import jinja2

from ctgexp.report.content import Section
from ctgexp.system.storage import atomic, write_text
from ctgexp.types import Notice

_QUICK_PNG = {"compress_level": 3}
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True
)


def write_page(
    path: Path, title: str, subtitle: str, sections: Sequence[Section], notices: Sequence[Notice] = ()
) -> dict[str, bytes]:
    """Write the page, and return each plot's PNG by name."""
    images = {}
    for plot in (plot for section in sections for plot in section.plots):
        buffer = io.BytesIO()
        plot.figure.savefig(buffer, format="png", metadata={"Software": None}, pil_kwargs=_QUICK_PNG)
        images[plot.name] = buffer.getvalue()
    inline = {name: base64.b64encode(png).decode() for name, png in images.items()}
    template = _TEMPLATES.get_template("page.html")
    write_text(
        path,
        template.render(title=title, subtitle=subtitle, sections=sections, notices=notices, images=inline),
    )
    return images


def write_figures(folder: Path, images: Mapping[str, bytes]) -> None:
    for name, png in images.items():
        with atomic(folder / "figures" / f"{name}.png") as draft:
            draft.write_bytes(png)
