"""Reduction: with certain types on a stand, its neighbours take only the allowed ones."""

from collections.abc import Collection

from standkeeper.model.airport.airport import Airport
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.rules.kinds import PairRule


class Reduction(PairRule):
    name = "reduction"
    by_type_alone = True

    def __init__(self, airport: Airport) -> None:
        super().__init__(airport)
        # By stand, neighbour and the type on the stand. Entries for the same case add up.
        self._allowed: dict[tuple[str, str, str], frozenset[str]] = {}
        for entry in airport.file.reductions:
            allowed = airport.types(entry.allowed)
            for aircraft in airport.types(entry.aircraft):
                for neighbour in entry.neighbours:
                    case = entry.stand, neighbour, aircraft
                    self._allowed[case] = self._allowed.get(case, frozenset()) | allowed

    def tied_stands(self) -> Collection[tuple[str, str]]:
        return {(stand, neighbour) for stand, neighbour, _ in self._allowed}

    def forbids(self, a: Operation, p: str, b: Operation, q: str) -> bool:
        return self._crowds_out(a, p, b, q) or self._crowds_out(b, q, a, p)

    def _crowds_out(self, operation: Operation, stand: str, other: Operation, neighbour: str) -> bool:
        allowed = self._allowed.get((stand, neighbour, operation.aircraft))
        return allowed is not None and other.aircraft not in allowed

    def why(self, state: State, operation: Operation, p: str, other: Operation, q: str) -> str:
        who = state.label(other)
        return f"type {operation.aircraft} does not fit on {p} beside {who} (type {other.aircraft}) on {q}"
