"""What a person may need to act on: conflicts, and aircraft without a stand."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from standkeeper.model.costs.affinity import Affinity
from standkeeper.model.costs.soft_rules import SoftStandRules
from standkeeper.model.deriving.following import NEAR_A_TOW
from standkeeper.model.messages.updates import Conflict, ProposedTow, Waiting, describe, placed
from standkeeper.model.minutes import in_utc, spoken
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.reports.no_stand import why_waiting
from standkeeper.model.rules.breaches import Breach, rotations_in
from standkeeper.model.rules.rulebook import Rulebook


def breach_key(breach: Breach) -> str:
    return repr([breach.rule.name, *((op.rotation, op.part) for op in breach.operations), *breach.stands])


def conflicts(state: State, breaches: Iterable[Breach]) -> list[Conflict]:
    """In order of their rotations. The tows that they propose can all be made together."""
    proposed: dict[Operation, str] = {}
    found = []
    for breach in sorted(breaches, key=lambda breach: min(rotations_in([breach]))):
        last = breach.operations[-1]
        why, tow = breach.in_words(state), None
        if len(breach.operations) == 1 and state.has_begun(last):
            if planned := _tow_at_hand(state, last):
                time = spoken(planned.start, state.airport.zone, state.now)
                why += f". Its tow to {state.plan[planned]} is planned for {time}"
            elif stand := best_tow(state, last, proposed):
                tow, proposed[last] = ProposedTow(rotation=last.rotation, to=stand), stand
        operations = [placed(state, operation) for operation in breach.operations]
        found.append(Conflict(rule=breach.rule.name, operations=operations, why=why, proposed_tow=tow))
    return found


def _after_its_tow(state: State, operation: Operation) -> Operation | None:
    """The next part, if that is on another stand."""
    parts = state.parts[operation.rotation]
    following = parts[parts.index(operation) + 1 :][:1]
    return next((part for part in following if state.plan[part] not in (None, state.plan[operation])), None)


def _tow_at_hand(state: State, operation: Operation) -> Operation | None:
    """The part that a tow off, or a tow within the hour, leads into. Another proposal would contradict that tow."""
    following = _after_its_tow(state, operation)
    is_towed_off = state.rotations[operation.rotation].is_to_be_towed_off(state.now)
    return following if following and (is_towed_off or following.start - state.now <= NEAR_A_TOW) else None


def best_tow(state: State, operation: Operation, proposed: Mapping[Operation, str] | None = None) -> str | None:
    """The best stand that is free from now until the operation ends, and is not `proposed` for another.

    That is the one to which the aircraft is to be towed next anyway, if it is free.
    """
    rest = replace(operation, start=state.now)
    rules = Rulebook.of(state.airport)
    taken = rules.barred(state, rest)
    others = [(other, state.plan[other]) for other in state.overlapping(rest)]
    for other, stand in (*others, *(proposed or {}).items()):
        if stand:
            taken.update(rules.taken(state, rest, other, stand))
    free = [stand for stand in state.airport.stands if stand not in taken and stand != state.plan[operation]]
    prices = dict.fromkeys(free, 0) | Affinity(state).prices(rest, free)
    prices |= {stand: prices[stand] + price for stand, price in SoftStandRules(state).prices(rest, free).items()}
    if (following := _after_its_tow(state, operation)) and state.plan[following] in prices:
        return state.plan[following]
    return min(prices, key=lambda stand: (prices[stand], stand not in state.airport.remote), default=None)


def waiting(state: State, operation: Operation) -> Waiting:
    why, free_from = why_waiting(state, operation)
    return Waiting(**describe(state, operation), why=why, free_from=in_utc(free_from) if free_from else None)
