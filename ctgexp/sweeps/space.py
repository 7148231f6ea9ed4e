"""A search space: the axes as Optuna's distributions, and points in it as overrides."""

from collections.abc import Mapping
from typing import Any

import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from ctgexp.config.compose import PER_ATTEMPT, Config
from ctgexp.config.overrides import key_of
from ctgexp.errors import InputError
from ctgexp.sweeps.axes import Axis
from ctgexp.sweeps.multirun import Multirun
from ctgexp.system import console

Point = dict[str, Any]
_NOT_SEARCHABLE = ("dataset", "cohort", "target", "cv", "task", "name", *PER_ATTEMPT)


class Space:
    """A setting is searched only in the trials whose groups have it: `encoder.bins` where that is `mtf`."""

    def __init__(self, multirun: Multirun) -> None:
        self._multirun = multirun
        self._shapes: dict[tuple[str, ...], Config] = {}
        self._axes = {axis.key: axis for axis in sorted(multirun.axes, key=lambda axis: not axis.is_group)}
        self.distributions = {key: _distribution(axis) for key, axis in self._axes.items()}
        groups = {key: _middle(self.distributions[key]) for key, axis in self._axes.items() if axis.is_group}
        # Each choice of each group once, which also finds a misspelt one.
        starts = [groups, *(groups | {key: c} for key in groups for c in self._axes[key].values().values())]
        self.examples = [self._complete(start) for start in starts]
        if absent := [key for key in self._axes if not any(key in point for point in self.examples)]:
            for key in absent:
                self._drop(self._axes[key])
            console.note(f"Not searched, because this model and encoder lack them: {', '.join(absent)}.")
        if not self._axes:
            raise InputError(
                "there is nothing to search. Add a range, such as 'model.lr=tag(log,interval(1e-4,1e-2))', "
                "or choose a ready space with sweep=NAME."
            )

    @property
    def description(self) -> dict[str, str]:
        return {key: axis.text.partition("=")[2] for key, axis in self._axes.items()}

    @property
    def identity(self) -> dict[str, str]:
        """The space in a form that is the same however it is spelt."""
        return {key: _spelt(self.distributions[key]) for key in sorted(self._axes)}

    def draw(self, trial: optuna.Trial) -> Point:
        point: Point = {}
        for key, axis in self._axes.items():
            if self._applies(axis, point):
                point[key] = _suggest(trial, key, self.distributions[key])
        return point

    def overrides(self, point: Mapping[str, Any]) -> list[str]:
        def text(value: Any) -> str:
            return "null" if value is None else str(value)

        return [axis.set_to(text(point[key])) for key, axis in self._axes.items() if key in point]

    def _complete(self, groups: Point) -> Point:
        others = (
            key for key, axis in self._axes.items() if not axis.is_group and self._applies(axis, groups)
        )
        return groups | {key: _middle(self.distributions[key]) for key in others}

    def _applies(self, axis: Axis, point: Point) -> bool:
        if axis.is_group or axis.override.is_add() or axis.override.is_force_add():
            return True
        groups = tuple(self.overrides({k: v for k, v in point.items() if self._axes[k].is_group}))
        if groups not in self._shapes:
            self._shapes[groups] = self._multirun.compose(groups, resolve=False)
        node: Any = self._shapes[groups]
        for part in axis.key.split("."):
            node = {str(i): item for i, item in enumerate(node)} if isinstance(node, list) else node
            if not isinstance(node, dict) or part not in node:
                return False
            node = node[part]
        return True

    def _drop(self, axis: Axis) -> None:
        """A ready space may name a setting of an encoder or model that the command line has replaced."""
        group = axis.key.partition(".")[0]
        chosen = set(map(key_of, self._multirun.fixed))
        chosen |= {other.key for other in self._axes.values() if not other.from_file}
        if not (axis.from_file and chosen & {group, "model", "experiment"}):
            middle = {axis.key: _middle(self.distributions[axis.key])}
            self._multirun.compose(self.overrides(self.examples[0] | middle))  # refuses it, with a suggestion
        del self._axes[axis.key], self.distributions[axis.key]


def _distribution(axis: Axis) -> BaseDistribution:
    if axis.key.partition(".")[0] in _NOT_SEARCHABLE:
        raise InputError(
            f"{axis.text}: every trial must meet the same records, outcomes and folds, so only the model, "
            "its inputs and its training can be searched. Give it one value."
        )
    sweep: Any = axis.override.value()
    log = "log" in getattr(sweep, "tags", ())
    try:
        if axis.override.is_interval_sweep():
            whole = isinstance(sweep.start, int) and isinstance(sweep.end, int)
            return (IntDistribution if whole else FloatDistribution)(sweep.start, sweep.end, log=log)
        values = list(axis.values().values())
        if axis.override.is_range_sweep() and all(isinstance(value, int) for value in values):
            return IntDistribution(min(values), max(values), log=log, step=abs(sweep.step))
        return CategoricalDistribution(
            sorted(values, key=str) if getattr(sweep, "shuffle", False) else values
        )
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{axis.text} cannot be searched: {error}") from None


def _spelt(distribution: Any) -> str:
    if isinstance(distribution, CategoricalDistribution):
        return f"one of {', '.join(map(str, distribution.choices))}"
    step = f" by {distribution.step}" if distribution.step else ""
    return f"{distribution.low} to {distribution.high}{step}{' (log)' * distribution.log}"


def _middle(distribution: Any) -> Any:
    if isinstance(distribution, CategoricalDistribution):
        return distribution.choices[0]
    low, high = distribution.low, distribution.high
    if isinstance(distribution, IntDistribution):
        return low + (high - low) // (2 * distribution.step) * distribution.step
    return (low * high) ** 0.5 if distribution.log else (low + high) / 2


def _suggest(trial: optuna.Trial, key: str, distribution: Any) -> Any:
    if isinstance(distribution, CategoricalDistribution):
        return trial.suggest_categorical(key, distribution.choices)
    suggest: Any = trial.suggest_int if isinstance(distribution, IntDistribution) else trial.suggest_float
    return suggest(key, distribution.low, distribution.high, step=distribution.step, log=distribution.log)
