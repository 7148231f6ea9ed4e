"""A run that is kept nowhere, for `track=False`. It does not import MLflow."""

import uuid
from collections.abc import Mapping, Sequence
from typing import Any, Self


class Untracked:
    """Takes what a `TrackedRun` takes while a run is under way, and drops it."""

    def __init__(self, name: str) -> None:
        self.id, self.name = uuid.uuid4().hex, name

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None: ...

    def child(self, name: str, kind: str, tags: Mapping[str, str]) -> Self:
        return self

    def set_tags(self, tags: Mapping[str, str]) -> None: ...

    def log_params(self, config: Mapping[str, Any]) -> None: ...

    def log_metrics(self, metrics: Mapping[str, float]) -> None: ...

    def log_history(self, history: Sequence[Mapping[str, float]]) -> None: ...
