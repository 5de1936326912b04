"""No stand: weight × `unassigned_cost`."""

from collections.abc import Collection

from standkeeper.model.costs.kinds import Term
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.plan.trial import Stands


def unassigned_price(state: State, operation: Operation) -> int:
    return operation.weight * state.airport.policy.unassigned_cost


class Unassigned(Term):
    name = "unassigned"

    def most_saved(self) -> int:
        return 0  # giving a first stand is no move

    def cost(self, names: Collection[str], plan: Stands) -> int:
        return sum(unassigned_price(self.state, each) for each in self.ahead(names) if plan[each] is None)
