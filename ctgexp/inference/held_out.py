"""Which fold model never saw a training record."""

from contextlib import suppress
from pathlib import Path

from ctgexp.data.cohort import Entry
from ctgexp.data.record import Record
from ctgexp.inference.ensemble import Ensemble, Fold
from ctgexp.inference.over_time import inputs_over_time
from ctgexp.system.storage import read_predictions

_SAME_SCORE = 1e-5


class HeldOut:
    """A model says so itself. For one from the first release, the `predictions.csv` beside it does."""

    def __init__(self, ensemble: Ensemble, folder: Path) -> None:
        self._ensemble = ensemble
        self._tested: dict[str, tuple[int, float]] = {}  # id -> fold, score
        if not ensemble.manifest.held_out and "leaky" not in ensemble.manifest.notices:
            with suppress(OSError, ValueError, KeyError):
                rows = read_predictions(folder.absolute().parent / "predictions.csv")
                rows = rows[(rows["repeat"] == 0) & (rows["fold"] < ensemble.manifest.members)]
                self._tested = dict(
                    zip(rows["record"], zip(rows["fold"], rows["score"], strict=True), strict=True)
                )

    def fold_of(self, record: Record) -> Fold | None:
        """Find the fold model that never saw a training record; None if it is new, or none is known."""
        entry = Entry.of(record)
        if known := self._ensemble.held_out_fold(entry):
            return known
        if not self._ensemble.in_training(entry) or record.id not in self._tested:
            return None
        fold, stored = self._tested[record.id]  # an id proves nothing, so the score must agree too
        scores = self._ensemble.score(
            list(inputs_over_time(self._ensemble.pipelines, record, [0])), (0, fold)
        )
        return (0, fold) if abs(scores[0, 1:].sum() - stored) < _SAME_SCORE else None
