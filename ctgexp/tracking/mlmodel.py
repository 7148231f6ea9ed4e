"""The two files that make a model's folder an MLflow model. They name a loader, and hold no code."""

from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path

from mlflow.models import Model, ModelSignature
from mlflow.pyfunc import add_to_model
from mlflow.types.schema import AnyType, Array, ColSpec, Schema

import ctgexp
from ctgexp.errors import InputError
from ctgexp.system.storage import write_text

_LOADER = "ctgexp.model.serving"
_TYPES = {"object": "string", "float64": "double", "Int64": "long", "bool": "boolean"}
_FOR_WARNINGS = ("antepartum", "gestational_weeks")  # any model reads these, to tell what it is not meant for
_LIBRARIES = ("mlflow", "numpy", "scikit-learn", "scipy", "skops", "timm", "torch")  # that a score rests on
_INSTALL = """\
# Saved by ctgexp {version}; any later release loads it too. pip cannot fetch ctgexp by its name, so
# install it from its source folder or wheel, together with the versions below:
#     pip install PATH/TO/ctgexp -r requirements.txt
"""


def write_mlmodel(folder: Path, run_id: str, fields: Sequence[str], outputs: Mapping[str, str]) -> None:
    """Write MLflow's files. `fields` are the clinical inputs, and `outputs` the answer's typed columns."""
    # The loader checks the signals. Given stricter types, MLflow would refuse a trace of whole numbers,
    # which many monitors write, and a request in which only some rows have contractions.
    inputs = [
        ColSpec(Array(AnyType()), "fhr"),
        *(ColSpec("double", name) for name in fields),
        ColSpec(AnyType(), "uc", required=False),
        ColSpec(AnyType(), "mhr", required=False),
        ColSpec("double", "fs", required=False),
        ColSpec("string", "record", required=False),
        *(ColSpec(AnyType(), name, required=False) for name in _FOR_WARNINGS if name not in fields),
    ]
    answer = [
        ColSpec(_TYPES[kind], name, required=kind in ("object", "bool")) for name, kind in outputs.items()
    ]
    model = Model(
        artifact_path="model", run_id=run_id, signature=ModelSignature(Schema(inputs), Schema(answer))
    )
    add_to_model(model, _LOADER)
    model.save(folder / "MLmodel")
    pins = (f"{name}=={version(name).partition('+')[0]}\n" for name in _LIBRARIES)  # without +cpu or +cu130
    write_text(folder / "requirements.txt", _INSTALL.format(version=ctgexp.__version__) + "".join(pins))


def input_fields(folder: Path) -> list[str]:
    """The clinical inputs of a saved model, without building anything that it names."""
    try:
        inputs = Model.load(folder / "MLmodel").signature.inputs
    except Exception as error:  # MLflow and YAML each refuse a damaged file in their own way
        raise InputError(f"{folder / 'MLmodel'} is missing or damaged. Restore it from a copy.") from error
    return [name for name in inputs.required_input_names() if name != "fhr"]
