"""What taxilanes add to the cost of a repair. docs/repair.md says why they can never be the reason for a move.

a new stand        pays for each clash with the published plan, but for aircraft that have to leave their stands
two new stands     pay for a clash with each other
a published stand  bears its clashes, but always less than a move would cost
"""

import weakref
from collections.abc import Collection, Iterable, Iterator, Mapping

from standkeeper.model.choices.mobility import Mobility
from standkeeper.model.choices.options import stand_of
from standkeeper.model.choices.trial import Stand
from standkeeper.model.plan import costs, taxilanes
from standkeeper.model.plan.rotation import Operation

Plan = Mapping[Operation, Stand]


class Pushbacks:
    def __init__(self, mobility: Mobility) -> None:
        self._mobility: Mobility = weakref.proxy(mobility)  # its owner, which a cycle would keep past its repair
        self._state = mobility.state
        self.lanes = taxilanes.Lanes.of(mobility.airport)
        self._moments: dict[tuple[Operation, bool], list[int]] = {}
        self._holds: dict[Operation, bool] = {}
        self._on_new_stands: dict[Operation, dict[str, int]] = {}
        self._at_home: dict[Operation, int] = {}
        self._partners: dict[Operation, dict[Operation, int]] = {}

    def _moments_of(self, operation: Operation, if_moved: bool) -> list[int]:
        """On a new stand a cut is taken for a tow, unless both parts have one stand and could move together."""
        if (operation, if_moved) not in self._moments:
            state, may_move = self._state, self._mobility.may_move
            parts = [part for part in state.parts[operation.rotation] if state.plan[part] == state.plan[operation]]
            together = list(filter(may_move, parts)) if if_moved else parts
            self._moments[operation, if_moved] = taxilanes.moments(state, operation, together)
        return self._moments[operation, if_moved]

    def _apart(
        self, own: list[int], others: Iterable[Operation], if_they_move: bool
    ) -> Iterator[tuple[Operation, int]]:
        for other in others if own else ():
            apart = taxilanes.minutes_apart(own, self._moments_of(other, if_they_move))
            if apart is not None and apart <= self.lanes.longest:
                yield other, apart

    def _may_stay(self, operation: Operation, stand: str) -> bool:
        if operation not in self._holds:
            mobility = self._mobility
            must_leave = mobility.may_move(operation) and stand in mobility.rules.barred(self._state, operation)
            self._holds[operation] = not must_leave
        return self._holds[operation]

    def _prices(self, own: list[int], others: Iterable[Operation]) -> dict[str, int]:
        """By stand, of these moments against those others as they are published."""
        prices: dict[str, int] = {}
        for other, apart in self._apart(own, others, if_they_move=False):
            held = self._state.plan[other]
            if held and held in self.lanes.mates and self._may_stay(other, held):
                for stand in (stand for stand, minutes in self.lanes.mates[held].items() if apart <= minutes):
                    prices[stand] = prices.get(stand, 0) + self.lanes.price
        return prices

    def on_new_stands(self, operation: Operation) -> Mapping[str, int]:
        if operation not in self._on_new_stands:
            own, near = self._moments_of(operation, if_moved=True), taxilanes.near(self._state, operation)
            self._on_new_stands[operation] = self._prices(own, near)
        return self._on_new_stands[operation]

    def at_home(self, operation: Operation) -> int:
        """It helps to choose who goes, and never comes to what going would cost."""
        if operation not in self._at_home:
            home = self._state.plan[operation]
            self._at_home[operation] = self._clashes_on(operation, home) if home and home in self.lanes.mates else 0
        return self._at_home[operation]

    def _clashes_on(self, operation: Operation, home: str) -> int:
        state, policy = self._state, self._mobility.policy
        in_its_lanes = state.overlapping_on(operation, self.lanes.mates[home], slack=self.lanes.reach)
        price = self._prices(self._moments_of(operation, if_moved=False), in_its_lanes).get(home, 0)
        leaving = min(costs.move_price(state, operation), costs.unassigned_price(state, operation))
        net = leaving - costs.affinity_prices(state, operation, [home])[home] - 2 * policy.tow_cost
        return min(price, max(0, net - 1))

    def partners(self, operation: Operation) -> Mapping[Operation, int]:
        """The movable operations that it could clash with, and the minutes between them."""
        if operation not in self._partners:
            may_move = self._mobility.may_move
            own = self._moments_of(operation, if_moved=True) if may_move(operation) else []
            near = self._apart(own, taxilanes.near(self._state, operation), if_they_move=True)
            self._partners[operation] = {other: apart for other, apart in sorted(near) if may_move(other)}
        return self._partners[operation]

    def is_a_new_clash(self, a: Operation, p: Stand, b: Operation, q: Stand) -> bool:
        """Of two partners that both take new stands."""
        p, q, published = stand_of(p), stand_of(q), self._state.plan
        return p != published[a] and q != published[b] and self.lanes.clash(p, q, self.partners(a)[b])

    def with_the_moved(self, operation: Operation, option: Stand, plan: Plan, but: Collection[str] = ()) -> int:
        """What an option costs beside its own price, with the others where a plan has them."""
        others = (other for other in self.partners(operation) if other.rotation not in but)
        return self.lanes.price * sum(self.is_a_new_clash(operation, option, other, plan[other]) for other in others)

    def among_the_moved(self, names: Collection[str], plan: Plan) -> int:
        """The same for whole rotations, with each clash counted once."""
        total, counted = 0, set[str]()
        for name in names:
            total += sum(self.with_the_moved(part, plan[part], plan, counted) for part in self._state.parts[name])
            counted.add(name)
        return total
