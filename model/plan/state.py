"""All that is known of one airport: its facts, the rotations derived from them, its plan and its closures."""

from collections import deque
from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Literal, NamedTuple

from standkeeper.model import limits
from standkeeper.model.airport.airport import Airport
from standkeeper.model.airport.closures import Closure
from standkeeper.model.facts.facts import Facts
from standkeeper.model.facts.legs import Leg, Side
from standkeeper.model.facts.links import Relink
from standkeeper.model.minutes import BEFORE_ALL, DAY, HOUR, in_utc
from standkeeper.model.plan.rotation import MOVES_KEPT, Move, Operation, Rotation

Plan = dict[Operation, str | None]


class Remedy(NamedTuple):
    """One that is open, as the airport's systems have been told of it."""

    kind: Literal["wait", "at_risk", "tow_off"]
    rotations: tuple[str, ...]
    detail: str  # they are told again if this changes


class Retracted(NamedTuple):
    event: str
    side: Side | None
    minute: int  # of the retraction


@dataclass
class Unsaved:
    """What has changed since the state was last stored."""

    rotations: set[str] = field(default_factory=set)
    seen_ids: list[str] = field(default_factory=list)
    closures: bool = False
    relinks: bool = False
    airport: bool = False


@dataclass
class Journal:
    """What has happened to the plan since the last update."""

    since: int = BEFORE_ALL  # readers have all that had not ended by this time
    published: dict[str, Rotation | None] = field(default_factory=dict)  # each that was put since, as readers have it
    to_resend: set[str] = field(default_factory=set)  # the rotations of which readers may have anything, or nothing
    followed: list[tuple[str, Move]] = field(default_factory=list)  # by rotation: moves to where its aircraft really is

    def copy(self) -> "Journal":
        return Journal(self.since, dict(self.published), set(self.to_resend), list(self.followed))

    def resend(self, names: Iterable[str]) -> None:
        """The next update lists these rotations, and compares them with nothing that was published before."""
        for name in names:
            self.published.pop(name, None)
            self.to_resend.add(name)


class SeenIds:
    """The ids of the latest events."""

    def __init__(self, ids: Iterable[str] = ()) -> None:
        self._in_order = deque(ids)
        self._all = set(self._in_order)

    def __contains__(self, name: str) -> bool:
        return name in self._all

    def __iter__(self) -> Iterator[str]:
        return iter(self._in_order)

    def add(self, name: str) -> None:
        self._in_order.append(name)
        self._all.add(name)
        if len(self._in_order) > limits.SEEN_IDS:
            self._all.discard(self._in_order.popleft())


