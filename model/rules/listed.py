"""What exclusions, reservations and confinements share: entries that list stands, and may have a price."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Set
from typing import ClassVar

from standkeeper.model.airport.airport import Airport
from standkeeper.model.airport.file import StandList
from standkeeper.model.plan.rotation import Operation, Rotation
from standkeeper.model.plan.scopes import Scope
from standkeeper.model.plan.state import State
from standkeeper.model.rules.kinds import StandRule


class ListedRule(StandRule):
    """An entry without a `cost` bars its stands. One with a cost is soft, and costs/soft_rules.py prices it."""

    keeps_out: ClassVar[bool] = True

    def __init__(self, airport: Airport, entries: Iterable[StandList]) -> None:
        super().__init__(airport)
        self.scopes = [Scope(airport, entry, self.keeps_out) for entry in entries]
        self.hard = [scope for scope in self.scopes if scope.cost is None]
        self.soft = [scope for scope in self.scopes if scope.cost is not None]
        self.has_hours = any(scope.entry.goes_by_time for scope in self.scopes)

    @abstractmethod
    def broken(self, scopes: list[Scope], rotation: Rotation, operation: Operation) -> Iterator[tuple[Scope, Set[str]]]:
        """Each of these entries that the operation would break somewhere, with those stands."""

    @abstractmethod
    def words(self, scope: Scope, rotation: Rotation, operation: Operation, stand: str) -> str:
        """How the operation breaks an entry on this stand."""

    def barred(self, state: State, operation: Operation) -> Set[str]:
        if not self.hard:
            return frozenset()
        broken = self.broken(self.hard, state.rotations[operation.rotation], operation)
        return set[str]().union(*[stands for _, stands in broken])

    def why(self, state: State, operation: Operation, stand: str) -> str:
        rotation = state.rotations[operation.rotation]
        scope = next(scope for scope, stands in self.broken(self.hard, rotation, operation) if stand in stands)
        return scope.entry.named(self.words(scope, rotation, operation, stand))
