"""The fields that cleaning steps and encoders may read, and what is said when they ask for another."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ctgexp.data.record import Meta
from ctgexp.errors import InputError


class HiddenFieldError(InputError, KeyError):
    """Users' code looked a field up with brackets. It may catch this as it would for any dict."""

    __str__ = InputError.__str__  # without the quotes of a KeyError


class DeclaredFields(dict[str, Any]):
    """The `declared` fields of a record. It adds to `asked` each other one that is there and is asked for."""

    def __init__(self, meta: Meta, declared: Iterable[str], asked: set[str]) -> None:
        super().__init__({name: meta.get(name) for name in declared})
        self._hidden, self._asked = meta.keys() - self.keys(), asked

    def __contains__(self, name: object) -> bool:
        if name in self._hidden:
            self._asked.add(str(name))
        return super().__contains__(name)

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401 (this is `get`)

    def __missing__(self, name: str) -> Any:
        raise HiddenFieldError(why_hidden([name]))


def why_hidden(names: Iterable[str]) -> str:
    listed = ",".join(sorted(names))
    return (
        f"a cleaning step or encoder asks for {listed}, and gets nothing, because fields are hidden unless "
        f"it declares them. Give it the attribute fields_read = {tuple(sorted(names))}; for what is not "
        f"known before birth, also set allow_inputs=[{listed}]. To end recordings early, use cohort.until."
    )


def fields_of_step(step: Any) -> Iterator[str]:
    """Yield the `fields_read` of a cleaning step, and of the steps that it holds by name."""
    yield from getattr(step, "fields_read", ())
    for held in getattr(step, "__dict__", {}).values():
        for inner in held.values() if isinstance(held, Mapping) else ():
            yield from fields_of_step(inner) if callable(inner) else ()
