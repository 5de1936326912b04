"""Which soft breaches a repair has yet to weigh against a move.

One that news brings is weighed once: the repair mends it if that is cheaper. If it stays it is *accepted*, as is any
that a load, a replan or an undo brings, and it is then no reason for a move until a replan.
"""

from dataclasses import dataclass, field

from standkeeper.model.plan.published import BreachKey
from standkeeper.model.plan.state import State
from standkeeper.model.rules.soft_breaches import SoftBreach, find_soft_breaches


def open_soft_breaches(state: State) -> list[SoftBreach]:
    """Each involves a rotation that has just changed, or one that had a breach before."""
    had_one = (name for key in state.published.soft_breaches for name in key.rotations)
    return find_soft_breaches(state, state.memory.watched.union(had_one))


@dataclass
class Weighing:
    """For one step."""

    accepted: set[BreachKey] = field(default_factory=set)

    def accept(self, state: State) -> None:
        """Accepts those of the rotations that have changed in this step."""
        self.accepted.update(breach.key for breach in find_soft_breaches(state, state.memory.watched))

    def new(self, state: State) -> frozenset[BreachKey]:
        unweighed = state.memory.unweighed
        names = state.memory.watched.union(*(key.rotations for key in unweighed))
        found = {breach.key for breach in find_soft_breaches(state, names)}
        return frozenset(found - (state.published.soft_breaches - unweighed) - self.accepted)

    def publish(self, state: State) -> tuple[list[SoftBreach], bool]:
        """Ends the step. Returns the open breaches, and whether one is new or has been mended."""
        state.memory.unweighed = self.new(state) if state.paused else frozenset()
        found, told = open_soft_breaches(state), state.published.soft_breaches
        state.published.soft_breaches = keys = {breach.key for breach in found}
        is_mended = any(not state.memory.watched.isdisjoint(key.rotations) for key in told - keys)
        return found, is_mended or bool(keys - told)
