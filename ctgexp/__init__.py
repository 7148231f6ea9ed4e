"""Train and honestly evaluate fetal hypoxia detectors on cardiotocography (CTG).

The names in `__all__` are the public Python interface. They load on first use, so that importing
the package, and `ctgexp --help`, stay instant.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ctgexp._moved import FormerPaths

if TYPE_CHECKING:
    from ctgexp.api.agreement import agreement
    from ctgexp.api.benchmarking import benchmark
    from ctgexp.api.data import features, folds, load_cohort
    from ctgexp.api.evaluation import compare, evaluate, evaluate_predictions, run
    from ctgexp.api.exporting import export
    from ctgexp.api.finished_runs import blend, timeline
    from ctgexp.api.parameters import parameters
    from ctgexp.api.pretraining import pretrain
    from ctgexp.api.probing import probe
    from ctgexp.api.recalibration import recalibrate, validate
    from ctgexp.api.recordings import encode, load_model, read
    from ctgexp.api.viewing import view
    from ctgexp.data.record import Record
    from ctgexp.errors import InputError
    from ctgexp.evaluation.stats.sample_size import sample_size

sys.meta_path.insert(0, FormerPaths())

__version__ = "0.2.0"
_MODULES = {
    "api.data": ("features", "folds", "load_cohort"),
    "api.evaluation": ("compare", "evaluate", "evaluate_predictions", "run"),
    "api.exporting": ("export",),
    "api.finished_runs": ("blend", "timeline"),
    "api.pretraining": ("pretrain",),
    "api.recordings": ("encode", "load_model", "read"),
    "api.benchmarking": ("benchmark",),
    "api.agreement": ("agreement",),
    "api.parameters": ("parameters",),
    "api.probing": ("probe",),
    "api.recalibration": ("recalibrate", "validate"),
    "api.viewing": ("view",),
    "evaluation.stats.sample_size": ("sample_size",),
    "data.record": ("Record",),
    "errors": ("InputError",),
}
__all__ = sorted(name for names in _MODULES.values() for name in names)


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"ctgexp.{module}"), name)
    raise AttributeError(f"module 'ctgexp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
