"""Order: of two operations that overlap on a pair of stands, the one on the first both starts and ends earlier."""

from collections.abc import Collection

from standkeeper.model.airport.airport import Airport
from standkeeper.model.minutes import spoken
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.rules.kinds import PairRule


class Order(PairRule):
    name = "order"

    def __init__(self, airport: Airport) -> None:
        super().__init__(airport)
        self._pairs = {(entry.first, entry.second): entry for entry in airport.file.order}

    def tied_stands(self) -> Collection[tuple[str, str]]:
        return self._pairs

    def forbids(self, a: Operation, p: str, b: Operation, q: str) -> bool:
        return ((p, q) in self._pairs and not _leads(a, b)) or ((q, p) in self._pairs and not _leads(b, a))

    def why(self, state: State, operation: Operation, p: str, other: Operation, q: str) -> str:
        first, second = (p, q) if (p, q) in self._pairs else (q, p)
        start, end = (spoken(minute, self.airport.zone, operation.start) for minute in (other.start, other.end))
        return self._pairs[first, second].named(
            f"the aircraft on {first} must come and go before the one on {second}, "
            f"and {state.label(other)} has {q} {start} to {end}"
        )


def _leads(first: Operation, second: Operation) -> bool:
    return first.start < second.start and first.end < second.end
