"""Telling files, folders and runs apart, and opening each as a source."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ctgexp.data.folder import Folder
from ctgexp.data.readers import SUFFIXES
from ctgexp.data.readers.options import OPTION_NAMES, ReadOptions
from ctgexp.data.record import Record
from ctgexp.errors import InputError, SettingError
from ctgexp.system.imports import collector_paused
from ctgexp.viewer.files import Files, wfdb_header
from ctgexp.viewer.source import Records, Source


@contextmanager
def open_sources(
    given: Sequence[str | Path | Record | Source],
    options: ReadOptions,
    *,
    outcomes: Path | None = None,
    trust_code: bool = False,
    dataset: Any = None,
) -> Iterator[list[Source]]:
    """Open records, files, folders and runs for the length of the block. Overrides apply to the runs."""
    if not given:
        raise InputError("name what to view: files, a folder or a run.")
    if outcomes and not outcomes.is_file():
        raise InputError(f"{options.spell('outcomes', str(outcomes))}: there is no such file.")
    records = [each for each in given if isinstance(each, Record)]
    sources: list[Source] = [Records.of(records)] if records else []
    sources += [each for each in given if isinstance(each, Source)]
    files, others = [], []
    for each in dict.fromkeys(each for each in given if isinstance(each, str | Path)):
        path = Path(each).expanduser()
        if path.is_dir() and not _is_run(path):
            sources.append(_folder(path, outcomes, options))
        elif path.is_file() or wfdb_header(path):
            files.append(path)
        else:
            others.append(each)
    if files:
        table = outcomes or next((file for file in files if file.stem.lower() == "outcomes"), None)
        recordings = [file for file in files if not (table and file.resolve() == table.resolve())]
        sources.append(Files.of_paths(recordings or files, table if recordings else None, options))
    with ExitStack() as stack:
        if others:
            with collector_paused():  # this is where scikit-learn and MLflow are imported
                sources += _runs(stack, others, trust_code, dataset)
        yield sources


def _is_run(folder: Path) -> bool:
    results = all((folder / name).is_file() for name in ("summary.json", "predictions.csv"))
    return results or (folder / "model.json").is_file() or (folder / "model" / "model.json").is_file()


def _folder(path: Path, outcomes: Path | None, options: ReadOptions) -> Files:
    """List the recordings in a folder; in its subfolders, if it has none of its own."""
    settings = {name: getattr(options, name) for name in OPTION_NAMES}
    settings |= {"path": str(path), "outcomes": outcomes and str(outcomes)}
    try:
        try:
            return Files.of_folder(Folder(**settings), options)
        except SettingError:
            return Files.of_folder(Folder(**settings, subfolders=True), options)
    except SettingError as error:
        problem = error.problem.replace("dataset.outcomes=FILE", options.spell("outcomes", "FILE"))
        raise InputError(f"{path}: {problem}") from None


def _runs(stack: ExitStack, arguments: Sequence[str | Path], trust_code: bool, dataset: Any) -> list[Source]:
    """Open runs; or, where there are only overrides, the data set that they name."""
    from ctgexp.config.build import build
    from ctgexp.config.compose import compose_config
    from ctgexp.config.overrides import group_of
    from ctgexp.runs.stored import split_arguments, stored_runs
    from ctgexp.viewer.datasets import dataset_source
    from ctgexp.viewer.runs import Run

    references, overrides = split_arguments(arguments)
    for text in overrides:
        if group_of(text) != "dataset":
            raise InputError(f"{text}: only dataset can be set, to view one or to find a run's records.")
    if not references:
        return [dataset_source(build(compose_config(overrides)["dataset"], "dataset"))]
    for reference in references:
        if Path(reference).suffix.lower() in SUFFIXES and not Path(reference).expanduser().exists():
            raise InputError(f"{reference}: there is no such file.")
    try:
        runs = stack.enter_context(stored_runs(references, trust_code=trust_code))
    except InputError as error:
        if absent := [str(each) for each in references if not Path(each).expanduser().exists()]:
            raise InputError(f"there is no file or folder {' or '.join(absent)}, and {error}") from None
        raise
    return [Run(run, overrides, dataset) for run in {run.id: run for run in runs}.values()]
