"""Probing a saved model with known patterns and nuisances."""

from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ctgexp.analysis.probes.measures import Probing
from ctgexp.api.finished_runs import _dataset_node, _references
from ctgexp.api.results import RunResult, _Shown
from ctgexp.report.probes import CAVEAT, findings, headline, overview, probe_table, write_probes
from ctgexp.runs.probe import run_probe
from ctgexp.system import console
from ctgexp.system.storage import check_writable


class ProbeResult(_Shown):
    """What `probe` returns.

    Attributes
    ----------
    probes : DataFrame
        One row a probe: ``name``, ``kind``, the median score and the share called adverse before and after
        the change, and a ``verdict``.
    scores : DataFrame
        One row a probe and recording.
    findings : list of str
        What the model misses, catches and is upset by, in sentences.
    content : dict
        What ``ctgexp probe --json`` writes.
    """

    def __init__(self, probing: Probing) -> None:
        self._probing, self.scores, self.findings = probing, probing.scores, findings(probing.content)
        self.content: dict[str, Any] = probing.content | {"findings": self.findings}
        self.probes = pd.DataFrame(self.content["probes"])
        remarks = [*self.content["notices"].values(), *self.findings, CAVEAT]
        self._blocks = [(headline(self.content), remarks, probe_table(self.content))]

    def plot(self) -> Figure:
        """Draw the share that is called adverse, before and after each change."""
        return overview(self.content)

    def write_report(self, path: str | Path) -> None:
        """Write the page of ``ctgexp probe --report``, with an example of each probe."""
        check_writable(Path(path), "the report")
        write_probes(Path(path), self._probing)


def probe(
    run: RunResult | str | Path,
    *overrides: str,
    dataset: Any = None,
    records: int = 50,
    seed: int = 0,
    trust_code: bool = False,
) -> ProbeResult:
    """Find which of FIGO's pathological patterns a saved model misses, and which nuisances upset it.

    Each is planted on calm recordings with a normal outcome. The fold model that never saw one scores it.

    Parameters
    ----------
    run
        A result, or a run by its id, name, output folder or model folder.
    *overrides
        Other records than the run's own, such as ``dataset=ctu_uhb``. A model folder alone needs them.
    dataset
        The records as a list of `Record` or another object.
    records
        How many of the calmest recordings to take.
    seed
        Draws the depths and timings.
    trust_code
        Allow the run to name code from outside ctgexp, such as your own encoder.

    Returns
    -------
    ProbeResult

    Examples
    --------
    >>> small = "dataset=simulated", "dataset.records=40", "target=ph720", "cv.folds=2"
    >>> run = ctgexp.evaluate(None, "model=figo", *small)
    >>> probes = ctgexp.probe(run, records=2).probes.set_index("name")
    >>> probes.loc["sinusoidal", ["adverse_before", "adverse_after", "verdict"]].astype(str).tolist()
    ['0.0', '1.0', 'caught']
    """
    arguments = _references([run, *overrides])
    node = _dataset_node(dataset)
    probing = run_probe(arguments, records=records, seed=seed, trust_code=trust_code, dataset=node)
    for text in probing.content["notices"].values():
        console.warn(text)
    return ProbeResult(probing)
