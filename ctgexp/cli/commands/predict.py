"""Score recordings with a saved model."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from ctgexp.cli.model_arguments import add_model_arguments
from ctgexp.cli.reading import add_reading_arguments, reader, reading_options
from ctgexp.data.fields import field_name, parse_field
from ctgexp.data.listing import recording_files
from ctgexp.data.readers import record_id
from ctgexp.data.readers.record_tables.field_table import read_fields, with_row
from ctgexp.data.record import Meta, Record
from ctgexp.data.resampling import as_read
from ctgexp.errors import InputError, list_problems
from ctgexp.inference import intended_use
from ctgexp.inference.ensemble import Ensemble, model_folder, open_ensemble
from ctgexp.inference.explaining import explain
from ctgexp.inference.held_out import HeldOut
from ctgexp.inference.over_time import inputs_over_time
from ctgexp.inference.preparing import Row, prepare_file, with_fields
from ctgexp.inference.scoring import add_held_out, as_table, assess
from ctgexp.system import console
from ctgexp.system.parallel import parallel_map
from ctgexp.system.storage import check_writable, write_csv

Read = Callable[[Path], Record]
_MOST_DRAWN = 40  # recordings in one report: each adds seconds, and 200 kB


def add_arguments(parser: ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="a recording, or a folder of them"
    )
    parser.add_argument("--csv", type=Path, metavar="F", help="write the scores as a table")
    parser.add_argument(
        "--report",
        type=Path,
        metavar="F",
        help="write a page with each trace, and the minutes behind its score",
    )
    parser.add_argument(
        "--step",
        type=int,
        metavar="MINUTES",
        help="between the report's points; by default 1, or more for a long recording",
    )
    fields = parser.add_argument_group(
        "clinical fields",
        "For a model that needs any; antepartum=1, or gestational_weeks under 37, gets any model for labour "
        "a warning. A flag beats the table, and the table a file's header.",
    )
    fields.add_argument("--table", type=Path, metavar="F", help="with a record column, as outcomes.csv has")
    fields.add_argument("--id-column", metavar="COLUMN", help="the table's column that names the files")
    fields.add_argument(
        "--field",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="for every FILE, such as gestational_weeks=39+3; unknown has it imputed as in training",
    )
    add_reading_arguments(parser)


def run(arguments: Namespace) -> None:
    files = recording_files(arguments.files, arguments.table, arguments.fhr_column)
    _check_outputs(arguments, files)
    flags = _flag_fields(arguments.field)
    read = _reader_with_fields(arguments, flags, {record_id(file.name) for file in files})
    with model_folder(arguments.run) as folder:
        ensemble = open_ensemble(folder, trust_code=arguments.trust_code)
        held_out = HeldOut(ensemble, folder)
    if unused := [name for name in flags if name not in (*ensemble.fields, *intended_use.FIELDS)]:
        needed = ", ".join(ensemble.fields) or "no field"
        console.warn(f"--field {', '.join(unused)} changes nothing: this model takes {needed}.")

    rows = assess(ensemble, parallel_map(partial(prepare_file, ensemble.pipelines, read), files, "Scoring"))
    if not ensemble.manifest.held_out:
        _add_first_release_scores(ensemble, held_out, rows, files, read)
    table = as_table(ensemble, rows).assign(file=[str(path) for path in files])
    _show(ensemble, table, rows)
    if arguments.csv:
        write_csv(arguments.csv, table)
        console.say(f"Table   {arguments.csv}")
    if arguments.report:
        _write_report(arguments.report, ensemble, held_out, table, rows, read, arguments.step)
        console.say(f"Report  {arguments.report}")
    _raise_for_failures(rows)


def _check_outputs(arguments: Namespace, files: Sequence[Path]) -> None:
    if arguments.step is not None and (arguments.step < 1 or not arguments.report):
        raise InputError(f"--step {arguments.step}: it takes 1 minute or more, and goes with --report.")
    taken = {path.resolve() for path in (*files, arguments.table) if path}
    for flag, path in (("--csv", arguments.csv), ("--report", arguments.report)):
        if path:
            check_writable(path, flag)
            if path.resolve() in taken:
                raise InputError(f"{flag} {path} would overwrite another file of this command. Rename it.")
            taken.add(path.resolve())


def _flag_fields(flags: Sequence[str]) -> Meta:
    fields = {}
    for flag in flags:
        title, equals, text = flag.partition("=")
        if not (title and equals):
            raise InputError(f"--field {flag}: write NAME=VALUE, such as gestational_weeks=39+3.")
        try:
            fields[field_name(title)] = parse_field(field_name(title), text)
        except InputError as error:
            raise InputError(f"--field: {error}.") from None
    return fields


def _reader_with_fields(arguments: Namespace, flags: Meta, ids: set[str]) -> Read:
    read = reader(arguments)
    table = read_fields(arguments.table, reading_options(arguments), ids) if arguments.table else {}

    def read_with_fields(path: Path) -> Record:
        record = read(path)
        return replace(record, meta={**with_row(record.meta, table.get(record.id, {})), **flags})

    return read_with_fields


def _add_first_release_scores(
    ensemble: Ensemble, held_out: HeldOut, rows: Sequence[Row], files: Sequence[Path], read: Read
) -> None:
    """Add held-out scores for a model that does not know its folds, as the predictions beside it do."""
    for row, path in zip(rows, files, strict=True):
        if row["in_training"] and "score" in row and "held_out_score" not in row:
            record = with_fields(as_read(read(path)), ensemble.fields)
            if fold := held_out.fold_of(record):
                add_held_out(
                    row, ensemble.score(list(inputs_over_time(ensemble.pipelines, record, [0])), fold)[0]
                )


def _show(ensemble: Ensemble, table: pd.DataFrame, rows: Sequence[Row]) -> None:
    for notice in ensemble.notices:
        console.say(notice.text, style="bold yellow")
    console.say(_headline(ensemble), style="bold")
    console.show_table(*_listing(table, rows))


def _headline(ensemble: Ensemble) -> str:
    manifest, threshold = ensemble.manifest, ensemble.threshold
    rule = "" if threshold is None else f"; {manifest.classes[1]} above {threshold:.3f}"
    return f"{manifest.name} (run {manifest.run_id[:8]}): the score is for {manifest.target}{rule}"


def _listing(table: pd.DataFrame, rows: Sequence[Row]) -> tuple[list[str], list[list[str]]]:
    """Make the rows of the table. Files that share an id go by their path."""
    names = table["record"].mask(table["record"].duplicated(keep=False), table["file"])
    lines = [
        [name, f"{row['score']:.3f}", row["class"], row["figo"] or "–", " ".join(row["notes"])]
        if "score" in row
        else [name, "–", "–", row.get("figo") or "–", row["reason"]]
        for name, row in zip(names, rows, strict=True)
    ]
    width = 5 if any(line[4] for line in lines) else 4
    return ["Record", "Score", "Class", "FIGO", "Note"][:width], [line[:width] for line in lines]


def _write_report(
    path: Path,
    ensemble: Ensemble,
    held_out: HeldOut,
    table: pd.DataFrame,
    rows: Sequence[Row],
    read: Read,
    step: int | None,
) -> None:
    from ctgexp.report.content import Section, Table
    from ctgexp.report.page import write_page
    from ctgexp.report.prediction import recording_section

    header, lines = _listing(table, rows)
    ranked = table.sort_values("score", ascending=False, kind="stable").index
    readable = [number for number in ranked if not rows[number].get("unreadable")]
    text = (
        "Each score is the mean of the run's fold models. The recordings follow from the highest score down."
    )
    if len(readable) > _MOST_DRAWN:
        cut = f"Only the {_MOST_DRAWN} highest-scored of {len(readable):,} are drawn: give the others apart."
        console.warn(cut)
        text += f" {cut}"
    sections = [Section("Scores", text, [Table(header, lines)])]
    for number in console.track(readable[:_MOST_DRAWN], "Explaining"):
        record, row, explanation = read(Path(table["file"][number])), rows[number], None
        if "score" in row:
            record = with_fields(as_read(record), ensemble.fields)
            fold = held_out.fold_of(record)
            explanation = explain(ensemble, record, step, fold)
            figo = f"FIGO at its end: {row['figo'] or 'no class'} ({'; '.join(row['figo_reasons'])})."
            verdict = " ".join([f"Score {row['score']:.3f}: {row['class']}.", figo, *row["notes"]])
            if fold:
                verdict += " The plots come from the fold model that never saw it."
            elif row["in_training"]:
                verdict += " The plots flatter it too: no fold model is known that never saw it."
        else:
            verdict = f"No score ({row['reason']})."
        section = recording_section(number, record, explanation, verdict)
        sections.append(replace(section, title=lines[number][0]))
    write_page(path, "Predictions", _headline(ensemble), sections, ensemble.notices)


def _raise_for_failures(rows: Sequence[Row]) -> None:
    """Raise for a file or field that the user can mend. A recording that is too short is an answer."""
    if problems := [row["problem"] for row in rows if "problem" in row]:
        raise InputError(f"{len(problems):,} of {len(rows):,} files have no score\n{list_problems(problems)}")
    if not any("score" in row for row in rows):
        reasons = [f"{row['record']}  {row['reason']}" for row in rows]
        raise InputError(f"no recording could be scored\n{list_problems(reasons)}")
