"""A first plan's rules and costs as arrays, for the compiled loops. Nothing here knows a rule or a term by its name.

Operations are numbered in order of their start, and stands as the airport lists them. A rotation that may not move is
left out: it is in the prices of the others.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from standkeeper.model.choices.choices import Choices
from standkeeper.model.costs.kinds import GroupTerm, LinkTerm, OperationTerm, PairTerm, Term
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.trial import Stand, Stands
from standkeeper.model.rules.kinds import PairRule
from standkeeper.model.rules.samples import ByKinds, Samples
from standkeeper.model.solver.problem import NOWHERE

Array = NDArray[Any]
NONE = -1  # in place of an operation's number
LAST_RESORT = 100  # times the price of no stand, so that no shared term ever leaves an aircraft without one

_INT, _FLOAT = np.int64, np.float32
OPERATION = np.dtype(
    [
        *((name, _INT) for name in ("start", "end", "kind", "first_part", "earlier_part", "later_part", "stand_count")),
        ("first_pair", np.int64),
        ("tow_price", _FLOAT),
        ("may_move", np.bool_),
        ("has_passengers", np.bool_),
    ],
    align=True,
)
TIE = np.dtype([("stand", _INT), ("term", _INT), ("table", _INT)])
LINK = np.dtype([("partner", _INT), ("term", _INT), ("rate", _FLOAT), ("penalty", _FLOAT), ("limit", _FLOAT)])
MEMBER = np.dtype([("group", _INT), ("amounts", _INT)])
GROUP = np.dtype([("allowance", _FLOAT), ("price", _FLOAT)])


class Tables(NamedTuple):
    """A list for each owner is two arrays: the entries of all, and where each owner's begin."""

    operations: Array
    longest_buffer: int
    reach: int  # of the pair terms, with that buffer

    # By operation and stand. The last column is for no stand.
    prices: Array  # infinite where it may not be
    buffers: Array
    is_untowed_only: Array
    stands_by_price: Array

    # For each stand, those on which an aircraft may clash with its own, and those with which it may have a price.
    rule_ties: Array
    first_rule_tie: Array
    term_ties: Array
    first_term_tie: Array
    stand_factors: Array  # by a tie's table, the order of two operations, and their kinds
    pair_factors: Array  # by term and pair. The pair of a and a later b is a's first_pair + b.

    links: Array
    first_link: Array
    lengths: Array  # by term and two stands

    groups: Array
    members: Array
    first_member: Array
    amounts: Array  # by a member's row, and stand

    crew_rooms: Array  # by window of time
    crew_tows: Array
    first_crew_tow: Array
    crew_windows: Array  # for each operation, those of the tow into it
    first_crew_window: Array


