"""A legal plan that changes by exchanges between two stands, each of which is priced in microseconds.

An operation goes to the other stand, those in its way there come back, and so on (a Kempe chain). To put T1 on A2:

    A1:  T1 08:00-09:00   T3 09:20-10:00                  A1:  T2
    A2:          T2 08:30-09:30      T4 11:00-12:00       A2:  T1  T3  T4

The price of an exchange is exact, except where a pair's price depends on where the other parts of its stays are.
"""

from collections.abc import Collection, Iterable

from standkeeper.model.choices.choices import Choices
from standkeeper.model.costs.kinds import GroupTerm, LinkTerm, OperationTerm, PairTerm
from standkeeper.model.costs.tows import Tows
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.trial import Stand, Trial
from standkeeper.model.planning.incumbent import Incumbent

Exchange = dict[Operation, str]  # the new stands
StandPrices = dict[str, int]


class WorkingPlan:
    def __init__(self, choices: Choices, start: Incumbent, movable: Iterable[Operation]) -> None:
        """Each of the `movable` operations has a stand at the start."""
        self._choices, self._state, self._tows = choices, choices.state, Tows(choices.state)
        terms = start.shared_terms
        self._links = [term for term in terms if isinstance(term, LinkTerm)]
        self._neighbour_terms = [term for term in terms if isinstance(term, PairTerm) and term not in self._links]
        self._group_terms = [term for term in terms if isinstance(term, GroupTerm)]
        own_terms = [term for term in terms if isinstance(term, OperationTerm)]
        self._own_prices = {operation: self._priced_alone(operation, own_terms) for operation in movable}
        self._with_links: dict[Operation, StandPrices] = {}

        self.stands: dict[Operation, Stand] = dict.fromkeys(self._state.plan)
        self._users: dict[Stand, list[Operation]] = {stand: [] for stand in choices.airport.stands}
        for operation in self.stands:
            self._put(operation, start.plan[operation].stand)

    def _priced_alone(self, operation: Operation, terms: Iterable[OperationTerm]) -> StandPrices:
        prices = {stand: price for (stand, _), price in self._choices.prices(operation).items() if stand}
        for term in terms:
            prices |= {stand: prices[stand] + price for stand, price in term.prices(operation, prices).items()}
        return prices

    def _prices(self, operation: Operation) -> StandPrices:
        """Cheapest first, its own prices with those of its links. They are kept until one of its partners moves."""
        if operation not in self._with_links:
            prices = self._own_prices[operation]
            for term in self._links:
                if extra := term.prices_against(operation, term.partners(operation), self.stands):
                    prices = {stand: price + extra.get(stand, 0) for stand, price in prices.items()}
            self._with_links[operation] = {stand: prices[stand] for stand in sorted(prices, key=prices.__getitem__)}
        return self._with_links[operation]

    def stands_by_price(self, operation: Operation) -> list[str]:
        return list(self._prices(operation))

    # Finding an exchange

    def exchange(self, first: Operation, target: str, spares_tows: bool, longest: int) -> Exchange | None:
        """None if it is too long, or one in it cannot have its new stand. To spare tows, a stay moves as a whole."""
        source = self.stands[first]
        if not source or source == target:
            return None
        exchange, chain = {first: target}, [first]
        for operation in chain:
            stand = exchange[operation]
            if len(chain) > longest or stand not in self._own_prices.get(operation, ()):
                return None
            left = source if stand == target else target
            close = self._close_to(operation, [stand])
            joining = {other: left for other in close if self._state.overlap(operation, stand, other, stand)}
            if spares_tows:
                joining |= {part: stand for part in self._state.parts[operation.rotation] if self.stands[part] == left}
            chain += [other for other in joining if other not in exchange]
            exchange = joining | exchange
        return exchange

    def _close_to(self, operation: Operation, stands: Iterable[str], reach: int = 0) -> list[Operation]:
        """The other rotations' operations on these stands that come within the longest buffer, plus `reach`."""
        margin, name = self._state.airport.buffers.longest + reach, operation.rotation
        start, end = operation.start - margin, operation.end + margin
        return [
            other
            for stand in stands
            for other in self._users[stand]
            if other.start < end and start < other.end and other.rotation != name
        ]

    # Making one

    def make(self, exchange: Exchange, for_at_most: float) -> int | None:
        """Returns what it has added to the cost; or None, with nothing changed, if it is illegal or too dear."""
        before = {operation: self.stands[operation] or "" for operation in exchange}
        if self._roughly_added(before, exchange) > for_at_most:
            return None
        added = self._move(before, exchange)
        if added > for_at_most or not self._is_legal(exchange):
            for operation, stand in before.items():
                self._put(operation, stand)
            return None
        for partner in (other for term in self._links for operation in exchange for other in term.partners(operation)):
            self._with_links.pop(partner, None)
        return added

    def _roughly_added(self, before: Exchange, after: Exchange) -> int:
        """A quick guess that turns most exchanges down. It supposes that the new neighbours cost nothing."""
        return sum(
            self._prices(operation)[after[operation]]
            - self._prices(operation)[stand]
            - self._paid_with_neighbours(operation, stand)
            for operation, stand in before.items()
        )

    def _move(self, before: Exchange, after: Exchange) -> int:
        """Returns what that adds. All are taken off and then put back one by one, so each pair counts once."""
        names = {operation.rotation for operation in after}
        added = -self._tows.cost(names, self.stands)
        for operation, stand in before.items():
            self._put(operation, None)
            added -= self._paid(operation, stand)
        for operation, stand in after.items():
            added += self._paid(operation, stand)
            self._put(operation, stand)
        by_groups = sum(term.change(names, Trial(self.stands, before), self.stands) for term in self._group_terms)
        return added + self._tows.cost(names, self.stands) + by_groups

    def _put(self, operation: Operation, stand: Stand) -> None:
        if held := self.stands[operation]:
            self._users[held].remove(operation)
        if stand:
            self._users.setdefault(stand, []).append(operation)
        self.stands[operation] = stand

    def _paid(self, operation: Operation, stand: str) -> int:
        """What an operation pays on this stand, by itself and with all that have a stand."""
        with_links = sum(
            term.price(operation, stand, other, held, self.stands)
            for term in (*self._links, *self._choices.objective.tow_terms)
            for other in term.partners(operation)
            if (held := self.stands[other])
        )
        return self._own_prices[operation][stand] + with_links + self._paid_with_neighbours(operation, stand)

    def _paid_with_neighbours(self, operation: Operation, stand: str) -> int:
        total = 0
        for term in self._neighbour_terms:
            if close := self._close_to(operation, term.near(stand), term.reach):
                total += term.prices_against(operation, term.among(operation, close), self.stands).get(stand, 0)
        return total

    def _is_legal(self, moved: Exchange) -> bool:
        rules, names = self._choices.rules, {operation.rotation for operation in moved}
        for operation, stand in moved.items():
            for other in self._close_to(operation, rules.related[stand]):
                if rules.broken_by(self._state, operation, stand, other, self.stands[other] or ""):
                    return False
        return self._are_stays_legal(names) and not self._choices.crews.is_overbooked(names, self.stands)

    def _are_stays_legal(self, names: Collection[str]) -> bool:
        return all(
            confinement.allows([self.stands[part] for part in self._state.parts[name]])
            for name in names
            for confinement in self._choices.mobility.confinements(name)
        )
