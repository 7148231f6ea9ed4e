"""What is known of why one recording got its score."""

from dataclasses import dataclass

from ctgexp.types import Floats


@dataclass(frozen=True)
class Explanation:
    """Times are minutes on the recording's own clock. A score or effect that could not be had is NaN."""

    times: Floats
    scores: Floats  # had the recording stopped at each of `times`
    threshold: float | None  # of the model behind `scores`; None beyond two classes
    span: tuple[float, float]  # the first and last moment in the windows behind the final score
    mask_starts: Floats
    mask_minutes: int
    effects: Floats  # how far the final score falls when each stretch is masked
