"""Tows: `tow_cost` for each two consecutive parts of a rotation that are on different stands."""

from collections.abc import Collection, Sequence
from itertools import pairwise

from standkeeper.model.costs.kinds import Term
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.plan.trial import Stand, Stands


def count_tows(state: State, parts: Sequence[Operation], stands: Sequence[Stand]) -> int:
    """The tows into parts that have not ended. Nothing is towed to or from nowhere."""
    return sum(
        later.end > state.now and None not in pair and pair[0] != pair[1]
        for later, pair in zip(parts[1:], pairwise(stands), strict=True)
    )


class Tows(Term):
    name = "tows"

    def most_saved(self) -> int:
        return 2 * self.policy.tow_cost  # the tow in and the tow out

    def cost(self, names: Collection[str], plan: Stands) -> int:
        split = (parts for name in names if len(parts := self.state.parts[name]) > 1)
        return self.policy.tow_cost * sum(count_tows(self.state, parts, [plan[p] for p in parts]) for parts in split)
