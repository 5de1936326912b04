"""Which rotations the day-ahead search frees together."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from random import Random

from standkeeper.model import limits
from standkeeper.model.choices.options import Prices, on
from standkeeper.model.costs.kinds import LinkTerm
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.planning.search import Search

# How many stands a neighbourhood spans: few over a long time, or all of them in a short window. 0 is a chain.
# They take turns. Those over few stands gain the most for their time, so they come up most often.
KINDS = (8, 6, 12, 4, 24, 8, 6, 12, 0, 24, limits.STANDS)
SPARE_REMOTE_STANDS = 2


@dataclass(frozen=True)
class Neighbourhood:
    rotations: list[str]
    stands: frozenset[str]  # open to them, beside those that they hold
    kind: int = 0
    is_rough: bool = False  # estimates are left out


class Neighbourhoods:
    """Each is drawn around a rotation that costs more than it might. Sizes follow what the solver finds easy."""

    def __init__(self, search: Search) -> None:
        self.choices, self.plan, self.names = search.choices, search.best.plan, search.names
        self._shared_terms, self._random, self._drawn = search.best.shared_terms, Random(search.method.seed), 0
        parameters, is_highs = search.method.parameters, search.method.solver == "highs"
        first, stands = (
            parameters.first_size if is_highs else parameters.first_size_for_ace,
            self.choices.airport.stands,
        )
        self._sizes = {kind: max(3.0, first / min(kind or 12, len(stands)) ** 0.5) for kind in KINDS}
        offers = (
            self.choices.prices(part) for name in self.names for part in self.choices.mobility.movable_parts(name)
        )
        self._whole_first = is_highs and sum(map(len, offers)) <= parameters.most_options_at_once

    def learn(self, neighbourhood: Neighbourhood, easy: bool) -> None:
        size = self._sizes[neighbourhood.kind] * (1.15 if easy else 0.85)
        self._sizes[neighbourhood.kind] = min(max(3.0, size), len(self.names) + 3.0)

    def draw(self, busy: Collection[str]) -> Neighbourhood:
        self._drawn += 1
        if self._drawn == 1 and self._whole_first:
            return replace(self.everything(), is_rough=any(term.is_estimate for term in self._shared_terms))
        kind = KINDS[self._drawn % len(KINDS)]
        size = round(self._sizes[kind])
        sample = self._random.choices(self.names, k=8)
        centre = next((name for name in sample if name not in busy and self._might_cost_less(name)), sample[0])
        operation = self._random.choice(self.choices.mobility.movable_parts(centre))
        if not kind:
            return self._chain(operation, size, busy)
        if kind == KINDS[-1] and size >= len(self.names):
            return self.everything()
        stands = self._stands_for(operation, kind)
        return Neighbourhood(self._nearest(operation, stands, size, busy), self._with_spares(stands), kind)

    def everything(self) -> Neighbourhood:
        return Neighbourhood(self.names, frozenset(self.choices.airport.stands), KINDS[-1])

    def _might_cost_less(self, name: str) -> bool:
        return bool(self._shared_terms) or self.choices.cost([name], self.plan) != self.choices.ideal_cost(name)

    def _prices_with_links(self, operation: Operation) -> Prices:
        """An operation also likes the stands near those that it is linked to, where they are now."""
        prices = self.choices.prices(operation)
        for term in self._shared_terms:
            if isinstance(term, LinkTerm):
                extra = term.prices_against(operation, term.partners(operation), self.plan.stands())
                prices = {option: price + extra.get(option.stand or "", 0) for option, price in prices.items()}
        return prices

    def _stands_for(self, operation: Operation, count: int) -> set[str]:
        """Stands that an operation would like, with some luck thrown in, and those that rules tie to them."""
        airport, random, prices = self.choices.airport, self._random, self._prices_with_links(operation)
        contact = [stand for stand in airport.stands if stand not in airport.remote] or list(airport.stands)
        noise = random.choice((10, 30, 100)) * operation.weight
        unusable = min(prices.values()) + 40 * operation.weight
        contact.sort(key=lambda stand: prices.get(on(stand), unusable) + random.random() * noise)
        chosen = {held} if (held := self.plan[operation].stand) and held not in airport.remote else set()
        for stand in contact:
            if len(chosen) < count:
                chosen.update(self.choices.rules.related[stand])
        return chosen

    def _with_spares(self, stands: set[str]) -> frozenset[str]:
        remote = sorted(self.choices.airport.remote)
        return frozenset([*stands, *self._random.sample(remote, min(len(remote), SPARE_REMOTE_STANDS))])

    def _nearest(self, centre: Operation, stands: set[str], size: int, busy: Collection[str]) -> list[str]:
        """The rotations nearest in time that are on these stands, and a share of those on no contact stand."""
        choices, remote, random = self.choices, self.choices.airport.remote, self._random
        share = 3 * len(stands) / len(choices.airport.stands)
        middle, reach = random.randint(centre.start, centre.end), 300 * size // len(stands) + 300

        def wanted(operation: Operation) -> bool:
            stand = self.plan[operation].stand
            away = stand is None or (stand in remote and operation.part != "parking")
            return stand in stands or (away and random.random() < share)

        near = [
            op
            for op in choices.state.between(middle - reach, middle + reach)
            if wanted(op) and choices.mobility.may_move(op)
        ]
        near.sort(key=lambda op: max(op.start - middle, middle - op.end))
        return list(dict.fromkeys([centre.rotation, *(op.rotation for op in near if op.rotation not in busy)]))[:size]

    def _chain(self, centre: Operation, size: int, busy: Collection[str]) -> Neighbourhood:
        """A rotation, those in the way of stands that it would like, those in their way, and so on."""
        choices, random = self.choices, self._random
        chain = [centre.rotation]
        stands: set[str] = set()
        for name in chain:
            for part in choices.mobility.movable_parts(name):
                obstacles, prices = choices.obstacles(part, self.plan), self._prices_with_links(part)
                holders = {
                    option: [each.rotation for each in obstacles.get(option, ())] for option in prices if option.stand
                }
                outside = {option: [each for each in names if each not in chain] for option, names in holders.items()}
                dislike = {
                    each: prices[each] + part.weight * 20 * (len(outside[each]) + random.random()) for each in outside
                }
                liked = sorted(dislike, key=dislike.__getitem__)[:3]
                chain += dict.fromkeys(other for option in liked for other in outside[option] if other not in busy)
                stands.update(option.stand for option in (*liked, self.plan[part]) if option.stand)
            if len(chain) >= size:
                break
        return Neighbourhood(chain, self._with_spares(stands))
