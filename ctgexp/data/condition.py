"""Conditions on a record's fields, such as `pH < 7.05 and site in ["A", "B"]`. They are parsed, never run."""

import ast
import operator
import re
import warnings
from collections.abc import Callable, Collection, Mapping
from itertools import pairwise
from typing import Any

from ctgexp.data.fields import field_name
from ctgexp.data.spelling import parse_number, title_key
from ctgexp.errors import InputError, name_choices

Value = float | str
_LONGEST = 20_000  # characters
_SIGNS = {"≥": ">=", "≤": "<=", "≠": "!=", "−": "-"}
_TOKENS = re.compile(r"""("[^"]*"|'[^']*')|`([^`]+)`|([≥≤≠−])""")
_ORDERS: dict[type, Callable[[Any, Any], bool]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_GRAMMAR = (
    "A condition holds fields, numbers, quoted text, == != < <= > >=, in [...], and, or and not, "
    "as in: pH < 7.05 and site in ['A', 'B']. Put a title with spaces between backticks."
)


def find_field(title: str, fields: Collection[str]) -> str | None:
    """Find the field that a user means, who may spell it as a table of outcomes would."""
    alike = [name for name in sorted(fields) if title_key(name) == title_key(title) != ""]
    return next((name for name in (title, field_name(title), *alike) if name in fields), None)


class Condition:
    """A parsed condition. Text is compared without regard to letter case."""

    def __init__(self, text: str) -> None:
        self._quoted: dict[str, str] = {}  # a stand-in name -> the title between backticks
        self._titles: list[str] = []
        try:
            if len(text) > _LONGEST:
                raise ValueError
            with warnings.catch_warnings(action="ignore"):
                self._tree = ast.parse(_TOKENS.sub(self._plain, text).strip(), mode="eval").body
            self._check(self._tree)
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            hint = "Write == to compare. " if re.search(r"(?<![=!<>])=(?!=)", text) else ""
            raise InputError(f"it cannot be read. {hint}{_GRAMMAR}") from None
        if not self._titles:
            raise InputError(f"it names no field. {_GRAMMAR}")

    def _plain(self, token: re.Match[str]) -> str:
        if token[2]:
            self._quoted[name := f"_quoted_{len(self._quoted)}"] = token[2]
            return f" {name} "
        return token[1] or _SIGNS[token[3]]

    def _check(self, node: ast.expr) -> None:
        match node:
            case ast.BoolOp(values=parts):
                for part in parts:
                    self._check(part)
            case ast.UnaryOp(op=ast.Not(), operand=inner):
                self._check(inner)
            case ast.Compare(left=left, ops=signs, comparators=others):
                self._check_value(left)
                for sign, other in zip(signs, others, strict=True):
                    is_list = isinstance(other, ast.List | ast.Tuple | ast.Set)
                    if isinstance(sign, ast.Is | ast.IsNot) or is_list != isinstance(
                        sign, ast.In | ast.NotIn
                    ):
                        raise ValueError
                    for item in getattr(other, "elts", [other]):
                        self._check_value(item)
                if any(isinstance(sign, ast.In | ast.NotIn) for sign in signs[:-1]):
                    raise ValueError
            case ast.Name():
                self._check_value(node)
            case _:
                raise ValueError

    def _check_value(self, node: ast.expr) -> None:
        match node:
            case ast.Name(id=name):
                self._titles.append(self._quoted.get(name, name))
            case ast.Constant(value=int() | float() | str()):
                pass
            case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int() | float())):
                pass
            case _:
                raise ValueError

    def fields(self, known: Collection[str]) -> dict[str, str]:
        """Map each title that it holds to its field among `known`, and refuse one that has none."""
        found = {}
        for title in self._titles:
            if (name := find_field(title, known)) is None:
                raise InputError(
                    f"the records have no field {title}; text needs quotes. {name_choices(title, known)}"
                )
            found[title] = name
        return found

    def holds(self, values: Mapping[str, Value]) -> bool:
        """Test one record, given the value of each title."""
        return self._truth(self._tree, values)

    def _truth(self, node: ast.expr, values: Mapping[str, Value]) -> bool:
        match node:
            case ast.BoolOp(op=sign, values=parts):
                return (all if isinstance(sign, ast.And) else any)([self._truth(p, values) for p in parts])
            case ast.UnaryOp(operand=inner):
                return not self._truth(inner, values)
            case ast.Compare(left=left, ops=signs, comparators=others):
                sides = pairwise(self._value(side, values) for side in (left, *others))
                return all(_compare(a, sign, b) for sign, (a, b) in zip(signs, sides, strict=True))
        if isinstance(value := self._value(node, values), str):
            raise InputError(f"{value[:40]!r} is text, and so neither true nor false. Compare it with ==.")
        return bool(value)

    def _value(self, node: Any, values: Mapping[str, Value]) -> Any:
        if isinstance(node, ast.Name):
            return values[self._quoted.get(node.id, node.id)]
        if hasattr(node, "elts"):
            return [self._value(item, values) for item in node.elts]
        return -self._value(node.operand, values) if isinstance(node, ast.UnaryOp) else node.value


def comparable(value: Value) -> Value:
    """Give one form to 1, 1.0 and "1"; and to "Brno" and "brno "."""
    if not isinstance(value, str):
        return value
    return value.strip().casefold() if (number := parse_number(value)) is None else number


def _compare(left: Any, sign: ast.cmpop, right: Any) -> bool:
    if isinstance(sign, ast.In | ast.NotIn):
        return (comparable(left) in map(comparable, right)) == isinstance(sign, ast.In)
    a, b = comparable(left), comparable(right)
    if isinstance(sign, ast.Eq | ast.NotEq):
        return (a == b) == isinstance(sign, ast.Eq)
    if isinstance(a, str) != isinstance(b, str):
        raise InputError(f"{left!r} and {right!r} have no order, since only one is a number. Correct that.")
    return _ORDERS[type(sign)](a, b)
