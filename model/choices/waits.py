"""Waits: the times at which an arrival could enter its stand, and the waits that are published."""

import weakref
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from standkeeper.model.choices.mobility import Mobility
from standkeeper.model.choices.options import Retimed, Timing, stand_of
from standkeeper.model.choices.trial import Stand
from standkeeper.model.deriving.refresh import known_of
from standkeeper.model.deriving.stay import announced_end
from standkeeper.model.plan.costs import price_of_its_wait, wait_price
from standkeeper.model.plan.rotation import Berth, Operation, Rotation
from standkeeper.model.plan.state import State
from standkeeper.model.rules.breaches import Breach
from standkeeper.model.rules.rulebook import Rulebook


def timings_of(state: State, operation: Operation) -> list[Timing]:
    """A minute apart, from the soonest to the limit. There are none for what is not an aircraft yet to enter."""
    rotation, policy = state.rotations[operation.rotation], state.airport.policy
    is_first = operation is state.parts[rotation.id][0]
    if not is_first or rotation.lacks == "aircraft" or state.has_begun(operation):
        return []
    known, due = known_of(state.facts, rotation.visit), rotation.visit.first.time
    soonest, end_on_time = max(due, state.now), announced_end(known, policy, due)
    timings = []
    for entry in range(soonest, max(due + policy.max_wait_minutes, operation.start) + 1):
        end = announced_end(known, policy, entry)
        if rotation.cuts and (end != rotation.departure or entry >= operation.end):
            break  # a wait changes no later part
        is_only_overdue = entry == soonest and not rotation.wait
        wait = 0 if is_only_overdue else entry - due
        held_up = 0 if entry == soonest and rotation.awaited else end - end_on_time
        timed = operation
        if entry != operation.start:
            own_end = operation.end if rotation.cuts else end
            timed = Operation(rotation.id, operation.part, entry, own_end, operation.aircraft, operation.weight)
        timings.append(Timing(timed, end, wait, held_up, wait_price(state, rotation, wait, entry, held_up)))
    return timings if any(timing.operation is operation for timing in timings) else []


def retimed(rotation: Rotation, timing: Timing) -> Rotation:
    entry = timing.operation.start
    return replace(rotation, arrival=entry, departure=timing.departure, wait=timing.wait, held_up=timing.held_up)


def with_options(state: State, options: Mapping[Operation, Stand]) -> State:
    """A sketch in which these operations have these stands, and the times that go with them."""
    after = state.sketch()
    for operation, option in options.items():
        rotation = after.rotations[operation.rotation]
        rotation = retimed(rotation, option.timing) if isinstance(option, Retimed) else rotation
        after.put(rotation.with_berth(operation.part, Berth(stand_of(option))))
    return after


def shorten_waits(state: State) -> None:
    """Nobody waits longer than its stand needs. That moves nothing, so it takes no repair."""
    for rotation in state.with_a_wait():
        operation = state.parts[rotation.id][0]
        if against_entering(state, operation, a_minute_sooner(rotation, operation)):
            continue
        sooner = (timing for timing in timings_of(state, operation) if timing.operation.start < operation.start)
        if shortest := next((each for each in sooner if not against_entering(state, operation, each.operation)), None):
            state.put(retimed(rotation, shortest))


def a_minute_sooner(rotation: Rotation, operation: Operation) -> Operation:
    end = operation.end - bool(rotation.held_up)
    return Operation(rotation.id, operation.part, operation.start - 1, end, operation.aircraft, operation.weight)


def against_entering(state: State, operation: Operation, sooner: Operation) -> Breach | None:
    """What keeps an operation from its stand at a sooner time; not a clash that it has anyway with one after it."""
    rules, stand = Rulebook.of(state.airport), state.plan[operation]
    if stand is None:
        return None
    for other in sorted(state.overlapping_on(sooner, rules.related[stand])):
        held = state.plan[other] or ""
        has_it_anyway = operation < other and rules.clash(operation, stand, other, held)
        if not has_it_anyway and (rule := rules.clash(sooner, stand, other, held)):
            return Breach(rule, (sooner, other), (stand, held))
    barring = rules.barring(state, sooner, stand)
    return Breach(barring, (sooner,), (stand,)) if barring else None


class OpenWaits:
    """The published waits that a repair could shorten, and whom each is waiting for."""

    def __init__(self, mobility: Mobility) -> None:
        self._mobility: Mobility = weakref.proxy(mobility)  # its owner, which a cycle would keep past its repair
        self._state = mobility.state
        self.minutes = {self._state.parts[rotation.id][0]: rotation.wait for rotation in self._state.with_a_wait()}

    @cached_property
    def _held_back(self) -> dict[Operation, list[Operation]]:
        """For each movable operation, the movable ones that wait for it."""
        state, rules, may_move = self._state, self._mobility.rules, self._mobility.may_move
        found: dict[Operation, list[Operation]] = {}
        for operation in filter(may_move, self.minutes):
            home = state.plan[operation] or ""
            soonest = replace(operation, start=operation.start - self.minutes[operation])
            for other in state.overlapping_on(soonest, rules.related.get(home, ())):
                if (other < operation or home in rules.tied_by_time) and may_move(other):
                    found.setdefault(other, []).append(operation)
        return found

    def concerned(self) -> set[Operation]:
        """The movable operations that wait, or are waited for."""
        return {*self._held_back, *filter(self._mobility.may_move, self.minutes)}

    def behind(self, operation: Operation) -> set[Operation]:
        """Those that wait for it, or for one that does."""
        found, queue = {operation}, [operation]
        while queue:
            further = set(self._held_back.get(queue.pop(), ())) - found
            found |= further
            queue += further
        return found - {operation}

    def price(self, operation: Operation) -> int:
        rotation = self._state.rotations[operation.rotation]
        return price_of_its_wait(self._state, rotation) if operation in self.minutes else 0

    def price_behind(self, operation: Operation) -> int:
        return sum(map(self.price, self.behind(operation))) if operation in self._held_back else 0
