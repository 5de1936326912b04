"""The plan itself: the rotations, their operations and their stands, indexed by time and by stand."""

from copy import copy
from typing import Self

from standkeeper.model.minutes import HOUR
from standkeeper.model.plan.rotation import Operation, Rotation


class StandPlan:
    def __init__(self) -> None:
        self.rotations: dict[str, Rotation] = {}
        self.parts: dict[str, tuple[Operation, ...]] = {}
        self.stands: dict[Operation, str | None] = {}
        self.holders: dict[str, str] = {}  # by a leg's key: its rotation
        self.by_stand: dict[str | None, tuple[Operation, ...]] = {}
        self.with_a_remedy: set[str] = set()  # the rotations with a wait or a tow off, past or ahead
        self.with_passengers: dict[Operation, int] = {}  # those whose number is known
        self._by_hour: dict[int, dict[Operation, None]] = {}

    def copy(self) -> Self:
        twin = copy(self)
        vars(twin).update({name: copy(index) for name, index in vars(self).items()})
        twin._by_hour = {hour: dict(present) for hour, present in self._by_hour.items()}
        return twin

    def add(self, rotation: Rotation) -> None:
        self.rotations[rotation.id] = rotation
        self.parts[rotation.id] = rotation.operations()
        self.holders.update((leg.key, rotation.id) for leg in rotation.visit.legs)
        for operation, stand in zip(self.parts[rotation.id], rotation.stands, strict=False):
            self.stands[operation] = stand
            if operation.passengers:
                self.with_passengers[operation] = operation.passengers
            self.by_stand[stand] = (*self.by_stand.get(stand, ()), operation) if stand else ()
            for hour in _hours(operation.start, operation.end):
                self._by_hour.setdefault(hour, {})[operation] = None
        if rotation.wait or rotation.towed_off:
            self.with_a_remedy.add(rotation.id)

    def remove(self, name: str) -> None:
        for leg in self.rotations.pop(name).visit.legs:
            if self.holders.get(leg.key) == name:
                del self.holders[leg.key]
        self.with_a_remedy.discard(name)
        for operation in self.parts.pop(name):
            self.with_passengers.pop(operation, None)
            if stand := self.stands.pop(operation):
                present, position = self.by_stand[stand], self.by_stand[stand].index(operation)
                self.by_stand[stand] = present[:position] + present[position + 1 :]
            for hour in _hours(operation.start, operation.end):
                del self._by_hour[hour][operation]
                if not self._by_hour[hour]:
                    del self._by_hour[hour]

    def between(self, start: int, end: int, but: str | None = None) -> list[Operation]:
        """The operations that have some time in this span, `but` for those of one rotation."""
        found: dict[Operation, None] = {}
        hours = _hours(start, end)
        for hour in hours if len(hours) < len(self._by_hour) else self._by_hour:
            found.update(self._by_hour.get(hour, ()))
        return [op for op in found if op.start < end and start < op.end and op.rotation != but]


def _hours(start: int, end: int) -> range:
    return range(start // HOUR, (end - 1) // HOUR + 1)
