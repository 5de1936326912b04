"""The eight rules, each written once, for the checker, the solvers and the explanations."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from standkeeper.model.airport.airport import Airport, matches
from standkeeper.model.airport.closures import Closure
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State

Rule = Literal["capacity", "overlap", "shading", "reduction", "order", "unavailability", "exclusion", "parking"]


@dataclass(frozen=True, slots=True)
class Breach:
    rule: Rule
    operations: tuple[Operation, ...]
    stands: tuple[str | None, ...]


def unsuited(airport: Airport, fields: Mapping[str, str], stand: str) -> Rule | None:
    """Rules 1 and 7: what keeps a rotation off a stand at any time."""
    if stand in airport.accepts and fields["aircraft"] not in airport.accepts[stand]:
        return "capacity"
    if any(stand in stands and matches(when, fields) for stands, when in airport.exclusions):
        return "exclusion"
    return None


def suitable_stands(airport: Airport, fields: Mapping[str, str]) -> tuple[str, ...]:
    excluded_by = tuple(matches(when, fields) for _, when in airport.exclusions)
    profile = fields["aircraft"], excluded_by
    if profile not in airport.suitable_by_profile:
        airport.suitable_by_profile[profile] = tuple(s for s in airport.stands if not unsuited(airport, fields, s))
    return airport.suitable_by_profile[profile]


def closures_against(state: State, operation: Operation) -> Iterator[tuple[str, Closure, tuple[int, int]]]:
    """Rule 6: each stand that is closed to an operation, with the closure and the window that it would meet."""
    start = max(operation.start, state.now)
    for closure in (*state.airport.maintenance, *state.closures):
        may_finish = closure.parked == "finish"
        if window := closure.window_during(start, start + 1 if may_finish else operation.end):
            spared = _staying_on(state, operation) if may_finish else None
            yield from ((stand, closure, window) for stand in closure.stands if stand != spared)


def _staying_on(state: State, operation: Operation) -> str | None:
    """The stand that the aircraft is on now, if it is to remain there up to and through this operation."""
    ahead = [part for part in state.parts[operation.rotation] if part.end > state.now and part.start <= operation.start]
    stands = {state.plan[part] for part in ahead}
    return stands.pop() if len(stands) == 1 and ahead[0].start <= state.now else None


def closed_stands(state: State, operation: Operation) -> set[str]:
    return {stand for stand, _, _ in closures_against(state, operation)}


def barred(state: State, operation: Operation, stand: str) -> Rule | None:
    """What keeps an operation off a stand, whoever else is there."""
    rule = unsuited(state.airport, state.rotations[operation.rotation].fields, stand)
    return rule or ("unavailability" if stand in closed_stands(state, operation) else None)


def clash(airport: Airport, a: Operation, p: str, b: Operation, q: str) -> Rule | None:
    """Rules 2 to 5: what forbids `a` on `p` together with the overlapping `b` on `q`."""
    if p == q:
        return "overlap"
    if (p, q) in airport.shading:
        return "shading"
    for first, r, second, s in ((a, p, b, q), (b, q, a, p)):
        if _reduces(airport, first.aircraft, r, second.aircraft, s):
            return "reduction"
        if (r, s) in airport.order and not _leads(first, second):
            return "order"
    return None


def _leads(first: Operation, second: Operation) -> bool:
    return first.start < second.start and first.end < second.end


def _reduces(airport: Airport, aircraft: str, stand: str, other: str, neighbour: str) -> bool:
    """Rule 4: whether `aircraft` on `stand` leaves no room for `other` on `neighbour`."""
    by_type = airport.allowed_beside.get((stand, neighbour))
    return by_type is not None and aircraft in by_type and other not in by_type[aircraft]


def denied(airport: Airport, operation: Operation, other: Operation, stand: str) -> Sequence[str]:
    """The stands that an operation cannot have while the overlapping `other` is on `stand`."""
    related = airport.related[stand]
    if len(related) == 1:
        return related
    # Only the order rule looks at more than the two types.
    leads = stand in airport.ordered and _leads(operation, other) - _leads(other, operation)
    case = stand, operation.aircraft, other.aircraft, leads
    if (found := airport.denied_by_case.get(case)) is None:
        found = airport.denied_by_case[case] = tuple(p for p in related if clash(airport, operation, p, other, stand))
    return found


def awaits_parking(state: State, parts: Sequence[Operation]) -> bool:
    return len(parts) == 3 and parts[1].start > state.now


def parks_legally(state: State, name: str, stands: Sequence[str | None]) -> bool:
    """Rule 8, for a rotation with these stands for its parts."""
    if not awaits_parking(state, state.parts[name]) or stands[1] is None or stands[1] in state.airport.remote:
        return True
    return len(set(stands)) == 1 and not state.rotations[name].must_tow


def breaches(
    state: State, rotations: Iterable[str], plan: Mapping[Operation, str | None] | None = None
) -> list[Breach]:
    """The broken rules that involve these rotations, in the plan in force or in another."""
    plan = state.plan if plan is None else plan
    found: list[Breach] = []
    done: set[str] = set()
    for name in sorted(rotations):
        parts = state.parts[name]
        stands = tuple(plan[part] for part in parts)
        if not parks_legally(state, name, stands):
            found.append(Breach("parking", parts, stands))
        for operation, p in zip(parts, stands, strict=True):
            if p is None or not state.is_live(operation):
                continue
            if operation.end > state.now and (rule := barred(state, operation, p)):
                found.append(Breach(rule, (operation,), (p,)))
            related = state.airport.related[p]
            near = [(other, q) for other in state.overlapping(operation) if (q := plan[other]) and q in related]
            for other, q in sorted(near):
                if other.rotation not in done and (rule := clash(state.airport, operation, p, other, q)):
                    (a, r), (b, s) = sorted([(operation, p), (other, q)])
                    found.append(Breach(rule, (a, b), (r, s)))
        done.add(name)
    return found
