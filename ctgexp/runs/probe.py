"""Probing a saved model. Nothing is tracked: the same model, records and seed give the same figures."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ctgexp.analysis.probes.calm import RULE, CalmHour, calm_hours
from ctgexp.analysis.probes.catalogue import PROBES
from ctgexp.analysis.probes.measures import SCORE_COLUMNS, Probing, measure
from ctgexp.config.build import build
from ctgexp.config.compose import compose_config
from ctgexp.config.overrides import group_of, key_of
from ctgexp.data.cohort import Cohort, Entry
from ctgexp.data.fields import number
from ctgexp.data.gate import admit
from ctgexp.data.record import Record
from ctgexp.data.targets import Target, refuse_no_fields
from ctgexp.encoders.pipeline import Pipeline
from ctgexp.errors import InputError, UnusableRecord
from ctgexp.inference.ensemble import Ensemble, Fold, require_model
from ctgexp.inference.held_out import HeldOut
from ctgexp.inference.intended_use import use_notices
from ctgexp.inference.over_time import Inputs, inputs_over_time
from ctgexp.inference.trust import refuse_foreign_code
from ctgexp.learners.base import decide
from ctgexp.runs.stored import StoredRun, split_arguments
from ctgexp.system.interrupts import guarded
from ctgexp.system.parallel import parallel_map, sharing_workers
from ctgexp.system.storage import FORMAT
from ctgexp.tracking.finished import read_run
from ctgexp.tracking.locate import RunFolder, locate
from ctgexp.types import Notice

_LOWEST_PH = 7.15  # whatever the target: a birth at 7.06 is no example of a normal outcome
_SEARCHED = 20  # recordings for each that is wanted, so that a large cohort is not read whole
_FEW = 20


@dataclass(frozen=True)
class _Host:
    """A calm recording, cut at the end of its calm hour, and the fold model that is to score it."""

    record: Record
    fold: Fold | None
    seen: bool  # every fold model was trained on it


@guarded()
@sharing_workers()
def run_probe(
    arguments: Sequence[str | Path],
    *,
    records: int,
    seed: int,
    trust_code: bool = False,
    dataset: Any = None,
) -> Probing:
    """Run the command on `arguments`: a run and overrides. `dataset` is a node that replaces its own."""
    if not (isinstance(records, int) and isinstance(seed, int) and records >= 1 and seed >= 0):
        raise InputError(f"{records} records and seed {seed}: give whole numbers, from 1 and from 0.")
    reference, overrides = _split(arguments)
    found = locate(reference)
    with found.artifact("") as folder, found.artifact("model") as model:
        require_model(model, found.name)
        ensemble = Ensemble(model, trust_code=trust_code)
        held_out, manifest = HeldOut(ensemble, model), ensemble.manifest
        if not trust_code:
            refuse_foreign_code({"target": manifest.config["target"]}, model)
        run = None
        if (folder / "summary.json").is_file():
            run = StoredRun.of(read_run(RunFolder(folder)), folder, trust_code)
        target = run.build("target") if run else build(manifest.config["target"], "target")
        whole = admit(run.dataset(overrides, dataset)[1] if run else _other_dataset(overrides, dataset))
    if run and whole.fingerprint != run.summary["provenance"]["fingerprint.data"]:
        run = None  # its design and its folds are those of other records
    cohort = run.designed(whole) if run else whole
    normal = _normal_entries(cohort, target, run)
    hosts = _choose_hosts(ensemble, cohort, normal, records, _Folds(ensemble, held_out, whole, run))

    scores = pd.DataFrame(_score(ensemble, hosts, seed), columns=SCORE_COLUMNS)
    notices = [*ensemble.notices, *_notices(ensemble, cohort, hosts)]
    content = {
        "format": FORMAT,
        "run_id": run.id if run else manifest.run_id,
        "name": run.name if run else manifest.name,
        "target": manifest.target,
        "dataset": cohort.name,
        "seed": seed,
        "records": len(hosts),
        "normal_records": len(normal),
        "run_false_positive_rate": _false_positive_rate(run),
        "notices": {notice.tag: notice.text for notice in notices},
        "probes": list(measure(scores)),
    }
    return Probing(content, scores, {host.record.id: host.record for host in hosts})


def _split(arguments: Sequence[str | Path]) -> tuple[str | Path, list[str]]:
    references, overrides = split_arguments(arguments)
    if len(references) != 1:
        raise InputError(f"name one run, as in `ctgexp probe latest`, and not {len(references)}.")
    if others := [text for text in overrides if group_of(text) != "dataset"]:
        raise InputError(f"{others[0]}: a saved model is probed as it is. Only dataset can be set.")
    return references[0], overrides


def _other_dataset(overrides: Sequence[str], node: Any) -> Any:
    if node is None and "dataset" not in map(key_of, overrides):
        raise InputError(
            "this model came without its run, so its records are not known. Name some with outcomes, as in "
            "dataset=ctu_uhb, or dataset=folder dataset.path=DIR."
        )
    return build(compose_config(overrides)["dataset"] if node is None else node, "dataset")


def _normal_entries(cohort: Cohort, target: Target, run: StoredRun | None) -> list[Entry]:
    """Find the records with a normal outcome: of a run's own, only those that it tested."""
    refuse_no_fields(cohort.entries)
    tested = set(run.predictions["record"]) if run else None
    normal = [
        entry
        for entry in cohort.entries
        if (tested is None or entry.id in tested)
        and target.label(entry.meta) == 0
        and not number(entry.meta, "pH") < _LOWEST_PH
    ]
    if not normal:
        raise InputError(
            f"no record of {cohort.name} is known to have a normal outcome for {target.description}. Name "
            "other records with dataset=, or give these their outcomes."
        )
    return normal


