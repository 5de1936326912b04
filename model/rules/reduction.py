"""Reduction: with certain types on a stand, its neighbours take only the allowed ones."""

from collections.abc import Collection, Container

from standkeeper.model.airport.aircraft import SIZE_CLASSES
from standkeeper.model.airport.airport import Airport
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.rules.kinds import PairRule


class Reduction(PairRule):
    name = "reduction"
    by_type_alone = True

    def __init__(self, airport: Airport) -> None:
        super().__init__(airport)
        # By stand and neighbour: the types that set it off, and those that are then allowed.
        self._entries: dict[tuple[str, str], list[tuple[Container[str], Container[str]]]] = {}
        for entry in airport.file.reductions:
            large = airport.types.possibly_among(entry.aircraft, unknown_is=SIZE_CLASSES)
            allowed = airport.types.surely_among(entry.allowed)
            for neighbour in entry.neighbours:
                self._entries.setdefault((entry.stand, neighbour), []).append((large, allowed))
        self._neighbours: dict[str, list[str]] = {}
        for stand, neighbour in self._entries:
            self._neighbours.setdefault(stand, []).append(neighbour)

    def narrowed_by(self, operation: Operation, stand: str) -> list[str]:
        return [
            neighbour
            for neighbour in self._neighbours.get(stand, ())
            if any(operation.aircraft in large for large, _ in self._entries[stand, neighbour])
        ]

    def tied_stands(self) -> Collection[tuple[str, str]]:
        return self._entries

    def forbids(self, a: Operation, p: str, b: Operation, q: str) -> bool:
        return self._crowds_out(a, p, b, q) or self._crowds_out(b, q, a, p)

    def _crowds_out(self, operation: Operation, stand: str, other: Operation, neighbour: str) -> bool:
        """Entries for the same case add up."""
        entries = self._entries.get((stand, neighbour), ())
        allowing = [other.aircraft in allowed for large, allowed in entries if operation.aircraft in large]
        return bool(allowing) and not any(allowing)

    def why(self, state: State, operation: Operation, p: str, other: Operation, q: str) -> str:
        who = state.label(other)
        return f"type {operation.aircraft} does not fit on {p} beside {who} (type {other.aircraft}) on {q}"
