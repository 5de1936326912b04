"""Shading: operations that overlap are not on the two stands of a pair, either way round.

A stand with parts shades each of them.
"""

from collections.abc import Collection

from standkeeper.model.airport.airport import Airport
from standkeeper.model.minutes import spoken
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.rules.kinds import PairRule


class Shading(PairRule):
    name = "shading"
    by_type_alone = True

    def __init__(self, airport: Airport) -> None:
        super().__init__(airport)
        self._pairs = {*airport.file.shading, *((whole, part) for whole, own in airport.parts.items() for part in own)}
        self._shaded: dict[str, set[str]] = {}
        for p, q in self.tied_both_ways():
            self._shaded.setdefault(p, set()).add(q)

    def blocked_by(self, stand: str) -> list[str]:
        return sorted(self._shaded.get(stand, set()) - {stand})

    def tied_stands(self) -> Collection[tuple[str, str]]:
        return self._pairs

    def forbids(self, a: Operation, p: str, b: Operation, q: str) -> bool:
        return (p, q) in self._pairs or (q, p) in self._pairs

    def why(self, state: State, operation: Operation, p: str, other: Operation, q: str) -> str:
        start, end = (spoken(minute, self.airport.zone, operation.start) for minute in (other.start, other.end))
        return f"{p} cannot be used while {state.label(other)} is on {q} ({start} to {end})"
