"""Affinity lost: weight × (100 - the stand's affinity). Parking has one only by a preference for parking."""

from collections.abc import Iterable, Iterator

from standkeeper.model.airport.airport import Airport
from standkeeper.model.costs.kinds import OperationTerm
from standkeeper.model.plan.rotation import Operation, Rotation
from standkeeper.model.plan.scopes import Scope
from standkeeper.model.plan.trial import Stands

BEST = 100


class Affinity(OperationTerm):
    name = "affinity"

    def most_saved(self) -> int:
        return BEST

    def prices(self, operation: Operation, stands: Iterable[str]) -> dict[str, int]:
        airport, rotation = self.state.airport, self.state.rotations[operation.rotation]
        preferred = _preferred(airport, rotation, operation) if airport.file.preferences else []
        if operation.part != "parking":
            affinity = airport.affinity(rotation.fields)
        elif preferred:
            affinity, stands = dict.fromkeys(airport.remote, 0), filter(airport.remote.__contains__, stands)
        else:
            return {}
        for _, figures in reversed(preferred):
            affinity = {**affinity, **figures}
        return {stand: operation.weight * (BEST - affinity[stand]) for stand in stands}

    def why(self, operation: Operation, plan: Stands) -> Iterator[str]:
        """Only a preference that has a name is spoken of."""
        stand, preferred = (
            plan[operation],
            _preferred(self.state.airport, self.state.rotations[operation.rotation], operation),
        )
        scope, figures = next(((scope, own) for scope, own in preferred if stand in own), (None, {}))
        if stand and scope and scope.entry.name and self.prices(operation, [stand]).get(stand):
            yield f"{scope.entry.name} gives {stand} an affinity of {figures[stand]}"


def _preferences(airport: Airport) -> list[tuple[Scope, dict[str, int]]]:
    entries = airport.file.preferences or ()
    return [(Scope(airport, each, keeps_out=False), dict.fromkeys(each.stands, each.affinity)) for each in entries]


def _preferred(airport: Airport, rotation: Rotation, operation: Operation) -> list[tuple[Scope, dict[str, int]]]:
    """Each preference that applies, with its affinities. A wait for the stand changes none."""
    if rotation.wait:
        operation = operation.at(*rotation.without_its_wait(operation))
    return [
        (scope, figures)
        for scope, figures in airport.derived(_preferences)
        if (scope.entry.leg == "parking") == (operation.part == "parking") and scope.applies(rotation, operation)
    ]
