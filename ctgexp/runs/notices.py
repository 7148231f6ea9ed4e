"""What a run's settings and its testbed together say about how far it can be trusted."""

from collections.abc import Iterator

import numpy as np
from sklearn.metrics import roc_auc_score

from ctgexp.config.compose import Config
from ctgexp.data.condition import find_field
from ctgexp.data.fields import number
from ctgexp.evaluation.tasks import task_of
from ctgexp.evaluation.testbed import Testbed
from ctgexp.types import Notice

_TELLING_AUC, _FEWEST = 0.99, 5  # of a field alone; records of each class


def testbed_notices(config: Config, testbed: Testbed) -> Iterator[Notice]:
    if (task := config.get("task")) and task_of(testbed) != task:
        text = f"This run is NOT ON THE TASK {task}: its records, outcome or folds differ from the task's."
        yield Notice("out_of_task", text)
    if searched := config.get("searched"):
        rows = (position for split in testbed.splits for position in testbed.sides(split)[1].records)
        tested = {testbed.outcomes.entries[position].digest[:8] for position in rows}
        if seen := len(tested & set(searched["digests"].split())):
            yield Notice(
                "tuned_on_test",
                f"TUNED ON TEST RECORDS: the search {searched['study']} chose these settings with {seen:,} "
                f"of the {len(tested):,} test recordings, so these metrics flatter them.",
            )
    others = (name for name in testbed.pipeline.fields if not find_field(name, testbed.target.fields))
    if telling := [name for name in others if _tells_the_outcome(testbed, name)]:
        text = f"AN INPUT GIVES THE OUTCOME AWAY: {', '.join(telling)} alone tells the classes apart."
        yield Notice("telling_input", f"{text} Check that it is no copy of the outcome.")


def _tells_the_outcome(testbed: Testbed, field: str) -> bool:
    values, labels = np.array([(number(entry.meta, field), label > 0) for entry, label in testbed.included]).T
    known = np.isfinite(values)
    if np.bincount(labels[known].astype(int), minlength=2).min() < _FEWEST:
        return False
    return abs(roc_auc_score(labels[known], values[known]) - 0.5) >= _TELLING_AUC - 0.5
