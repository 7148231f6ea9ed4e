"""The tables as one Word document, ruled as journals print them."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt

from ctgexp.report.export.latex import Header, PrintedTable

_TEXT_MM, _KEPT_TOGETHER = (
    174,
    30,
)  # the width between A4's margins; the rows that fit a page with room to spare


def write_tables(path: Path, tables: Iterable[PrintedTable]) -> None:
    document = docx.Document()
    page, style = document.sections[0], document.styles["Normal"]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = Mm((210 - _TEXT_MM) / 2)
    style.font.name, style.font.size, style.paragraph_format.space_after = "Times New Roman", Pt(9), Pt(2)
    document.core_properties.author = document.core_properties.comments = ""
    for number, table in enumerate(tables, start=1):
        caption = document.add_paragraph()
        caption.paragraph_format.keep_with_next, caption.paragraph_format.space_before = True, Pt(18)
        caption.add_run(f"Table {number}. ").bold = True
        caption.add_run(_printable(table.caption))
        _add_table(document, table)
        document.add_paragraph().add_run(_printable(" ".join(table.notes))).font.size = Pt(8)
    document.save(str(path))


def _add_table(document: Any, table: PrintedTable) -> None:
    lines = [row.cells if isinstance(row, Header) else row for row in table.rows]
    widths = _widths([line for line in lines if len(line) > 1])
    grid = document.add_table(0, len(widths))
    grid.autofit = False
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = Mm(width)
    for number, (row, line) in enumerate(zip(table.rows, lines, strict=True)):
        added, is_header, is_last = grid.add_row(), isinstance(row, Header), number == len(lines) - 1
        cells = added.cells
        for tag in ["w:cantSplit", *["w:tblHeader"] * (number == 0)]:  # the header repeats on each page
            added._tr.get_or_add_trPr().append(OxmlElement(tag))
        if len(line) == 1:
            cells = [cells[0].merge(cells[-1])]
        for position, (cell, words) in enumerate(zip(cells, line, strict=False)):
            paragraph = cell.paragraphs[0]
            written = paragraph.add_run(_printable(words.strip()))
            written.bold, written.italic = is_header, len(line) == 1
            paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER if position else WD_ALIGN_PARAGRAPH.LEFT
            paragraph.paragraph_format.left_indent = Mm(3 * (not position and words.startswith(" ")))
            paragraph.paragraph_format.keep_with_next = is_header or len(lines) <= _KEPT_TOGETHER
        for cell in cells if is_header or is_last else ():
            _rule(cell, ("top", "bottom") if is_header else ("bottom",))


def _widths(lines: Sequence[Sequence[str]]) -> list[float]:
    """Share the page between the columns by their longest texts, in mm."""
    letters = [min(45, max(map(len, column))) + 7 for column in zip(*lines, strict=True)]
    return [_TEXT_MM * count / sum(letters) for count in letters]


def _rule(cell: Any, sides: Sequence[str]) -> None:
    borders = OxmlElement("w:tcBorders")
    for side in sides:
        borders.append(OxmlElement(f"w:{side}", {qn("w:val"): "single", qn("w:sz"): "6"}))
    cell._tc.get_or_add_tcPr().append(borders)


def _printable(words: str) -> str:
    """Replace the control characters, which Word's XML cannot hold."""
    return "".join(c if c.isprintable() else " " for c in words)
