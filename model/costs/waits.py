"""Waiting for a stand: weight × `wait_cost` for each minute, and again for each minute that it then leaves late."""

from collections.abc import Collection

from standkeeper.model.costs.kinds import Term
from standkeeper.model.plan.rotation import Rotation
from standkeeper.model.plan.state import State
from standkeeper.model.plan.trial import Stands


def wait_price(state: State, rotation: Rotation, wait: int, entry: int, held_up: int) -> int:
    """The price of a wait that ends at `entry`. Minutes that are already waited cannot be saved, and do not count."""
    ahead = max(0, min(wait, entry - state.now))
    late = min(held_up, ahead) if rotation.departs else 0
    return rotation.weight_of(rotation.parts[0]) * state.airport.policy.wait_cost * (ahead + late)


def published_wait_price(state: State, rotation: Rotation) -> int:
    return wait_price(state, rotation, rotation.wait, rotation.arrival, rotation.held_up)


class Waits(Term):
    name = "waits"

    def most_saved(self) -> int:
        return 0  # a repair frees every rotation whose move could end a wait, so the proof needs no limit here

    def cost(self, names: Collection[str], plan: Stands) -> int:
        waiting = (rotation for rotation in self.state.with_a_wait() if rotation.id in names)
        return sum(published_wait_price(self.state, rotation) for rotation in waiting)
