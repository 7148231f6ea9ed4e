"""Bootstrap draws of patients, as weights. A metric that is made of sums then costs one matrix product."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from ctgexp.types import Floats, Ints

RESAMPLES = 2000
_CELLS_AT_ONCE = 250_000  # resamples × groups in a block
_CELLS_KEPT = 4_000_000  # and kept for the next table


@dataclass(frozen=True)
class Groups:
    """The group of each row, numbered from 0. The rows of a group are drawn together."""

    members: Ints
    count: int

    @classmethod
    def of(cls, names: Iterable[object]) -> Self:
        distinct, members = np.unique(np.asarray(names), return_inverse=True)
        return cls(members, len(distinct))

    def among(self, rows: Ints) -> Self:
        return type(self)(self.members[rows], self.count)

    def sum(self, terms: Floats) -> Floats:
        """Sum (rows, terms) to (groups, terms)."""
        return np.column_stack([np.bincount(self.members, column, self.count) for column in terms.T])

    def draws(self) -> Iterable[Floats]:
        """Give blocks of (resamples, groups): how often each group was drawn. They are always the same."""
        return (_kept_draws if self.count * RESAMPLES <= _CELLS_KEPT else _draws)(self.count)


def _draws(count: int) -> Iterator[Floats]:
    rng, block = np.random.default_rng(0), max(1, _CELLS_AT_ONCE // count)
    for start in range(0, RESAMPLES, block):
        draws = rng.integers(count, size=(min(block, RESAMPLES - start), count))
        # Column by column, as a product with a sparse matrix needs them.
        yield np.array([np.bincount(draw, minlength=count) for draw in draws], dtype=float, order="F")


@lru_cache(maxsize=1)
def _kept_draws(count: int) -> list[Floats]:
    return list(_draws(count))
