"""Reserved: a stand takes only rotations that match one of its entries.

Entries are *alternatives*, of which it is enough to match one, if they have the same leg, and either the same cost or
the same columns. All others must be met separately. So a handler's soft reservation never opens a border's hard one.
"""

from collections.abc import Iterable, Iterator, Set

from standkeeper.model.airport.airport import Airport
from standkeeper.model.plan.rotation import Operation, Rotation
from standkeeper.model.plan.scopes import Scope
from standkeeper.model.rules.listed import ListedRule


class Reserved(ListedRule):
    name = "reserved"
    keeps_out = False

    def __init__(self, airport: Airport) -> None:
        super().__init__(airport, airport.file.reserved or ())
        # The dearest come first, so that of alternatives that are all unmet the dearest is the one that is paid for.
        self.soft.sort(key=lambda scope: -(scope.cost or 0))
        self._kinds = {
            scope: ((scope.entry.leg, scope.cost), (scope.entry.leg, frozenset(scope.entry.when)))
            for scope in self.scopes
        }

    def broken(self, scopes: list[Scope], rotation: Rotation, operation: Operation) -> Iterator[tuple[Scope, Set[str]]]:
        concerning = dict.fromkeys(scope for scope in self.scopes if scope.concerns(rotation, operation))
        by_leg = [self._open_to(concerning, rotation, position) for position in range(len(rotation.columns))]
        reported: dict[object, set[str]] = {}
        for scope in filter(concerning.__contains__, scopes):
            by_cost, by_columns = self._kinds[scope]
            refused = set[str]().union(
                *[scope.stands.difference(own.get(by_cost, ()), own.get(by_columns, ())) for own in by_leg]
            )
            if refused := refused.difference(reported.get(by_cost, ()), reported.get(by_columns, ())):
                yield scope, refused
                for kind in (by_cost, by_columns):
                    reported.setdefault(kind, set()).update(refused)

    def _open_to(self, scopes: Iterable[Scope], rotation: Rotation, position: int) -> dict[object, set[str]]:
        """For each kind of alternatives, the stands that they open to the columns of one of the rotation's legs."""
        opened: dict[object, set[str]] = {}
        for scope in scopes:
            columns = scope.columns(rotation)
            if scope.matches(columns[min(position, len(columns) - 1)]):
                for kind in self._kinds[scope]:
                    opened.setdefault(kind, set()).update(scope.stands)
        return opened

    def words(self, scope: Scope, rotation: Rotation, operation: Operation, stand: str) -> str:
        alternatives = [
            other
            for other in self.scopes
            if stand in other.stands
            and not set(self._kinds[other]).isdisjoint(self._kinds[scope])
            and other.concerns(rotation, operation)
        ]
        return f"{stand} is reserved for " + "; or ".join(map(str, alternatives))

    def why_no_stand(self, operation: Operation) -> str:
        return "every stand that suits it is reserved for others"
