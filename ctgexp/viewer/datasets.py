"""A data set as a source. Only one of an unknown class is loaded whole before its first trace is shown."""

from collections.abc import Sequence
from typing import Any

from ctgexp.data.ctu_uhb import Auto, CtuUhb
from ctgexp.data.folder import Folder
from ctgexp.data.gate import admit
from ctgexp.data.jnu_ctg import JnuCtg
from ctgexp.data.readers.options import DEFAULTS, OPTION_NAMES, ReadOptions
from ctgexp.data.simulated import Simulated
from ctgexp.viewer.files import Files
from ctgexp.viewer.source import Records, Source, in_natural_order


def dataset_source(dataset: Any, simulated_ids: Sequence[str] = ()) -> Source:
    """`simulated_ids` are the records of a run that met simulated data, which need not all be made again."""
    simulator = dataset.fallback if isinstance(dataset, Auto) else dataset
    if simulated_ids and isinstance(simulator, Simulated):
        return Records("simulated", simulated_ids, simulator.read)
    if isinstance(dataset, CtuUhb) and (headers := sorted(dataset.folder.glob("[!.]*.hea"))):
        return Files("CTU-UHB", {header.stem: [header] for header in headers}, None, DEFAULTS)
    if isinstance(dataset, Folder):
        settings = {name: getattr(dataset, name) for name in OPTION_NAMES}
        return Files.of_folder(dataset, ReadOptions(spelling="setting", **settings))
    if isinstance(dataset, JnuCtg):
        ids, read = dataset.unread()
        return Records("JNU-CTG", in_natural_order(ids), read)
    cohort = admit(dataset)
    source = Records(cohort.name, in_natural_order(entry.id for entry in cohort.entries), cohort.read)
    source.notices = [notice.text for notice in cohort.notices]
    return source
