"""Which rotations a repair must look at, and whether it is worth starting one.

T1 (parked) and T2 (to come) overlap on A1      T2 is in trouble; T1 is too only if it may be towed off
T3 has no stand                                 in trouble
T4 has none, and a search has failed to find    passed over, until a stand is simply free for it or
one, with nothing changed near it since         something changes near it
T5 is to wait for its stand                     not in trouble
T6 breaks a soft rule since this event          in trouble, though it may turn out cheaper to stay
"""

from collections.abc import Collection

from standkeeper.model.choices.choices import Choices
from standkeeper.model.choices.mobility import Mobility
from standkeeper.model.choices.objective import Objective
from standkeeper.model.choices.options import Assignment
from standkeeper.model.choices.settling import Triage
from standkeeper.model.choices.tow_offs import TowOff, sketch_tow_offs
from standkeeper.model.choices.waits import Waiting
from standkeeper.model.costs.cost_model import moves_never_pay, terms_of
from standkeeper.model.plan.published import BreachKey
from standkeeper.model.plan.state import State
from standkeeper.model.repair import greedy
from standkeeper.model.repair.parameters import RepairParameters
from standkeeper.model.rules.breaches import Breach, find_breaches, rotations_in
from standkeeper.model.rules.parking import Parking
from standkeeper.model.rules.soft_breaches import find_soft_breaches


class Trouble:
    def __init__(
        self, state: State, triaged: Triage, parameters: RepairParameters, new_soft_breaches: Collection[BreachKey] = ()
    ) -> None:
        self.triaged = triaged
        self.breaches, self.left = triaged.due, triaged.left  # of the state that the choices work on
        self.tow_offs: dict[str, TowOff] = {}
        in_breach = rotations_in(triaged.due)
        waiting = {operation.rotation for operation in state.without_stand(state.memory.watched)}
        if state.airport.policy.tow_off and (in_breach or waiting):
            state, self.tow_offs = sketch_tow_offs(state, triaged.due)
            self.breaches, self.left = (self._in_the_sketch(state, each) for each in (self.breaches, self.left))
        self._state = state

        clashing = {operation for breach in self.breaches for operation in breach.operations}
        softly_broken = {name for key in new_soft_breaches for name in key.rotations}
        self.to_mend = [each for each in find_soft_breaches(state, softly_broken) if each.key in new_soft_breaches]
        mobility = Mobility(state, in_breach | softly_broken, tolerated=self.left, tow_offs=self.tow_offs)
        terms = terms_of(state, with_estimates=len(in_breach) <= parameters.most_in_breach_for_estimates)
        objective = Objective(mobility, terms, clashing, self.to_mend)
        self.choices = Choices(mobility, objective, Waiting(mobility, is_allowed=True))

        menders = (each for breach in self.to_mend for each in breach.operations if each not in mobility.invented)
        self.can_mend = {operation.rotation for operation in menders if mobility.may_move(operation)}
        can_repair = self.can_mend | {operation.rotation for operation in clashing if mobility.may_move(operation)}
        tried_in_vain = (waiting & state.memory.hopeless) - can_repair
        self.passed_over = {name for name in tried_in_vain if not self._has_free_room(name)}
        self.rotations = can_repair | (waiting - self.passed_over)

    def _in_the_sketch(self, sketch: State, breaches: list[Breach]) -> list[Breach]:
        """The same breaches, of the parts that the sketch has."""
        split = {name for name, tow_off in self.tow_offs.items() if tow_off.invented}
        same = [breach for breach in breaches if split.isdisjoint(rotations_in([breach]))]
        others = [rotations_in([breach]) for breach in breaches if not split.isdisjoint(rotations_in([breach]))]
        found = find_breaches(sketch, split & set().union(*others))
        return same + [each for each in found if rotations_in([each]) in others and not isinstance(each.rule, Parking)]

    def is_worth_a_search(self) -> bool:
        is_broken = bool(self.breaches or self.can_mend)
        return bool(self.rotations) and (is_broken or any(map(self._might_have_room, self.rotations)))

    def proves_the_plan_best(self) -> bool:
        """Given that no search is worth it: whether no other plan could be cheaper."""
        state = self._state
        return not self.passed_over and not state.with_a_wait() and moves_never_pay(state)

    def leaves_out_a_chance(self) -> bool:
        """Whether a rotation that was passed over might have been placed, so that a repair proves nothing."""
        return any(map(self._might_have_room, self.passed_over))

    def _has_free_room(self, name: str) -> bool:
        """Whether it can do better with nobody else moving."""
        choices, plan = self.choices, Assignment(self._state.plan)
        cost, _ = choices.cheapest(name, greedy.free_offers(choices, name, plan), plan)
        return cost < choices.cost([name], plan)

    def _might_have_room(self, name: str) -> bool:
        """False when only aircraft that may not move, or the rules themselves, keep it from every stand."""
        unplaced = self._state.without_stand([name])
        return any(option.stand for operation in unplaced for option in self.choices.prices(operation))
