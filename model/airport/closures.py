"""Times at which stands cannot be used."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import timedelta
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, model_validator

from standkeeper.model import limits
from standkeeper.model.airport.entry import Entry
from standkeeper.model.errors import InputError
from standkeeper.model.minutes import DAY, FOREVER, first_minute_from, on_clock, to_minute
from standkeeper.model.values import Stands, Text, Time

Parked = Literal["clear", "finish"]


@dataclass(frozen=True, slots=True)
class Closure:
    """A closure, which reopening ends, or maintenance, which it does not."""

    stands: tuple[str, ...]
    start: int
    end: int
    maintenance: bool
    reason: str = ""
    parked: Parked = "clear"
    every_days: int = 0
    until: int = 0
    announced: int = 0  # seconds, to order it against a reopening
    zone: str = "UTC"
    event: str = ""  # by which it can be taken back
    windows: tuple[tuple[int, int], ...] = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.end <= self.start:
            raise InputError("it ends before it starts")
        windows = [(self.start, self.end)]
        if self.every_days:
            if self.until <= self.start:
                raise InputError("until: it is not after the start")
            if (self.until - self.start) // (self.every_days * DAY) > limits.REPEATS:
                raise InputError(f"it repeats more than {limits.REPEATS} times. Give an earlier until")
            windows += self._repeats()
        object.__setattr__(self, "windows", tuple(windows))

    def _repeats(self) -> Iterator[tuple[int, int]]:
        """At the same clock readings. One whose start the clocks skip begins as they jump, and keeps its length."""
        zone, step = ZoneInfo(self.zone), timedelta(days=self.every_days)
        begins, ends = (on_clock(minute, zone).replace(tzinfo=None) for minute in (self.start, self.end))
        length = (ends - begins) // timedelta(minutes=1) if ends > begins else self.end - self.start
        while (start := first_minute_from(begins := begins + step, zone)) < self.until:
            is_skipped = on_clock(start, zone).replace(tzinfo=None) != begins
            end = int((begins + timedelta(minutes=length)).replace(tzinfo=zone).timestamp()) // 60
            yield start, start + length if is_skipped or end <= start else end

    def as_stored(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self) if each.init}

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        given: dict[str, Any] = {**stored, "stands": tuple(stored["stands"])}
        return cls(**given)

    def on_no_stand(self) -> Self:
        """By which it is known again after some of its stands have been reopened or renamed."""
        return replace(self, stands=())

    def window_during(self, start: int, end: int) -> tuple[int, int] | None:
        first = bisect_right(self.windows, start, key=lambda window: window[1])
        return self.windows[first] if first < len(self.windows) and self.windows[first][0] < end else None


class Outage(Entry):
    """Maintenance as it is written in an airport file or an event."""

    stands: Stands
    start: Time
    end: Time | None = None
    every_days: int | None = Field(None, ge=1, le=366)
    """Repeats on the airport's clock, while its start is before `until`."""
    until: Time | None = None
    reason: Text | None = None
    parked: Parked = "clear"
    """`finish` lets an aircraft that is already on the stand stay."""

    stand_list = "stands"

    @model_validator(mode="after")
    def _repeats_have_an_end(self) -> Self:
        if self.every_days and not (self.until and self.end):
            raise ValueError("every_days needs end and until: it may not repeat for ever")
        return self

    def as_closure(self, zone: ZoneInfo) -> Closure:
        return Closure(
            stands=tuple(self.stands),
            start=to_minute(self.start, zone),
            end=to_minute(self.end, zone) if self.end else FOREVER,
            maintenance=True,
            reason=": ".join(filter(None, [self.name, self.reason])),
            parked=self.parked,
            every_days=self.every_days or 0,
            until=to_minute(self.until, zone) if self.until else 0,
            zone=zone.key,
        )