class _Folds:
    """Which fold model never saw a record: as its run says, or else as the model itself does."""

    def __init__(self, ensemble: Ensemble, held_out: HeldOut, whole: Cohort, run: StoredRun | None) -> None:
        self._ensemble, self._held_out, self._read = ensemble, held_out, whole.read
        self._tested: Mapping[str, int] = {}
        if run and run.kind in ("training", "blend") and not (run.is_external or run.summary["leaky"]):
            first = run.predictions[run.predictions["repeat"] == 0]
            self._tested = dict(zip(first["record"], first["fold"], strict=True))

    def host(self, calm: Record) -> _Host:
        if calm.id in self._tested:
            return _Host(calm, (0, self._tested[calm.id]), seen=False)
        record = self._read(calm.id)
        fold = self._held_out.fold_of(record)
        return _Host(calm, fold, fold is None and self._ensemble.in_training(Entry.of(record)))


def _choose_hosts(
    ensemble: Ensemble, cohort: Cohort, normal: Sequence[Entry], wanted: int, folds: _Folds
) -> list[_Host]:
    """Take the calmest recordings that the model can score. Those that it saw serve only if all are such."""
    names = [entry.id for entry in normal[:: max(1, len(normal) // (_SEARCHED * wanted))]]
    hours = parallel_map(partial(_read_calm_hours, cohort.read), names, "Finding calm hours")
    calm = sorted((found, name) for name, found in zip(names, hours, strict=True) if found)
    unseen: list[_Host] = []
    seen: list[_Host] = []
    reasons: list[str] = []
    for found, name in calm:
        try:
            host = folds.host(_first_usable(ensemble.pipelines, cohort.read(name), found))
        except UnusableRecord as reason:
            reasons.append(f" The model cannot score the calm part of {name} ({reason}).")
            continue
        if len(hosts := seen if host.seen else unseen) < wanted:
            hosts.append(host)
        if len(unseen) == wanted:
            break
    if not (unseen or seen):
        raise InputError(
            f"none of the {len(names):,} recordings of {cohort.name} with a normal outcome can serve. {RULE}"
            f"{''.join(islice(reasons, 1))} Name other records with dataset=."
        )
    return unseen or seen


def _read_calm_hours(read: Callable[[str], Record], name: str) -> list[CalmHour]:
    return calm_hours(read(name))


def _first_usable(pipelines: Sequence[Pipeline], record: Record, hours: Sequence[CalmHour]) -> Record:
    """Cut a record after the calmest hour that leaves enough for the model's windows."""
    for hour in hours:
        cut = record.cut(slice(hour.end))
        try:
            for pipeline in pipelines:
                pipeline.windows(cut)
            break
        except UnusableRecord:
            if hour is hours[-1]:
                raise
    return cut


def _encode(pipelines: Sequence[Pipeline], seed: int, record: Record) -> dict[str, Inputs]:
    """Encode a record under each probe that it can hold, and untouched under the name ''."""
    changed = {"": record} | {probe.name: probe.apply(record, seed) for probe in PROBES}
    return {
        name: next(inputs_over_time(pipelines, each, [0]))
        for name, each in changed.items()
        if each is not None
    }


def _score(ensemble: Ensemble, hosts: Sequence[_Host], seed: int) -> Iterator[tuple[Any, ...]]:
    """Yield rows of SCORE_COLUMNS."""
    records = [host.record for host in hosts]
    encoded = parallel_map(partial(_encode, ensemble.pipelines, seed), records, "Probing")
    for host, inputs in zip(hosts, encoded, strict=True):
        by_class = ensemble.score(list(inputs.values()), host.fold)
        scores = by_class[:, 1:].sum(axis=1)
        adverse = decide(np.nan_to_num(by_class), ensemble.cutoffs_of(host.fold)) > 0
        for name, score, called in islice(zip(inputs, scores, adverse, strict=True), 1, None):
            yield name, host.record.id, scores[0], score if scores[0] >= 0 else np.nan, adverse[0], called


def _false_positive_rate(run: StoredRun | None) -> float | None:
    specificity = run.metrics.get("specificity") if run else None
    return None if specificity is None else 1 - specificity


def _notices(ensemble: Ensemble, cohort: Cohort, hosts: Sequence[_Host]) -> Iterator[Notice]:
    if cohort.simulated:
        yield Notice("simulated_records", "The calm recordings are SIMULATED. Name real ones with dataset=.")
    if hosts[0].seen:
        text = "Every fold model was trained on these recordings, and may recall their normal outcomes."
        yield Notice("seen", f"{text} Name others with dataset=.")
    if len(hosts) < _FEW:
        yield Notice("few", f"Only {len(hosts)} calm recordings were probed, so the shares are rough.")
    if skipped := min(pipeline.window.end_minutes for pipeline in ensemble.pipelines):
        text = f"This model does not see the last {skipped:g} minutes, where the patterns end."
        yield Notice("earlier_window", text)
    yield from use_notices([host.record.meta for host in hosts], ensemble.manifest.trained_on)