class Tabulation:
    """The tables, and what their numbers mean."""

    def __init__(self, choices: Choices, names: Sequence[str], terms: Sequence[Term]) -> None:
        """`terms` are those that the choices leave out."""
        self._choices, self._state, self.names = choices, choices.state, names
        self.operations = sorted(part for name in names for part in self._state.parts[name])
        self.stands = list(choices.airport.stands)
        self.number = {operation: k for k, operation in enumerate(self.operations)}
        self._stand_number: dict[Stand, int] = {stand: k for k, stand in enumerate(self.stands)} | {None: NOWHERE}
        self._movable = dict.fromkeys(filter(choices.mobility.may_move, self.operations))

        self._own_terms = [term for term in terms if isinstance(term, OperationTerm)]
        self._link_terms = [term for term in terms if isinstance(term, LinkTerm)]
        self.pair_terms = [term for term in terms if isinstance(term, PairTerm) and not isinstance(term, LinkTerm)]
        self._group_terms = [term for term in terms if isinstance(term, GroupTerm)]
        self.own_prices = self._own_prices()
        """Without what an operation pays with those that may not move."""
        self.tables = self._tables()

    def numbered(self, plan: Stands) -> Array:
        return np.array([self._stand_number.get(plan[each], NOWHERE) for each in self.operations], dtype=_INT)

    def named(self, numbers: Array) -> dict[Operation, Stand]:
        """The stands of the movable operations."""
        names = [*self.stands, None]
        return {operation: names[numbers[self.number[operation]]] for operation in self._movable}

    def _tables(self) -> Tables:
        longest_buffer = self._choices.airport.buffers.longest
        reach = longest_buffer + max((term.reach for term in self.pair_terms), default=0)
        prices, (kinds, samples) = self._prices(), self._kinds()
        operations = self._described(kinds, prices)
        pair_factors = self._pair_factors(operations, reach)
        by_stand = prices, self._buffers(), self._untowed_only(), _in_order_of(prices)
        by_lists = *self._ties(samples), pair_factors, *self._links(), *self._groups(), *self._crews()
        return Tables(operations, longest_buffer, reach, *by_stand, *by_lists)

    # Single operations

    def _described(self, kinds: list[int], prices: Array) -> Array:
        table, state = np.zeros(len(self.operations), OPERATION), self._state
        table["start"], table["end"] = np.array([(each.start, each.end) for each in self.operations]).T
        table["kind"], table["stand_count"] = kinds, np.isfinite(prices[:, :-1]).sum(axis=1)
        table["may_move"] = [each in self._movable for each in self.operations]
        table["has_passengers"] = [each.part != "parking" for each in self.operations]
        table["tow_price"] = self._choices.policy.tow_cost * (table["end"] > state.now)
        table["first_part"] = [self.number[state.parts[each.rotation][0]] for each in self.operations]
        table["earlier_part"] = table["later_part"] = NONE
        for earlier, later in (pair for name in self.names for pair in pairwise(state.parts[name])):
            table["later_part"][self.number[earlier]] = self.number[later]
            table["earlier_part"][self.number[later]] = self.number[earlier]
        return table

    def _own_prices(self) -> Array:
        table = np.full((len(self.operations), len(self.stands) + 1), np.inf, _FLOAT)
        for operation in self._movable:
            row, own = table[self.number[operation]], self._choices.prices(operation)
            row[[self._stand_number[option.stand] for option in own]] = list(own.values())
            for term in self._own_terms:
                self._add(row, term.prices(operation, self.stands))
        return table

    def _prices(self) -> Array:
        table, published = self.own_prices.copy(), self._state.plan
        on_a_stand = np.where(np.isfinite(table[:, :-1]), table[:, :-1], 0).max(axis=1)
        table[table[:, -1] > on_a_stand, -1] *= LAST_RESORT
        for term in (*self.pair_terms, *self._link_terms) if len(self._movable) < len(published) else ():
            for operation in self._movable:
                fixed = [other for other in term.partners(operation) if other not in self._movable]
                self._add(table[self.number[operation]], term.prices_against(operation, fixed, published))
        return table

    def _add(self, row: Array, prices: Mapping[str, int]) -> None:
        row[[self._stand_number[stand] for stand in prices]] += list(prices.values())

    def _buffers(self) -> Array:
        buffers = self._choices.airport.buffers
        if not buffers.vary:
            return np.full((len(self.operations), len(self.stands)), buffers.usual, np.int16)
        return np.array([buffers.on_each_stand(operation.columns) for operation in self.operations], np.int16)

    def _untowed_only(self) -> Array:
        table, closed = np.zeros((len(self.operations), len(self.stands) + 1), bool), dict[frozenset[str], Array]()
        for name in self.names:
            for each in self._choices.mobility.confinements(name):
                if each.stands not in closed:
                    closed[each.stands] = np.array([not each.is_open(stand) for stand in (*self.stands, None)])
                table[self.number[self._state.parts[name][each.position]]] |= closed[each.stands]
        return table

    # Neighbours

    def _kinds(self) -> tuple[list[int], Samples]:
        """Operations are of one kind if no rule or term between two stands can tell them apart."""
        judges: tuple[PairRule | PairTerm, ...] = (*self._choices.rules.pair_rules, *self.pair_terms)
        kinds = [(each.aircraft, *(judge.kind_of(each) for judge in judges)) for each in self.operations]
        samples = dict(zip(kinds, self.operations, strict=True))
        numbers = {kind: k for k, kind in enumerate(samples)}
        return [numbers[kind] for kind in kinds], Samples(list(samples.values()))

    def _ties(self, samples: Samples) -> tuple[Array, Array, Array, Array, Array]:
        rules, numbers, factors = self._choices.rules, dict[bytes, int](), list[Array]()

        def tie(q: str, term: int, factor: ByKinds) -> tuple[int, int, int]:
            if (table := numbers.setdefault(np.asarray(factor, _FLOAT).tobytes(), len(numbers))) == len(factors):
                factors.append(np.broadcast_to(factor, samples.shape))
            return self._stand_number[q], term, table

        by_rules = [[tie(q, 0, rules.clashes(p, q, samples)) for q in rules.related[p]] for p in self.stands]
        terms = list(enumerate(self.pair_terms))
        by_terms = [
            [tie(q, k, term.stand_factor(p, q, samples)) for k, term in terms for q in term.near(p)]
            for p in self.stands
        ]
        return *_listed(by_rules, TIE), *_listed(by_terms, TIE), np.array(factors, _FLOAT, order="C")

    def _pair_factors(self, operations: Array, reach: int) -> Array:
        """Each operation has a pair with every later one that starts within reach of its end."""
        own = np.arange(len(operations))
        counts = np.searchsorted(operations["start"], operations["end"] + reach) - own
        operations["first_pair"] = np.cumsum(counts) - counts - own
        table = np.zeros((len(self.pair_terms), counts.sum()), _FLOAT)
        for row, term in zip(table, self.pair_terms, strict=True):
            for operation in self._movable:
                number = self.number[operation]
                near = self.operations[number + 1 : number + counts[number]]
                later = [other for other in near if other.rotation != operation.rotation and other in self._movable]
                if factors := dict(term.pair_factors(operation, term.among(operation, later))):
                    pairs = operations["first_pair"][number] + np.array([self.number[other] for other in factors])
                    row[pairs] = list(factors.values())
        return table

    # Links, groups and crews

    def _links(self) -> tuple[Array, Array, Array]:
        links = [
            [
                (self.number[other], k, *tariff)
                for k, term in enumerate(self._link_terms if operation in self._movable else ())
                for other in filter(self._movable.__contains__, term.partners(operation))
                for tariff in term.tariffs(operation, other)
            ]
            for operation in self.operations
        ]
        lengths = [[term.lengths_from(stand) for stand in self.stands] for term in self._link_terms]
        return *_listed(links, LINK), np.array(lengths, _FLOAT).reshape(-1, len(self.stands), len(self.stands))

    def _groups(self) -> tuple[Array, Array, Array, Array]:
        """A group's allowance is what its fixed members leave."""
        groups, rows = list[tuple[int, float]](), dict[tuple[int, ...], int]()
        members = [list[tuple[int, int]]() for _ in self.operations]
        for term in self._group_terms:
            for group in term.groups_of(self._movable):
                own = [member for member in group.members if member in self._movable]
                for member in own:
                    amounts = tuple(term.amount(group, member, stand) for stand in (*self.stands, None))
                    members[self.number[member]].append((len(groups), rows.setdefault(amounts, len(rows))))
                groups.append((group.allowance - term.used(group, self._state.plan, but=own), group.price))
        amounts_by_row = np.array(list(rows), _FLOAT).reshape(-1, len(self.stands) + 1)
        return np.array(groups, GROUP), *_listed(members, MEMBER), amounts_by_row

    def _crews(self) -> tuple[Array, Array, Array, Array, Array]:
        windows = self._choices.crews.windows(self.names, self._state.plan)
        tows = [[self.number[tow] for tow in window.tows] for window in windows]
        of_each: list[list[int]] = [[] for _ in self.operations]
        for window, own in enumerate(tows):
            for tow in own:
                of_each[tow].append(window)
        return np.array([window.room for window in windows], _INT), *_listed(tows, _INT), *_listed(of_each, _INT)


def _listed(lists: Iterable[Sequence[object]], entry: Any) -> tuple[Array, Array]:
    lists = list(lists)
    return np.array([each for own in lists for each in own], entry), np.cumsum([0, *map(len, lists)], dtype=_INT)


def _in_order_of(prices: Array) -> Array:
    """Each operation has its own order among equal prices, so that they do not all try the same stand first."""
    luck = np.random.default_rng(0).random(prices[:, :-1].shape, _FLOAT) / 2
    return np.argsort(prices[:, :-1] + luck, axis=1)
