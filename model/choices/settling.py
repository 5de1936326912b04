"""Which clashes are left for now, since they may yet go away.

T1 is on A1 from 11:00 to 12:00, and T2 from 12:20. At 08:00, T1 is said to leave at 12:50.
With `settle_minutes` at 75 that is *at risk* until 11:05, and is repaired only if it is still there then.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.rules.breaches import Breach, rotations_in
from standkeeper.model.rules.kinds import PairRule


@dataclass(frozen=True)
class Triage:
    due: list[Breach]  # to be repaired now, or else conflicts
    at_risk: list[Breach]
    momentary: list[Breach]  # with an aircraft that is due out this very minute, whose off-block may be on the way

    @property
    def left(self) -> list[Breach]:
        return self.at_risk + self.momentary


def triage(state: State, breaches: Iterable[Breach]) -> Triage:
    """All clashes between two rotations are repaired together, when the first of them is due."""
    found = list(breaches)
    settling = {breach for breach in found if _may_settle(state, breach)}
    momentary = {breach for breach in found if _is_momentary(state, breach)} - settling
    pressing = [rotations_in([breach]) for breach in found if breach not in settling and breach not in momentary]
    left = {breach for breach in settling | momentary if rotations_in([breach]) not in pressing}
    return Triage(
        due=[breach for breach in found if breach not in left],
        at_risk=[breach for breach in found if breach in left and breach in settling],
        momentary=[breach for breach in found if breach in left and breach in momentary],
    )


def repair_time(state: State, breach: Breach) -> int:
    """A clash begins when the second of its aircraft comes."""
    return breach.operations[-1].start - state.airport.policy.settle_minutes


def next_look(state: State, at_risk: Iterable[Breach]) -> int | None:
    """When time alone next calls for a repair: a clash comes near, or the aircraft ahead of a wait should be gone."""
    times = [repair_time(state, breach) for breach in at_risk]
    if state.airport.policy.hold_until_off_block:
        times += [
            max(state.now + 1, rotation.arrival - state.airport.buffers.longest) for rotation in state.with_a_wait()
        ]
    return min(times, default=None)


def _may_settle(state: State, breach: Breach) -> bool:
    is_far = state.airport.policy.settle_minutes > 0 and repair_time(state, breach) > state.now
    if not is_far or not isinstance(breach.rule, PairRule):
        return False
    # It comes from estimates if it is gone with one of the two, or both, back at the scheduled times.
    first, second = ((operation, _as_scheduled(state, operation)) for operation in breach.operations)
    return not all(_still_clash(state, breach, a, b) for a, b in product(first, second))


def _as_scheduled(state: State, operation: Operation) -> Operation:
    """The tow to a parking part goes by the arrival, and the tow to a departure part by the departure."""
    rotation = state.rotations[operation.rotation]
    arrival, departure = rotation.visit.arrival, rotation.visit.departure
    came_late = rotation.arrival - arrival.scheduled if arrival and rotation.lacks != "aircraft" else None
    goes_late = rotation.departure - departure.scheduled if departure and rotation.departs else None
    if goes_late is None and came_late is not None and rotation.has_arrived(state.now):
        goes_late = 0  # an aircraft without a departure stays for a fact
    delays = [delay for delay in (came_late, goes_late) if delay is not None] or [0]
    shifts = [delays[0], *(delays[0] if part == "parking" else delays[-1] for part in rotation.parts[1:]), delays[-1]]
    position = rotation.parts.index(operation.part)
    start, end = operation.start - shifts[position], operation.end - shifts[position + 1]
    return operation.at(min(start, end - 1), end)


def _is_momentary(state: State, breach: Breach) -> bool:
    if not state.airport.policy.hold_until_off_block or not isinstance(breach.rule, PairRule):
        return False
    first, p, second, q = breach.pair
    rotation = state.rotations[first.rotation]
    is_due_out = rotation.due_out and first.end == rotation.departure == state.now + 1
    return is_due_out and second.start > state.now and not state.overlap(first.at(first.start, state.now), p, second, q)


def _still_clash(state: State, breach: Breach, a: Operation, b: Operation) -> bool:
    p, q = (stand or "" for stand in breach.stands)
    return isinstance(breach.rule, PairRule) and state.overlap(a, p, b, q) and breach.rule.forbids(a, p, b, q)
