"""IATA AIDX flight notifications, turned into events."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from io import BytesIO
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from standkeeper.daemon.formats.decode import event_from
from standkeeper.model import limits
from standkeeper.model.errors import InputError, quoted
from standkeeper.model.messages.events import Event

ROOT = "IATA_AIDX_FlightLegNotifRQ"
MOST_LEGS = 200


@dataclass(frozen=True)
class Leg:
    """A notification holds all that is known of a leg, not only what is new."""

    id: str
    at: str
    airline: str
    flight: str
    date: str
    origin: str
    destination: str
    landing_at: str  # the destination, unless it is diverted
    statuses: frozenset[str]
    times: dict[tuple[str, str], str]  # (ONB or OFB; SCT, EST or ACT)
    stands: dict[str, str]  # by Arrival or Departure
    aircraft: str
    registration: str

    @property
    def airports(self) -> set[str]:
        return {self.origin, self.destination, self.landing_at} - {""}


def read_legs(message: bytes) -> list[Leg]:
    root = _parse(message)
    if root.tag != ROOT:
        raise InputError(f"it is not an AIDX flight notification: its root is {quoted(root.tag)}, not {ROOT}")
    if not (at := root.get("TimeStamp")):
        raise InputError("TimeStamp: is required")
    if len(legs := root.findall("FlightLeg")) > MOST_LEGS:
        raise InputError(f"it has more than {MOST_LEGS} flight legs")
    digest = hashlib.sha256(message.strip()).hexdigest()[:24]
    return [
        _leg(leg, f"aidx-{digest}-{k}", at)
        for k, leg in enumerate(legs)
        if leg.find("LegIdentifier/Airline") is not None
    ]


def _parse(message: bytes) -> Element:
    if len(message) > limits.MESSAGE_BYTES:
        raise InputError(f"it has {len(message)} bytes, and the limit is {limits.MESSAGE_BYTES}")
    depth = 0
    try:
        for event, element in iterparse(BytesIO(message.lstrip()), ("start", "end"), forbid_dtd=True):
            depth += 1 if event == "start" else -1
            if depth > limits.NESTING:
                raise InputError(f"it is nested more than {limits.NESTING} deep")
            element.tag = element.tag.rpartition("}")[2]
    except InputError:
        raise
    except DefusedXmlException:
        raise InputError("it has a document type or entities, which are not allowed") from None
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(f"it is not XML ({str(error)[:100]})") from None
    root: Element = element
    return root


def _leg(leg: Element, name: str, at: str) -> Leg:
    def text(path: str) -> str:
        return (leg.findtext(path) or "").strip()

    def texts(path: str) -> list[tuple[Element, str]]:
        return [(element, value) for element in leg.iterfind(path) if (value := (element.text or "").strip())]

    destination, airline = text("LegIdentifier/ArrivalAirport"), text("LegIdentifier/Airline")
    history = sorted(
        texts("LegData/PlannedArrivalAptHistory"), key=lambda entry: entry[0].get("RepeatIndex", "").zfill(3)
    )
    return Leg(
        id=name,
        at=at,
        airline=airline,
        flight=airline + text("LegIdentifier/FlightNumber") + text("LegIdentifier/OperationalSuffix"),
        date=text("LegIdentifier/OriginDate")[:10],
        origin=text("LegIdentifier/DepartureAirport"),
        destination=destination,
        landing_at=history[-1][1] if history else destination,
        statuses=frozenset(value for _, value in texts("LegData/OperationalStatus")),
        times={
            (e.get("OperationQualifier", ""), e.get("TimeType", "")): time for e, time in texts("LegData/OperationTime")
        },
        stands={
            resource.get("DepartureOrArrival", ""): stand
            for resource in leg.iterfind("LegData/AirportResources[@Usage='Actual']/Resource")
            if (stand := (resource.findtext("AircraftParkingPosition") or "").strip())
        },
        aircraft=text("LegData/AircraftInfo/AircraftSubType") or text("LegData/AircraftInfo/AircraftType"),
        registration=text("LegData/AircraftInfo/Registration"),
    )


def events_at(leg: Leg, code: str) -> list[Event]:
    """What a leg means for one airport's stands."""
    sides = ["departure"] * (leg.origin == code) + ["arrival"] * (code in (leg.destination, leg.landing_at))
    return [
        event_from({"id": f"{leg.id}-{side}-{document['type']}", "airport": code, "at": leg.at} | document)
        for side in sides
        for document in _news(leg, side, code)
    ]


def _news(leg: Leg, side: str, code: str) -> Iterator[dict[str, str | None]]:
    block = "ONB" if side == "arrival" else "OFB"
    scheduled, estimated, actual = (leg.times.get((block, kind)) for kind in ("SCT", "EST", "ACT"))
    about = scheduled or estimated or actual
    naming = {"flight": leg.flight, "leg": side, "scheduled": about, "date": None if about else leg.date or None}
    diverted_here = side == "arrival" and code != leg.destination
    diverted_away = (
        side == "arrival" and not diverted_here and (code != leg.landing_at or ("DV" in leg.statuses and not actual))
    )
    if diverted_here:
        naming = {"rotation": f"{leg.flight}-{leg.date}-diverted"}
    if "DX" in leg.statuses or diverted_away:
        yield {"type": "cancellation", **naming}
        return
    if diverted_here:
        # One id for every notice of this diversion, so that only the first adds a rotation.
        new = {
            "id": f"aidx-{naming['rotation']}",
            "airline": leg.airline,
            "aircraft": leg.aircraft,
            "arrival_flight": leg.flight,
        }
        yield {
            "type": "new_rotation",
            "arrival": actual or estimated or scheduled,
            "registration": leg.registration,
            **new,
            **naming,
        }
    if leg.aircraft:
        yield {"type": "aircraft_change", "aircraft": leg.aircraft, **naming}
    # An actual time is an estimate too, in case its stand is one that the airport file lacks.
    if actual or estimated:
        yield {"type": "flight_delay", side: actual or estimated, **naming}
    if actual:
        kind = "on_block" if side == "arrival" else "off_block"
        yield {"type": kind, "time": actual, "stand": leg.stands.get(side.title()), **naming}
