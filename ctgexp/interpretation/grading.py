"""What a guideline must provide for its classes to be printed, drawn and set beside a model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ctgexp.interpretation.morphology import Morphology

SEGMENT_S = 600  # a class is given for each ten minutes


@dataclass(frozen=True)
class Grade:
    """A guideline's class for the end of a trace, with its reasons."""

    name: str | None  # None where there is too little signal, and nothing of the worst class in it
    reasons: tuple[str, ...]
    findings: Any = None  # the measurements behind it


@dataclass(frozen=True)
class GradingScheme:
    """A guideline's classes, and its rule for them. `review.GUIDELINES` lists those that are applied."""

    key: str  # in JSON and tables
    title: str
    edition: str
    classes: tuple[str, ...]  # from normal to the worst
    classify: Callable[[Morphology], Grade]

    def level(self, grade: Grade) -> float:
        """Number a grade from 0 for normal; NaN where there is no class."""
        return self.classes.index(grade.name) if grade.name else float("nan")
