"""Which rotations a repair must look at, and whether it is worth starting one.

T1 (parked) and T2 (to come) overlap on A1      T2 is in trouble; T1 cannot move, so it is not
T3 has no stand                                 in trouble
T4 has none, and a search has failed to find    passed over, until a stand is simply free for it or
one, with nothing changed near it since         something changes near it
"""

from standkeeper.model.plan.costs import moves_never_pay
from standkeeper.model.plan.state import State
from standkeeper.model.repair import greedy
from standkeeper.model.repair.choices import Choices
from standkeeper.model.rules.breaches import Breach, rotations_in

# Slack is priced against the published plan, which says little when this much of it is about to change.
MOST_IN_BREACH_FOR_SLACK = 12


class Trouble:
    def __init__(self, state: State, breaches: list[Breach]) -> None:
        self._state, self._breaches = state, breaches
        in_breach = rotations_in(breaches)
        self.choices = Choices(state, in_breach, price_gaps=len(in_breach) <= MOST_IN_BREACH_FOR_SLACK)

        can_mend = {op.rotation for breach in breaches for op in breach.operations if self.choices.may_move(op)}
        waiting = {operation.rotation for operation in state.without_stand(state.watched)}
        tried_in_vain = (waiting & state.hopeless) - can_mend
        self._passed_over = {name for name in tried_in_vain if not self._has_free_room(name)}
        self.rotations = can_mend | (waiting - self._passed_over)

    def is_worth_a_search(self) -> bool:
        return bool(self.rotations) and (bool(self._breaches) or any(map(self._might_have_room, self.rotations)))

    def proves_the_plan_best(self) -> bool:
        """Given that no search is worth it: whether no other plan could be cheaper."""
        return not self._passed_over and moves_never_pay(self._state.airport.policy)

    def leaves_out_a_chance(self) -> bool:
        """Whether a rotation that was passed over might have been placed, so that a repair proves nothing."""
        return any(map(self._might_have_room, self._passed_over))

    def _has_free_room(self, name: str) -> bool:
        """Whether it can do better with nobody else moving."""
        choices, plan = self.choices, self._state.plan
        cost, _ = choices.cheapest(name, greedy.free_offers(choices, name, plan))
        return cost < choices.cost([name], plan)

    def _might_have_room(self, name: str) -> bool:
        """False when only aircraft that may not move, or the rules themselves, keep it from every stand."""
        return any(any(self.choices.prices(operation)) for operation in self._state.without_stand([name]))
