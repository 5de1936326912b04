"""Whom an entry with `when`, `leg` and `hours` concerns."""

from collections.abc import Mapping, Sequence

from standkeeper.model.airport.airport import Airport
from standkeeper.model.airport.conditions import matches
from standkeeper.model.airport.file import Scoped
from standkeeper.model.airport.hours import Hours
from standkeeper.model.plan.rotation import Operation, Rotation


class Scope:
    def __init__(self, airport: Airport, entry: Scoped, keeps_out: bool) -> None:
        self.entry, self.stands = entry, frozenset(entry.stands)
        self._condition = airport.condition(entry.when, keeps_out)
        self._hours = Hours.read(entry.hours) if entry.hours else None
        self._zone = airport.zone

    def concerns(self, rotation: Rotation, operation: Operation) -> bool:
        """Whether an operation has the entry's leg, and reaches into its hours."""
        if self.entry.leg and not rotation.has_passengers(operation.part, self.entry.leg):
            return False
        return not self._hours or self._hours.are_reached(operation.start, operation.end, self._zone)

    def columns(self, rotation: Rotation) -> Sequence[Mapping[str, str]]:
        """The columns of the entry's leg. Without one, those of each leg, if they differ."""
        if not rotation.departure_fields or self.entry.leg == "arrival":
            return (rotation.fields,)
        return (rotation.departure_fields,) if self.entry.leg else (rotation.fields, rotation.departure_fields)

    def matches(self, fields: Mapping[str, str]) -> bool:
        return matches(self._condition, fields)

    def applies(self, rotation: Rotation, operation: Operation) -> bool:
        return any(map(self.matches, self.columns(rotation))) and self.concerns(rotation, operation)

    def __str__(self) -> str:
        """`zone schengen or domestic, on arrival, 22:00-06:00`"""
        entry = self.entry
        words = [
            f"{column} {' or '.join(values[:5])}{'…' * (len(values) > 5)}" for column, values in entry.when.items()
        ]
        return ", ".join(filter(None, [*words, entry.leg and f"on {entry.leg}", entry.hours]))
