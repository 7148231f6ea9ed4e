"""Writing a model folder that can leave this machine: it holds none of its paths, and no patient's id."""

import re
import shutil
from collections.abc import Sequence, Set
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ctgexp.config.build import targets_in
from ctgexp.config.live import unbuildable
from ctgexp.config.setup import MODEL_KEYS
from ctgexp.data.fields import may_name_patients
from ctgexp.data.spelling import title_key
from ctgexp.encoders.ranges import widest
from ctgexp.evaluation.caveats import FEW_CASES
from ctgexp.evaluation.external import ExternalTestbed
from ctgexp.evaluation.recalibration import Recalibrated
from ctgexp.evaluation.result import Result
from ctgexp.evaluation.testbed import Testbed
from ctgexp.inference.intended_use import usual_kinds
from ctgexp.inference.manifest import (
    LATER_REPEATS,
    RECALIBRATED_FORMAT,
    Manifest,
    Recalibration,
    TrainingData,
    member_folder,
    part_folder,
)
from ctgexp.inference.origin import training_data
from ctgexp.inference.own_files import pack_files, without_paths
from ctgexp.inference.scoring import column_types
from ctgexp.learners.base import FROZEN_TAG, NOT_PROBABILITIES, NOT_SAVED, Learner, not_saved
from ctgexp.learners.seen import Seen
from ctgexp.system.storage import copy_files
from ctgexp.types import Notice

if TYPE_CHECKING:  # scoring a folder needs neither Matplotlib nor MLflow
    from ctgexp.report.content import RunInfo

_FOLDERS = re.compile(r"(?<![\w:/.])(?:~?/|[A-Za-z]:\\)(?:[^\s/\\]+[/\\])+")
_BY_ID = "a condition on the ids of records or patients"
_CURED = (NOT_PROBABILITIES, "training_filter", "undersampled")  # by a recalibration
_WORDING = {
    "simulated": "This model was trained on SIMULATED DATA: its scores say nothing about real births.",
    "leaky": "RECORDS LEAK in this model's run: the metrics of that run say nothing about new births.",
    "shuffled": "This model is a control, trained on shuffled outcomes: its scores mean nothing.",
    "cut": "This model was trained on recordings that were cut early, as at the second stage.",
    "selected_after_birth": "This model learned from births chosen by what is known only afterwards.",
    "training_filter": "Some births were left out of this model's training, which can shift its calibration.",
    "undersampled": "This model learned from classes that were balanced by undersampling, so its scores "
    "overstate the risk.",
    "not_pretrained": "This model was NOT PRETRAINED, because the weights could not be had.",
}


def save_model(folder: Path, run: "RunInfo", learner: Learner) -> list[Notice]:
    """Save the fold models, if that can be done. Returns what the run must say about it."""
    from ctgexp.tracking.mlmodel import write_mlmodel

    testbed = run.result.testbed
    members = [fold for fold in run.result.folds if fold.split.repeat == 0]
    if any(notice.tag == NOT_SAVED for notice in run.result.notices):
        return []
    config = {key: run.config[key] for key in (*MODEL_KEYS, "target")}
    config["model"] = learner.saved_settings(config["model"], [fold.model for fold in run.result.folds])
    if names := unbuildable(config):
        cure = "A class or function at the top level of a module, with plain settings, can be saved"
        return [not_saved(f"only pickle could store {', '.join(dict.fromkeys(names))}. {cure}")]
    for fold in run.result.folds:
        place = member_folder(folder, fold.split.fold, fold.split.repeat)
        shutil.copytree(fold.model, place, dirs_exist_ok=True)
    fitted = np.unique(np.concatenate([testbed.sides(fold.split)[0].records for fold in members]))
    seen = Seen.of((testbed.outcomes.entries[position] for position in fitted), outcomes=True)
    seen.write(folder)
    digests = seen.signals
    to_train = {key: config[key] for key in ("model", "target")}
    to_score, notices = pack_files({key: config[key] for key in config if key not in to_train}, folder)
    manifest = Manifest(
        run_id=run.id,
        name=run.name,
        target=testbed.target.description,
        classes=testbed.outcomes.classes,
        notices=_notices(run.result),
        members=len(members),
        repeats=testbed.repeats,
        config=to_score | without_paths(to_train),
        training_digests=sorted(digests),
        held_out=_held_out(testbed, digests),
        ranges=widest(testbed.ranges[position] for position in fitted),
        trained_on=usual_kinds([testbed.outcomes.entries[position].meta for position in fitted]),
        training=_described(testbed, fitted.tolist()),
    )
    manifest.write(folder)
    write_mlmodel(folder, run.id, testbed.pipeline.fields, column_types(len(testbed.outcomes.classes)))
    if names := [name for name in dict.fromkeys(targets_in(config)) if name.startswith("__main__.")]:
        text = f"The saved model needs {', '.join(names)}, from a notebook or script. Run that definition"
        notices.append(
            Notice("own_code", f"{text} before loading it with trust_code=True, or move it into a module.")
        )
    return notices


