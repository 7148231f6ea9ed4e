"""`model.json`: all that a model folder says of itself. It holds no id, outcome or signal of any record."""

from pathlib import Path
from typing import Annotated, Any

from annotated_types import MinLen
from pydantic import BaseModel, NonNegativeInt, ValidationError, ValidationInfo, field_validator

from ctgexp.config.setup import MODEL_KEYS
from ctgexp.config.upgrade import with_current_names
from ctgexp.errors import InputError
from ctgexp.evaluation.stats.correction import Correction
from ctgexp.learners.base import NOT_PROBABILITIES
from ctgexp.learners.seen import SEEN, Seen
from ctgexp.system.storage import FORMAT, read_versioned, write_json
from ctgexp.types import Count

MANIFEST = "model.json"
LATER_REPEATS = "later-repeats"
RECALIBRATED_FORMAT = 2  # release 0.1.0 would ignore a recalibration, so it must refuse such a model

Fold = tuple[int, int]  # repeat, fold


class TrainingData(BaseModel, frozen=True):
    """The records that something was fitted on, in numbers. None is unknown."""

    dataset: str | None = None
    target: str
    records: NonNegativeInt
    positives: NonNegativeInt | None = None
    patients: NonNegativeInt | None = None
    protocol: str | None = None
    design: dict[str, str] = {}  # the settings of `cohort` that chose or cut them
    simulated: bool = False
    citations: list[str] = []


class Recalibration(BaseModel, frozen=True, allow_inf_nan=False):
    """The correction of the scores of the model in part-0."""

    final: Correction
    by_fold: list[list[Correction]]  # [repeat][fold], each fitted without that fold
    data: TrainingData

    def of(self, fold: Fold | None) -> Correction:
        return self.by_fold[fold[0]][fold[1]] if fold else self.final


class Manifest(BaseModel, frozen=True):
    format: int = FORMAT
    run_id: str
    name: str
    target: str
    classes: Annotated[tuple[str, ...], MinLen(2)]
    notices: dict[str, str]  # tag -> text
    members: Count  # in the folders fold-0, fold-1, ...
    repeats: Count = 1  # whose fold models were saved. Only a timeline needs more than the first
    parts: NonNegativeInt = (
        0  # of a blend or a recalibration: whole models, in the folders part-0, part-1, ...
    )
    config: dict[str, Any]  # the target, and unless it has parts MODEL_KEYS
    training_digests: list[str]  # of the signals that any member was fitted on
    held_out: dict[str, NonNegativeInt] = {}  # such a digest -> the member that was tested on it
    cutoffs: list[list[list[float]]] = []  # of a blend: (repeats, folds, classes)
    ranges: dict[str, tuple[float, float]] = {}  # the lowest and highest of each measure in training
    trained_on: list[str] = []  # antepartum or preterm, if most training records were
    training: TrainingData | None = None  # release 0.1.0 did not store it
    recalibration: Recalibration | None = None

    @field_validator("config")
    @classmethod
    def _is_whole(cls, config: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        needed = () if info.data.get("parts") else MODEL_KEYS
        if missing := [key for key in (*needed, "target") if key not in config]:
            raise ValueError(f"it lacks {', '.join(missing)}")
        return with_current_names(config)

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        try:
            manifest = cls.model_validate(read_versioned(folder / MANIFEST, RECALIBRATED_FORMAT))
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(
                f"{folder / MANIFEST} is damaged ({first['loc'][0]}: {first['msg']}). Restore it from a copy."
            ) from None
        if manifest.format == RECALIBRATED_FORMAT and not (manifest.recalibration and manifest.parts == 1):
            raise InputError(
                f"{folder / MANIFEST} has format {manifest.format}, but no recalibration. Restore it from a "
                "copy. If a later release wrote it, upgrade ctgexp."
            )
        if str(manifest.config.get("model", {}).get("_target_")).endswith(".AnoGan"):  # 0.1.0 did not say so
            manifest.notices.setdefault(NOT_PROBABILITIES, "A GAN's scores are no probabilities.")
        return manifest

    def write(self, folder: Path) -> None:
        write_json(folder / MANIFEST, self.model_dump())


def fitted_on(folder: Path, manifest: Manifest) -> Seen:
    """Read which recordings a model was fitted on. One of release 0.1.0 knows only exact copies."""
    digests = frozenset(manifest.training_digests)
    seen = Seen(digests, digests, Seen.read(folder).sketches if (folder / SEEN).is_file() else {})
    for inner in (part_folder(folder, number) for number in range(manifest.parts)):
        seen |= fitted_on(inner, Manifest.read(inner))
    return seen


def member_folder(folder: Path, number: int, repeat: int = 0) -> Path:
    return folder / (f"{LATER_REPEATS}/repeat-{repeat}-fold-{number}" if repeat else f"fold-{number}")


def part_folder(folder: Path, number: int) -> Path:
    return folder / f"part-{number}"
