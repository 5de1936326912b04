"""An airport's stands and rules, arranged for look-up."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from zoneinfo import ZoneInfo

from standkeeper.model.airport.aircraft import OTHER_CODES, SIZE_CLASSES
from standkeeper.model.airport.closures import Closure
from standkeeper.model.airport.file import AirportFile, Towing, When
from standkeeper.model.errors import InputError, UnknownNameError, quoted, suggestion

Condition = dict[str, frozenset[str]]


class Airport:
    def __init__(self, file: AirportFile) -> None:
        self.file = file
        self.code = file.code
        self.zone = ZoneInfo(file.timezone)
        self.policy = file.policy
        self.buffer = file.policy.buffer_minutes
        self.stands = {stand.id: stand for stand in file.stands}
        self.remote = frozenset(stand.id for stand in file.stands if stand.kind == "remote")
        self.maintenance: list[Closure] = []
        if problems := [*self._naming_problems(), *self._read_maintenance()]:
            raise InputError(*problems)

        self.named_types = {name for group in file.aircraft_groups.values() for name in group}
        self.accepts = {s.id: self._types(s.accepts) for s in file.stands if s.accepts is not None}
        self.shading = {*file.shading, *((q, p) for p, q in file.shading)}
        self.order = {(rule.first, rule.second) for rule in file.order}
        self.allowed_beside: dict[tuple[str, str], dict[str, frozenset[str]]] = {}
        for rule in file.reductions:
            allowed, reducing = self._types(rule.allowed), self._types(rule.aircraft)
            for neighbour in rule.neighbours:
                by_type = self.allowed_beside.setdefault((rule.stand, neighbour), {})
                by_type.update({name: by_type.get(name, frozenset()) | allowed for name in reducing})
        self.exclusions = [(frozenset(rule.stands), self._condition(rule.when)) for rule in file.exclusions]
        self._towing = [(self._condition(rule.when), rule) for rule in file.towing]

        related = {stand: {stand} for stand in self.stands}
        for p, q in [*self.shading, *self.order, *self.allowed_beside]:
            related[p].add(q)
            related[q].add(p)
        # For each stand: itself, and those that a rule ties to it.
        self.related = {stand: tuple(sorted(others)) for stand, others in related.items()}

        self.ordered = {stand for pair in self.order for stand in pair}
        # Answers that rules.py keeps here.
        self.denied_by_case: dict[tuple[str, str, str, int], tuple[str, ...]] = {}
        self.suitable_by_profile: dict[tuple[str, tuple[bool, ...]], tuple[str, ...]] = {}
        self._affinities: dict[str, dict[str, int]] = {}

    def with_policy(self, overrides: Mapping[str, object]) -> "Airport":
        if not overrides:
            return self
        return Airport(self.file.model_copy(update={"policy": self.policy.with_overrides(overrides)}))

    def stand(self, name: str) -> str:
        """A stand's id. `a7` finds A7, and `7` finds 07, unless another stand would fit as well."""
        if name in self.stands:
            return name
        if len(alike := [stand for stand in self.stands if _loosely(stand) == _loosely(name)]) == 1:
            return alike[0]
        raise UnknownNameError(f"there is no stand {quoted(name)}.{suggestion(name, self.stands)}".rstrip("."))

    def aircraft_type(self, name: str) -> str:
        """A type in the airport file's own spelling, be that ICAO's or IATA's."""
        spellings = (name, name.upper(), *OTHER_CODES.get(name.upper(), ()))
        otherwise = name.upper() if name.upper() in OTHER_CODES else name
        return next((spelling for spelling in spellings if spelling in self.named_types), otherwise)

    def affinity(self, airline: str) -> Mapping[str, int]:
        row = airline if airline in self.file.affinity else "*"
        if row not in self._affinities:
            usual = {stand: 0 if stand in self.remote else 100 for stand in self.stands}
            self._affinities[row] = usual | self.file.affinity.get("*", {}) | self.file.affinity.get(row, {})
        return self._affinities[row]

    def towing(self, fields: Mapping[str, str]) -> Towing | None:
        return next((rule for when, rule in self._towing if matches(when, fields)), None)

    def _types(self, names: Iterable[str]) -> frozenset[str]:
        groups = self.file.aircraft_groups
        members = {member for name in names for member in groups.get(name, [name])}
        self.named_types |= members
        sized = {code for member in members - groups.keys() for code in SIZE_CLASSES.get(member, ())}
        return frozenset(members | sized)

    def _condition(self, when: When) -> Condition:
        return {
            column: self._types(values) if column == "aircraft" else frozenset(values)
            for column, values in when.items()
        }

    def _read_maintenance(self) -> Iterator[str]:
        for k, outage in enumerate(self.file.unavailable):
            try:
                self.maintenance.append(outage.as_closure(self.zone))
            except InputError as error:
                yield f"unavailable[{k}]: {error}"

    def _naming_problems(self) -> Iterator[str]:
        file = self.file
        for name, count in Counter(stand.id for stand in file.stands).items():
            if count > 1:
                yield f"stands: {quoted(name)} is listed {count} times"
        tied = {
            "shading": [list(pair) for pair in file.shading],
            "reductions": [[rule.stand, *rule.neighbours] for rule in file.reductions],
            "order": [[rule.first, rule.second] for rule in file.order],
        }
        listed = tied | {
            "unavailable": [rule.stands for rule in file.unavailable],
            "exclusions": [rule.stands for rule in file.exclusions],
        }
        mentions = [(f"{key}[{k}]", names) for key, rules in listed.items() for k, names in enumerate(rules)]
        for place, names in [*mentions, *((f"affinity.{row}", list(by)) for row, by in file.affinity.items())]:
            for name in names:
                if name not in self.stands:
                    yield f"{place}: there is no stand {quoted(name)}.{suggestion(name, self.stands)}".rstrip(".")
        for key, rules in tied.items():
            for k, (first, *others) in enumerate(rules):
                if first in others:
                    yield f"{key}[{k}]: {quoted(first)} cannot be its own neighbour"


def _loosely(stand: str) -> str:
    return stand.casefold().lstrip("0")


def matches(condition: Condition, fields: Mapping[str, str]) -> bool:
    return all(fields.get(column, "") in values for column, values in condition.items())
