"""A MkDocs hook: the README, CONTRIBUTING and the examples become pages, so that each is written once."""

import re
from pathlib import Path

import jupytext
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
_PAGES = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}


def on_files(files, config):
    def add(name, content):
        files.append(File.generated(config, name, content=content))

    for source, name in _PAGES.items():
        add(name, (ROOT / source).read_text(encoding="utf-8"))
    for name in ("LICENSE", "CITATION.cff"):
        add(name, (ROOT / name).read_text(encoding="utf-8"))
    for path in ROOT.glob("examples/*.py"):
        cells = jupytext.read(path).cells
        parts = [c.source if c.cell_type == "markdown" else f"```python\n{c.source}\n```" for c in cells]
        add(f"examples/{path.stem}.md", "\n\n".join(parts))
    return files


def on_page_markdown(markdown, **_):
    """Links are written for the repository. In the site, every page lies in one folder."""
    markdown = re.sub(r"\]\((?:docs/|\.\./)", "](", markdown)
    markdown = re.sub(r"\]\((examples/\w+)\.py\)", r"](\1.md)", markdown)
    for source, name in _PAGES.items():
        markdown = markdown.replace(f"]({source}", f"]({name}")
    return markdown
