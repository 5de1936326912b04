"""An airport's file, checked and arranged for look-up."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from standkeeper.model.airport import stand_lists
from standkeeper.model.airport.airlines import IATA_CODES, code_behind_a_name
from standkeeper.model.airport.buffers import Buffers
from standkeeper.model.airport.closures import Closure, Outage
from standkeeper.model.airport.conditions import Condition, Conditions, matches
from standkeeper.model.airport.distances import Distances, wrong_positions
from standkeeper.model.airport.entry import Entry, When, values_named
from standkeeper.model.airport.file import AirportFile, Scoped, Towing
from standkeeper.model.airport.forecast_errors import ForecastErrors
from standkeeper.model.airport.hours import Hours, Period
from standkeeper.model.airport.type_lists import AircraftTypes
from standkeeper.model.errors import InputError, UnknownNameError
from standkeeper.model.minutes import BEFORE_ALL, FOREVER, to_minute

Derived = TypeVar("Derived")


class Airport:
    def __init__(self, file: AirportFile) -> None:
        self.file = file = stand_lists.spelt_out(file)
        self.code = file.code
        self.zone = ZoneInfo(file.timezone)
        self.policy = file.policy
        self.forecast_errors = file.forecast_errors or ForecastErrors()
        self.stands = {stand.id: stand for stand in file.stands}
        self.remote = frozenset(stand.id for stand in file.stands if stand.kind == "remote")
        self.maintenance: list[Closure] = []
        problems = [*stand_lists.problems(file), *wrong_positions(file), *self._read_times()]
        try:
            self.types = AircraftTypes(file)
        except InputError as error:
            problems += error.problems
        if problems:
            raise InputError(*problems)

        self.parts = stand_lists.parts_of(self.stands)
        self._sharing_ground = {whole: set(parts) for whole, parts in self.parts.items()}
        for whole, parts in self.parts.items():
            for part in parts:
                self._sharing_ground.setdefault(part, set()).add(whole)
        self._iata_codes = IATA_CODES | (file.airline_codes or {})
        self._icao_codes: dict[str, list[str]] = {}
        for icao, iata in self._iata_codes.items():
            self._icao_codes.setdefault(iata, []).append(icao)
        self._towing = [(self.condition(rule.when), rule) for rule in file.towing]
        self.buffers = Buffers(file, partial(self.condition, keeps_out=True))
        self.distances = Distances(file)
        self._places = {id(entry): place for place, entry in file.entries()}
        self.asked = self._asked()
        self._columns = {_squeezed(column): column for column in self.asked}
        self._spellings = {
            column: {value.casefold(): value for value in values} for column, values in self.asked.items()
        }
        self.counts_passengers = bool(
            self.policy.passengers_per_weight
            or self.policy.connection_cost
            or self.policy.missed_connection_cost
            or any(target.by == "passengers" for target in file.targets or ())
        )
        self._affinities: dict[str, dict[str, int]] = {}
        self._derived: dict[object, Any] = {}

    def derived(self, make: Callable[["Airport"], Derived]) -> Derived:
        """Whatever `make` builds from this airport. It is built once, and lives as long as the airport does."""
        if make not in self._derived:
            self._derived[make] = make(self)
        made: Derived = self._derived[make]
        return made

    def with_policy(self, overrides: Mapping[str, object]) -> "Airport":
        if not overrides:
            return self
        return Airport(self.file.model_copy(update={"policy": self.policy.with_overrides(overrides)}))

    # Stands

    def stand(self, name: str) -> str:
        """A stand's id. `a7` finds A7, and `7` finds 07, unless another stand would fit as well."""
        if name in self.stands:
            return name
        if len(alike := [stand for stand in self.stands if _loosely(stand) == _loosely(name)]) == 1:
            return alike[0]
        raise UnknownNameError(stand_lists.why_unknown(name, self.stands))

    def listed_stand(self, name: str) -> str | None:
        try:
            return self.stand(name)
        except UnknownNameError:
            return None

    def stands_called(self, names: Iterable[str]) -> list[str]:
        """By their ids, patterns or areas."""
        found = (stand for name in names for stand in stand_lists.matching(name, self.stands) or [name])
        return list(dict.fromkeys(map(self.stand, found)))

    def closed_by(self, closure: Closure) -> Iterable[str]:
        """A closure's stands, with their parts and the stands that they are parts of."""
        if not self._sharing_ground:
            return closure.stands
        return sorted(set(closure.stands).union(*(self._sharing_ground.get(stand, ()) for stand in closure.stands)))

    def are_in_one_area(self, p: str, q: str) -> bool:
        """A stand that the airport no longer has is taken to be in any area."""
        first, second = self.stands.get(p), self.stands.get(q)
        return not (first and second) or first.area == second.area

    # A schedule's words

    def airline_forms(self, code: str) -> list[str]:
        """The codes of one airline, with its IATA code first."""
        iata = self._iata_codes.get(code, code)
        return [iata, *self._icao_codes.get(iata, ())]

    def airline(self, code: str) -> str:
        """As the airport's rules spell it; or else by its IATA code, if that is known."""
        forms = self.airline_forms(code)
        return next((form for form in forms if form in self.asked["airline"]), forms[0])

    def column(self, name: str) -> str:
        """A column as the airport's rules spell it: `Arrival Zone` meets a rule on `arrival_zone`."""
        return name if name in self.asked else self._columns.get(_squeezed(name), name)

    def spelt(self, column: str, value: str) -> str:
        """The same for a value: `International` meets a rule on `international`."""
        if column in self.asked and value not in self.asked[column]:
            value = self._spellings[column].get(value.casefold(), value)
        return self.types.spelt(value) if column == "aircraft" else value

    # What the rules say of a rotation

    def affinity_row(self, fields: Mapping[str, str]) -> str:
        airline, rows = fields["airline"], self.file.affinity
        if airline in rows:
            return airline
        return next((form for form in self.airline_forms(code_behind_a_name(fields) or airline) if form in rows), "*")

    def affinity(self, fields: Mapping[str, str]) -> Mapping[str, int]:
        """By the affinity table alone."""
        airline = code_behind_a_name(fields) if fields["airline"] not in self.file.affinity else None
        airline = airline or fields["airline"]
        if airline not in self._affinities:
            usual = {stand: 0 if stand in self.remote else 100 for stand in self.stands}
            rows = self.file.affinity
            self._affinities[airline] = usual | rows.get("*", {}) | rows.get(self.affinity_row(fields), {})
        return self._affinities[airline]

    def towing(self, fields: Mapping[str, str]) -> Towing | None:
        return next((rule for when, rule in self._towing if matches(when, fields)), None)

    def condition(self, when: When, keeps_out: bool = False) -> Condition:
        """One that `keeps_out` also matches a type that only might be among those that it means."""
        return Conditions(self.types, self.airline_forms).of(when, keeps_out)

    def period(self, entry: Scoped) -> Period:
        start, end = (to_minute(time, self.zone) if time else None for time in (entry.start, entry.end))
        if start and end and end <= start:
            raise InputError("it ends before it starts")
        days, hours = frozenset(entry.days) if entry.days else None, Hours.read(entry.hours) if entry.hours else None
        return Period(self.zone, start or BEFORE_ALL, end or FOREVER, days, hours)

    def name_of(self, entry: Entry) -> str:
        """Its name, or else its place in the file."""
        return entry.name or self._places[id(entry)]

    def _asked(self) -> dict[str, set[str]]:
        """The schedule's columns that the rules ask about, and the values that they name."""
        asked: dict[str, set[str]] = {"airline": set(self.file.affinity)}
        for _, entry in self.file.entries():
            for column, wanted in entry.conditions().items():
                asked.setdefault(column, set()).update(values_named(wanted))
        return asked

    def _read_times(self) -> Iterator[str]:
        """Lists the maintenance, and yields what is wrong with any entry's times."""
        for place, entry in self.file.entries():
            try:
                if isinstance(entry, Outage):
                    self.maintenance.append(entry.as_closure(self.zone))
                elif isinstance(entry, Scoped):
                    self.period(entry)
            except InputError as error:
                yield f"{place}: {error}"


def _loosely(stand: str) -> str:
    return stand.casefold().lstrip("0")


def _squeezed(column: str) -> str:
    return re.sub(r"[\W_]", "", column).casefold()
