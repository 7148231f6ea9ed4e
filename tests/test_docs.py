"""The manual's examples and links."""

import re
import shlex
import sys
from pathlib import Path

from tests.helpers import TINY

ROOT = Path(__file__).parents[1]


def test_the_page_on_extending_works_when_followed(cli, workspace, monkeypatch, no_figures):
    page = (ROOT / "docs/extending.md").read_text(encoding="utf-8")
    for name, content in re.findall(r"^`([\w/.]+)`:\n\n```\w+\n(.*?)```", page, re.M | re.S):
        (workspace / name).parent.mkdir(parents=True, exist_ok=True)
        (workspace / name).write_text(content)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    for command, name in zip(re.findall(r"^ctgexp (.*)", page, re.M), ["shallow", "nearest"], strict=True):
        small = [override for override in TINY if not ("dataset" in override and "dataset" in command)]
        status, out, _ = cli(*shlex.split(command), *small)
        assert (status, f"{name}-" in out) == (0, True)


def test_every_link_between_pages_leads_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]
