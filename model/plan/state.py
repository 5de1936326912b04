"""All that is known of one airport: its rotations, its plan and its closures."""

from collections import deque
from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import dataclass, field

from standkeeper.model import limits
from standkeeper.model.airport.airport import Airport
from standkeeper.model.airport.closures import Closure
from standkeeper.model.minutes import BEFORE_ALL, DAY, HOUR
from standkeeper.model.plan.flights import FlightIndex
from standkeeper.model.plan.rotation import Operation, Rotation

Plan = dict[Operation, str | None]

# A departed rotation is kept this long, since news of a late departure can come after its former time.
KEPT_MINUTES = DAY


@dataclass
class Unsaved:
    """What has changed since the state was last stored."""

    rotations: set[str] = field(default_factory=set)
    seen_ids: list[str] = field(default_factory=list)
    closures: bool = False
    airport: bool = False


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
    def __init__(self, airport: Airport, plan_id: str, rotations: Iterable[Rotation] = ()) -> None:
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
        self.reported: set[str] = set()  # the conflicts that have been published
        self.unsaved = Unsaved()

        self.rotations: dict[str, Rotation] = {}
        self.parts: dict[str, tuple[Operation, ...]] = {}
        self.plan: Plan = {}
        self.flights = FlightIndex()
        self._by_hour: dict[int, dict[Operation, None]] = {}
        # Every broken rule and every missing stand involves a rotation in here, so a step looks no further.
        self.watched: set[str] = set()
        # Waiting rotations that a full search could not place, with nothing changed near them since.
        self.hopeless: set[str] = set()
        for rotation in rotations:
            self.put(rotation)

    def copy(self) -> "State":
        """A state on which to try things out. It remembers no event ids."""
        twin = copy(self)
        for name in ("closures", "reopened", "reported", "rotations", "parts", "plan", "watched", "hopeless"):
            setattr(twin, name, copy(getattr(self, name)))
        twin._by_hour = {hour: dict(present) for hour, present in self._by_hour.items()}
        twin.flights, twin.seen_ids, twin.unsaved = self.flights.copy(), SeenIds(), Unsaved()
        return twin

    def put(self, rotation: Rotation) -> None:
        self.remove(rotation.id)
        self.rotations[rotation.id] = rotation
        self.parts[rotation.id] = rotation.operations()
        self.flights.add(rotation)
        for operation, stand in zip(self.parts[rotation.id], rotation.stands, strict=False):
            self.plan[operation] = stand
            for hour in _hours(operation.start, operation.end):
                self._by_hour.setdefault(hour, {})[operation] = None
        self.watched.add(rotation.id)

    def remove(self, name: str) -> None:
        self.unsaved.rotations.add(name)
        if (former := self.rotations.pop(name, None)) is None:
            return
        self.flights.remove(former)
        self.watched.discard(name)
        self.hopeless.discard(name)
        for operation in self.parts.pop(name):
            del self.plan[operation]
            self.renew_hope(operation.start, operation.end)
            for hour in _hours(operation.start, operation.end):
                del self._by_hour[hour][operation]
                if not self._by_hour[hour]:
                    del self._by_hour[hour]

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

    def advance_to(self, now: int) -> None:
        if now <= self.now:
            return
        new_hour = now // HOUR != self.now // HOUR
        self.now = now
        if new_hour:
            for name in [r.id for r in self.rotations.values() if r.departure + KEPT_MINUTES < now]:
                self.remove(name)
            if len(current := [c for c in self.closures if c.windows[-1][1] > now]) < len(self.closures):
                self.set_closures(current)

    def label(self, operation: Operation) -> str:
        """What people call its rotation."""
        return self.rotations[operation.rotation].label

    def is_live(self, operation: Operation) -> bool:
        return operation.end + self.airport.buffer > self.now

    def live(self) -> list[Operation]:
        return sorted(operation for operation in self.plan if self.is_live(operation))

    def without_stand(self, names: Iterable[str]) -> list[Operation]:
        """The operations of these rotations that have not ended, and have no stand."""
        return [op for name in names for op in self.parts[name] if self.plan[op] is None and op.end > self.now]

    def between(self, start: int, end: int) -> list[Operation]:
        """The operations that have some time in this span."""
        found: dict[Operation, None] = {}
        hours = _hours(start, end)
        for hour in hours if len(hours) < len(self._by_hour) else self._by_hour:
            found.update(self._by_hour.get(hour, ()))
        return [operation for operation in found if operation.start < end and start < operation.end]

    def overlapping(self, operation: Operation, slack: int = 0) -> list[Operation]:
        """Other rotations' live operations that come within the buffer, plus `slack`, of this one."""
        reach, name = self.airport.buffer + slack, operation.rotation
        start = max(operation.start - reach, self.now - self.airport.buffer)
        return [other for other in self.between(start, operation.end + reach) if other.rotation != name]


def _hours(start: int, end: int) -> range:
    return range(start // HOUR, (end - 1) // HOUR + 1)
