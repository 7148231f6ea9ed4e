"""One pipeline with its fold models. A trained run's model is one part, and a blend's has several."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from ctgexp.config.setup import MODEL_KEYS, build_model
from ctgexp.encoders.pipeline import Pipeline
from ctgexp.encoders.ranges import Ranges
from ctgexp.errors import InputError
from ctgexp.inference.manifest import Manifest, member_folder
from ctgexp.inference.own_files import unpack_files
from ctgexp.inference.preparing import RecordInputs
from ctgexp.inference.trust import refuse_foreign_code
from ctgexp.learners.base import Learner
from ctgexp.learners.samples import Samples
from ctgexp.types import Floats

Item = TypeVar("Item")
_BATCH_BYTES, _BATCH_ITEMS = 64_000_000, 1024


@dataclass(frozen=True)
class Part:
    pipeline: Pipeline
    target: str  # what it was trained for
    repeats: Sequence[Sequence[Learner]]  # the fold models of each repeat that was loaded
    ranges: Ranges = field(default_factory=dict)  # of what it was trained on

    def predict_proba(self, samples: Samples) -> Floats:
        """(samples, classes): the mean of the first repeat's fold models."""
        return np.mean([member.predict_proba(samples) for member in self.repeats[0]], axis=0)

    def predict_value(self, samples: Samples) -> Floats | None:
        """Average the fold models' predicted measurements. None if they learned none."""
        values = [v for member in self.repeats[0] if (v := member.predict_value(samples)) is not None]
        return np.mean(values, axis=0) if len(values) == len(self.repeats[0]) else None

    def score(self, records: Sequence[RecordInputs], fold: tuple[int, int] | None = None) -> Floats:
        """(records, classes), pooled over each one's windows as in the run. `fold` is (repeat, fold)."""
        inputs = {name: np.concatenate([each.inputs[name] for each in records]) for name in records[0].inputs}
        counts, views = [each.windows for each in records], self.pipeline.views
        owners = np.repeat(np.arange(len(records)), np.multiply(counts, views))
        ages = np.repeat(np.concatenate([np.arange(count)[::-1] for count in counts]), views)
        samples = replace(Samples.unlabelled(inputs), records=owners, patients=owners, windows=ages)
        scorer = self if fold is None else self.repeats[fold[0]][fold[1]]
        return samples.pool(scorer.predict_proba(samples))[1]


def load_part(folder: Path, manifest: Manifest, *, trust_code: bool, every_repeat: bool) -> Part:
    config = {key: manifest.config[key] for key in MODEL_KEYS}
    if not trust_code:
        refuse_foreign_code(config, folder)
    try:
        pipeline, template = build_model(unpack_files(config, folder))
        layout, repeats = pipeline.layout(len(manifest.classes)), []
        for repeat in range(manifest.repeats if every_repeat else 1):
            if repeat and not member_folder(folder, 0, repeat).is_dir():  # a user may delete them
                break
            repeats.append([deepcopy(template) for _ in range(manifest.members)])
            for number, member in enumerate(repeats[-1]):
                member.load(member_folder(folder, number, repeat), layout)
        # A file that does not fit its settings should fail here, and not on a recording.
        blank = {name: np.zeros((1, *shape), np.float32) for name, shape in layout.shapes.items()}
        repeats[0][0].predict_proba(Samples.unlabelled(blank))
    except Exception as error:  # each library refuses a damaged file in its own way
        cause = " ".join(str(error).split())[:400].rstrip(".")
        raise InputError(
            f"the model in {folder} cannot be loaded: {cause}. Copy the whole folder again, or install "
            "the versions in its requirements.txt."
        ) from error
    return Part(pipeline, manifest.target, repeats, manifest.ranges)


def in_batches(
    items: Iterable[Item], encoded: Callable[[Item], Iterable[RecordInputs]]
) -> Iterator[list[Item]]:
    """Batch as many items as fit in a fixed amount of memory. A forest scores them nearly as fast as one."""
    batch: list[Item] = []
    size = 0
    for item in items:
        batch.append(item)
        size += sum(values.nbytes for each in encoded(item) for values in each.inputs.values())
        if size >= _BATCH_BYTES or len(batch) >= _BATCH_ITEMS:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
