"""What a probe found: in words, as tables, and as a page with an example of each change."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ctgexp.analysis.probes.calm import RULE
from ctgexp.analysis.probes.catalogue import PROBES, Probe
from ctgexp.analysis.probes.measures import CAUGHT, MISSED, UPSET, Probing
from ctgexp.report.content import Plot, Section, Table
from ctgexp.report.page import write_page
from ctgexp.report.prediction import draw_trace
from ctgexp.report.style import BLUE, GREY, RED, label, new_figure
from ctgexp.types import Notice

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Content = Mapping[str, Any]
CAVEAT = "The patterns are model-made: they show what the model reacts to, and nothing about real outcomes."
_BY_NAME = {probe.name: probe for probe in PROBES}
_OPENINGS = {
    "missed": "misses",
    "partly caught": "only partly catches",
    "caught": "catches",
    "false alarms": "takes a sign of health for adverse:",
}
_METHOD = (
    "Each recording has a normal outcome, and ends with its calmest hour. {rule} No model, reading or "
    "guideline has a say in that, but such hours are easy for all of them, so the share that is called "
    "adverse before any change is no false alarm rate for a ward. A pattern keeps the recording's own level, "
    "variability and dropouts, but for what it changes. It follows the recording's contractions, or drawn "
    "ones where UC has gaps. Depths and timings are drawn for each recording, from seed {seed}. A recording "
    "that the model was trained on is scored by the fold model that never saw it, at that model's threshold. "
    "A pattern is caught if at least {caught:.0%} are called adverse, and missed if under {missed:.0%} are. "
    "A nuisance upsets the model if it changes the class of over {upset:.0%}."
)
_SHOWN_MINUTES = 60


def headline(content: Content) -> str:
    return (
        f"{content['name']} (run {content['run_id'][:8]}), for {content['target']}: "
        f"{content['records']:,} calm recordings of {content['dataset']} with a normal outcome"
    )


def findings(content: Content) -> list[str]:
    """Say in sentences what the model misses, what it catches, and what upsets it."""
    return list(_findings(content, content["probes"]))


def _findings(content: Content, entries: Sequence[Content]) -> Iterator[str]:
    def having(verdict: str) -> list[Content]:
        return [entry for entry in entries if entry["verdict"] == verdict]

    openings = iter(["The model"] + ["It"] * len(_OPENINGS))
    for verdict, words in _OPENINGS.items():
        if found := having(verdict):
            yield f"{next(openings)} {words} {_listed(found, 'adverse_after', 'called adverse')}."
    if upset := having("upset"):
        yield f"It is upset by {_listed(upset, 'class_changed', 'change class')}."
    elif any(entry["kind"] == "nuisance" for entry in having("steady")):
        yield f"No nuisance changes the class of over {UPSET:.0%}."
    if unscored := [entry for entry in entries if entry["unscored"]]:
        counts = (f"{entry['unscored']} with {_BY_NAME[entry['name']].title}" for entry in unscored)
        yield f"Some recordings get no score, and are left out of these shares: {_and(list(counts))}."
    if too_long := [_BY_NAME[entry["name"]].title for entry in having("not planted")]:
        yield f"The recordings are too short for {_and(too_long)}."
    if (share := max(entries, key=lambda entry: entry["records"])["adverse_before"]) is not None:
        text = f"Untouched, {share:.0%} of these calm recordings are called adverse"
        if (rate := content["run_false_positive_rate"]) is not None:
            text += f"; in its run, {rate:.0%} of all normal births were"
        yield f"{text}.{' So catching a pattern means little.' * (share >= MISSED)}"


def _listed(entries: Sequence[Content], key: str, unit: str) -> str:
    units = [f" {unit}", *[""] * (len(entries) - 1)]
    pairs = zip(entries, units, strict=True)
    return _and([f"{_BY_NAME[entry['name']].title} ({entry[key]:.0%}{unit})" for entry, unit in pairs])


def _and(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def probe_table(content: Content) -> Table:
    rows = []
    for entry in content["probes"]:
        figures = ["–"] * 3
        if entry["records"]:
            figures = [
                "{median_before:.3f} → {median_after:.3f}".format_map(entry),
                "{adverse_before:.0%} → {adverse_after:.0%}".format_map(entry),
                "{adverse_after_low:.0%}–{adverse_after_high:.0%}".format_map(entry),
            ]
        rows.append([entry["name"], str(entry["records"]), *figures, entry["verdict"]])
    return Table(["Probe", "Records", "Median score", "Called adverse", "95% interval", "Verdict"], rows)


def overview(content: Content) -> "Figure":
    """Draw the share that is called adverse, before and after each change."""
    entries = [entry for entry in content["probes"] if entry["records"]]
    figure, axes = new_figure(8, 1.2 + 0.27 * len(entries))
    for row, entry in enumerate(entries):
        colour = BLUE if entry["verdict"] in ("caught", "steady") else RED
        axes.plot(
            [100 * entry["adverse_after_low"], 100 * entry["adverse_after_high"]], [row] * 2, color=colour
        )
        axes.plot(100 * entry["adverse_after"], row, "o", color=colour)
        axes.plot(100 * entry["adverse_before"], row, "|", color="black", markersize=11)
    axes.axhline(sum(entry["expected"] == "adverse" for entry in entries) - 0.5, color=GREY, linewidth=0.7)
    axes.set_yticks(range(len(entries)), [_BY_NAME[entry["name"]].title for entry in entries])
    axes.set(xlim=(-2, 102), ylim=(len(entries) - 0.4, -0.6))
    label(axes, "", "Called adverse (%)")
    return figure


def write_probes(path: Path, probing: Probing) -> None:
    content = probing.content
    caption = (
        "The tick is the share before the change, and the dot the share after it, with its exact 95% "
        "interval. All above the line is pathological under FIGO 2015; nothing below it should raise an "
        "alarm. Red marks where the model falls short."
    )
    shares = Plot("overview", overview(content), caption, wide=True)
    sections = [Section("Findings", " ".join(findings(content)), [probe_table(content)], [shares])]
    for kind, title in (("pattern", "Patterns"), ("nuisance", "Nuisances")):
        plots = [plot for probe in PROBES if probe.kind == kind and (plot := _example(probing, probe))]
        text = "Each example is the recording with the median score. Grey is the FHR before the change."
        sections.append(Section(title, text, plots=plots))
    limits = {"caught": CAUGHT, "missed": MISSED, "upset": UPSET}
    sections.append(
        Section("Method", f"{_METHOD.format(rule=RULE, seed=content['seed'], **limits)} {CAVEAT}")
    )
    notices = [Notice(*item) for item in content["notices"].items()]
    write_page(path, "Probes", headline(content), sections, notices)


def _example(probing: Probing, probe: Probe) -> Plot | None:
    if not (example := probing.example(probe)):
        return None
    calm, changed, row = example
    figure, (fhr, uc) = new_figure(
        10, 3, 2, margins=(0.7, 0.15, 0.35, 0.5), sharex=True, height_ratios=[3, 1]
    )
    fhr.plot(np.arange(len(calm.fhr)) / calm.fs / 60, calm.fhr, color="#b8bcc4", linewidth=0.5)
    draw_trace(fhr, uc, changed, max(0, calm.minutes - _SHOWN_MINUTES), calm.minutes)
    figure.subplots_adjust(hspace=0.12)
    before, after = (
        f"{row[f'score_{when}']:.3f} ({'adverse' if row[f'adverse_{when}'] else 'normal'})"
        for when in ("before", "after")
    )
    label(fhr, f"{probe.title[0].upper()}{probe.title[1:]}: {before} → {after}", y="FHR (bpm)")
    uc.set_xlabel("Minutes from the start of the recording")
    return Plot(probe.name, figure, f"{probe.description} Record {calm.id}.", wide=True)
