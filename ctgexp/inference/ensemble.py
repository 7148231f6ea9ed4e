"""A model folder, found and loaded."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

import numpy as np

from ctgexp.config.setup import MODEL_KEYS, build_model
from ctgexp.errors import InputError
from ctgexp.inference.manifest import MANIFEST, Manifest, member_folder
from ctgexp.inference.trust import refuse_foreign_code
from ctgexp.learners.base import Learner
from ctgexp.learners.samples import Samples
from ctgexp.signal.windows import Windows
from ctgexp.system import console
from ctgexp.types import Floats, Notice


@contextmanager
def model_folder(run: str | Path) -> Iterator[Path]:
    """The folder of a run's model, valid inside the block. `run` may be that folder, or the one above."""
    given = Path(run).expanduser()
    for folder in (given, given / "model"):
        if (folder / MANIFEST).is_file():
            yield folder
            return
    from ctgexp.tracking.store import Store

    try:
        found = Store(create=False).find(str(run))
    except InputError:
        if given.exists() or len(given.parts) > 1:
            raise InputError(
                f"{run} is no model: give a folder that holds {MANIFEST}, a run's id or name, or latest."
            ) from None
        raise
    with found.artifact("model") as folder:
        if not (folder / MANIFEST).is_file():
            raise InputError(
                f"run {found.name} has no model at {folder}. Trials of searches, predictions made elsewhere "
                "and runs that say so in their report save none. If the runs were moved, give its folder."
            )
        yield folder


class Ensemble:
    """The pipeline and the fitted learners. Nothing of the folder is needed once they are loaded."""

    def __init__(self, folder: Path, *, trust_code: bool = False) -> None:
        self.manifest = Manifest.read(folder)
        config = {key: self.manifest.config[key] for key in MODEL_KEYS}
        if not trust_code:
            refuse_foreign_code(config, folder)
        try:
            self.pipeline, template = build_model(config)
            self._members = [self._load(template, folder, n) for n in range(self.manifest.members)]
        except Exception as error:  # each library refuses a damaged file in its own way
            cause = " ".join(str(error).split())[:400].rstrip(".")
            raise InputError(
                f"the model in {folder} cannot be loaded: {cause}. Copy the whole folder again, or install "
                "the versions in its requirements.txt."
            ) from error
        self.cutoffs: Floats = np.mean([member.cutoffs for member in self._members], axis=0)
        self.training_digests = frozenset(self.manifest.training_digests)

    def _load(self, template: Learner, folder: Path, number: int) -> Learner:
        member, layout = deepcopy(template), self.pipeline.layout(len(self.manifest.classes))
        member.load(member_folder(folder, number), layout)
        if not number:  # a file that does not fit its settings should fail here, and not on a recording
            blank = {name: np.zeros((1, *shape), np.float32) for name, shape in layout.shapes.items()}
            member.predict_proba(Samples.unlabelled(blank))
        return member

    @property
    def notices(self) -> list[Notice]:
        return [Notice(tag, text) for tag, text in self.manifest.notices.items()]

    @property
    def threshold(self) -> float | None:
        """Beyond two classes, no single number decides."""
        return float(self.cutoffs[1]) if len(self.cutoffs) == 2 else None

    def predict_proba(self, samples: Samples) -> Floats:
        """(samples, classes): the mean of the members."""
        return np.mean([member.predict_proba(samples) for member in self._members], axis=0)

    def score_windows(self, records: Sequence[Windows]) -> Floats:
        """(records, classes), pooled over each record's windows as in the run."""
        encoded = [self.pipeline.encode(windows) for windows in records]
        inputs = {name: np.concatenate([each[name] for each in encoded]) for name in encoded[0]}
        counts, views = [len(windows) for windows in records], self.pipeline.views
        owners = np.repeat(np.arange(len(records)), np.multiply(counts, views))
        ages = np.repeat(np.concatenate([np.arange(count)[::-1] for count in counts]), views)
        samples = replace(Samples.unlabelled(inputs), records=owners, patients=owners, windows=ages)
        return samples.pool(self.predict_proba(samples))[1]


def open_ensemble(run: str | Path, *, trust_code: bool) -> Ensemble:
    """Find and load a model, and say what its user must know."""
    with model_folder(run) as folder:
        ensemble = Ensemble(folder, trust_code=trust_code)
    for notice in ensemble.notices:
        console.warn(notice.text)
    return ensemble