def save_blend(folder: Path, run: "RunInfo", models: Sequence[Path]) -> None:
    """A model whose parts are copies of `models`."""
    from ctgexp.tracking.mlmodel import input_fields, write_mlmodel

    testbed, parts = run.result.testbed, [Manifest.read(model) for model in models]
    for number, model in enumerate(models):
        copy_files(model, part_folder(folder, number))
    digests = {digest for part in parts for digest in part.training_digests}
    manifest = Manifest(
        run_id=run.id,
        name=run.name,
        target=parts[0].target,
        classes=parts[0].classes,
        notices={tag: text for part in reversed(parts) for tag, text in part.notices.items()},
        members=parts[0].members,
        repeats=min(part.repeats for part in parts),
        parts=len(parts),
        config={"target": parts[0].config["target"]},
        training_digests=sorted(digests),
        trained_on=sorted(set.intersection(*(set(part.trained_on) for part in parts))),
        training=_of_all([training_data(model) for model in models], len(digests)),
    )
    if not isinstance(testbed, ExternalTestbed):  # whose one split is not the folds of the parts
        # A recalibrated part may have been trained on a record that its own folds test.
        unfit = {d for p in parts if p.recalibration for d in p.training_digests if d not in p.held_out}
        cutoffs = np.reshape(
            [fold.cutoffs for fold in run.result.folds], (-1, manifest.members, len(manifest.classes))
        )
        manifest = manifest.model_copy(
            update={"held_out": _held_out(testbed, digests - unfit), "cutoffs": cutoffs.tolist()}
        )
    manifest.write(folder)
    fields = sorted({name for model in models for name in input_fields(model)})
    write_mlmodel(folder, run.id, fields, column_types(len(manifest.classes)))


def save_recalibrated(folder: Path, run: "RunInfo", source: Path, found: Recalibrated) -> None:
    """Save a model whose one part is a copy of `source`, with the correction of its scores."""
    from ctgexp.tracking.mlmodel import input_fields, write_mlmodel

    testbed, inner = run.result.testbed, Manifest.read(source)
    copy_model(source, part_folder(folder, 0))
    entries, untrained = testbed.outcomes.entries, testbed.cohort.untrained
    fitted = [
        position for position in testbed.samples.records.tolist() if entries[position].id not in untrained
    ]
    seen = Seen.of((entries[position] for position in fitted), outcomes=True)
    seen.write(folder)
    rows = run.result.predictions
    known = set(rows.loc[rows["in_training"], "record"])  # to the model inside, and so to every fold
    new = {entries[position].digest for position in fitted if entries[position].id not in known}
    own = {tag: text for tag, text in _notices(run.result).items() if not tag.startswith("model_")}
    Manifest(
        format=RECALIBRATED_FORMAT,
        run_id=run.id,
        name=run.name,
        target=testbed.target.description,
        classes=testbed.outcomes.classes,
        notices={tag: text for tag, text in inner.notices.items() if tag not in _CURED} | own,
        members=len(found.by_fold[0]),
        repeats=len(found.by_fold),
        parts=1,
        config=without_paths({"target": run.config["target"]}),
        training_digests=sorted(seen.signals.union(inner.training_digests)),
        held_out=_held_out(testbed, new),
        trained_on=inner.trained_on,
        training=training_data(source),
        recalibration=Recalibration(
            final=found.final, by_fold=found.by_fold, data=_described(testbed, fitted)
        ),
    ).write(folder)
    write_mlmodel(folder, run.id, input_fields(source), column_types(2))


def copy_model(source: Path, folder: Path) -> None:
    """Copy what scoring new records needs."""
    ignored = shutil.ignore_patterns(LATER_REPEATS)
    shutil.copytree(source, folder, ignore=ignored, copy_function=shutil.copyfile)


def _described(testbed: Testbed, positions: Sequence[int]) -> TrainingData:
    cohort, outcomes = testbed.cohort, testbed.outcomes
    return TrainingData(
        dataset=cohort.name,
        target=testbed.target.description,
        records=len(positions),
        positives=int(np.count_nonzero(outcomes.labels[list(positions)])),
        patients=len({outcomes.entries[position].patient for position in positions}),
        protocol=testbed.protocol.description,
        design={key: _BY_ID if _names_ids(text) else text for key, text in cohort.design.items()},
        simulated=cohort.simulated,
        citations=list(cohort.citations),
    )


def _names_ids(condition: str) -> bool:
    titles = [quoted or word for quoted, word in re.findall(r"`([^`]*)`|(\w+)", condition)]
    return any(title_key(title) == "record" or may_name_patients(title) for title in titles)


def _of_all(parts: Sequence[TrainingData], records: int) -> TrainingData:
    """Describe the training data of a blend: that of the part which holds all of it, if one does."""
    names = [part.dataset for part in parts]
    return next((part for part in parts if part.records >= records), None) or TrainingData(
        dataset=None if None in names else " and ".join(dict.fromkeys(map(str, names))),
        target=parts[0].target,
        records=records,
        simulated=any(part.simulated for part in parts),
        citations=list(dict.fromkeys(each for part in parts for each in part.citations)),
    )


def _held_out(testbed: Testbed, digests: Set[str]) -> dict[str, int]:
    """Map each digest to the fold that tested it, sorted so that the order says nothing of the ids."""
    splits = [] if testbed.protocol.leaky else [split for split in testbed.splits if split.repeat == 0]
    folds = {
        testbed.outcomes.entries[position].digest: split.fold for split in splits for position in split.test
    }
    return {digest: folds[digest] for digest in sorted(digests) if digest in folds}


def _notices(result: Result) -> dict[str, str]:
    """The run's notices, worded for whoever uses the model. Those about the data may name records."""
    texts = {}
    for notice in result.notices:
        if notice.tag in _WORDING:
            texts[notice.tag] = _WORDING[notice.tag]
        elif notice in result.testbed.cohort.notices:
            texts[notice.tag] = f"This model's data had a warning ({notice.tag}): see the report of its run."
        elif notice.tag not in (FROZEN_TAG, FEW_CASES):
            texts[notice.tag] = f"From this model's run: {_FOLDERS.sub('', notice.text)}"
    return texts
