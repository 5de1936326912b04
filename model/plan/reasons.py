"""Broken rules and missing stands, in a stand allocator's words."""

from standkeeper.model.minutes import DAY, FOREVER, spoken
from standkeeper.model.plan import rules
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.rules import Breach
from standkeeper.model.plan.state import State


def label(state: State, operation: Operation) -> str:
    return state.rotations[operation.rotation].label


def why_not(state: State, breach: Breach, operation: Operation) -> str:
    """A breach, told from the side of one of its operations."""
    position = breach.operations.index(operation)
    stand = breach.stands[position] or ""
    if breach.rule == "parking":
        if state.rotations[operation.rotation].must_tow:
            return f"it must be towed to a remote stand, and may not wait on {breach.stands[1]}"
        return f"it may wait on contact stand {breach.stands[1]} only if it also arrives and leaves there"
    if len(breach.operations) == 1:
        return why_barred(state, operation, stand, breach.rule)
    other, its_stand = breach.operations[1 - position], breach.stands[1 - position] or ""
    return why_clashing(state, operation, stand, other, its_stand, breach.rule)


def why_barred(state: State, operation: Operation, stand: str, rule: rules.Rule) -> str:
    if rule == "capacity":
        return f"{stand} does not take type {operation.aircraft}"
    if rule == "exclusion":
        return f"{label(state, operation)} is excluded from {stand}"
    closure, (start, end) = next((c, w) for s, c, w in rules.closures_against(state, operation) if s == stand)
    since, until = (
        spoken(minute, state.airport.zone, operation.start) for minute in (start, min(end, start + 999 * DAY))
    )
    return (
        f"{stand} is {'under maintenance' if closure.maintenance else 'closed'}"
        + (" to arrivals" if closure.parked == "finish" else "")
        + (f" from {since}" if start > state.now else "")
        + (" until further notice" if end == FOREVER else f" until {until}")
        + (f" ({closure.reason})" if closure.reason else "")
    )


def why_clashing(state: State, operation: Operation, p: str, other: Operation, q: str, rule: rules.Rule) -> str:
    airport, who = state.airport, label(state, other)
    start, end = (spoken(minute, airport.zone, operation.start) for minute in (other.start, other.end))
    if rule == "overlap":
        return f"{who} is on {q} until {end}" if other.start <= operation.start else f"{who} needs {q} from {start}"
    if rule == "shading":
        return f"{p} cannot be used while {who} is on {q} ({start} to {end})"
    if rule == "reduction":
        return f"type {operation.aircraft} does not fit on {p} beside {who} (type {other.aircraft}) on {q}"
    first, second = (p, q) if (p, q) in airport.order else (q, p)
    return f"the aircraft on {first} must come and go before the one on {second}, and {who} has {q} {start} to {end}"


def why_waiting(state: State, operation: Operation) -> tuple[str, int | None]:
    """Why an operation has no stand, and the earliest time at which one is free for long enough."""
    airport, fields = state.airport, state.rotations[operation.rotation].fields
    suitable = rules.suitable_stands(airport, fields)
    if not suitable:
        if all(rules.unsuited(airport, fields, stand) == "capacity" for stand in airport.stands):
            return f"no stand takes type {operation.aircraft}", None
        return f"it is excluded from every stand that takes type {operation.aircraft}", None
    if operation.part == "parking" and operation.start > state.now:
        suitable = tuple(stand for stand in suitable if stand in airport.remote)
        if not suitable:
            return "no remote stand suits it for parking", None
    why = f"all {len(suitable)} stands that suit it are" if len(suitable) > 1 else f"{suitable[0]}, its only stand, is"
    why += " taken or closed"
    if not (free := _first_free(state, operation, suitable)):
        return why, None
    return f"{why}; {free[1]} is free from {spoken(free[0], airport.zone, operation.start)}", free[0]


def _first_free(state: State, operation: Operation, stands: tuple[str, ...]) -> tuple[int, str] | None:
    airport, length = state.airport, operation.end - operation.start
    earliest = max(operation.start, state.now)
    latest = earliest + DAY
    busy: dict[str, list[tuple[int, int]]] = {stand: [] for stand in stands}
    for other in state.between(earliest - airport.buffer, latest + length + airport.buffer):
        if (held := state.plan[other]) and other.rotation != operation.rotation:
            for stand in rules.denied(airport, operation, other, held):
                busy.get(stand, []).append((other.start - airport.buffer, other.end + airport.buffer))
    for closure in (*airport.maintenance, *state.closures):
        windows = [(start, end) for start, end in closure.windows if end > earliest and start < latest + length]
        for stand in closure.stands:
            busy.get(stand, []).extend(windows)
    openings = []
    for stand, spans in busy.items():
        time = earliest
        for start, end in sorted(spans):
            if start >= time + length:
                break
            time = max(time, end)
        if time <= latest and (time > earliest or earliest == operation.start):
            openings.append((time, stand))
    return min(openings, default=None)
