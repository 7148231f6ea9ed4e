"""The figures on `docs/performance.md`. Each benchmark that runs rewrites its own section there."""

import platform
import re
from collections.abc import Sequence
from pathlib import Path

from benchmarks.measure import Figure
from ctgexp.system.parallel import usable_cores
from ctgexp.system.storage import write_text

PAGE = Path(__file__).parents[1] / "docs/performance.md"


def write_section(name: str, description: str, figures: Sequence[Figure], page: Path = PAGE) -> None:
    introduction, *sections = re.split(r"^(?=## )", page.read_text(encoding="utf-8"), flags=re.M)
    rows = (f"| {f.what.strip()} | {f.shown} |\n" for f in figures)
    own = (
        f"## {name}\n\n{description.strip()}\n\n"
        f"| What | Measured |\n|---|---|\n{''.join(rows)}\n"
        f"On {usable_cores()} cores of {_processor()}, with Python {platform.python_version()}.\n"
    )
    kept = [section for section in sections if not section.startswith(f"## {name}\n")]
    write_text(page, "\n".join(part.rstrip() + "\n" for part in [introduction, *sorted([*kept, own])]))


def _processor() -> str:
    details = Path("/proc/cpuinfo")
    named = details.exists() and re.search(r"model name\s*: (.*)", details.read_text())
    return named[1] if named else platform.processor() or platform.machine()
