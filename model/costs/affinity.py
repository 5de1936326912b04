"""Affinity lost: weight × (100 - the stand's affinity), except for parking."""

from collections.abc import Iterable
from dataclasses import replace

from standkeeper.model.airport.airport import Airport
from standkeeper.model.costs.kinds import OperationTerm
from standkeeper.model.plan.rotation import Operation, Rotation
from standkeeper.model.plan.scopes import Scope

BEST = 100


class Affinity(OperationTerm):
    name = "affinity"

    def most_saved(self) -> int:
        return BEST

    def prices(self, operation: Operation, stands: Iterable[str]) -> dict[str, int]:
        if operation.part == "parking":
            return {}
        airport, rotation = self.state.airport, self.state.rotations[operation.rotation]
        affinity = airport.affinity(rotation.fields)
        if airport.file.preferences:
            for figures in reversed(_preferred(airport, rotation, operation)):
                affinity = {**affinity, **figures}
        return {stand: operation.weight * (BEST - affinity[stand]) for stand in stands}


def _preferences(airport: Airport) -> list[tuple[Scope, dict[str, int]]]:
    entries = airport.file.preferences or ()
    return [(Scope(airport, each, keeps_out=False), dict.fromkeys(each.stands, each.affinity)) for each in entries]


def _preferred(airport: Airport, rotation: Rotation, operation: Operation) -> list[dict[str, int]]:
    """The affinities of each preference that applies. A wait for the stand changes none."""
    if rotation.wait:
        start, end = rotation.without_its_wait(operation)
        operation = replace(operation, start=start, end=end)
    return [figures for scope, figures in airport.derived(_preferences) if scope.applies(rotation, operation)]
