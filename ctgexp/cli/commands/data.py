"""Download a data set (data fetch), describe it (data check), or list its folds (data folds)."""

from argparse import ArgumentParser, Namespace
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from ctgexp.cli.config_arguments import add_config_arguments, composed
from ctgexp.config.build import build
from ctgexp.config.choices import group_choices
from ctgexp.config.compose import Config, compose_config
from ctgexp.config.setup import load_data
from ctgexp.data.cohort import Cohort, Dataset
from ctgexp.data.column_target import Column
from ctgexp.data.targets import NO_OUTCOMES
from ctgexp.encoders.pipeline import Pipeline
from ctgexp.errors import InputError, Reason, UnusableRecord, list_problems
from ctgexp.system import console
from ctgexp.system.storage import check_writable, csv_text, write_csv

_OF_PROBLEMS = ("reading", "patient_case", "copies", "doubtful_fields", "impossible_values", "partial_data")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("action", choices=["fetch", "check", "folds"])
    add_config_arguments(parser, "such as dataset=folder dataset.path=DIR, window.minutes=60 or cv.seed=3")
    parser.add_argument(
        "--csv", type=Path, metavar="FILE", help="for folds: write them here, not to the screen"
    )


def run(arguments: Namespace) -> None:
    if arguments.action == "folds":
        write_folds(arguments)
        return
    if arguments.csv:
        raise InputError("--csv belongs to `ctgexp data folds`. Leave it out.")
    config = composed(arguments)
    if arguments.action == "check":
        check(load_data(config), config)
    else:
        fetch(build(config["dataset"], "dataset"))


def fetch(dataset: Dataset) -> None:
    if (download := getattr(dataset, "download", None)) is None:
        raise InputError(
            f"this data set ({type(dataset).__name__}) declares no download, so there is nothing to fetch. "
            "Choose one that does, such as dataset=ctu_uhb or dataset=jnu_ctg."
        )
    if download.terms:
        console.note(f"{download.title}: {download.terms}")
    count = download.fetch()
    checked = f"Every file in {download.path}" if download.is_folder else download.path
    console.say(f"Fetched {count:,} file{'s' * (count != 1)}. {checked} matches its checksum.")
    for citation in getattr(dataset, "citations", ()):
        console.say(f"Cite  {citation}")


def write_folds(arguments: Namespace) -> None:
    from ctgexp.api.data import folds

    if arguments.csv:
        check_writable(arguments.csv, "--csv")
    table = folds(*arguments.overrides, config_dir=arguments.config_dir)
    if arguments.csv:
        write_csv(arguments.csv, table)
        console.say(f"Wrote the folds of {table['record'].nunique():,} records to {arguments.csv}.")
    else:
        console.say(csv_text(table).rstrip())


def check(cohort: Cohort, config: Config) -> None:
    for notice in cohort.notices:
        console.say(notice.text, style="bold yellow")
    _print_design(cohort)
    fingerprint = cohort.fingerprint  # of all records, as a run keeps it
    cohort = replace(cohort, entries=[entry for entry in cohort.entries if entry.id not in cohort.left_out])
    minutes = np.array([entry.minutes for entry in cohort.entries])
    loss = np.array([entry.signal_loss for entry in cohort.entries])
    patients = len({entry.patient for entry in cohort.entries})
    console.say(f"{cohort.name}: {len(minutes):,} records of {patients:,} patients", style="bold")
    console.say(
        f"Length       {minutes.min():.0f} to {minutes.max():.0f} min, median {np.median(minutes):.0f}"
    )
    console.say(
        f"Signal loss  mean {loss.mean():.1%}, median {np.median(loss):.1%}, at most {loss.max():.1%}"
    )
    known = Counter(name for e in cohort.entries for name, value in e.meta.items() if value is not None)
    counted = (name if n == len(minutes) else f"{name} ({n:,})" for name, n in sorted(known.items()))
    console.say(f"Fields       {', '.join(counted) or 'none'}")
    console.say(f"Fingerprint  {fingerprint}")
    titles = ["Target", "Outcome", "Positive", "Normal", "Missing"]
    if any(entry.meta for entry in cohort.entries):
        console.show_table(titles, _target_rows(cohort, config))
    else:
        console.warn(NO_OUTCOMES)
    problems = _problems(
        cohort, Pipeline(build(config["clean"], "clean"), build(config["window"], "window"), [])
    )
    for problem, records in problems.items():
        console.say(f"{problem}: {len(records):,}\n{list_problems(records, most=5)}")
    if not problems and not any(notice.tag in _OF_PROBLEMS for notice in cohort.notices):
        console.say("No problems found.")


def _print_design(cohort: Cohort) -> None:
    """Count what the conditions of `cohort.*` leave out, by reason."""
    for title, reasons in (("Left out", cohort.left_out), ("Tested, but never trained on", cohort.untrained)):
        records = defaultdict(list)
        for record, reason in sorted(reasons.items()):
            records[Reason.kind_of(reason)].append(record)
        if records:
            console.say(f"{title}: {len(reasons):,} of {len(cohort.entries):,} records")
        for reason, ids in records.items():
            console.say(f"  {len(ids):,}  {reason} ({', '.join(ids[:3])}{', ...' * (len(ids) > 3)})")


def _target_rows(cohort: Cohort, config: Config) -> list[list[str]]:
    rows, chosen = [], config["choices"]["target"]
    for name in group_choices()["target"]:
        settings = config if name == chosen else compose_config([f"target={name}"])
        target = build(settings["target"], "target")
        labels = [target.label(entry.meta) for entry in cohort.entries]
        if isinstance(target, Column) and name == chosen:
            target.outcomes(cohort.entries)  # refuses labels that are unclear
        elif isinstance(target, Column) and labels.count(None) == len(labels):
            continue
        counts = sum(map(bool, labels)), labels.count(0), labels.count(None)
        rows.append([name, target.description, *(f"{count:,}" for count in counts)])
    return rows


def _problems(cohort: Cohort, pipeline: Pipeline) -> dict[str, list[str]]:
    found: dict[str, list[str]] = defaultdict(list)
    for record, reason in cohort.skipped.items():
        found["Left out"].append(f"{record}  {reason}")
    for entry in console.track(cohort.entries, "Checking"):
        if not entry.has_uc:
            found["No contraction signal"].append(entry.id)
        if entry.signal_loss > 0.5:
            found["Over half of the FHR lost"].append(f"{entry.id}  {entry.signal_loss:.0%}")
        try:
            pipeline.windows(cohort.read(entry.id))
        except UnusableRecord as reason:
            found["Excluded by this cleaning and window"].append(f"{entry.id}  {reason}")
    return found
