"""Exclusion: a rotation that matches a condition stays off the stands listed with it."""

from collections.abc import Mapping, Set

from standkeeper.model.airport.airport import Airport, matches
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.rules.kinds import StandRule


class Exclusion(StandRule):
    name = "exclusion"

    def __init__(self, airport: Airport) -> None:
        super().__init__(airport)
        self._entries = [(airport.condition(entry.when), entry.stands) for entry in airport.file.exclusions]

    def barred(self, state: State, operation: Operation) -> Set[str]:
        rotation = state.rotations[operation.rotation]
        barred = self._barred_by(rotation.fields)
        return barred | self._barred_by(rotation.departure_fields) if rotation.departure_fields else barred

    def _barred_by(self, fields: Mapping[str, str]) -> set[str]:
        return {stand for when, stands in self._entries if matches(when, fields) for stand in stands}

    def why(self, state: State, operation: Operation, stand: str) -> str:
        return f"{state.label(operation)} is excluded from {stand}"

    def why_no_stand(self, operation: Operation) -> str:
        return f"it is excluded from every stand that takes type {operation.aircraft}"
