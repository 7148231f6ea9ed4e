"""The errors that users see as one message, and helpers that word them."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence


class InputError(ValueError):
    """Bad input or settings. The message names the file or setting, the cause and the way out."""


class SettingError(InputError):
    """A component refuses one of its own arguments; whoever built it adds the full config key."""

    def __init__(self, name: str, value: object, problem: str) -> None:
        super().__init__(name, value, problem)
        self.name, self.value, self.problem = name, value, problem

    def __str__(self) -> str:
        return f"{self.name}={'null' if self.value is None else self.value}: {self.problem}"

    def under(self, key: str) -> "SettingError":
        return SettingError(f"{key}.{self.name}", self.value, self.problem)


class Reason(str):
    """Says why a record is left out. Its `kind` words that for all such records, as a flow diagram does."""

    kind: str

    def __new__(cls, text: str, kind: str | None = None) -> "Reason":
        reason = super().__new__(cls, text)
        reason.kind = kind or text
        return reason

    @staticmethod
    def kind_of(reason: str) -> str:
        """Take the kind of any reason. Users' code gives plain text, whose figures are the record's own."""
        return getattr(reason, "kind", None) or re.sub(r"\d+(\.\d+)?", "…", reason)


class UnusableRecord(InputError):
    """One recording cannot be turned into inputs. The message is the reason listed beside its id."""

    def __init__(self, *message: object, kind: str | None = None) -> None:
        super().__init__(*message)
        self.reason = Reason(str(self), kind or Reason.kind_of(str(self)))


class RunError(RuntimeError):
    """The input was sound, but the run cannot go on: a loss diverged, a server went away."""


class Outage(RunError):
    """A fault that the next run would meet too, whatever its settings: a full disk, a lost server."""


class Interrupted(BaseException):
    """Ctrl-C or SIGTERM. Like KeyboardInterrupt, it passes through every `except Exception`."""


def name_choices(given: str, choices: Iterable[str]) -> str:
    """Word the nearest of `choices` to `given`, if any is near, and then all of them."""
    options = sorted(choices)
    nearest = difflib.get_close_matches(given.lower(), options, n=1, cutoff=0.5)
    hint = f"Did you mean {nearest[0]}? " if nearest else ""
    return f"{hint}The choices are: {', '.join(options)}."


def list_changes(before: Mapping[str, object], now: Mapping[str, object]) -> str:
    """The keys whose values differ, one a line; empty if there are none."""
    pairs = {key: (before.get(key, "not set"), now.get(key, "not set")) for key in {**before, **now}}
    return list_problems(
        [f"{key}: was {old}, is now {new}" for key, (old, new) in pairs.items() if old != new]
    )


def without_password(text: str) -> str:
    """Hide the password in a message that quotes the URL of a server."""
    return re.sub(r"(://[^/:@\s]*):\S*@", r"\1:***@", text)


def list_problems(problems: Sequence[str], most: int = 12) -> str:
    """Indent one problem a line, and count those beyond the first `most`."""
    lines = [f"  {problem}" for problem in problems[:most]]
    if len(problems) > most:
        lines.append(f"  ... and {len(problems) - most:,} more")
    return "\n".join(lines)
