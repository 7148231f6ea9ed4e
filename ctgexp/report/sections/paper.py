"""The section that sets what a preset's paper reports beside what was measured here."""

from ctgexp.report.content import RunInfo, Section, Table
from ctgexp.report.scorecard import TITLES, with_interval

ORDER = 15


def section(run: RunInfo) -> Section | None:
    paper, testbed = run.config.get("paper"), run.result.testbed
    if not paper:
        return None
    sentences = [paper["citation"], f"Its data: {paper['data']}. Its split: {paper['split']}."]
    if paper["private"]:
        sentences.append("That data is private, so its figures cannot be reproduced on other records.")
    sentences.append(paper.get("remark", ""))
    rows = []
    for name, value in paper["reported"].items():
        # A key such as fid_resnet18 names other features than the paper's, and is shown under that name.
        key = next((key for key in (name, f"{name}_resnet18") if key in run.result.metrics), name)
        measured = with_interval(run.result.metrics, key) + (f" as {key}" if key != name else "")
        rows.append([TITLES.get(name, name), f"{value:g}", measured])
    here = f"Measured on {testbed.cohort.name}, {testbed.protocol.description}"
    tables = [
        Table(["", "Reported", here], rows),
        Table(
            ["Where the preset departs from the paper, or fills a gap"], [[d] for d in paper["deviations"]]
        ),
    ]
    return Section("Beside the paper", " ".join(sentences), tables)
