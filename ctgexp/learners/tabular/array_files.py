"""Our tabular models on disk: format 2 is plain arrays, and format 1 is converted as it is read."""

import io
import json
import zipfile
from dataclasses import fields
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from safetensors.numpy import load, save

from ctgexp.errors import InputError
from ctgexp.learners.tabular.array_models import KINDS, as_arrays

_FORMAT = 2
_OUTLINE = "outline"  # JSON, as an array of bytes: the format, and which array is what


def save_arrays(path: Path, fitted: dict[str, Any]) -> None:
    arrays: dict[str, Any] = {}

    def outline(part: Any, name: str) -> Any:
        if isinstance(part, np.ndarray):
            arrays[name] = np.ascontiguousarray(part)
            return name
        if isinstance(part, list):
            return [outline(item, f"{name}.{number}") for number, item in enumerate(part)]
        parts = {f.name: outline(getattr(part, f.name), f"{name}.{f.name}") for f in fields(part)}
        return {"kind": type(part).__name__, "parts": parts}

    text = json.dumps({"format": _FORMAT, "parts": {name: outline(fitted[name], name) for name in fitted}})
    path.write_bytes(save(arrays | {_OUTLINE: np.frombuffer(text.encode(), np.uint8)}))


def load_arrays(path: Path) -> dict[str, Any]:
    arrays = load(path.read_bytes())  # not mapped, since Windows could then not replace the file
    outline = json.loads(arrays[_OUTLINE].tobytes())
    if outline["format"] > _FORMAT:
        raise InputError(f"{path} has format {outline['format']}. Upgrade ctgexp.")

    def filled(part: Any) -> Any:
        if isinstance(part, dict):
            made = KINDS[part["kind"]] if "kind" in part else dict
            return made(**{name: filled(item) for name, item in part["parts"].items()})
        return [filled(item) for item in part] if isinstance(part, list) else arrays[part]

    return filled(outline)


def load_format_1(path: Path) -> dict[str, Any]:
    """Read the JSON and arrays of a skops archive. No estimator is built, so its version is no matter."""
    seen: dict[int, Any] = {}

    def read(node: dict[str, Any]) -> Any:
        if node["__loader__"] == "CachedNode":
            return seen[node["__id__"]]
        value = seen[node.get("__id__", 0)] = convert(node, node.get("content"))
        return value

    def convert(node: dict[str, Any], content: Any) -> Any:
        match node["__loader__"]:
            case "JsonNode":
                return json.loads(content)
            case "NdArrayNode" if node["type"] == "numpy":
                return np.load(io.BytesIO(archive.read(node["file"])), allow_pickle=False)
            case "DictNode":
                return {name: read(item) for name, item in content.items()}
            case "ListNode" | "TupleNode":
                return [read(item) for item in content]
            case "TreeNode":
                return _tree(**read(content))
            case "ObjectNode":
                return SimpleNamespace(**read(content) if content else {}, class_name=node["__class__"])
        return None  # such as a random generator's state, which scoring does not need

    with zipfile.ZipFile(path) as archive:
        return as_arrays(read(json.loads(archive.read("schema.json"))))


def _tree(nodes: Any, values: Any, **_: Any) -> SimpleNamespace:
    """Rebuild a tree, with the public attributes of scikit-learn's Tree."""
    children = {"children_left": nodes["left_child"], "children_right": nodes["right_child"]}
    return SimpleNamespace(**children, feature=nodes["feature"], threshold=nodes["threshold"], value=values)
