"""The three kinds of rule. A rule is a subclass of one of them, listed in rulebook.py."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Sequence, Set
from dataclasses import dataclass
from typing import ClassVar

from standkeeper.model.airport.airport import Airport
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State


class Rule:
    """One is made for each airport, so it may index that airport's file and keep its answers."""

    name: ClassVar[str]

    def __init__(self, airport: Airport) -> None:
        self.airport = airport

    def why_no_stand(self, operation: Operation) -> str:
        """What to say when this rule takes away the last stand that an operation could have had."""
        return f"the {self.name} rule leaves it no stand"


class StandRule(Rule, ABC):
    """Keeps an operation off some stands, whoever else is there. In a model it shapes a domain."""

    passing: ClassVar[bool] = False
    """Whether a stand that it bars may suit the same aircraft at another time."""
    has_hours = False
    """Whether it depends on the time of day, so that a wait may get round it."""

    @abstractmethod
    def barred(self, state: State, operation: Operation) -> Set[str]:
        """The stands that the operation may not have."""

    @abstractmethod
    def why(self, state: State, operation: Operation, stand: str) -> str:
        """Why one of those is barred, in a stand allocator's words."""


class PairRule(Rule, ABC):
    """Forbids some pairs of stands to two operations that overlap. In a model it is a table of conflicts."""

    by_type_alone: ClassVar[bool] = False
    """Whether `forbids` looks at nothing of the operations but their aircraft types. Its answers are then kept."""
    by_times: ClassVar[bool] = True
    """Whether what else it looks at includes their times, so that a wait or a later tow may change its answer."""

    @abstractmethod
    def tied_stands(self) -> Collection[tuple[str, str]]:
        """Every pair of stands that it could forbid, in one order or the other."""

    def kind_of(self, operation: Operation) -> Hashable:
        """What `forbids` looks at of an operation, apart from its type and its times."""
        return None

    def blocked_by(self, stand: str) -> list[str]:
        """The other stands that nobody can use while this one is in use."""
        return []

    def narrowed_by(self, operation: Operation, stand: str) -> list[str]:
        """For the board: those that then take only some of their types."""
        return []

    def tied_both_ways(self) -> set[tuple[str, str]]:
        return {pair for p, q in self.tied_stands() for pair in ((p, q), (q, p))}

    @abstractmethod
    def forbids(self, a: Operation, p: str, b: Operation, q: str) -> bool:
        """Whether `a` may not be on `p` while `b` is on `q`. The answer is the same with the two exchanged."""

    @abstractmethod
    def why(self, state: State, operation: Operation, p: str, other: Operation, q: str) -> str:
        """Why `operation` may not be on `p`, in a stand allocator's words."""


class StayRule(Rule, ABC):
    """Confines a part of a rotation to some stands, perhaps unless the aircraft is never towed."""

    @abstractmethod
    def confinement(self, state: State, name: str) -> "Confinement | None":
        """What it asks of this rotation, if anything."""

    @abstractmethod
    def why(self, state: State, name: str, stands: Sequence[str | None]) -> str:
        """Why the rotation's parts may not have these stands, in a stand allocator's words."""


@dataclass(frozen=True, slots=True)
class Confinement:
    """A stay rule as plain data, which every solver can read.

    With position=1, stands={R1} and may_stay_put, a rotation of three parts may have A1>R1>A2 or A1>A1>A1,
    but not A1>A1>A2.
    """

    rule: StayRule
    position: int  # of the part that is confined
    stands: frozenset[str]
    may_stay_put: bool

    def is_open(self, stand: str | None) -> bool:
        """Whether the confined part may have this stand wherever the other parts are."""
        return stand is None or stand in self.stands

    def allows(self, stands: Sequence[str | None]) -> bool:
        """Whether the rotation's parts may have these stands."""
        return self.is_open(stands[self.position]) or (self.may_stay_put and len(set(stands)) == 1)
