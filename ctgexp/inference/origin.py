"""What a saved model was made from, for the methods of a run that uses it."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from ctgexp.errors import InputError
from ctgexp.inference.manifest import Manifest, TrainingData, part_folder
from ctgexp.system.storage import read_versioned


def origin(folder: Path) -> dict[str, Any]:
    """Describe a model's `training` data, and its `recalibrations` from the first to the last."""
    manifest = Manifest.read(folder)
    if recalibration := manifest.recalibration:
        inner = origin(part_folder(folder, 0))
        own = vars(recalibration.final) | {"name": manifest.name, "data": recalibration.data.model_dump()}
        training = inner["training"] | training_data(folder).model_dump()
        return {"training": training, "recalibrations": [*inner["recalibrations"], own]}
    training = training_data(folder).model_dump()
    return {"training": training | {"name": manifest.name, "parts": manifest.parts}, "recalibrations": []}


def training_data(folder: Path) -> TrainingData:
    """Say what a model was trained on. For one from release 0.1.0, the summary beside it tells."""
    manifest = Manifest.read(folder)
    if manifest.training:
        return manifest.training
    known = {"target": manifest.target, "records": len(manifest.training_digests)}
    with suppress(InputError, KeyError, ValueError):
        summary = read_versioned(folder.absolute().parent / "summary.json")
        if summary["run_id"] == manifest.run_id:
            known |= {key: summary[key] for key in ("dataset", "protocol")}
            if summary["n_records"] == known["records"]:  # a holdout trains on fewer
                known["positives"] = summary["n_positive"]
    return TrainingData.model_validate(known | {"simulated": "simulated" in manifest.notices})


def trained_settings(folder: Path) -> dict[str, Any]:
    """Give the settings of the trained model, inside any recalibrations. A blend has none."""
    manifest = Manifest.read(folder)
    if manifest.recalibration:
        return trained_settings(part_folder(folder, 0))
    return {key: value for key, value in manifest.config.items() if key != "target"}
