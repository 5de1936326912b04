"""Finding a rotation by what people call it: a flight number or a registration."""

import re
from collections.abc import Iterator

from standkeeper.model.plan.rotation import Rotation

# A three-letter ICAO or two-character IATA airline code, a number, and perhaps a suffix.
_FLIGHT = re.compile(r"([A-Z]{3}|[A-Z]\d|\d[A-Z]|[A-Z]{2})0*(\d{1,5}[A-Z]?)")


def plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).upper()


def flight_key(number: str, airline: str = "") -> str:
    """`AF 012`, `af12` and `AF0012` are all `AF12`. A bare number belongs to `airline`."""
    number = plain(number)
    match = _FLIGHT.fullmatch(plain(airline) + number if number.isdigit() else number)
    return match[1] + match[2] if match else number


def flight_of(rotation: Rotation, leg: str) -> str:
    return flight_key(rotation.fields.get(f"{leg}_flight", ""), rotation.fields["airline"])


class FlightIndex:
    def __init__(self) -> None:
        self._rotations: dict[tuple[str, str], frozenset[str]] = {}

    def copy(self) -> "FlightIndex":
        twin = FlightIndex()
        twin._rotations = dict(self._rotations)
        return twin

    def add(self, rotation: Rotation) -> None:
        for key in self._keys(rotation):
            self._rotations[key] = self._rotations.get(key, frozenset()) | {rotation.id}

    def remove(self, rotation: Rotation) -> None:
        for key in self._keys(rotation):
            if others := self._rotations.pop(key) - {rotation.id}:
                self._rotations[key] = others

    def with_flight(self, leg: str, number: str) -> list[str]:
        return sorted(self._rotations.get((leg, flight_key(number)), ()))

    def with_registration(self, registration: str) -> list[str]:
        return sorted(self._rotations.get(("registration", plain(registration)), ()))

    @staticmethod
    def _keys(rotation: Rotation) -> Iterator[tuple[str, str]]:
        for leg in ("arrival", "departure"):
            if flight := flight_of(rotation, leg):
                yield leg, flight
        if registration := plain(rotation.fields.get("registration", "")):
            yield "registration", registration
