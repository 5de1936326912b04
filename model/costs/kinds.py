"""The kinds of cost term: of one operation, of a pair, or of a group. A term is a subclass, listed in cost_model.py.

The repair, the planner, their bounds, a plan's `costs` and `explain` know only these kinds. No price is negative.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from operator import attrgetter
from typing import ClassVar, NamedTuple

from standkeeper.model.airport.airport import Airport
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.plan.trial import Stands


class Term(ABC):
    """One part of a plan's cost. It is made for one state, which must not change, so it may keep its answers."""

    name: ClassVar[str]
    """Its key in a plan's `costs`. Terms may share one."""

    is_estimate: ClassVar[bool] = False
    """Whether it prices what may happen later. Such a term only chooses among stands, and `explain` leaves it out."""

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
    def most_saved(self) -> int: ...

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
        total, counted = 0, set[str]()
        for name in names:
            priced = (each for part in self.state.parts[name] for each in self.priced_partners(part, plan))
            total += sum(price for other, price in priced if other.rotation not in counted)
            counted.add(name)
        return total

    def total(self, plan: Stands) -> int:
        """One sweep through the day, which looks back only on the near stands."""
        total, reach = 0, self.state.airport.buffer + self.reach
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


class Group(NamedTuple):
    """Operations that share an allowance, such as an airline's bus rides on one day."""

    name: str
    members: tuple[Operation, ...]
    allowance: int
    price: int  # for each unit beyond the allowance

    def cost(self, used: int) -> int:
        return self.price * max(0, used - self.allowance)


class GroupTerm(Term):
    """Prices what the members of a group use together beyond its allowance."""

    def most_saved(self) -> int | None:
        return None

    @abstractmethod
    def groups(self) -> Iterable[Group]: ...

    @abstractmethod
    def amount(self, group: Group, operation: Operation, stand: str) -> int:
        """How much of the allowance a member uses on this stand."""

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
        placed = ((member, plan[member]) for member in group.members if member not in but)
        return sum(self.amount(group, member, stand) for member, stand in placed if stand)

    def marginal_prices(self, operation: Operation, stands: Collection[str], plan: Stands) -> dict[str, int]:
        """By stand, what an operation adds to its groups' cost, with the other members where the plan has them."""
        prices = dict.fromkeys(stands, 0)
        for group in self.groups_of([operation]):
            others = self.used(group, plan, but=[operation])
            for stand in stands:
                prices[stand] += group.cost(others + self.amount(group, operation, stand)) - group.cost(others)
        return prices

    def cost(self, names: Collection[str], plan: Stands) -> int:
        groups = self.groups_of(part for name in names for part in self.state.parts[name])
        return sum(group.cost(self.used(group, plan)) for group in groups)

    def why(self, operation: Operation, plan: Stands) -> Iterator[str]:
        stand = plan[operation]
        for group in self.groups_of([operation]):
            if stand and self.amount(group, operation, stand) and (used := self.used(group, plan)) > group.allowance:
                yield f"{group.name} come to {used}, and {group.allowance} are allowed"
