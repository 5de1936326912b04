"""IATA AIDX: notifications and responses, bare or in a SOAP envelope."""

import hashlib
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from xml.etree.ElementTree import Element

from standkeeper.daemon.feeds import xml_documents
from standkeeper.daemon.feeds.parsed_message import Fields, ParsedMessage, refuse_a_large_record
from standkeeper.model import limits
from standkeeper.model.airport.names import plain
from standkeeper.model.airport.places import airport_key
from standkeeper.model.errors import InputError, quoted
from standkeeper.model.facts.legs import Side

ROOTS = ("IATA_AIDX_FlightLegNotifRQ", "IATA_AIDX_FlightLegRS")
_STATUSES = {"DX": "cancelled", "NOP": "cancelled", "SQ": "reinstated"}
_TIME_STAMP = re.compile(rb"""<(?:[\w.-]{1,99}:)?IATA_AIDX_[^<>]*?\sTimeStamp\s*=\s*["']([^"'<>]*)""")


def read(record: bytes, received: datetime | None = None) -> ParsedMessage:
    """`received` is the time of its Kafka record."""
    refuse_a_large_record(record)
    messages, parsed = _messages(xml_documents.parse(record)), ParsedMessage()
    legs = [(message, leg) for message in messages for leg in message.iterfind("FlightLeg")]
    if len(legs) > limits.MESSAGE_LEGS:
        raise InputError(f"it has more than {limits.MESSAGE_LEGS} flight legs")
    digest = hashlib.sha256(record.strip()).hexdigest()[:24]
    for k, (message, element) in enumerate(legs):
        at, leg = _sent_at(message, received), _Leg(element)
        with parsed.one_flight(leg.flight or f"leg {k + 1}", leg.airports):
            leg.tell(parsed, f"aidx-{digest}-{k}", at)
    return parsed


def time_stamp(record: bytes) -> datetime | None:
    """Without reading all of it, for putting files in order."""
    found = _TIME_STAMP.search(record)
    try:
        return _time("TimeStamp", found[1].decode(errors="replace")) if found else None
    except InputError:
        return None


def _messages(root: Element) -> list[Element]:
    messages = [element for element in root.iter() if element.tag in ROOTS]
    faults = [*root.iterfind("Body/Fault"), *(each for message in messages for each in message.iterfind("Errors/*"))]
    if faults and not any(message.find("FlightLeg") is not None for message in messages):
        words = " ".join(" ".join(faults[0].itertext()).split()) or faults[0].get("ShortText", "")
        raise InputError(f"it reports an error of its sender: {quoted(words)}")
    if not messages:
        found = next(root.iterfind("Body/*"), root).tag
        raise InputError(f"it is not an AIDX flight notification or response: its root is {quoted(found)}")
    return messages


def _sent_at(message: Element, received: datetime | None) -> datetime:
    if not (text := message.get("TimeStamp", "").strip()):
        if received is None:
            raise InputError("TimeStamp: is required")
        return received
    at = _time("TimeStamp", text)
    may_be_local = datetime.fromisoformat(text).tzinfo is None
    return min(at, received) if received and may_be_local else at


def _time(name: str, text: str) -> datetime:
    """With no zone it is UTC."""
    try:
        time = datetime.fromisoformat(text)
        if ":" in text and 1971 <= time.year <= 2998:
            return time.replace(tzinfo=time.tzinfo or UTC)
    except ValueError:
        pass
    raise InputError(f"{name}: {quoted(text)} is not a real date and time")


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _flight(element: Element) -> str:
    airline, number = _text(element, "Airline"), _text(element, "FlightNumber")
    return (
        plain(airline + number + _text(element, "OperationalSuffix"))[: limits.NAME_LENGTH]
        if airline and number
        else ""
    )


