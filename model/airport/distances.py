"""How far it is between two stands: in metres, and for a passenger in minutes."""

from collections.abc import Iterator
from statistics import median_low
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standkeeper.model.airport import places, stand_lists
from standkeeper.model.airport.file import AirportFile
from standkeeper.model.errors import quoted

Row = NDArray[np.floating[Any]]  # a figure for each stand, in the airport's order

WALKING_METRES_A_MINUTE = 60
WIDEST_AIRPORT_KM = 30
STRAYS_NAMED = 5


class Distances:
    """A row is worked out when it is first asked for. It is 0 m to and from a stand without a position."""

    def __init__(self, file: AirportFile) -> None:
        stands = {stand.id: stand for stand in file.stands}
        self.number = {name: k for k, name in enumerate(stands)}
        self._positions = np.array([(stand.latitude, stand.longitude) for stand in stands.values()], dtype=float)
        self._by_bus: Row = np.array([stand.kind == "remote" for stand in stands.values()]) * float(
            file.policy.bus_minutes
        )
        self._walks = [
            ([np.isin(list(stands), stand_lists.matching(name, stands)) for name in walk.between], walk.minutes)
            for walk in file.walking or ()
        ]
        self._metres: dict[str, Row] = {}
        self._minutes: dict[str, Row] = {}

    def metres_from(self, stand: str) -> Row:
        if stand not in self.number:  # an operation that has ended may be on a stand that the file has dropped
            return np.zeros(len(self.number))
        if stand not in self._metres:
            km = places.km_between(self._positions[self.number[stand]], self._positions)
            self._metres[stand] = np.nan_to_num(1000 * km)
        return self._metres[stand]

    def metres(self, p: str, q: str) -> float:
        return float(self.metres_from(p)[self.number[q]]) if q in self.number else 0

    def minutes_from(self, stand: str) -> Row:
        """By the first `walking` entry that fits, or else in a straight line. Each remote stand adds a bus ride."""
        if stand not in self.number:
            return self._by_bus
        if stand not in self._minutes:
            own, minutes = self.number[stand], self.metres_from(stand) / WALKING_METRES_A_MINUTE
            for (one_end, other_end), listed in reversed(self._walks):
                minutes[(other_end & one_end[own]) | (one_end & other_end[own])] = listed
            self._minutes[stand] = minutes + self._by_bus + self._by_bus[own]
        return self._minutes[stand]

    def minutes(self, p: str, q: str) -> float:
        return float(self.minutes_from(p)[self.number[q]]) if q in self.number else 0


def wrong_positions(file: AirportFile) -> Iterator[str]:
    """Stands that are far from the rest; or all of them, if they are where the airport cannot be."""
    positions = {
        stand.id: (stand.latitude, stand.longitude)
        for stand in file.stands
        if stand.latitude is not None and stand.longitude is not None
    }
    if not positions:
        return
    latitude, longitude = (median_low(each) for each in zip(*positions.values(), strict=True))
    middle = min(positions.values(), key=lambda own: abs(own[0] - latitude) + abs(own[1] - longitude))
    if places.are_swapped(middle, file.code, file.timezone):
        yield (
            f"stands: latitude and longitude seem to be swapped. At latitude {middle[0]:g} and longitude "
            f"{middle[1]:g} there is no airport {file.code} on the clock of {file.timezone}"
        )
        return
    strays = [
        (name, km) for name, own in positions.items() if (km := places.km_between(own, middle)) > WIDEST_AIRPORT_KM
    ]
    for name, km in strays[:STRAYS_NAMED]:
        is_swapped = places.km_between(positions[name][::-1], middle) <= WIDEST_AIRPORT_KM
        hint = "Its latitude and longitude seem to be swapped" if is_swapped else "Check its latitude and longitude"
        yield f"stands: {quoted(name)} is {km:.0f} km from the other stands. {hint}"
    if len(strays) > STRAYS_NAMED:
        yield f"stands: {len(strays) - STRAYS_NAMED} more are over {WIDEST_AIRPORT_KM} km from the others"
