"""Capacity: a stand takes only the types that it accepts."""

from collections.abc import Set

from standkeeper.model.airport.airport import Airport
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.rules.kinds import StandRule


class Capacity(StandRule):
    name = "capacity"

    def __init__(self, airport: Airport) -> None:
        super().__init__(airport)
        self._barred_by_type: dict[str, frozenset[str]] = {}

    def barred(self, state: State, operation: Operation) -> Set[str]:
        aircraft = operation.aircraft
        if aircraft not in self._barred_by_type:
            too_small = (stand for stand, types in self.airport.accepts.items() if aircraft not in types)
            self._barred_by_type[aircraft] = frozenset(too_small)
        return self._barred_by_type[aircraft]

    def why(self, state: State, operation: Operation, stand: str) -> str:
        return f"{stand} does not take type {operation.aircraft}"

    def why_no_stand(self, operation: Operation) -> str:
        return f"no stand takes type {operation.aircraft}"
