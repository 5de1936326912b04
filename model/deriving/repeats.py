"""Rows of one schedule that give the same leg twice."""

from standkeeper.model.airport.airport import Airport
from standkeeper.model.airport.names import flight_key
from standkeeper.model.deriving.rows import Row
from standkeeper.model.facts.legs import SIDES, Side
from standkeeper.model.minutes import to_minute


class Listed:
    """The legs that a schedule has listed so far. A leg is known by its side, its number and its time."""

    def __init__(self, airport: Airport) -> None:
        self._zone = airport.zone
        self._rotations: dict[tuple[Side, str, int], str] = {}

    def without_repeats(self, row: Row) -> tuple[Row | None, str | None]:
        """What is new in a row, if anything; and a warning, if not all of it is."""
        given = zip(SIDES, (row.arrival_flight, row.departure_flight), (row.arrival, row.departure), strict=True)
        legs = {
            side: (side, flight_key(flight or "", row.airline), to_minute(time, self._zone))
            for side, flight, time in given
            if time
        }
        repeated = {side: self._rotations[leg] for side, leg in legs.items() if leg in self._rotations}
        for side, number, time in legs.values():
            if number:
                self._rotations.setdefault((side, number, time), row.rotation)
        if not repeated:
            return row, None
        side, first = next(iter(repeated.items()))
        if len(repeated) == len(legs):
            return None, f"it only repeats rotation {first}, and is dropped"
        flight = row.arrival_flight if side == "arrival" else row.departure_flight
        rest = row.model_copy(update={side: None, f"{side}_flight": None})
        return rest, f"its {side} {flight} is already in rotation {first}, so only its other leg is read"
