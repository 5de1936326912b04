"""The kinds of cost term: of one operation, of a pair, or of a group. A term is a subclass, listed in cost_model.py.

The repair, the planner, their bounds, a plan's `costs` and `explain` know only these kinds. No price is negative.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from operator import attrgetter
from typing import ClassVar, NamedTuple, TypeVar

import numpy as np

from standkeeper.model.airport.airport import Airport
from standkeeper.model.airport.distances import Row
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.plan.trial import Stand, Stands
from standkeeper.model.rules.samples import ByKinds, Samples

Length = TypeVar("Length", float, Row)  # of the way between two stands, or from one to each


class Term(ABC):
    """One part of a plan's cost. It is made for one state, which must not change, so it may keep its answers."""

    name: ClassVar[str]
    """Its key in a plan's `costs`. Terms may share one."""

    is_estimate: ClassVar[bool] = False
    """Whether it prices what may happen later. Such a term only chooses among stands, and `explain` leaves it out."""

    is_worth_a_move: ClassVar[bool] = True
    """Whether a replan may move a published stand for its sake. For an estimate it never does."""

    def __init__(self, state: State) -> None:
        self.state, self.policy = state, state.airport.policy

    @classmethod
    def is_used(cls, airport: Airport) -> bool:
        return True

    @abstractmethod
    def most_saved(self) -> int | None:
        """The most that one move can save by this term, for each unit of weight.

        A repair is `optimal` only if a move costs at least the sum of these figures. None means that there is no such
        limit. A repair then counts the term on a published stand only so far that it never pays for a move.
        """

    @abstractmethod
    def cost(self, names: Collection[str], plan: Stands) -> int:
        """All of this term that these rotations have a part in, with each pair or group counted once."""

    def total(self, plan: Stands) -> int:
        return self.cost(self.state.parts, plan)

    def change(self, names: Collection[str], before: Stands, after: Stands) -> int:
        """What one plan costs more than another from which it differs only in these rotations."""
        return self.cost(names, after) - self.cost(names, before)

    def why(self, operation: Operation, plan: Stands) -> Iterable[str]:
        """What the operation pays for on its stand in this plan, in a stand planner's words."""
        return ()

    def ahead(self, names: Iterable[str]) -> Iterator[Operation]:
        """The operations of these rotations that have not ended."""
        parts, now = self.state.parts, self.state.now
        return (operation for name in names for operation in parts[name] if operation.end > now)


class OperationTerm(Term):
    """Prices an operation's stand, whoever else is there. Only an estimate may depend on the clock: others are kept."""

    @abstractmethod
    def prices(self, operation: Operation, stands: Iterable[str]) -> Mapping[str, int]:
        """The price of each of these stands. One that costs nothing may be left out."""

    def cost(self, names: Collection[str], plan: Stands) -> int:
        placed = ((operation, plan[operation]) for operation in self.ahead(names))
        return sum(self.prices(operation, [stand]).get(stand, 0) for operation, stand in placed if stand)


class Ramp(NamedTuple):
    """A price that falls in a straight line with the gap between two operations on one stand."""

    height: float  # with no gap beyond the buffer
    minutes: int  # from this gap on it is zero


