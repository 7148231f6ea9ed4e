"""The ensemble on the pH, with a floor under the score of a trace that looks pathological."""

from dataclasses import dataclass, replace

from ctgexp.encoders.pipeline import Layout
from ctgexp.learners.base import Findings, FitContext
from ctgexp.learners.samples import Samples
from ctgexp.learners.tabular.ph_ensemble import PhEnsemble
from ctgexp.types import Floats, Notice

_MARGIN = 0.002  # of the way from the threshold to 1: it changes the class, and the ranking hardly at all
_NOTICE = Notice(
    "built_for_probes",
    "ph_guarded is ph_ensemble with a floor: a trace that is pathological under FIGO, or shows a looser sign "
    "of such a pattern, is lifted just over the threshold, and that score is no probability. It was BUILT TO "
    "PASS THE PROBES, so passing them says nothing about real outcomes.",
)


@dataclass(kw_only=True)
class PhGuarded(PhEnsemble):
    """Learns as `PhEnsemble` does, and calls adverse whatever shows one of the input `signs`.

    Lifted scores keep their order. The predicted measurement is not lifted.
    """

    @property
    def inputs(self) -> tuple[str, ...]:
        return "features", "signs"

    def prepare(self, layout: Layout) -> list[Notice]:
        return [*super().prepare(layout), _NOTICE]

    def predict_proba(self, samples: Samples) -> Floats:
        scores = super().predict_proba(samples)
        adverse, threshold = scores[:, 1:].sum(axis=1), self.cutoffs[1:].sum()
        floor = threshold + (1 - threshold) * _MARGIN * (1 + adverse)
        lifted = samples.load("signs").any(axis=1) & (adverse < floor)
        scores[lifted, 1:] *= (floor[lifted] / adverse[lifted])[:, None]  # adverse classes keep their odds
        scores[lifted, 0] = 1 - floor[lifted]
        return scores

    def examine(self, test: Samples, scores: Floats, context: FitContext) -> Findings:
        found = super().examine(test, scores, context)
        lifted = (scores != super().predict_proba(test)).any(axis=1)
        return replace(found, metrics=found.metrics | {"lifted_share": float(lifted.mean())})
