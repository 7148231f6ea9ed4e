"""The examples run as notebooks, and so do those in the docstrings. That of a paper has a test of its own."""

import doctest
from importlib import import_module
from pathlib import Path

import jupytext
import pytest
from nbclient import NotebookClient

import ctgexp

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
DOCUMENTED = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for path in sorted(ROOT.glob("ctgexp/**/*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize(
    "path", sorted(set(ROOT.glob("examples/*.py")) - {ROOT / "examples/paper.py"}), ids=lambda path: path.stem
)
def test_an_example_runs_as_a_notebook_and_shows_tables_and_progress(path):
    notebook, messages = jupytext.read(path), []

    class Client(NotebookClient):
        def process_message(self, message, *arguments):
            messages.append(str(message["content"]))
            return super().process_message(message, *arguments)

    Client(notebook, kernel_name="python3").execute()
    assert any("<table" in message for message in messages)
    assert any("<progress" in message for message in messages)
    assert "<progress" not in str(notebook)


@pytest.mark.parametrize("module", DOCUMENTED)
def test_the_examples_in_the_docstrings(module, no_figures):
    failed, attempted = doctest.testmod(import_module(module), extraglobs={"ctgexp": ctgexp})
    assert (failed, attempted > 0) == (0, True)


def test_every_public_function_has_an_example():
    assert [name for name in ctgexp.__all__ if ">>> " not in getattr(ctgexp, name).__doc__] == ["InputError"]
