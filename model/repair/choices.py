"""What may move, where it may go, and at what price."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Self

from standkeeper.model.plan import costs, rules
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import Plan, State

Stand = str | None
Prices = Mapping[Stand, int]
Placement = tuple[Stand, ...]  # a stand for each part of a rotation

NEVER = 10**12
_NO_WAY: tuple[int, Placement] = (NEVER, ())


class Trial(dict[Operation, Stand]):
    """A plan being tried. It holds only the operations that were given a stand; the rest are as published."""

    def __init__(self, published: Plan, changed: Mapping[Operation, Stand] | None = None) -> None:
        super().__init__(changed or {})
        self.published = published

    def __missing__(self, operation: Operation) -> Stand:
        return self.published[operation]

    def fork(self) -> Self:
        return type(self)(self.published, self)

    def changes(self) -> dict[Operation, Stand]:
        return {
            operation: self[operation] for operation in sorted(self) if self[operation] != self.published[operation]
        }

    def moved_rotations(self) -> set[str]:
        return {operation.rotation for operation, stand in self.items() if stand != self.published[operation]}


class Choices:
    """Valid for one repair or one search: it caches on the assumption that the state does not change."""

    def __init__(
        self,
        state: State,
        in_breach: Collection[str] = (),
        only: Collection[Operation] | None = None,
        price_gaps: bool = True,
    ) -> None:
        self.state = state
        self.airport = state.airport
        self.policy = state.airport.policy
        self._in_breach = in_breach
        self._only = only
        self._price_gaps = price_gaps and self.policy.tight_gap_cost > 0
        self._movable: dict[Operation, bool] = {}
        self._prices: dict[Operation, dict[Stand, int]] = {}
        self._rivals: dict[Operation, list[Operation]] = {}
        self._obstacles: dict[Operation, dict[Stand, list[Operation]]] = {}
        self._floors: dict[Operation, int] = {}
        self._least: dict[Operation, int] = {}

    def may_move(self, operation: Operation) -> bool:
        if (movable := self._movable.get(operation)) is None:
            movable = self._movable[operation] = self._is_loose(operation) and not self._held_by_parking(operation)
        return movable

    def _is_loose(self, operation: Operation) -> bool:
        state = self.state
        if operation.end <= state.now or (self._only is not None and operation not in self._only):
            return False
        if state.plan[operation] is None:
            return True
        frozen = operation.start <= state.now + self.policy.freeze_minutes and operation.rotation not in self._in_breach
        return operation.start > state.now and not frozen and not self.is_pinned(operation)

    def is_pinned(self, operation: Operation) -> bool:
        return self.state.rotations[operation.rotation].berth(operation.part).pinned

    def _held_by_parking(self, operation: Operation) -> bool:
        """A parking part that must stay on a contact stand holds the rest of its rotation there (rule 8)."""
        parts, plan = self.state.parts[operation.rotation], self.state.plan
        if not rules.awaits_parking(self.state, parts) or self._is_loose(parts[1]):
            return False
        return plan[operation] == plan[parts[1]] is not None and plan[operation] not in self.airport.remote

    def movable_parts(self, name: str) -> list[Operation]:
        return [part for part in self.state.parts[name] if self.may_move(part)]

    def rivals(self, operation: Operation) -> list[Operation]:
        """The movable operations that overlap this one."""
        if operation not in self._rivals:
            self.prices(operation)
        return self._rivals[operation]

    def prices(self, operation: Operation) -> Prices:
        """Cheapest first, the stands that only a movable operation could keep this one from; and None."""
        if operation not in self._prices:
            self._prices[operation] = self._list_prices(operation)
        return self._prices[operation]

    def _list_prices(self, operation: Operation) -> dict[Stand, int]:
        state, plan, home = self.state, self.state.plan, self.state.plan[operation]
        if not self.may_move(operation):
            self._rivals[operation] = []
            return {home: 0}
        taken = rules.closed_stands(state, operation)
        rivals = self._rivals[operation] = []
        gaps = dict.fromkeys(self.airport.remote, costs.remote_gap_price(state, operation)) if self._price_gaps else {}
        start, end = operation.start - self.airport.buffer, operation.end + self.airport.buffer
        for other in state.overlapping(operation, costs.SLACK_HORIZON if self._price_gaps else 0):
            stand = plan[other]
            if start < other.end and other.start < end:
                if self.may_move(other):
                    rivals.append(other)
                elif stand:
                    taken.update(rules.denied(self.airport, operation, other, stand))
            elif stand and (risk := costs.gap_price(state, operation, other)):
                for near in rules.denied(self.airport, operation, other, stand):
                    gaps[near] = gaps.get(near, 0) + risk
        rivals.sort(key=attrgetter("start", "rotation"))
        rotation = state.rotations[operation.rotation]
        open_stands = (stand for stand in rules.suitable_stands(self.airport, rotation.fields) if stand not in taken)
        move = costs.move_price(state, operation)
        prices: list[tuple[Stand, int]] = [
            (stand, price if stand == home else price + move + gaps.get(stand, 0))
            for stand, price in costs.affinity_prices(state, operation, open_stands).items()
        ]
        prices.append((None, costs.unassigned_price(state, operation)))
        return dict(sorted(prices, key=lambda entry: entry[1]))

    def obstacles(self, operation: Operation, plan: Mapping[Operation, Stand]) -> dict[Stand, list[Operation]]:
        """For each stand, the movable operations that keep this one off it in a plan."""
        found: dict[Stand, list[Operation]] = {}
        airport, related = self.airport, self.airport.related
        for rival in self.rivals(operation):
            if stand := plan[rival]:
                for denied in (stand,) if len(related[stand]) == 1 else rules.denied(airport, operation, rival, stand):
                    found.setdefault(denied, []).append(rival)
        return found

    def published_obstacles(self, operation: Operation) -> dict[Stand, list[Operation]]:
        if operation not in self._obstacles:
            self._obstacles[operation] = self.obstacles(operation, self.state.plan)
        return self._obstacles[operation]

    def move_floor(self, operation: Operation) -> int:
        """A quick lower bound on `least_move`."""
        if (floor := self._floors.get(operation)) is None:
            state, floor = self.state, 0
            if home := state.plan[operation]:
                saved = costs.affinity_prices(state, operation, [home])[home] + self.tows_at_stake(operation)
                floor = max(
                    0, min(costs.move_price(state, operation), costs.unassigned_price(state, operation)) - saved
                )
            self._floors[operation] = floor
        return floor

    def least_move(self, operation: Operation) -> int:
        """The least that it can add to the cost for an operation to leave its published stand."""
        if operation not in self._least:
            prices, home = self.prices(operation), self.state.plan[operation]
            elsewhere = next((price for stand, price in prices.items() if stand != home), 0)
            self._least[operation] = max(0, elsewhere - prices.get(home, NEVER) - self.tows_at_stake(operation))
        return self._least[operation]

    def tows_at_stake(self, operation: Operation) -> int:
        """The cost of the published tows into and out of an operation."""
        parts, plan = self.state.parts[operation.rotation], self.state.plan
        k = parts.index(operation)
        around = parts[max(0, k - 1) : k + 2]
        return self.policy.tow_cost * costs.tows(self.state, around, [plan[part] for part in around])

    def cost(self, names: Iterable[str], plan: Mapping[Operation, Stand]) -> int:
        total = 0
        for name in names:
            parts = self.state.parts[name]
            stands = [plan[part] for part in parts]
            total += sum(self.prices(part).get(stand, NEVER) for part, stand in zip(parts, stands, strict=True))
            total += self.policy.tow_cost * costs.tows(self.state, parts, stands)
        return total

    def parking_binds(self, name: str) -> bool:
        """Whether rule 8 limits this rotation's choices. A pinned parking part is a person's decision."""
        parts = self.state.parts[name]
        return rules.awaits_parking(self.state, parts) and self.may_move(parts[1])

    def cheapest(self, name: str, offers: Sequence[Prices]) -> tuple[int, Placement]:
        """The best placement of a rotation, given what is on offer to each of its parts."""
        best = _NO_WAY
        if self.parking_binds(name):
            arrival, parking, departure = offers
            remote = {s: price for s, price in parking.items() if s is None or s in self.airport.remote}
            for s in parking:
                if (
                    s not in remote
                    and s in arrival
                    and s in departure
                    and rules.parks_legally(self.state, name, [s] * 3)
                ):
                    best = min(best, (arrival[s] + parking[s] + departure[s], (s, s, s)), key=_price)
            offers = [arrival, remote, departure]
        ways: dict[Stand, tuple[int, Placement]] = {s: (price, (s,)) for s, price in offers[0].items()}
        for part, offer in zip(self.state.parts[name][1:], offers[1:], strict=True):
            if not ways:
                break
            tow = self.policy.tow_cost if part.end > self.state.now else 0
            lowest = min(ways.values(), key=_price)
            towed = min((lowest[0] + tow, lowest[1]), ways.get(None, _NO_WAY), key=_price)
            reached = {s: lowest if s is None else min(ways.get(s, _NO_WAY), towed, key=_price) for s in offer}
            ways = {s: (so_far + offer[s], (*stands, s)) for s, (so_far, stands) in reached.items()}
        return min([best, *ways.values()], key=_price)


def _price(way: tuple[int, Placement]) -> int:
    return way[0]
