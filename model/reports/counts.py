"""What the overview counts in a plan, and the rotations that it lists. Both are running totals."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import NamedTuple

from standkeeper.model.costs.area_changes import changes_area
from standkeeper.model.costs.tows import count_tows
from standkeeper.model.minutes import HOUR, to_minute
from standkeeper.model.plan.rotation import Operation, Rotation
from standkeeper.model.plan.state import State
from standkeeper.model.plan.totals import RunningTotal
from standkeeper.model.reports.loose_ends import loose_ends
from standkeeper.model.rules.soft_breaches import find_soft_breaches

STEADY_HORIZON = 3 * HOUR
DUE_SOON = HOUR


class _Note(NamedTuple):
    """A rotation that belongs on a list."""

    heading: str
    minute: int
    rotation: str


_Mark = str | _Note


class Counts:
    def __init__(self, state: State) -> None:
        self._total = _total(state)

    def __getitem__(self, mark: str) -> int:
        return self._total[mark]

    def rotations(self, heading: str, most: int | None = None) -> list[str]:
        """Those of the first so many entries of a list."""
        notes = sorted(mark for mark in self._total if isinstance(mark, _Note) and mark.heading == heading)
        return list(dict.fromkeys(note.rotation for note in notes[:most]))


def _marks(state: State, names: Collection[str]) -> Iterator[_Mark]:
    now = state.clock_reading()
    for rotation in map(state.rotations.__getitem__, names):
        if rotation.overdue:
            yield from ("overdue", _Note("overdue", rotation.arrival, rotation.id))
        if ahead := [part for part in state.parts[rotation.id] if part.end > state.now]:
            yield from ["tows"] * count_tows(state, state.parts[rotation.id], rotation.stands)
            yield from ["moved more than once"] * (rotation.times_moved > 1)
        for operation in ahead:
            yield from _of_an_operation(state, rotation, operation, now)
    for end in loose_ends(state, names):
        start = to_minute(end.start, state.airport.zone)
        yield from (f"loose end: {end.kind}", _Note("loose end", start, end.rotation))
    for breach in find_soft_breaches(state, names):
        first = breach.operations[0]
        yield from (f"soft breach: {breach.key.rule}", _Note("soft breach", first.start, first.rotation))


def _of_an_operation(state: State, rotation: Rotation, operation: Operation, now: int) -> Iterator[_Mark]:
    stand, berth = state.plan[operation], rotation.berth(operation.part)
    yield "ahead"
    if operation.part != "parking":
        yield "with passengers"
        if stand is not None and stand not in state.airport.remote:
            yield "at contact"
    if now < operation.start <= now + STEADY_HORIZON:
        yield "soon"
        if berth.stand == berth.first_stand:
            yield "steady"
    if now < operation.start <= now + DUE_SOON:
        yield "due"
    if stand is None:
        yield from ("without stand", _Note("without stand", operation.start, rotation.id))
        if operation.start <= now + DUE_SOON:
            yield "due without stand"
    if changes_area(state.airport, operation.part, berth.first_stand, berth.stand):
        yield "in another area"


def _sharing_crews(state: State, names: Collection[str]) -> Iterator[str]:
    policy = state.airport.policy
    for tow in (
        (part for name in names for part in state.parts[name][1:]) if policy.max_tows_at_once is not None else ()
    ):
        near = state.between(tow.start - policy.tow_minutes, tow.start + policy.tow_minutes)
        yield from (each.rotation for each in near if abs(each.start - tow.start) < policy.tow_minutes)


_total = RunningTotal(lambda state, names: Counter(_marks(state, names)), lambda _: STEADY_HORIZON, _sharing_crews)
