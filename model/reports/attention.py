"""What a person may need to act on: conflicts, and aircraft without a stand."""

from dataclasses import replace

from standkeeper.model.messages.updates import Conflict, ProposedTow, Waiting, describe, placed
from standkeeper.model.minutes import in_utc
from standkeeper.model.plan import costs
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.reports.no_stand import why_waiting
from standkeeper.model.rules.breaches import Breach
from standkeeper.model.rules.rulebook import Rulebook


def breach_key(breach: Breach) -> str:
    return repr([breach.rule.name, *((op.rotation, op.part) for op in breach.operations), *breach.stands])


def conflict(state: State, breach: Breach) -> Conflict:
    last = breach.operations[-1]
    tow = None
    if len(breach.operations) == 1 and state.has_begun(last) and (stand := best_tow(state, last)):
        tow = ProposedTow(rotation=last.rotation, to=stand)
    return Conflict(
        rule=breach.rule.name,
        operations=[placed(state, operation) for operation in breach.operations],
        why=f"{state.label(last)}: {breach.why(state, last)}",
        proposed_tow=tow,
    )


def best_tow(state: State, operation: Operation) -> str | None:
    """The best stand that is free from now until the operation ends."""
    rest = replace(operation, start=state.now)
    rules = Rulebook.of(state.airport)
    taken = rules.barred(state, rest)
    for other in state.overlapping(rest):
        if stand := state.plan[other]:
            taken.update(rules.denied(rest, other, stand))
    prices = costs.affinity_prices(
        state, rest, (s for s in state.airport.stands if s not in taken and s != state.plan[operation])
    )
    return min(prices, key=lambda stand: (prices[stand], stand not in state.airport.remote), default=None)


def waiting(state: State, operation: Operation) -> Waiting:
    why, free_from = why_waiting(state, operation)
    return Waiting(**describe(state, operation), why=why, free_from=in_utc(free_from) if free_from else None)
