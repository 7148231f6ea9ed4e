"""How the configs of earlier releases are read: in users' YAML, and in stored runs, studies and models."""

from collections.abc import Mapping
from typing import Any

# The `_target_` that a release stored -> where that class is now. Entries are never removed.
MOVED = {
    "ctgexp.evaluation.quality.ImageQuality": "ctgexp.learners.gan.quality.ImageQuality",
}


def current_name(target: Any) -> Any:
    return MOVED.get(target, target) if isinstance(target, str) else target


def with_current_names(node: Any) -> Any:
    """A config, or a part of one, with every moved `_target_` renamed."""
    if isinstance(node, Mapping):
        return {k: current_name(v) if k == "_target_" else with_current_names(v) for k, v in node.items()}
    return [with_current_names(item) for item in node] if isinstance(node, list) else node
