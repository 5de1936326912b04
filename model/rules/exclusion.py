"""Exclusion: a rotation that matches a condition stays off the stands listed with it."""

from collections.abc import Iterator, Set

from standkeeper.model.airport.airport import Airport
from standkeeper.model.plan.rotation import Operation, Rotation
from standkeeper.model.plan.scopes import Scope
from standkeeper.model.rules.listed import ListedRule


class Exclusion(ListedRule):
    name = "exclusion"

    def __init__(self, airport: Airport) -> None:
        super().__init__(airport, airport.file.exclusions)

    def broken(self, scopes: list[Scope], rotation: Rotation, operation: Operation) -> Iterator[tuple[Scope, Set[str]]]:
        return ((scope, scope.stands) for scope in scopes if scope.applies(rotation, operation))

    def words(self, scope: Scope, rotation: Rotation, operation: Operation, stand: str) -> str:
        return f"{rotation.label} is excluded from {stand}" + (f" ({scope})" if str(scope) else "")

    def why_no_stand(self, operation: Operation) -> str:
        return f"it is excluded from every stand that takes type {operation.aircraft}"
