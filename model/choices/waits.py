"""Waits: the times at which an arrival could enter its stand, and the waits that are published."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from standkeeper.model.choices.mobility import Mobility
from standkeeper.model.choices.options import Entry, Option
from standkeeper.model.costs.waits import published_wait_price, wait_price
from standkeeper.model.deriving.refresh import known_of
from standkeeper.model.deriving.stay import announced_end
from standkeeper.model.plan.rotation import Berth, Operation, Rotation
from standkeeper.model.plan.state import State
from standkeeper.model.rules.breaches import Breach
from standkeeper.model.rules.rulebook import Rulebook


def entries_of(state: State, operation: Operation) -> list[Entry]:
    """An arrival's entries, a minute apart, from the soonest to the limit. Any other operation has none."""
    rotation, policy = state.rotations[operation.rotation], state.airport.policy
    is_first = operation is state.parts[rotation.id][0]
    if not is_first or rotation.lacks == "aircraft" or state.has_begun(operation):
        return []
    known, due = known_of(state.facts, rotation.visit), rotation.visit.first.time
    soonest, end_on_time = max(due, state.now), announced_end(known, policy, due)
    entries = []
    for time in range(soonest, max(due + policy.max_wait_minutes, operation.start) + 1):
        end = announced_end(known, policy, time)
        if rotation.splits and (end != rotation.departure or time >= operation.end):
            break  # a wait changes no later part
        is_only_overdue = time == soonest and not rotation.wait
        wait = 0 if is_only_overdue else time - due
        held_up = 0 if time == soonest and rotation.awaited else end - end_on_time
        timed = operation
        if time != operation.start:
            own_end = operation.end if rotation.splits else end
            timed = operation.at(time, own_end)
        entries.append(Entry(timed, end, wait, held_up, wait_price(state, rotation, wait, time, held_up)))
    return entries if any(entry.operation is operation for entry in entries) else []


def retimed(rotation: Rotation, entry: Entry) -> Rotation:
    time = entry.operation.start
    return replace(rotation, arrival=time, departure=entry.departure, wait=entry.wait, held_up=entry.held_up)


def with_options(state: State, options: Mapping[Operation, Option]) -> State:
    """A sketch in which these operations have these stands, and the times that go with them."""
    after = state.sketch()
    for operation, option in options.items():
        rotation = after.rotations[operation.rotation]
        rotation = retimed(rotation, option.entry) if option.entry else rotation
        after.put(rotation.with_berth(operation.part, Berth(option.stand)))
    return after


def shorten_waits(state: State) -> None:
    """Nobody waits longer than its stand needs. That moves nothing, so it takes no repair."""
    for rotation in state.with_a_wait():
        operation = state.parts[rotation.id][0]
        if against_entering(state, operation, a_minute_sooner(rotation, operation)):
            continue
        sooner = (entry for entry in entries_of(state, operation) if entry.operation.start < operation.start)
        if shortest := next((each for each in sooner if not against_entering(state, operation, each.operation)), None):
            state.put(retimed(rotation, shortest))


def a_minute_sooner(rotation: Rotation, operation: Operation) -> Operation:
    return operation.at(operation.start - 1, operation.end - bool(rotation.held_up))


def against_entering(state: State, operation: Operation, sooner: Operation) -> Breach | None:
    """What keeps an operation from its stand at a sooner time; not a clash that it has anyway with one after it."""
    rules, stand = Rulebook.of(state.airport), state.plan[operation]
    if stand is None:
        return None
    for other in sorted(state.overlapping_on(sooner, rules.related[stand])):
        held = state.plan[other] or ""
        has_it_anyway = operation < other and rules.clash(operation, stand, other, held)
        if not has_it_anyway and (rule := rules.broken_by(state, sooner, stand, other, held)):
            return Breach(rule, (sooner, other), (stand, held))
    barring = rules.barring(state, sooner, stand)
    return Breach(barring, (sooner,), (stand,)) if barring else None


class Waiting:
    """The waits that one repair could give or shorten, and whom each published one is waiting for."""

    def __init__(self, mobility: Mobility, is_allowed: bool) -> None:
        self._mobility, self._state = mobility, mobility.state
        published = self._state.with_a_wait() if is_allowed else []
        self.minutes = {self._state.parts[rotation.id][0]: rotation.wait for rotation in published}
        self.longest = max([mobility.policy.max_wait_minutes, *self.minutes.values()]) if is_allowed else 0
        self._entries: dict[Operation, list[Entry]] = {}

    def entries(self, operation: Operation) -> list[Entry]:
        if self.longest and operation not in self._entries:
            self._entries[operation] = entries_of(self._state, operation)
        return self._entries.get(operation, [])

    def span(self, operation: Operation) -> tuple[int, int]:
        """The time within which an operation lies, whatever it waits.

        Only a short turn, or a stay without a departure, ends later for a wait.
        """
        is_short = operation.end - operation.start < self._mobility.policy.min_turn_minutes + self.longest
        may_end_later = is_short or self._state.rotations[operation.rotation].lacks == "departure"
        return operation.start - self.minutes.get(operation, 0), operation.end + self.longest * may_end_later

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
        """The operations that wait for this one, or for one that does."""
        found, queue = {operation}, [operation]
        while queue:
            further = set(self._held_back.get(queue.pop(), ())) - found
            found |= further
            queue += further
        return found - {operation}

    def price(self, operation: Operation) -> int:
        rotation = self._state.rotations[operation.rotation]
        return published_wait_price(self._state, rotation) if operation in self.minutes else 0

    def price_behind(self, operation: Operation) -> int:
        return sum(map(self.price, self.behind(operation))) if operation in self._held_back else 0
