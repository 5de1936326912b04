"""Why an operation has no stand, in a stand allocator's words."""

from standkeeper.model.minutes import DAY, spoken
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.rules.kinds import Rule
from standkeeper.model.rules.rulebook import Rulebook


def why_waiting(state: State, operation: Operation) -> tuple[str, int | None]:
    """Why an operation has no stand, and the earliest time at which one is free for long enough."""
    suitable, last_rule = suitable_stands(state, operation)
    if last_rule:
        return last_rule.why_no_stand(operation), None
    why = f"all {len(suitable)} stands that suit it are" if len(suitable) > 1 else f"{suitable[0]}, its only stand, is"
    why += " taken or closed"
    free = _first_free(state, operation, suitable)
    if not free:
        return why, None
    time, stand = free
    return f"{why}; {stand} is free from {spoken(time, state.airport.zone, operation.start)}", time


def suitable_stands(state: State, operation: Operation) -> tuple[list[str], Rule | None]:
    """The stands that it could have on an empty, open apron. If there are none, the rule that took the last."""
    rules, stands = Rulebook.of(state.airport), list(state.airport.stands)
    for rule in rules.stand_rules:
        barred = () if rule.passing else rule.barred(state, operation)
        stands = [stand for stand in stands if stand not in barred]
        if not stands:
            return [], rule
    for confinement in rules.confinements(state, operation.rotation):
        if state.parts[operation.rotation][confinement.position] is operation:
            stands = [stand for stand in stands if confinement.is_open(stand)]
            if not stands:
                return [], confinement.rule
    return stands, None


def _first_free(state: State, operation: Operation, stands: list[str]) -> tuple[int, str] | None:
    """The first time within a day at which one of these stands is free for as long as the operation lasts."""
    airport, rules, length = state.airport, Rulebook.of(state.airport), operation.end - operation.start
    earliest = max(operation.start, state.now)
    latest = earliest + DAY
    busy: dict[str, list[tuple[int, int]]] = {stand: [] for stand in stands}
    buffers = airport.buffers
    for other in state.between(earliest - buffers.longest, latest + length + buffers.longest):
        if (held := state.plan[other]) and other.rotation != operation.rotation:
            for stand in rules.denied(operation, other, held):
                before, after = buffers.after(operation.columns, stand), buffers.after(other.columns, held)
                busy.get(stand, []).append((other.start - before, other.end + after))
    for closure in (*airport.maintenance, *state.facts.closures):
        windows = [(start, end) for start, end in closure.windows if end > earliest and start < latest + length]
        for stand in airport.closed_by(closure):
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
