"""The best legal plan that a search has so far, and which changes it accepts."""

import math
from collections.abc import Collection, Sequence

from standkeeper.model.choices.choices import Choices
from standkeeper.model.choices.options import Assignment, Option
from standkeeper.model.costs.cost_model import terms_of
from standkeeper.model.costs.kinds import Term
from standkeeper.model.costs.unassigned import Unassigned
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.repair import greedy
from standkeeper.model.repair.groups import connected

Chosen = dict[Operation, Option]


class Incumbent:
    """It begins as the plan in force.

    Its cost has two parts. The *own* cost is what the choices price: stands, moves and tows. The *shared* cost is that
    of the terms of pairs and groups, and of estimates.
    """

    def __init__(self, choices: Choices, shared_terms: Sequence[Term]) -> None:
        self._choices, self._state, self.shared_terms = choices, choices.state, shared_terms
        self.plan = Assignment(choices.state.plan)
        self.cost, self.own_cost = self._costs_of(self.plan)
        self._most_own_cost = math.inf

    def make_legal(self, names: Collection[str]) -> None:
        if names:
            greedy.make_legal(self._choices, self.plan, names)
            self.cost, self.own_cost = self._costs_of(self.plan)

    def _costs_of(self, plan: Assignment) -> tuple[int, int]:
        stands, shared_kinds = {each: plan[each].stand for each in self._state.plan}, set(map(type, self.shared_terms))
        own = sum(term.total(stands) for term in terms_of(self._state) if type(term) not in shared_kinds)
        return own + sum(term.total(stands) for term in self.shared_terms), own

    def start_again(self, plan: Assignment, allowance: float | None) -> bool:
        """Takes a whole legal plan if it is better, and returns whether it is. No shared cost outweighs a stand.

        With an `allowance`, only the own cost is compared. From then on the terms that are not worth a move may raise
        it by no more than that share of what the placed aircraft cost.
        """
        (cost, own_cost), unassigned = self._costs_of(plan), Unassigned(self._state)
        places_others = unassigned.total(plan.stands()) != unassigned.total(self.plan.stands())
        by_own_cost = places_others or allowance is not None
        if is_better := (own_cost, cost) < (self.own_cost, self.cost) if by_own_cost else cost < self.cost:
            self.plan.update(plan)
            self.cost, self.own_cost = cost, own_cost
        if allowance is not None:
            self._most_own_cost = self.own_cost + allowance * (self.own_cost - unassigned.total(self.plan.stands()))
        return is_better

    def adopt(self, chosen: Chosen) -> bool:
        """Returns whether the plan got cheaper. It may have changed since this was asked for, so all is checked."""
        before, exchanges = self.cost, self._exchanges(self._changed(chosen))
        refused = [exchange for exchange in exchanges if not self._adopt_if_no_worse(exchange)]
        if refused and len(exchanges) > 1:  # a shared term may make them pay only together
            self._adopt_if_no_worse(self._changed(chosen))
        return self.cost < before

    def _changed(self, chosen: Chosen) -> Chosen:
        return {operation: option for operation, option in chosen.items() if option != self.plan[operation]}

    def _exchanges(self, changed: Chosen) -> list[Chosen]:
        """Splits the changes into sets that are each legal without the others."""
        ties = [
            (operation.rotation, rival.rotation)
            for operation, (stand, _) in changed.items()
            for rival in self._choices.domain(operation).rivals
            if stand and rival in changed and self.plan[rival].stand in self._choices.rules.related[stand]
        ]
        groups = connected(sorted({operation.rotation for operation in changed}), ties)
        return [
            {op: changed[op] for name in sorted(group) for op in self._state.parts[name] if op in changed}
            for group in groups
        ]

    def _adopt_if_no_worse(self, changed: Chosen) -> bool:
        choices, best, published = self._choices, self.plan, self._state.plan
        names, trial = {operation.rotation for operation in changed}, best.fork(changed)
        if choices.broken_rule(names, trial):
            return False
        own = choices.cost(names, trial) - choices.cost(names, best)
        changes = {term: term.change(names, best.stands(), trial.stands()) for term in self.shared_terms}
        shared = sum(changes.values())
        worth_a_move = sum(change for term, change in changes.items() if term.is_worth_a_move and not term.is_estimate)
        moves = sum(trial.is_changed(op) - best.is_changed(op) for op in changed if published[op])
        # Only some shared terms are a reason to move a published stand, and none is one to take a stand away.
        pays = not any(published[operation] for operation in changed) or (own + worth_a_move, moves) <= (0, 0)
        unplaced = sum(op.weight * (bool(best[op].stand) - bool(trial[op].stand)) for op in changed)
        is_over_the_allowance = own + worth_a_move > 0 and self.own_cost + own > self._most_own_cost
        is_too_dear = own > 0 and (unplaced > 0 or is_over_the_allowance)
        if is_adopted := pays and not is_too_dear and (own + shared, moves) <= (0, 0):
            best.update(changed)
            self.cost, self.own_cost = self.cost + own + shared, self.own_cost + own
        return is_adopted
