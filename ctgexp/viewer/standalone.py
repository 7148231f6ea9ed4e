"""The page as one file, which holds its code and its recordings, and asks for nothing."""

import base64
import gzip
import json
import re
from functools import partial

from ctgexp.system.parallel import parallel_map
from ctgexp.system.storage import FORMAT
from ctgexp.viewer import payloads
from ctgexp.viewer.app import STATIC
from ctgexp.viewer.catalogue import Catalogue, Item
from ctgexp.viewer.raters import Raters
from ctgexp.viewer.session import Session, reason
from ctgexp.viewer.source import Json

WARNING = "This file holds patient data: recordings, ids and outcomes. Share it only as you would those."
_POLICY = "default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline'; img-src data:"
_ASSETS = re.compile(r"<!-- assets -->.*<!-- /assets -->", re.S)


def standalone_page(catalogue: Catalogue, raters: Raters | None = None, *, progress: bool = True) -> str:
    listing = Session(catalogue, raters=raters).listing()
    listing |= {"format": FORMAT, "warning": WARNING}
    items = list(catalogue.items.values())
    blocks = []
    answers = parallel_map(partial(_parts, items), range(len(items)), "Reading" if progress else None)
    for row, item, parts in zip(listing["rows"], items, answers, strict=True):
        row |= parts["trace"]["facts"] if "trace" in parts else {"problem": parts["error"]}
        blocks.append(_block(row["key"], parts | {"raters": raters.of(item.name) if raters else []}))
    template = (STATIC / "index.html").read_text(encoding="utf-8")
    head = f"<!-- {WARNING} -->\n{_code(template)}"
    page = _ASSETS.sub(lambda match: head, template)
    return page.replace("</body>", "\n".join([_block("list", listing), *blocks, "</body>"]))


def _parts(items: list[Item], position: int) -> Json:
    item, parts = items[position], {}
    try:
        opened = item.open()
        parts["trace"] = payloads.trace(opened)
        parts["reading"] = payloads.reading(opened.record)
        return parts | {"scores": item.source.scores(opened)}
    except Exception as error:  # the page shows it in place of what is missing
        return parts | {"error": reason(error)}


def _block(name: str, content: Json) -> str:
    """Hold data as base64, in which no id or note can end the element."""
    packed = gzip.compress(json.dumps(content, separators=(",", ":"), allow_nan=False).encode(), 6, mtime=0)
    return f'<script type="application/gzip" id="data-{name}">{base64.b64encode(packed).decode()}</script>'


def _code(template: str) -> str:
    """Inline the styles, and map each module to a data address, from which no relative path leads on."""
    sheets = re.findall(r'href="static/(\w+\.css)"', template)
    styles = "".join((STATIC / name).read_text(encoding="utf-8") for name in sheets)
    modules = {}
    for file in sorted(STATIC.glob("*.js")):
        code = re.sub(
            r'^((?:import|\}) [^"\n]*")\./', r"\1ctgexp/", file.read_text(encoding="utf-8"), flags=re.M
        )
        modules[f"ctgexp/{file.name}"] = (
            f"data:text/javascript;base64,{base64.b64encode(code.encode()).decode()}"
        )
    return (
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n<style>{styles}</style>\n'
        f'<script type="importmap">{json.dumps({"imports": modules})}</script>\n'
        '<script type="module">import "ctgexp/main.js";</script>'
    )
