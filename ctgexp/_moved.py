"""The paths at which earlier releases had their modules. Users' programs and stored configs name them."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Former package, present package, and the modules that moved between them. Entries are never removed.
_MOVES = [
    ("data.readers", "data.readers.formats", "arrays edf fhrma matlab nested wfdb_files wfdb_header"),
    ("data.readers", "data.readers.tables", "cells plain_numbers signal_table stray_rows table_columns"),
    ("data.readers", "data.readers.tables", "thousands timing workbooks"),
    ("data.readers", "data.readers.record_tables", "field_table record_ids record_rows score_table"),
    ("signal", "signal.false_signal", "unet"),
    ("signal", "interpretation", "baseline contractions decelerations excursions figo jsog mantel"),
    ("signal", "interpretation", "measures morphology occupancy review sinusoid"),
    ("learners", "learners.neural", "classifier classifier_module classifier_statistics frozen hardware"),
    ("learners", "learners.neural", "pretraining timm_classifier trainer transfer"),
    ("learners", "learners.tabular", "array_files array_models estimator_files estimators importance"),
    ("learners", "learners.tabular", "own_estimator ph_ensemble"),
    ("evaluation", "evaluation.stats", "calibration curves metrics paired"),
    ("evaluation", "analysis", "blending comparison explanation finished population seeds subgroups"),
    ("evaluation", "analysis", "timeline timeline_controls"),
]
MODULES = {
    **{
        f"ctgexp.{was}.{name}": f"ctgexp.{now}.{name}" for was, now, names in _MOVES for name in names.split()
    },
    "ctgexp.evaluation.quality": "ctgexp.learners.gan.quality",
    "ctgexp.evaluation.parts": "ctgexp.analysis.anomaly_over_time",
    "ctgexp.evaluation.task": "ctgexp.evaluation.testbed",
    "ctgexp.learners.gan.search": "ctgexp.learners.gan.latent_search",
    "ctgexp.learners.trace": "ctgexp.tools",
    "ctgexp.learners.training": "ctgexp.learners.neural.loop",
    "ctgexp.report.search": "ctgexp.report.search_report",
    "ctgexp.signal.false_signal_inputs": "ctgexp.signal.false_signal.inputs",
}


class FormerPaths:
    """An import hook that answers a former path with the module itself, so its classes exist only once."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in MODULES:
            return None
        return ModuleSpec(name, self, is_package=MODULES[name].count(".") == 1)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MODULES[module.__name__])
