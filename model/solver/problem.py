"""The compiled problem: plain numbers, which both the PyCSP3 model and HiGHS read.

Each *variable* takes one of its *options*, and a *pick* names one option of one variable. Two flights that overlap, and
can each have A1 for nothing or R1 for 100:

    prices      ((0, 100), (0, 100))
    capacities  Row("overlap", users=(((0, 0),), ((1, 0),)))     not both on A1
                Row("overlap", users=(((0, 1),), ((1, 1),)))     not both on R1
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise, product
from typing import NamedTuple

Pick = tuple[int, int]
Pairs = tuple[tuple[int, int], ...]
NOWHERE = -1  # in place of a stand's number


class Row(NamedTuple):
    """A limit on some *users*. A user is a set of picks, and counts once if any of them is taken."""

    name: str  # of a rule or a cost term
    users: tuple[tuple[Pick, ...], ...]
    limit: int = 1
    price: int = 0
    amounts: tuple[int, ...] = ()  # what each user counts, if not 1

    def counted(self) -> Iterator[tuple[tuple[Pick, ...], int]]:
        return zip(self.users, self.amounts or (1,) * len(self.users), strict=True)

    def used(self, values: Sequence[int]) -> int:
        return sum(amount for user, amount in self.counted() if any(values[i] == option for i, option in user))

    def excess(self, values: Sequence[int]) -> int:
        return max(0, self.used(values) - self.limit)

    def can_be_exceeded(self) -> bool:
        return (sum(self.amounts) or len(self.users)) > self.limit


class Stay(NamedTuple):
    """The parts of one rotation, in order. Two consecutive parts on different stands mean a tow."""

    variables: tuple[int, ...]
    stands: tuple[tuple[int, ...], ...]  # for each part, a number for each option's stand
    untowed_only: tuple[tuple[str, Pick], ...] = ()  # picks that a rule allows only with all parts on that stand


class CrewLimit(NamedTuple):
    room: int
    tows: tuple[int, ...]  # each as the variable that it leads into


class Link(NamedTuple):
    """A table of pairs of options of two variables."""

    first: int
    second: int
    pairs: Pairs
    rule: str = ""


class PriceTable(NamedTuple):
    """What two variables pay together, by their options. A pair of options that is left out is free."""

    first: int
    second: int
    prices: dict[tuple[int, int], int]


@dataclass(frozen=True, slots=True)
class Problem:
    prices: tuple[tuple[int, ...], ...]
    start: tuple[int, ...]  # a legal solution: the previous plan, repaired in the quickest way
    capacities: tuple[Row, ...] = ()
    """These must hold."""
    pair_prices: tuple[Row, ...] = ()
    """Each has two users, and its price is paid if both are taken."""
    group_prices: tuple[Row, ...] = ()
    """The price of each is paid for every unit beyond its limit."""
    idle_prices: tuple[Row, ...] = ()
    """The price of each is paid if none of its users is taken. See repair/shifting.py."""
    stays: tuple[Stay, ...] = ()
    tow_cost: int = 0
    crews: tuple[CrewLimit, ...] = ()

    def cost(self, values: Sequence[int]) -> int:
        own = sum(prices[value] for prices, value in zip(self.prices, values, strict=True))
        tows = sum((values[link.first], values[link.second]) not in link.pairs for link in self.untowed())
        excesses = sum(row.price * row.excess(values) for row in (*self.pair_prices, *self.group_prices))
        return (
            own + self.tow_cost * tows + excesses + sum(row.price for row in self.idle_prices if not row.used(values))
        )

    def untowed(self) -> Iterator[Link]:
        """For each two consecutive parts, the options that need no tow: on one stand, or with either on none."""
        for stay in self.stays:
            for (first, before), (second, after) in pairwise(zip(stay.variables, stay.stands, strict=True)):
                both = product(enumerate(before), enumerate(after))
                yield Link(first, second, tuple((j, k) for (j, p), (k, q) in both if p == q or NOWHERE in (p, q)))

    def price_tables(self) -> list[PriceTable]:
        """The pair prices, as one table for each pair of variables."""
        tables: dict[tuple[int, int], dict[tuple[int, int], int]] = {}
        for row in self.pair_prices:
            for (i, p), (j, q) in map(sorted, product(*row.users)):
                table = tables.setdefault((i, j), {})
                table[p, q] = table.get((p, q), 0) + row.price
        return [PriceTable(i, j, prices) for (i, j), prices in tables.items()]

    def conflicts(self) -> list[Link]:
        """All that is forbidden, as one table for each rule and pair of variables. Each capacity must be 1."""
        tables: dict[tuple[int, int, str], dict[tuple[int, int], None]] = {}

        def forbid(rule: str, picks: Iterable[tuple[Pick, Pick]]) -> None:
            for (i, p), (j, q) in map(sorted, picks):
                tables.setdefault((i, j, rule), {})[p, q] = None

        for row in self.capacities:
            for one, other in combinations(row.users, 2):
                forbid(row.name, product(one, other))
        for stay in self.stays:
            stands = dict(zip(stay.variables, stay.stands, strict=True))
            for rule, (i, option) in stay.untowed_only:
                elsewhere = [
                    (j, k) for j in stands if j != i for k, q in enumerate(stands[j]) if q != stands[i][option]
                ]
                forbid(rule, product([(i, option)], elsewhere))
        return [Link(i, j, tuple(pairs), rule) for (i, j, rule), pairs in tables.items()]

    def ties(self) -> Iterator[Sequence[int]]:
        """Sets of variables that cannot be chosen apart."""
        for row in (*self.capacities, *self.pair_prices, *self.group_prices):
            yield list({i for user in row.users for i, _ in user})
        yield from (stay.variables for stay in self.stays)
        yield from (crew.tows for crew in self.crews)

    def restricted(self, kept: Mapping[int, Sequence[int]]) -> "Problem":
        """The problem with only these variables and options, numbered anew in this order.

        They must include the start, and with a variable all that are tied to it.
        """
        variable = {old: new for new, old in enumerate(kept)}
        pick = {(i, old): (variable[i], new) for i, options in kept.items() for new, old in enumerate(options)}

        def renumbered(row: Row) -> Row:
            left = [(own, n) for user, n in row.counted() if (own := tuple(pick[p] for p in user if p in pick))]
            amounts = tuple(amount for _, amount in left) if row.amounts else ()
            return Row(row.name, tuple(user for user, _ in left), row.limit, row.price, amounts)

        def binding(rows: Iterable[Row]) -> tuple[Row, ...]:
            return tuple(filter(Row.can_be_exceeded, map(renumbered, rows)))

        def shortened(stay: Stay) -> Stay:
            stands = [tuple(own[k] for k in kept[i]) for i, own in zip(stay.variables, stay.stands, strict=True)]
            untowed_only = tuple((rule, pick[each]) for rule, each in stay.untowed_only if each in pick)
            return Stay(tuple(variable[i] for i in stay.variables), tuple(stands), untowed_only)

        return Problem(
            prices=tuple(tuple(self.prices[i][k] for k in options) for i, options in kept.items()),
            start=tuple(pick[i, self.start[i]][1] for i in kept),
            capacities=binding(self.capacities),
            pair_prices=binding(self.pair_prices),
            group_prices=binding(self.group_prices),
            idle_prices=tuple(map(renumbered, self.idle_prices)),
            stays=tuple(shortened(stay) for stay in self.stays if stay.variables[0] in kept),
            tow_cost=self.tow_cost,
            crews=tuple(CrewLimit(n, tuple(variable[i] for i in tows)) for n, tows in self.crews if tows[0] in kept),
        )
