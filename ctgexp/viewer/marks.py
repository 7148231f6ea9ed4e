"""What a rater says of one recording."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from ctgexp.data.events import DecelerationType, EventKind
from ctgexp.system.storage import fingerprint

LONGEST_NOTE = 5000  # letters
Seconds = Annotated[float, Field(ge=0, allow_inf_nan=False)]


class MarkedEvent(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    kind: EventKind | Literal["false_signal"]
    type: DecelerationType | None = None
    start_s: Seconds
    end_s: Seconds

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.end_s <= self.start_s:
            raise ValueError("an event must end after it starts")
        if self.type and self.kind != "deceleration":
            raise ValueError("only a deceleration has a type")
        return self


class Marks(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    grade: Literal["normal", "suspicious", "pathological"] | None = None
    note: Annotated[str, Field(max_length=LONGEST_NOTE)] = ""
    events_marked: bool = False  # tells "no events" from "not looked at"
    from_reading: bool = False  # the events began as a copy of ctgexp's
    events: tuple[MarkedEvent, ...] = ()

    @field_validator("note")
    @classmethod
    def _plain(cls, note: str) -> str:
        """Keep one kind of line break, and no NUL, at which readers of tables stop."""
        return note.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")

    @field_validator("events")
    @classmethod
    def _in_order(cls, events: tuple[MarkedEvent, ...]) -> tuple[MarkedEvent, ...]:
        return tuple(sorted(events, key=lambda e: (e.start_s, e.end_s, e.kind, e.type or "")))

    @property
    def revision(self) -> str:
        """Identify the content, so that a change from another tab, server or editor is noticed alike."""
        return fingerprint(self.model_dump())
