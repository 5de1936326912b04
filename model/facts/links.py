"""Which aircraft flies which departure: the schedule's links, with the swaps played over them in order of `at`.

    schedule            ZA101 - ZA102      ZA103 - ZA104
    ZA103 flies ZA102   ZA103 - ZA102      ZA101 - ZA104, which is presumed, since both are left over

Playing them all again at each change is what lets a swap come late, or be taken back.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from standkeeper.model.facts.legs import Leg


@dataclass(frozen=True, slots=True)
class Relink:
    """A swap; or, with no arrival, a departure that has lost its aircraft. Legs are named by their keys."""

    event: str
    stamp: int
    departure: str
    arrival: str | None
    is_settled: bool = False  # it stands for what older relinks have come to, and presumes nothing further


class Links:
    """Holds only the links that relinks have touched."""

    def __init__(self, legs: Mapping[str, Leg], relinks: Iterable[Relink]) -> None:
        self.partners: dict[str, str | None] = {}
        self.formers: dict[str, str] = {}  # for a leg that was left alone, the partner that it lost
        self.swapped: dict[str, list[str]] = {}  # for a leg, all that a swap has named together with it
        for relink in sorted(relinks, key=lambda relink: relink.stamp):
            if relink.arrival:
                self.swapped.setdefault(relink.arrival, []).append(relink.departure)
                self.swapped.setdefault(relink.departure, []).append(relink.arrival)
            self.play(legs, relink)

    def partner(self, leg: Leg) -> str | None:
        return self.partners.get(leg.key, leg.partner)

    def concerned(self, legs: Mapping[str, Leg], relink: Relink) -> set[str]:
        """The legs that a relink names, and the partners that they have before it is played."""
        named = [legs[key] for key in (relink.departure, relink.arrival) if key]
        return {leg.key for leg in named} | set(filter(None, map(self.partner, named)))

    def as_settled(self, legs: Mapping[str, Leg]) -> list[Relink]:
        """Relinks that give these very links, one for each departure. They are played before any other."""
        departures = sorted(key for key in self.partners if legs[key].side == "departure")
        return [Relink("", 0, key, self.partners[key], is_settled=True) for key in departures]

    def play(self, legs: Mapping[str, Leg], relink: Relink) -> None:
        spare_arrival = self.partner(legs[relink.departure])
        if spare_arrival == relink.arrival:
            return
        spare_departure = self.partner(legs[relink.arrival]) if relink.arrival else None
        self._part(spare_arrival, relink.departure)
        self._part(relink.arrival, spare_departure)
        if relink.arrival:
            self._join(relink.arrival, relink.departure)
        if relink.is_settled or not (spare_arrival and spare_departure):
            return
        if _go_together(legs[spare_arrival], legs[spare_departure], relink.stamp):
            self._join(spare_arrival, spare_departure)

    def _part(self, arrival: str | None, departure: str | None) -> None:
        if arrival and departure:
            self.partners |= {arrival: None, departure: None}
            self.formers |= {arrival: departure, departure: arrival}

    def _join(self, arrival: str, departure: str) -> None:
        self.partners |= {arrival: departure, departure: arrival}
        self.formers.pop(arrival, None)
        self.formers.pop(departure, None)


def _go_together(arrival: Leg, departure: Leg, stamp: int) -> bool:
    """Whether two legs that a swap has left over are presumed to be one aircraft's."""

    def was_cancelled(leg: Leg) -> bool:
        came_anyway = leg is arrival and leg.was_seen
        return any(cancelled.stamp <= stamp for cancelled in leg.cancellations) and not came_anyway

    return departure.scheduled > arrival.scheduled and not was_cancelled(arrival) and not was_cancelled(departure)