class _Leg:
    """A message holds all that its sender knows of a leg, not only what is new."""

    def __init__(self, element: Element) -> None:
        self._element = element
        self._name = next(element.iterfind("LegIdentifier"), element)
        # General aviation has no airline.
        self.flight = _flight(self._name) or plain(_text(self._name, "GeneralAviationIdentifier"))[: limits.NAME_LENGTH]
        self._origin, self._destination = (
            airport_key(_text(self._name, end)) for end in ("DepartureAirport", "ArrivalAirport")
        )
        self._history = [self._destination, *map(airport_key, self._in_order("PlannedArrivalAptHistory"))]
        self._statuses = self._in_order("OperationalStatus")
        self.airports = {self._origin, *self._history} - {""}

    def _texts(self, path: str) -> list[tuple[Element, str]]:
        found = self._element.iterfind(f"LegData/{path}")
        return [(element, text) for element in found if (text := (element.text or "").strip())]

    def tell(self, parsed: ParsedMessage, name: str, at: datetime) -> None:
        if not (self.flight and self.airports):
            raise InputError("LegIdentifier: it needs an airline, a flight number and an airport")
        shared = {
            "at": at,
            "flight": self.flight,
            "flight_date": _text(self._name, "OriginDate")[:10],
            "code_shares": list(filter(None, map(_flight, self._element.iterfind("LegData/CodeShareInfo")))),
            "aircraft": self._aircraft("AircraftSubType") or self._aircraft("AircraftType"),
            "registration": self._aircraft("Registration"),
            "columns": self._columns(),
        }
        for airport, side, fields in self._ends():
            named = {"id": f"{name}-{side}", "leg": side, "linked": self._linked(side, airport)}
            parsed.add(airport, shared | named | self._stands(side) | fields)

    def _ends(self) -> Iterator[tuple[str, Side, Fields]]:
        """In the order in which they happen, since a flight may come back to where it left."""
        if self._origin:
            yield self._origin, "departure", self._departure()
        for airport in filter(None, dict.fromkeys(self._history)):
            yield airport, "arrival", self._arrival(airport)

    def _in_order(self, path: str) -> list[str]:
        listed = sorted(self._texts(path), key=lambda entry: entry[0].get("RepeatIndex", "").zfill(3))
        return [text.upper() for _, text in listed]

    def _status(self) -> str | None:
        """Some senders list all that a leg has had."""
        return next((_STATUSES[code] for code in reversed(self._statuses) if code in _STATUSES), None)

    def _departure(self) -> Fields:
        status = self._status()
        return {
            "status": "returned" if "GRT" in self._statuses and status != "cancelled" else status,
            "other_airport": self._destination,
            "scheduled": self._time("OFB", "SCT"),
            "estimated": self._time("OFB", "TAR") or self._time("OFB", "EST"),
            "actual": self._time("OFB", "ACT"),
        }

    def _arrival(self, airport: str) -> Fields:
        scheduled, is_diverted_here = self._time("ONB", "SCT"), airport != self._destination
        times = {
            "estimated": self._time("ONB", "EST"),
            "landing": self._time("TDN", "ACT") or self._time("TDN", "EST"),
            "actual": self._time("ONB", "ACT"),
        }
        fields = {"other_airport": self._origin, "scheduled": None if is_diverted_here else scheduled}
        is_bound_elsewhere = "DV" in self._statuses and set(self._history) == {airport} and not times["actual"]
        if airport != self._history[-1] or is_bound_elsewhere:
            # Its times, its stand and its next leg are those of the other airport.
            return fields | {"status": "diverted", "linked": None}
        if is_diverted_here:
            times["estimated"] = times["estimated"] or (None if any(times.values()) else scheduled)
            return fields | times | {"status": "cancelled" if self._status() == "cancelled" else "diverted_here"}
        is_back = set(self._history) != {airport}
        return fields | times | {"status": self._status() or ("reinstated" if is_back else None)}

    def _time(self, qualifier: str, kind: str) -> datetime | None:
        given = self._texts(f"OperationTime[@OperationQualifier='{qualifier}'][@TimeType='{kind}']")
        return _time(f"{qualifier} {kind}", given[-1][1]) if given else None

    def _stands(self, side: Side) -> Fields:
        def position(usage: str) -> str | None:
            resources = f"AirportResources[@Usage='{usage}']/Resource[@DepartureOrArrival='{side.title()}']"
            return next((name for _, name in self._texts(f"{resources}/AircraftParkingPosition")), None)

        return {"stand": position("Actual"), "planned_stand": position("Planned")}

    def _aircraft(self, name: str) -> str:
        return _text(self._element, f"LegData/AircraftInfo/{name}")

    def _linked(self, side: Side, airport: str) -> dict[str, str | None] | None:
        """The aircraft's leg before this departure, or after this arrival."""
        sequence, its_end_here = (
            ("upline", "ArrivalAirport") if side == "departure" else ("downline", "DepartureAirport")
        )
        for other in self._element.iterfind("LegData/AssociatedFlightLegAircraft"):
            given, end = other.get("FlightSequence", "").lower(), airport_key(_text(other, its_end_here))
            if given in (sequence, "") and (end == airport or (given and not end)) and _flight(other):
                return {"flight": _flight(other), "flight_date": _text(other, "OriginDate")[:10] or None}
        return None

    def _columns(self) -> dict[str, str]:
        data = next(self._element.iterfind("LegData"), self._element)
        columns = {"service": _text(data, "ServiceType"), "zone": data.get("InternationalStatus", "").lower()}
        return {name: value[: limits.NAME_LENGTH] for name, value in columns.items() if value}
