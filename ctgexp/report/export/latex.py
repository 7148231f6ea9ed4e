"""Tables in LaTeX. They need no package, and use the rules of booktabs if it is loaded."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

_MOST_ROWS = 50  # of one float, which cannot break across pages
_COMMANDS = (
    {c: f"\\{c}" for c in "&%#_{}"}
    | {c: f"{{{c}}}" for c in "[]*'"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "|": r"\textbar{}",
        "$": r"$\$$",  # the one of text needs a font that a small installation lacks
        '"': r"\texttt{\char34}",
        "`": r"\`{}",
        "–": "--",
        "—": "---",
        "…": r"\ldots{}",
        "\u2018": "{`}",
        "\u2019": "{'}",
        "“": "{``}",
        "”": "{''}",
    }
)
_COMMANDS |= {"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}"}
_COMMANDS |= {"Œ": r"\OE{}", "ł": r"\l{}", "Ł": r"\L{}", "\u0131": r"\i{}"}
_MATHEMATICS = {"<": "<", ">": ">", "−": "-", "°": r"^\circ", "²": "^2", "³": "^3", "µ": r"\mu"}
_MATHEMATICS |= {"≤": r"\leq", "≥": r"\geq", "×": r"\times", "±": r"\pm", "·": r"\cdot", "→": r"\to"}
_MATHEMATICS |= {"≈": r"\approx", "≠": r"\neq", "Δ": r"\Delta", "Σ": r"\Sigma", "λ": r"\lambda"}
_MATHEMATICS |= {c: "\\" + unicodedata.name(c).split()[-1].lower() for c in "αβγδεζηθικμνξπρστυφχψω"}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
_DOCUMENT = r"""\documentclass[a4paper]{article}
\usepackage[margin=15mm]{geometry}
\usepackage{booktabs}
\begin{document}
%s\end{document}
"""


@dataclass(frozen=True)
class Header:
    """A row of titles between two rules."""

    cells: Sequence[str]


Row = Header | Sequence[str]  # a single cell is a heading across the table


@dataclass(frozen=True)
class PrintedTable:
    caption: str
    rows: Sequence[Row]  # the first is a header
    notes: Sequence[str] = ()


def escape(text: str) -> str:
    """Escape `text`, so that nothing in it can become a command, or stop pdflatex."""
    text = unicodedata.normalize("NFC", text)
    pairs = zip(text, f"{text[1:]} ", strict=False)
    return "".join("-{}" if c == following == "-" else _character(c) for c, following in pairs)


def _character(c: str) -> str:
    if c in _COMMANDS:
        return _COMMANDS[c]
    if c in _MATHEMATICS:
        return f"${_MATHEMATICS[c]}$"
    if c.isspace() or not c.isprintable():
        return " "
    if c.isascii():
        return c
    letter, *marks = list(unicodedata.normalize("NFD", c))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    # XeLaTeX and LuaLaTeX can read any letter.
    return f"\\ifdefined\\Umathchar {c}\\else{{[U+{ord(c):04X}]}}\\fi{{}}"


def floats(name: str, tables: Iterable[PrintedTable]) -> str:
    """The content of a file for `\\input`. Its labels are tab:NAME, tab:NAME-2 and so on."""
    lines = [rf"\providecommand{{\{rule}rule}}{{\hline}}" for rule in ("top", "mid", "bottom")]
    for number, table in enumerate(tables, start=1):
        label = rf"\label{{tab:{name}{f'-{number}' * (number > 1)}}}"
        pages = _pages(table.rows)
        for page, rows in enumerate(pages):
            caption = escape(table.caption + " (continued)" * (page > 0))
            lines += [r"\clearpage"] * (page > 0)  # LaTeX can hold back only so many floats
            lines += [r"\begin{table}[htbp]", rf"\caption{{{caption}}}{label * (page == 0)}"]
            lines += [r"\smallskip\centering\footnotesize", *_tabular(rows)]
            if table.notes and rows is pages[-1]:
                lines += [r"\par\smallskip\raggedright", *map(escape, table.notes)]
            lines += [r"\end{table}"]
    return "\n".join(lines) + "\n"


def _pages(rows: Sequence[Row]) -> list[list[Row]]:
    """Split rows into pages. Each repeats the header and its heading, and none ends on one."""
    pages: list[list[Row]] = [[]]
    above: list[Row] = []
    for row in rows:
        is_title = isinstance(row, Header) or len(row) == 1
        if is_title:
            above = [row] if isinstance(row, Header) else [above[0], row]
        if len(pages[-1]) >= _MOST_ROWS - is_title:
            pages.append(above[:-1] if is_title else above.copy())
        pages[-1].append(row)
    return pages


def _tabular(rows: Sequence[Row]) -> list[str]:
    width = max(len(row.cells) for row in rows if isinstance(row, Header))
    lines = [rf"\begin{{tabular}}{{l{'c' * (width - 1)}}}"]
    for row in rows:
        if isinstance(row, Header):
            lines += [r"\midrule" if lines[1:] else r"\toprule", _line(row.cells), r"\midrule"]
        elif len(row) == 1:
            lines.append(rf"\multicolumn{{{width}}}{{l}}{{\textit{{{escape(row[0])}}}}} \\")
        else:
            lines.append(_line(row))
    return [*lines, r"\bottomrule", r"\end{tabular}"]


def _line(cells: Sequence[str]) -> str:
    """Spaces before the first cell indent it."""
    first = r"\quad " * cells[0].startswith(" ") + escape(cells[0].lstrip())
    first = f"{{}}{first}" if first.startswith("(") else first  # booktabs would read it as an option
    return " & ".join([first, *map(escape, cells[1:])]) + r" \\"


def document(names: Iterable[str]) -> str:
    """One that shows the named files."""
    return _DOCUMENT % "".join(f"\\input{{{name}}}\n\\clearpage\n" for name in names)
