"""What any feed's record comes to: reports of legs for airports, and the parts that could not be used."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal

from pydantic import ValidationError

from standkeeper.model import limits
from standkeeper.model.airport.places import airport_key
from standkeeper.model.errors import InputError, problems_of
from standkeeper.model.messages.events import FlightReport

Fields = dict[str, object]  # of a flight_report
Skip = Literal["no_news", "other_airport", "other_message"]

_IDENTITY = {"type", "id", "airport", "at", "leg", "flight", "flight_date", "local_date", "other_airport", "columns"}


@dataclass(frozen=True)
class Notice:
    """With no `airport`, it is for any that has the flight, `but` these."""

    report: FlightReport
    airport: str | None
    but: frozenset[str] = frozenset()

    def is_for(self, code: str) -> bool:
        return airport_key(code) == self.airport if self.airport else airport_key(code) not in self.but


@dataclass(frozen=True)
class Problem:
    cause: str
    airports: frozenset[str]  # none if it may concern any


@dataclass
class ParsedMessage:
    notices: list[Notice] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    has_another_kind: bool = False  # of message, which says nothing of stands

    def add(self, airport: str | None, fields: Fields, but: Iterable[str] = ()) -> None:
        """Empty fields are left out, and so is a report that then only names its leg."""
        given = {name: value for name, value in fields.items() if value}
        if given.keys() <= _IDENTITY:
            return
        try:
            report = FlightReport.model_validate(
                given | {"type": "flight_report", "airport": "?", "if_known": not airport}
            )
        except ValidationError as error:
            raise InputError("; ".join(problems_of(error)[:5])) from None
        self.notices.append(Notice(report, airport and airport_key(airport), frozenset(map(airport_key, but))))

    @contextmanager
    def one_flight(self, name: str, airports: Iterable[str] = ()) -> Iterator[None]:
        """A fault within it costs all of this flight's notices, and no other's."""
        before = len(self.notices)
        try:
            yield
        except InputError as error:
            del self.notices[before:]
            self.problems.append(Problem(f"{name}: {error}", frozenset(map(airport_key, airports))))

    def reports_for(self, code: str) -> list[FlightReport]:
        return [each.report.model_copy(update={"airport": code}) for each in self.notices if each.is_for(code)]

    def problems_for(self, codes: Iterable[str]) -> list[str]:
        keys = set(map(airport_key, codes))
        return [problem.cause for problem in self.problems if not problem.airports or problem.airports & keys]

    @property
    def why_skipped(self) -> Skip:
        """If it has nothing for our airports."""
        if self.notices or self.problems:
            return "other_airport"
        return "other_message" if self.has_another_kind else "no_news"


def refuse_a_large_record(record: bytes, most_bytes: int = limits.MESSAGE_BYTES) -> None:
    if len(record) > most_bytes:
        raise InputError(f"it has {len(record)} bytes, and the limit is {most_bytes}")
