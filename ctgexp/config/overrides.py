"""Overrides as users type them, put into Hydra's grammar; and added keys that nothing would read."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import cache
from typing import Any

import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException

from ctgexp.config.choices import group_choices
from ctgexp.config.joining import with_joined_encoders
from ctgexp.errors import InputError, name_choices
from ctgexp.system import console
from ctgexp.system.environment import conf_folder

_PLAIN = re.compile(r"[\w./,+-]*", re.ASCII)  # needs no parser to tell that it needs no quotes
_CONDITIONS = ("cohort.include", "cohort.exclude", "cohort.exclude_from_training")
_QUOTED = r"""(null|"(\\.|[^"\\])*"|'(\\.|[^'\\])*')"""
_QUOTED_LIST = re.compile(rf"{_QUOTED}(,{_QUOTED})*")
_GRAMMAR = re.compile(r"""[\[{'"]|(choice|range|interval|glob|tag|sort|shuffle|int|float|str|bool)\(""")


def key_of(override: str) -> str:
    """Take the dotted key of an override, without Hydra's `+` or `~`."""
    return override.lstrip("+~").partition("=")[0]


def group_of(override: str) -> str:
    """Take the first part of an override's key, such as `dataset` of `dataset.path=DIR`."""
    return re.split("[.@]", key_of(override))[0]


def values_by_key(overrides: Iterable[str]) -> dict[str, str]:
    return {key_of(text): text.partition("=")[2] for text in overrides}


def quoted(value: str) -> str:
    """Quote a value, so that Hydra takes it as text."""
    return QuotedString(value, Quote.single).with_quotes()


def for_hydra(arguments: Sequence[str]) -> list[str]:
    """Quote overrides for Hydra, and let any of Lightning's keys be set without a `+`."""
    arguments = with_joined_encoders(arguments)
    for group in (word.removesuffix("=null") for word in arguments if word.endswith("=null")):
        if choices := group_choices().get(group):  # Hydra would end in a traceback
            raise InputError(f"{group}=null: there is no such {group}. {name_choices('none', choices)}")
    return [_with_quotes(f"++{word}" if word.startswith("trainer.") else word) for word in arguments]


def _with_quotes(argument: str) -> str:
    """Quote a value that Hydra would refuse: it takes only ASCII letters and a few symbols bare."""
    key, _, value = argument.partition("=")
    if key in ("resume", "model.pretrained") and re.fullmatch("[0-9a-f]+", value):
        return f"{key}='{value}'"  # a run's id, although Hydra would read 0123 or 12e4 as a number
    if key.lstrip("+") in _CONDITIONS and not _QUOTED_LIST.fullmatch(value):  # its commas make no grid
        return f"{key}={quoted(value)}"
    if _parses(value):
        return argument
    start, end = "[]" if value.startswith("[") and value.endswith("]") else ("", "")
    items = [item.strip() for item in value.removeprefix(start).removesuffix(end).split(",")]
    if any(_GRAMMAR.match(item) for item in items):
        return argument  # meant as Hydra's grammar, so Hydra says what is wrong with it
    items = [item if _parses(item) else quoted(item) for item in items]
    return f"{key}={start}{','.join(items)}{end}"


def _parses(value: str) -> bool:
    try:
        return bool(_PLAIN.fullmatch(value) or OverridesParser.create().parse_overrides([f"key={value}"]))
    except HydraException:
        return False


def check_added_keys(overrides: Sequence[str], unresolved: Mapping[str, Any]) -> None:
    """A top-level key that `+` adds does nothing, unless an interpolation reads it.

    One that is like a real setting is refused. Any other may be meant as a label, and gets a warning.
    """
    added = {group_of(text): text for text in overrides if text.startswith("+")}
    for key, text in added.items():
        read = re.search(
            rf"\$\{{[^}}]*(?<!\w)(?<!\w\.){re.escape(key)}\b", json.dumps(unresolved, default=str)
        )
        if read or key not in unresolved or key in _top_level_keys():
            continue
        if meant := _settings_like(key, unresolved):
            raise InputError(f"{text}: nothing reads {key}. Did you mean {' or '.join(meant)}?")
        _warn_once(f"{text} changes nothing: it is only recorded with the run.")


def _settings_like(key: str, config: Mapping[str, Any]) -> list[str]:
    groups = {name: node for name, node in config.items() if name in _top_level_keys() - {"choices", "paper"}}
    names = [f"{group}.{name}" for group, node in groups.items() if isinstance(node, dict) for name in node]
    alike = [name for name in names if re.search(rf"\.(max_)?{re.escape(key.removesuffix('s'))}s?$", name)]
    return alike or get_close_matches(key, groups, n=1, cutoff=0.8)


@cache
def _top_level_keys() -> set[str]:
    root = yaml.safe_load((conf_folder() / "config.yaml").read_text(encoding="utf-8"))
    groups = (group for entry in root["defaults"] if isinstance(entry, dict) for group in entry)
    return {*root, *groups, "hydra", "paper", "pretrain", "searched"}


@cache
def _warn_once(text: str) -> None:
    """Warn only once, since a sweep composes its config many times."""
    console.warn(text)
