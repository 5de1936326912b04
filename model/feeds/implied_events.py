"""The ordinary events that a report of a leg comes to.

Feeds repeat all that they know, so a value is new only if it differs from the last one that a feed gave. That also
keeps a repeat from undoing what a person has entered since.
"""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from typing import Any

from standkeeper.model.airport.aircraft import UNKNOWN_TYPE
from standkeeper.model.airport.names import flight_key, registration_key
from standkeeper.model.facts.ground import SAME_ON_BLOCK_MINUTES, ground_of
from standkeeper.model.facts.legs import BlockReport, Estimate, Leg, Said, Subject, Visit
from standkeeper.model.feeds import pairing
from standkeeper.model.messages.events import (
    AircraftChange,
    AircraftSwap,
    Block,
    Cancellation,
    Event,
    FlightDelay,
    FlightReport,
    Naming,
    Retraction,
)
from standkeeper.model.minutes import in_utc, to_minute, to_seconds
from standkeeper.model.plan.state import State

MOST_NAMES = 40  # for one leg


class ImpliedEvents:
    """It changes nothing: `events` are to be applied in order, and `heard` is then to be kept with the leg."""

    def __init__(self, state: State, report: FlightReport, leg: Leg, is_new: bool) -> None:
        self._state, self._report, self._leg = state, report, leg
        self._stamp = to_seconds(report.at, state.airport.zone)
        self._visit = state.facts.visit(leg, as_of=self._stamp)
        self.heard = dict(leg.heard)
        self.events: list[Event] = []
        self.pair: pairing.Pair | None = None  # of the swap among them

        self._names()
        has_come_back = self._status()
        self._times()
        self._aircraft(is_new)
        self._hears("passengers", report.passengers)
        self._hears("connections", report.connections if leg.side == "arrival" else None)
        if leg.side == "arrival":
            self._on_block()
        else:
            self._off_block()
            self._return_to_stand(has_come_back)

    def _hears(self, subject: Subject, value: object) -> bool:
        """Notes what is said, and returns whether it is new."""
        held = self.heard.get(subject)
        if value is None or (held and held.stamp > self._stamp):
            return False
        self.heard[subject] = Said(str(value), self._stamp)
        return held is None or held.value != str(value)

    def _minute(self, time: datetime | None) -> int | None:
        return to_minute(time, self._state.airport.zone) if time else None

    def _formerly(self, subject: Subject) -> int | None:
        return int(value) if (value := self._leg.said(subject)) else None

    def _add(self, model: Any, kind: str, leg: Leg | None = None, name: str = "", **fields: object) -> None:
        envelope = {"id": f"{self._report.id}-{name or kind}", "airport": self._report.airport, "at": self._report.at}
        self.events.append(model(type=kind, **envelope, **_naming(leg or self._leg), **fields))

    def _take_back(self, event_ids: Iterable[str], leg: Leg | None = None) -> None:
        for event_id in dict.fromkeys(filter(None, event_ids)):
            self._add(Retraction, "retraction", leg, event=event_id)

    def _names(self) -> None:
        report, leg = self._report, self._leg
        if not report.local_date:
            self._hears("date", report.flight_date)
        shares = {flight_key(share) for share in report.code_shares} | leg.names("code shares")
        aliases = ({flight_key(report.flight)} - leg.code_shares) | leg.names("aliases")
        subjects: dict[Subject, set[str]] = {"aliases": aliases, "code shares": shares}
        for subject, names in subjects.items():
            self._hears(subject, " ".join(sorted(names - {leg.number})[:MOST_NAMES]) or None)

    def _status(self) -> bool:
        """Returns whether it has just come back to its stand, with no time given for that."""
        status, leg = self._report.status, self._leg
        if status == "diverted" and self._report.if_known and leg.said("status") != "diverted_here":
            return False
        actual, returned = self._minute(self._report.actual), self._formerly("returned")
        has_left_again = actual is not None and returned is not None and actual > returned
        is_fresh = self._hears("status", status or ("left again" if has_left_again else None))
        if status in ("cancelled", "diverted") and is_fresh:
            self._add(Cancellation, "cancellation")
        elif status in ("reinstated", "diverted_here") and is_fresh:
            self._take_back(each.event for each in leg.cancellations if each.stamp <= self._stamp)
        return status == "returned" and is_fresh

    def _times(self) -> None:
        report, leg = self._report, self._leg
        time, landing = self._minute(report.estimated), self._minute(report.landing)
        if landing is not None and (time is None or time < landing):
            time = landing + self._state.airport.policy.taxi_in_minutes
        if (earliest := self._minute(report.not_before)) is not None:
            time = max(earliest, time or leg.time)

        scheduled, formerly = self._minute(report.scheduled), self._formerly("scheduled") or leg.scheduled
        is_retimed = self._hears("scheduled", scheduled) and scheduled != formerly
        if time is None and scheduled and is_retimed and (leg.time == formerly or leg.time < scheduled):
            time = scheduled
        if self._hears("time", time) and time:
            new: dict[str, Any] = {leg.side: in_utc(time)}
            self._add(FlightDelay, "flight_delay", **new)
            self._leg = replace(leg, estimate=Estimate(time, self._stamp))

    def _aircraft(self, is_new: bool) -> None:
        report = self._report
        registration = report.registration if registration_key(report.registration or "") else None
        self._hears("registration", registration)
        if link := report.linked:
            self._hears("link", f"{flight_key(link.flight)} {link.flight_date or ''}".strip())

        leg, pair = replace(self._leg, heard=self.heard), None
        if link:
            pair = pairing.by_link(self._state, leg)
        elif is_new:
            pair = pairing.by_an_earlier_link(self._state, leg)
        if registration and not (link or pair):
            pair = pairing.by_registration(self._state, leg, has_left=bool(report.actual))
        if pair and self._is_a_new_link(*pair):
            self._add(AircraftSwap, "aircraft_swap", pair[1], inbound=Naming(**_naming(pair[0])))
            self._visit, self.pair = Visit(*pair), pair
        if self._hears("aircraft", report.aircraft) and not (is_new and leg.side == "arrival"):
            self._new_type(leg)

    def _is_a_new_link(self, arrival: Leg, departure: Leg) -> bool:
        subjects: tuple[Subject, ...] = ("link", "registration")
        said = (leg.heard.get(subject) for leg in (arrival, departure) for subject in subjects)
        if any(each and each.stamp > self._stamp for each in said):
            return False
        # A cancelled leg goes on naming the partner that it had.
        is_reinstated = self._report.status in ("reinstated", "diverted_here")
        others = [leg for leg in (arrival, departure) if not (is_reinstated and leg.key == self._leg.key)]
        is_off = self._report.status in ("cancelled", "diverted")
        if is_off or any(each.cancellations and not each.was_seen for each in others):
            return False
        held = self._state.facts.linked(departure, as_of=self._stamp).arrival
        return held is None or held.key != arrival.key

    def _new_type(self, leg: Leg) -> None:
        """Another type on the departure of a parked aircraft means another aircraft, unless we know better."""
        arrival = self._visit.arrival
        is_the_same = arrival and leg.seen_as and leg.registration == arrival.registration
        of_the_arrival = arrival and (is_the_same or arrival.aircraft == UNKNOWN_TYPE)
        self._add(AircraftChange, "aircraft_change", arrival if of_the_arrival else leg, aircraft=self._report.aircraft)

    def _stand(self) -> str | None:
        """A planned one is only a hint, so it may be one that the airport file lacks."""
        planned = self._report.planned_stand
        return self._report.stand or (self._state.airport.listed_stand(planned) if planned else None)

    def _on_block(self) -> None:
        """A flight arrives once, so another time is a correction, however far off, and never a tow."""
        report, leg, actual = self._report, self._leg, self._minute(self._report.actual)
        sightings = ground_of(leg.blocks).sightings
        arrived = [b for b in leg.blocks if b.kind == "on" and b.time - sightings[0].time < SAME_ON_BLOCK_MINUTES]
        if actual is None:
            if report.correction and report.landing and self._hears("actual", ""):
                self._take_back(self._older(arrived))
            return
        is_retimed, has_another_stand = self._hears("actual", actual), self._hears("stand", report.stand)
        if not (is_retimed or has_another_stand):
            return
        was_a_tow = sightings and sightings[0].time - actual >= SAME_ON_BLOCK_MINUTES
        replaced = arrived if report.correction or self._formerly("actual") or not was_a_tow else []
        if any(each.stamp > self._stamp for each in replaced):
            return
        self._take_back(self._older(replaced))
        stand = sightings[0].stand if replaced and not has_another_stand else self._stand()
        self._add(Block, "on_block", time=in_utc(actual), stand=stand)

    def _off_block(self) -> None:
        actual, returned = self._minute(self._report.actual), self._formerly("returned")
        is_of_a_former_attempt = actual is not None and returned is not None and actual <= returned
        if actual is None or is_of_a_former_attempt or not self._hears("actual", actual):
            return
        came_on = max((b.time for leg in self._visit.legs for b in leg.blocks if b.kind == "on"), default=None)
        if came_on is not None and actual < came_on and any(b.time == actual for b in self._leg.blocks):
            return  # a return that a person has entered
        since = [b for b in self._leg.blocks if b.kind == "off" and (came_on is None or b.time >= came_on)]
        self._take_back(self._older(since))
        self._add(Block, "off_block", time=in_utc(actual), stand=self._stand())

    def _return_to_stand(self, has_come_back: bool) -> None:
        report, formerly = self._report, self._formerly("returned")
        time = self._minute(report.returned or (report.at if has_come_back else None))
        if not (self._hears("returned", time) and time):
            return
        for leg in self._visit.legs if report.correction else ():
            self._take_back(self._older(b for b in leg.blocks if (b.kind, b.time) == ("on", formerly)), leg)
        self._add(Block, "on_block", name="return", time=in_utc(time), stand=self._stand())

    def _older(self, reports: Iterable[BlockReport]) -> list[str]:
        return [each.event for each in reports if each.stamp <= self._stamp]


def _naming(leg: Leg) -> dict[str, Any]:
    name = {"flight": leg.number} if leg.number else {"rotation": leg.rotation}
    return name | {"leg": leg.side, "scheduled": in_utc(leg.scheduled)}
