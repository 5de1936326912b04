"""An entry's `when`, put to a rotation's columns.

{airline: [AF, KL]}                   one of these
{airline: {not: [AF]}}                anything else, or nothing at all
{arrival_passengers: {min: 150}}      a number from 150 up; an empty cell is within no bounds
"""

import math
import re
from collections.abc import Callable, Container, Iterable, Mapping, Sequence

from standkeeper.model.airport.airlines import code_behind_a_name
from standkeeper.model.airport.entry import Limits, When
from standkeeper.model.airport.names import flight_key, flight_parts, flight_spellings, registration_key
from standkeeper.model.airport.patterns import is_pattern, matcher
from standkeeper.model.airport.type_lists import AircraftTypes, Answers

Fields = Mapping[str, str]
Test = Callable[[Fields], bool]
Condition = Sequence[Test]  # all must pass

FLIGHTS = frozenset({"flight", "arrival_flight", "departure_flight"})
REGISTRATIONS = frozenset({"registration", "arrival_registration", "departure_registration"})
VALUES_SHOWN = 5


def matches(condition: Condition, fields: Fields) -> bool:
    for test in condition:  # noqa: SIM110 (it is asked for every rule and operation, and all() is slower)
        if not test(fields):
            return False
    return True


def among(values: Iterable[str]) -> Container[str]:
    listed = frozenset(values)
    if not any(map(is_pattern, listed)):
        return listed
    fits = matcher(filter(is_pattern, listed))
    return Answers(lambda value: value in listed or fits(value))


def number_in(cell: str) -> float:
    """Not a number, if the cell has none."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def in_words(column: str, wanted: list[str] | Limits) -> str:
    """`zone schengen or domestic`, `airline other than AF`, `passengers at least 150`"""

    def some(values: list[str]) -> str:
        return " or ".join(values[:VALUES_SHOWN]) + "…" * (len(values) > VALUES_SHOWN)

    if not isinstance(wanted, Limits):
        return f"{column} {some(wanted)}"
    limits = [f"other than {some(wanted.other_than)}"] if wanted.other_than else []
    limits += [f"at least {wanted.min:g}"] if wanted.min is not None else []
    limits += [f"at most {wanted.max:g}"] if wanted.max is not None else []
    return f"{column} {' and '.join(limits) or 'of any value'}"


class Conditions:
    """Makes the conditions of one airport, which knows its aircraft types and each airline's codes."""

    def __init__(self, types: AircraftTypes, airline_forms: Callable[[str], list[str]]) -> None:
        self._types, self._airline_forms = types, airline_forms

    def of(self, when: When, keeps_out: bool) -> Condition:
        """One that `keeps_out` also matches a type that only might be among those that it means."""
        tests: list[Test] = []
        for column, wanted in when.items():
            if not isinstance(wanted, Limits):
                tests.append(self._is_listed(column, wanted, keeps_out))
                continue
            if wanted.other_than is not None:
                tests.append(_negated(self._is_listed(column, wanted.other_than, not keeps_out)))
            if wanted.min is not None or wanted.max is not None:
                tests.append(_is_within(column, wanted))
        return tests

    def _is_listed(self, column: str, listed: list[str], if_in_doubt: bool) -> Test:
        if column == "airline":
            codes = among([*listed, *(form for code in listed for form in self._airline_forms(code))])
            return lambda fields: fields.get(column, "") in codes or _has_code_among(fields, codes)
        if column in FLIGHTS:
            return self._is_a_listed_flight(column, listed)
        if column in REGISTRATIONS:
            keys = among(_plain_pattern(each) if is_pattern(each) else registration_key(each) for each in listed)
            return lambda fields: registration_key(fields.get(column, "")) in keys
        if column == "aircraft":
            values = self._types.possibly_among(listed) if if_in_doubt else self._types.surely_among(listed)
        else:
            values = among(listed)
        return lambda fields: fields.get(column, "") in values

    def _is_a_listed_flight(self, column: str, listed: list[str]) -> Test:
        """`AF 012`, `af12` and `AFR12` are one flight. A bare number is that of any airline."""
        as_written = among(listed)
        keys = among(key for each in listed for key in self._flight_keys(each))
        numbers = {str(int(each)) for each in listed if each.isdecimal()}

        def test(fields: Fields) -> bool:
            written = fields.get(column, "")
            key = flight_key(written, fields.get("airline", ""))
            return written in as_written or key in keys or flight_parts(key)[1] in numbers

        return test

    def _flight_keys(self, flight: str) -> list[str]:
        if is_pattern(flight):
            return [_plain_pattern(flight)]
        return flight_spellings(flight_key(flight), self._airline_forms)


def _has_code_among(fields: Fields, codes: Container[str]) -> bool:
    code = code_behind_a_name(fields)
    return code is not None and code in codes


def _plain_pattern(pattern: str) -> str:
    return re.sub(r"[^\w*?]|_", "", pattern)


def _negated(test: Test) -> Test:
    return lambda fields: not test(fields)


def _is_within(column: str, limits: Limits) -> Test:
    least, most = -math.inf if limits.min is None else limits.min, math.inf if limits.max is None else limits.max
    return lambda fields: least <= number_in(fields.get(column, "")) <= most
