"""Tow crews: no more than `max_tows_at_once` tows start within `tow_minutes`.

The limit is on adding tows. One that is published keeps its crew while a plan is being repaired, and delays that bring
too many together are reported, since moving passengers is no way to spare a crew.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State

Stands = Mapping[Operation, str | None]


class Window(NamedTuple):
    """Of the tows into these operations, there are crews for only so many."""

    room: int
    tows: tuple[Operation, ...]


class Crews:
    """A tow is known by the operation that it leads into."""

    def __init__(self, state: State) -> None:
        self._state = state
        self.limit, self._minutes = state.airport.policy.max_tows_at_once, state.airport.policy.tow_minutes

    def is_towed(self, operation: Operation, plan: Stands) -> bool:
        parts = self._state.parts[operation.rotation]
        position = parts.index(operation)
        if operation.start == self._state.rotations[operation.rotation].towed_at:
            return True
        source, target = plan[parts[position - 1]] if position else None, plan[operation]
        return source is not None and target is not None and source != target

    def could_add(self, name: str) -> list[Operation]:
        """The tows that a rotation does not have as published, and that would need a crew."""
        state = self._state
        ahead = [part for part in state.parts[name][1:] if part.end > state.now] if self.limit is not None else []
        return [part for part in ahead if not self.is_towed(part, state.plan)]

    def booked(
        self, time: int, plan: Stands, but: Collection[str] = (), ignoring: Operation | None = None
    ) -> list[int]:
        """When the tows near a time start: those that are published, and those that a plan adds `but` for some."""
        state, first, last = self._state, time - self._minutes + 1, time + self._minutes - 1
        return [
            operation.start
            for operation in state.between(first, last + 1)
            if operation.start >= first
            and operation is not ignoring
            and (
                self.is_towed(operation, state.plan)
                or (operation.rotation not in but and self.is_towed(operation, plan))
            )
        ]

    def has_room(self, time: int, booked: Sequence[int]) -> bool:
        """Whether a crew is free for one more tow at this time."""
        starts = [start for start in (*booked, time) if time - self._minutes < start <= time]
        return self.limit is None or all(self._within(start, booked) < self.limit for start in starts)

    def is_overbooked(self, names: Iterable[str], plan: Stands) -> bool:
        """Whether a plan gives any of these rotations a new tow for which there is no crew."""
        added = (tow for name in names for tow in self.could_add(name) if self.is_towed(tow, plan))
        return any(self.lacks_a_crew(tow, plan) for tow in added)

    def lacks_a_crew(self, tow: Operation, plan: Stands) -> bool:
        return not self.has_room(tow.start, self.booked(tow.start, plan, ignoring=tow))

    def windows(self, free: Collection[str], plan: Stands) -> list[Window]:
        """The spans in which these rotations could add more tows than there are crews, with others as in the plan."""
        possible = sorted(tow for name in free for tow in self.could_add(name))
        return list(dict.fromkeys(window for tow in possible for window in self._around(tow, possible, free, plan)))

    def _around(
        self, tow: Operation, possible: list[Operation], free: Collection[str], plan: Stands
    ) -> Iterator[Window]:
        booked = self.booked(tow.start, plan, but=free)
        for start in sorted(start for start in {*booked, tow.start} if start <= tow.start):
            tows = tuple(other for other in possible if start <= other.start < start + self._minutes)
            room = max(0, (self.limit or 0) - self._within(start, booked))
            if len(tows) > room:
                yield Window(room, tows)

    def _within(self, start: int, times: Iterable[int]) -> int:
        return sum(start <= time < start + self._minutes for time in times)
