"""Overlap: operations that overlap are on different stands."""

from collections.abc import Collection

from standkeeper.model.minutes import spoken
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.rules.kinds import PairRule


class Overlap(PairRule):
    name = "overlap"
    by_type_alone = True

    def tied_stands(self) -> Collection[tuple[str, str]]:
        return [(stand, stand) for stand in self.airport.stands]

    def forbids(self, a: Operation, p: str, b: Operation, q: str) -> bool:
        return p == q

    def why(self, state: State, operation: Operation, p: str, other: Operation, q: str) -> str:
        who, zone = state.label(other), self.airport.zone
        if other.start <= operation.start:
            return f"{who} is on {q} until {spoken(other.end, zone, operation.start)}"
        return f"{who} needs {q} from {spoken(other.start, zone, operation.start)}"
