"""Whom an entry with `when`, `leg` and a period concerns."""

from collections.abc import Mapping, Sequence

from standkeeper.model.airport.airport import Airport
from standkeeper.model.airport.conditions import in_words, matches
from standkeeper.model.airport.file import Scoped, StandList
from standkeeper.model.plan.rotation import Operation, Rotation


class Scope:
    def __init__(self, airport: Airport, entry: Scoped, keeps_out: bool) -> None:
        self.entry, self.stands = entry, frozenset(entry.stands)
        self.cost = entry.cost if isinstance(entry, StandList) else None
        self._condition = airport.condition(entry.when, keeps_out)
        self._period = airport.period(entry) if entry.goes_by_time else None

    def concerns(self, rotation: Rotation, operation: Operation) -> bool:
        """Whether an operation has the entry's leg, and reaches into its period."""
        leg, part = self.entry.leg, operation.part
        if leg and not (part == "parking" if leg == "parking" else rotation.has_passengers(part, leg)):
            return False
        return not self._period or self._period.is_reached(operation.start, operation.end)

    def columns(self, rotation: Rotation) -> Sequence[Mapping[str, str]]:
        """The columns of the entry's leg. Without one, those of each leg, if they differ."""
        leg = self.entry.leg
        return rotation.columns if leg is None or leg == "parking" else (rotation.columns_of(leg),)

    def matches(self, fields: Mapping[str, str]) -> bool:
        return matches(self._condition, fields)

    def applies(self, rotation: Rotation, operation: Operation) -> bool:
        return any(map(self.matches, self.columns(rotation))) and self.concerns(rotation, operation)

    def __str__(self) -> str:
        """`zone schengen or domestic, on arrival, 22:00-06:00`"""
        entry = self.entry
        words = [in_words(column, wanted) for column, wanted in entry.when.items()]
        return ", ".join(filter(None, [*words, entry.leg and f"on {entry.leg}", entry.hours, *days_in_words(entry)]))


def days_in_words(entry: Scoped) -> list[str]:
    words = [f"on {' and '.join(day.capitalize() for day in entry.days)}"] if entry.days else []
    words += [f"from {entry.start:%d %b %H:%M}"] if entry.start else []
    return words + ([f"until {entry.end:%d %b %H:%M}"] if entry.end else [])
