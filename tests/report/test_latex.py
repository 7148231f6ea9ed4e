"""Users' text stays text in LaTeX, and long tables fit their pages."""

import re
import string
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from ctgexp.report.export.latex import Header, PrintedTable, escape, floats
from tests.helpers import compile_latex


def test_known_escapes():
    assert escape(r"50% & a_b \input{x}") == r"50\% \& a\_b \textbackslash{}input\{x\}"
    assert escape("pH ≤ 7, Plzeň--Brno") == r"pH $\leq$ 7, Plze\v{n}-{}-Brno"


@given(st.text(st.sampled_from(string.printable) | st.characters()))
def test_nothing_is_left_that_could_end_a_cell_a_group_or_a_line(text):
    bare = re.sub(r"\$[^$]*(\\\$)?\$|\\.", "", escape(text).replace(r"$\$$", ""))
    assert not set(bare) & set("%&#_^~$\n\r")
    assert bare.count("{") == bare.count("}")


def test_any_text_compiles_without_a_package_and_a_long_table_is_continued():
    letters = [
        chr(code) for code in (*range(0x250), *range(0x370, 0x460), *range(0x2000, 0x2270), 0x4E2D, 0x1F600)
    ]
    texts = ["".join(letters[first : first + 12]) for first in range(0, len(letters), 12)]
    texts += ["[1cm]", "*", "(l)", r"\end{table}", "^^5cinput", "a\n\nb"]
    rows = [Header(["[", "%"]), ["heading"], *([text, "x"] for text in texts)]
    content = floats("t", [PrintedTable(string.punctuation, rows, [string.punctuation])])
    assert content.count(r"\textit{heading}") == content.count(r"\begin{table}") == 3
    assert content.count("& x") == len(texts)
    Path("t.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{content}\end{{document}}", "utf-8"
    )
    assert "Float too large" not in compile_latex(Path("t.tex"))