class PairTerm(Term):
    """Prices two operations of different rotations that are close, both in time and on the apron."""

    reach: int = 0
    """Two operations that are further apart than this, beyond the buffer, cost nothing."""

    has_exact_factors: ClassVar[bool] = False
    """Whether `pair_factors` times `stand_factor` is the price itself. Only then does the planner's bound count it."""

    def most_saved(self) -> int | None:
        return None

    @abstractmethod
    def near(self, stand: str) -> Collection[str]:
        """The stands with which this one can have a price. If A is near B, then B is near A."""

    @abstractmethod
    def price(self, a: Operation, p: str, b: Operation, q: str, plan: Stands) -> int:
        """The price of `a` on `p` with `b` on the near stand `q`, either way round. `plan` has their other parts."""

    def among(self, operation: Operation, nearby: list[Operation]) -> list[Operation]:
        """Those of its neighbours in time with which an operation can have a price. Leaving some out saves time."""
        return nearby

    def ramp(self, operations: Sequence[Operation]) -> Ramp | None:
        """A straight line that a MIP may use in place of the prices among these operations, which is much quicker."""
        return None

    # The annealer takes a price as the product of two factors: one by the operations, and one by the stands.

    def pair_factors(self, operation: Operation, later: list[Operation]) -> Iterable[tuple[Operation, float]]:
        """For each of these partners. By default it is their price on any two stands that are near."""
        p, q = self._two_near_stands
        return ((other, self.price(operation, p, other, q, self.state.plan)) for other in later if q)

    def stand_factor(self, p: str, q: str, samples: Samples) -> ByKinds:
        """For two near stands. It may depend on the kinds of the two operations, and on which of them leads."""
        return 1

    def kind_of(self, operation: Operation) -> Hashable:
        """What `stand_factor` looks at of an operation, apart from its type and its times."""
        return None

    @cached_property
    def _two_near_stands(self) -> tuple[str, str]:
        return next(((p, q) for p in self.state.airport.stands for q in self.near(p)), ("", ""))

    def partners(self, operation: Operation) -> list[Operation]:
        if operation not in self._partners:
            self._partners[operation] = self.among(operation, self.state.overlapping(operation, self.reach))
        return self._partners[operation]

    @cached_property
    def _partners(self) -> dict[Operation, list[Operation]]:
        return {}

    def prices_against(self, operation: Operation, others: Iterable[Operation], plan: Stands) -> dict[str, int]:
        """By stand, what an operation would pay with these partners where the plan has them."""
        prices: dict[str, int] = {}
        for other in others:
            if held := plan[other]:
                for stand in self.near(held):
                    prices[stand] = prices.get(stand, 0) + self.price(operation, stand, other, held, plan)
        return prices

    def priced_partners(self, operation: Operation, plan: Stands) -> Iterator[tuple[Operation, int]]:
        """Each partner with which an operation has a price in this plan, and that price."""
        stand = plan[operation]
        if stand and self.state.is_live(operation) and (near := self.near(stand)):
            for other in self.partners(operation):
                held = plan[other]
                if held and held in near and (price := self.price(operation, stand, other, held, plan)):
                    yield other, price

    def cost(self, names: Collection[str], plan: Stands) -> int:
        total, counted = 0, set[Operation]()
        for operation in (part for name in names for part in self.state.parts[name]):
            total += sum(price for other, price in self.priced_partners(operation, plan) if other not in counted)
            counted.add(operation)
        return total

    def total(self, plan: Stands) -> int:
        """One sweep through the day, which looks back only on the near stands."""
        total, reach = 0, self.state.airport.buffers.longest + self.reach
        recent: dict[str, list[Operation]] = {}
        for operation in sorted(filter(self.state.is_live, self.state.plan), key=attrgetter("start")):
            if stand := plan[operation]:
                recent[stand] = [other for other in recent.get(stand, ()) if other.end + reach > operation.start]
                earlier = [
                    other
                    for near in self.near(stand)
                    for other in recent.get(near, ())
                    if other.end + reach > operation.start and other.rotation != operation.rotation
                ]
                if partners := earlier and self.among(operation, earlier):
                    total += self.prices_against(operation, partners, plan).get(stand, 0)
                recent[stand].append(operation)
        return total


class Tariff(NamedTuple):
    """The price of a link by the length of the way between its two stands."""

    rate: float = 0  # for each unit of length
    penalty: float = 0  # if it is longer than the limit
    limit: float = 0

    def price(self, length: Length) -> Length:
        return length * self.rate + (length > self.limit) * self.penalty


class LinkTerm(PairTerm):
    """Prices two operations that belong together, such as two flights with connecting passengers, on any two stands."""

    def near(self, stand: str) -> Collection[str]:
        return self.state.airport.stands

    @abstractmethod
    def linked(self, operation: Operation) -> list[Operation]:
        """Its partners. If A is linked to B, then B is linked to A."""

    def lengths_from(self, stand: str) -> Row:
        """The length of the way to each stand, in any unit."""
        return np.zeros(len(self.state.airport.stands))

    def tariffs(self, a: Operation, b: Operation) -> Iterable[Tariff]:
        """With those lengths, they add up to the price of two partners. Without any, the annealer ignores the term."""
        return ()

    def partners(self, operation: Operation) -> list[Operation]:
        if operation not in self._partners:
            self._partners[operation] = self.linked(operation)
        return self._partners[operation]

    def among(self, operation: Operation, nearby: list[Operation]) -> list[Operation]:
        return self.partners(operation)

    def priced_partners(self, operation: Operation, plan: Stands) -> Iterator[tuple[Operation, int]]:
        if stand := plan[operation]:
            for other in self.partners(operation):
                if (held := plan[other]) and (price := self.price(operation, stand, other, held, plan)):
                    yield other, price

    def total(self, plan: Stands) -> int:
        return self.cost(self.state.parts, plan)


