"""The plan itself: the rotations, their operations and their stands, indexed by time and by stand."""

from copy import copy
from typing import Self

from standkeeper.model.minutes import HOUR
from standkeeper.model.plan.rotation import Operation, Rotation
from standkeeper.model.sharing import shared


class StandPlan:
    def __init__(self) -> None:
        self.rotations: dict[str, Rotation] = {}
        self.parts: dict[str, tuple[Operation, ...]] = {}
        self.stands: dict[Operation, str | None] = {}
        self.holders: dict[str, str] = {}  # by a leg's key: its rotation
        self.by_stand: dict[str | None, tuple[Operation, ...]] = {}
        self.with_a_remedy: set[str] = set()  # the rotations with a wait or a tow off, past or ahead
        self._by_hour: dict[int, dict[Operation, None]] = {}  # an hour is replaced, never changed: copies share it

    def copy(self) -> Self:
        twin = copy(self)
        vars(twin).update({name: copy(index) for name, index in vars(self).items()})
        return twin

    def share(self) -> None:
        """From now on its copies share the tables that grow with the schedule."""
        self.rotations, self.parts = shared(self.rotations), shared(self.parts)
        self.stands, self.holders = shared(self.stands), shared(self.holders)

    def add(self, rotation: Rotation) -> None:
        self.rotations[rotation.id] = rotation
        self.parts[rotation.id] = rotation.operations()
        self.holders.update((leg.key, rotation.id) for leg in rotation.visit.legs)
        for operation, stand in zip(self.parts[rotation.id], rotation.stands, strict=False):
            self.stands[operation] = stand
            self.by_stand[stand] = (*self.by_stand.get(stand, ()), operation) if stand else ()
            for hour in _hours(operation.start, operation.end):
                self._by_hour[hour] = self._by_hour.get(hour, {}) | {operation: None}
        if rotation.wait or rotation.towed_off:
            self.with_a_remedy.add(rotation.id)

    def remove(self, name: str) -> None:
        for leg in self.rotations.pop(name).visit.legs:
            if self.holders.get(leg.key) == name:
                del self.holders[leg.key]
        self.with_a_remedy.discard(name)
        for operation in self.parts.pop(name):
            if stand := self.stands.pop(operation):
                present, position = self.by_stand[stand], self.by_stand[stand].index(operation)
                self.by_stand[stand] = present[:position] + present[position + 1 :]
            for hour in _hours(operation.start, operation.end):
                others = self._by_hour[hour] = self._by_hour[hour].copy()
                del others[operation]
                if not others:
                    del self._by_hour[hour]

    def between(self, start: int, end: int, but: str | None = None) -> list[Operation]:
        """The operations that have some time in this span, `but` for those of one rotation."""
        found: dict[Operation, None] = {}
        hours = _hours(start, end)
        for hour in hours if len(hours) < len(self._by_hour) else self._by_hour:
            found.update(self._by_hour.get(hour, ()))
        return [op for op in found if op.start < end and start < op.end and op.rotation != but]

    def first_start_after(self, minute: int) -> int | None:
        """Of the operations that have not ended by this minute."""
        for hour in sorted(self._by_hour):
            if starts := [each.start for each in self._by_hour[hour] if each.end > minute]:
                return min(starts)
        return None


def _hours(start: int, end: int) -> range:
    return range(start // HOUR, (end - 1) // HOUR + 1)