class State:
    def __init__(
        self, airport: Airport, plan_id: str, rotations: Iterable[Rotation] = (), relinks: Iterable[Relink] = ()
    ) -> None:
        self.airport = airport
        self.plan_id = plan_id
        self.version = 0
        self.least_next_version = 0
        self.now = BEFORE_ALL
        self.paused = False
        self.last_event_id: str | None = None
        self.seen_ids = SeenIds()
        self.closures: list[Closure] = []
        self.reopened: dict[str, int] = {}  # stand: the `at` of its last reopening, in seconds
        self.reopened_for_now: dict[str, int] = {}  # the same, of one that left later closures
        self.spent: dict[str, int] = {}  # events that may still be taken back, to no effect: the minute of each
        self.retracted: dict[str, Retracted] = {}  # by the retraction's id, so that no undo brings the event back
        self.reported: set[str] = set()  # the conflicts that have been published
        self.announced: set[Remedy] = set()  # the same of waits, clashes at risk and tows off
        self.next_look: int | None = None  # when time alone may call for a repair that must not be late
        self.unsaved = Unsaved()
        self.journal = Journal()

        self.rotations: dict[str, Rotation] = {}
        self.parts: dict[str, tuple[Operation, ...]] = {}
        self.plan: Plan = {}
        self._holders: dict[str, str] = {}  # by a leg's key: its rotation
        self._by_hour: dict[int, dict[Operation, None]] = {}
        self._by_stand: dict[str | None, tuple[Operation, ...]] = {}
        # Every broken rule and every missing stand involves a rotation in here, so a step looks no further.
        self.watched: set[str] = set()
        # Waiting rotations that a full search could not place, with nothing changed near them since.
        self.hopeless: set[str] = set()
        # What the last repair found scarce slots to be worth. They often prove the next one at once.
        self.dual_prices: dict[int, float] = {}
        self._remedied: set[str] = set()  # the rotations with a wait or a tow off, past or ahead
        for rotation in rotations:
            self.put(rotation)
        self.facts = Facts((leg for rotation in self.rotations.values() for leg in rotation.visit.legs), relinks)
        self.mark_published()

    def mark_published(self) -> None:
        """Readers have the plan as it is now."""
        self.journal = Journal(since=self.now)

    def copy(self) -> "State":
        """A state on which to try things out. It remembers no event ids."""
        twin = self.sketch()
        twin.facts = self.facts.copy()
        return twin

    def sketch(self) -> "State":
        """A copy in which only rotations may be put, since it shares the facts."""
        twin = copy(self)
        for name, value in vars(self).items():
            if isinstance(value, list | dict | set):
                setattr(twin, name, copy(value))
        twin._by_hour = {hour: dict(present) for hour, present in self._by_hour.items()}
        twin.seen_ids, twin.unsaved, twin.journal = SeenIds(), Unsaved(), Journal(since=self.now)
        return twin

    def put(self, rotation: Rotation) -> None:
        self.remove(rotation.id)
        self.rotations[rotation.id] = rotation
        self.parts[rotation.id] = rotation.operations()
        self._holders.update((leg.key, rotation.id) for leg in rotation.visit.legs)
        for operation, stand in zip(self.parts[rotation.id], rotation.stands, strict=False):
            self.plan[operation] = stand
            self._by_stand[stand] = (*self._by_stand.get(stand, ()), operation) if stand else ()
            for hour in _hours(operation.start, operation.end):
                self._by_hour.setdefault(hour, {})[operation] = None
        self.watched.add(rotation.id)
        if rotation.wait or rotation.towed_off:
            self._remedied.add(rotation.id)

    def remove(self, name: str) -> None:
        self.unsaved.rotations.add(name)
        former = self.rotations.pop(name, None)
        self.journal.published.setdefault(name, former)
        if former is None:
            return
        for leg in former.visit.legs:
            if self._holders.get(leg.key) == name:
                del self._holders[leg.key]
        self.watched.discard(name)
        self.hopeless.discard(name)
        self._remedied.discard(name)
        for operation in self.parts.pop(name):
            stand = self.plan.pop(operation)
            if stand:
                present, position = self._by_stand[stand], self._by_stand[stand].index(operation)
                self._by_stand[stand] = present[:position] + present[position + 1 :]
            self.renew_hope(operation.start, operation.end)
            for hour in _hours(operation.start, operation.end):
                del self._by_hour[hour][operation]
                if not self._by_hour[hour]:
                    del self._by_hour[hour]

    def set_history(self, name: str, moves: tuple[Move, ...]) -> None:
        """Unlike `put`, it keeps the rotation's operations, since no time or stand changes."""
        self.rotations[name] = replace(self.rotations[name], moves=moves[-MOVES_KEPT:])
        self.unsaved.rotations.add(name)

    def holder(self, leg: Leg) -> Rotation | None:
        """The rotation that has this leg, cancelled or not."""
        return self.rotations.get(self._holders.get(leg.key, ""))

    def renew_hope(self, start: int, end: int) -> None:
        """Room may have come free between these times."""
        self.hopeless -= {
            name
            for name in self.hopeless
            if self.rotations[name].arrival < end + self.airport.buffer
            and start < self.rotations[name].departure + self.airport.buffer
        }

    def set_closures(self, closures: list[Closure]) -> None:
        self.closures = closures
        self.unsaved.closures = True

    def set_relinks(self, relinks: Iterable[Relink]) -> None:
        self.facts.set_relinks(relinks)
        self.unsaved.relinks = True

    def spend(self, event_id: str, at: int) -> None:
        """Notes an event that has no effect any more, so that taking it back within a day is no error."""
        self.spent[event_id] = at
        self.unsaved.closures = True

    def note_retraction(self, own_id: str, event_id: str, side: Side | None = None) -> None:
        """By a retraction, or by the undo of an event that a person entered."""
        self.retracted[own_id] = Retracted(event_id, side, self.clock_reading())
        self.unsaved.closures = True

    def set_retracted(self, retracted: dict[str, Retracted]) -> None:
        self.unsaved.closures |= retracted != self.retracted
        self.retracted = retracted

    def remember(self, event_id: str, is_event: bool = True) -> None:
        self.seen_ids.add(event_id)
        self.unsaved.seen_ids.append(event_id)
        if is_event:
            self.last_event_id = event_id

    def clock_reading(self) -> int:
        """Now; or, before any event has told the time, a day before the first arrival."""
        if self.now != BEFORE_ALL:
            return self.now
        return min((rotation.arrival for rotation in self.rotations.values()), default=1000 * DAY) - DAY

    def date_and_time(self) -> datetime | None:
        """The clock's reading, unless neither an event nor a flight has given any."""
        return in_utc(self.clock_reading()) if self.rotations or self.now != BEFORE_ALL else None

    def label(self, operation: Operation) -> str:
        """What people call its rotation."""
        return self.rotations[operation.rotation].label

    def has_begun(self, operation: Operation) -> bool:
        return operation.start <= self.now and not self.rotations[operation.rotation].awaited

    def is_live(self, operation: Operation) -> bool:
        return operation.end + self.airport.buffer > self.now

    def live(self) -> list[Operation]:
        return sorted(operation for operation in self.plan if self.is_live(operation))

    def without_stand(self, names: Iterable[str]) -> list[Operation]:
        """The operations of these rotations that have not ended, and have no stand."""
        return [op for name in names for op in self.parts[name] if self.plan[op] is None and op.end > self.now]

    def with_a_wait(self) -> list[Rotation]:
        """The rotations that are to wait for their stand, or are waiting, in order of time."""
        found = (rotation for name in self._remedied if (rotation := self.rotations[name]).is_waiting(self.now))
        return sorted(found, key=lambda rotation: (rotation.arrival, rotation.id))

    def to_be_towed_off(self) -> list[Rotation]:
        """In order of time."""
        found = (rotation for name in self._remedied if (rotation := self.rotations[name]).is_to_be_towed_off(self.now))
        return sorted(found, key=lambda rotation: (rotation.cuts[0], rotation.id))

    def between(self, start: int, end: int, but: str | None = None) -> list[Operation]:
        """The operations that have some time in this span, `but` for those of one rotation."""
        found: dict[Operation, None] = {}
        hours = _hours(start, end)
        for hour in hours if len(hours) < len(self._by_hour) else self._by_hour:
            found.update(self._by_hour.get(hour, ()))
        return [op for op in found if op.start < end and start < op.end and op.rotation != but]

    def overlap(self, a: Operation, b: Operation) -> bool:
        return a.start < b.end + self.airport.buffer and b.start < a.end + self.airport.buffer

    def overlapping(self, operation: Operation, slack: int = 0) -> list[Operation]:
        """Other rotations' live operations that come within the buffer, plus `slack`, of this one."""
        reach = self.airport.buffer + slack
        start = max(operation.start - reach, self.now - self.airport.buffer)
        return self.between(start, operation.end + reach, but=operation.rotation)

    def overlapping_on(self, operation: Operation, stands: Iterable[str], slack: int = 0) -> list[Operation]:
        """Those of them that are on these stands."""
        reach = self.airport.buffer + slack
        start, end = max(operation.start - reach, self.now - self.airport.buffer), operation.end + reach
        return [
            other
            for stand in stands
            for other in self._by_stand.get(stand, ())
            if other.start < end and start < other.end and other.rotation != operation.rotation
        ]


def _hours(start: int, end: int) -> range:
    return range(start // HOUR, (end - 1) // HOUR + 1)