class TowTerm(LinkTerm):
    """Prices a tow by the stands at its two ends. A repair counts it for each tow that it adds or changes."""

    def most_saved(self) -> int:
        return 0

    @abstractmethod
    def between(self, p: str, q: str) -> int:
        """The price of a tow from one stand to another, either way round."""

    def linked(self, operation: Operation) -> list[Operation]:
        tows = (pair for pair in pairwise(self.state.parts[operation.rotation]) if pair[1].end > self.state.now)
        return [other for pair in tows if operation in pair for other in pair if other is not operation]

    def price(self, a: Operation, p: str, b: Operation, q: str, plan: Stands) -> int:
        return self.between(p, q) if p != q else 0

    def lengths_from(self, stand: str) -> Row:
        return np.array([self.between(stand, q) if q != stand else 0 for q in self.state.airport.stands], dtype=float)

    def tariffs(self, a: Operation, b: Operation) -> Iterable[Tariff]:
        return [Tariff(rate=1)]


class Group(NamedTuple):
    """Operations that share an allowance, such as an airline's bus rides on one day."""

    name: str
    members: Collection[Operation]
    allowance: int
    price: float  # for each unit beyond the allowance

    def cost(self, used: int) -> int:
        return round(self.price * max(0, used - self.allowance))


class GroupTerm(Term):
    """Prices what the members of a group use together beyond its allowance."""

    def most_saved(self) -> int | None:
        return None

    @abstractmethod
    def groups(self) -> Iterable[Group]: ...

    @abstractmethod
    def amount(self, group: Group, operation: Operation, stand: Stand) -> int:
        """How much of the allowance a member uses on this stand, or with none."""

    def groups_of(self, operations: Iterable[Operation]) -> list[Group]:
        found = (group for operation in operations for group in self._by_member.get(operation, ()))
        return list({id(group): group for group in found}.values())

    @cached_property
    def _by_member(self) -> dict[Operation, list[Group]]:
        by_member: dict[Operation, list[Group]] = {}
        for group in self.groups():
            for member in group.members:
                by_member.setdefault(member, []).append(group)
        return by_member

    def used(self, group: Group, plan: Stands, but: Collection[Operation] = ()) -> int:
        """`but` has some of its members."""
        published = self.state.plan
        total = self.used_as_published(group)
        for member in group.members if plan is not published else ():
            if (stand := plan[member]) != published[member]:
                total += self.amount(group, member, stand) - self.amount(group, member, published[member])
        return total - sum(self.amount(group, member, plan[member]) for member in but)

    def used_as_published(self, group: Group) -> int:
        if id(group) not in self._used:
            self._used[id(group)] = sum(self.amount(group, each, self.state.plan[each]) for each in group.members)
        return self._used[id(group)]

    @cached_property
    def _used(self) -> dict[int, int]:
        return {}

    def marginal_prices(self, operation: Operation, stands: Collection[str], plan: Stands) -> dict[str, int]:
        """By stand, what an operation adds to its groups' cost, with the others where the plan has them.

        A stand that costs nothing may be left out.
        """
        prices = dict.fromkeys(stands, 0)
        for group in self.groups_of([operation]):
            others = self.used(group, plan, but=[operation])
            for stand in stands:
                prices[stand] += group.cost(others + self.amount(group, operation, stand)) - group.cost(others)
        return prices

    def cost(self, names: Collection[str], plan: Stands) -> int:
        groups = self.groups_of(part for name in names for part in self.state.parts[name])
        return sum(group.cost(self.used(group, plan)) for group in groups)

    def change(self, names: Collection[str], before: Stands, after: Stands) -> int:
        """Most changes leave a group's use as it was, and then its other members need no look."""
        added: dict[int, tuple[Group, int]] = {}
        for operation in (part for name in names for part in self.state.parts[name]):
            for group in self.groups_of([operation]):
                more = self.amount(group, operation, after[operation]) - self.amount(
                    group, operation, before[operation]
                )
                added[id(group)] = group, added.get(id(group), (group, 0))[1] + more
        changed = ((group, self.used(group, before), more) for group, more in added.values() if more)
        return sum(group.cost(used + more) - group.cost(used) for group, used, more in changed)

    def why(self, operation: Operation, plan: Stands) -> Iterator[str]:
        stand = plan[operation]
        for group in self.groups_of([operation]):
            if self.amount(group, operation, stand) and (used := self.used(group, plan)) > group.allowance:
                yield f"{group.name} come to {used}, and {group.allowance} are allowed"
