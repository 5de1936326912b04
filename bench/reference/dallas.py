"""Real days at Dallas/Fort Worth in March 2008, on an invented apron. No default was chosen on them.

The flights are those of all airlines but American, linked by tail number. An arrival gets an estimate when it leaves
its origin, and its true time 20 minutes before it lands. A departure's true time comes 15 minutes ahead.
"""

import csv
import gzip
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from standkeeper.daemon.hubs.traffic import Hub, at, numbered
from tests.support.site import SHARED

FIRST_DAY, DAYS = 14, 8
CONTACT_STANDS, REMOTE_STANDS = 24, 70
TOWING = {"arrival_minutes": 40, "departure_minutes": 55, "three_parts_from_minutes": 240}


class Leg(NamedTuple):
    time: int  # as scheduled, in minutes after the first midnight
    arrives: bool
    flight: str
    late: int
    late_from_its_origin: int
    minutes_under_way: int


def days(first: int, count: int, scale: float) -> Hub:
    """The turns that arrive on these days, counted from 0. `scale` multiplies their delays."""
    rows, events = [], []
    for number, (arrival, departure) in enumerate(_turns(scale)):
        if first <= arrival.time // 1440 < first + count:
            names = {"rotation": f"T{number}", "arrival_flight": arrival.flight, "departure_flight": departure.flight}
            times = {"arrival": at(arrival.time), "departure": at(departure.time)}
            rows.append(names | times | {"airline": arrival.flight[:2], "aircraft": "E90"})
            events += ({"type": "flight_delay", "rotation": f"T{number}", **news} for news in _news(arrival, departure))
    stands = [
        {"id": f"{kind[0].upper()}{k}", "kind": kind}
        for kind, count in (("contact", CONTACT_STANDS), ("remote", REMOTE_STANDS))
        for k in range(1, count + 1)
    ]
    return Hub({"code": "HUB", "timezone": "UTC", "stands": stands, "towing": [TOWING]}, rows, numbered(events))


def _news(arrival: Leg, departure: Leg) -> Iterator[dict]:
    lands, leaves = arrival.time + arrival.late, departure.time + departure.late
    estimate = arrival.time + arrival.late_from_its_origin
    yield {"at": at(lands - max(21, arrival.minutes_under_way)), "arrival": at(estimate)}
    yield {"at": at(lands - 20), "arrival": at(lands)}
    yield {"at": at(leaves - 15), "departure": at(leaves)}


def _turns(scale: float) -> Iterator[tuple[Leg, Leg]]:
    by_tail = defaultdict(list)
    with gzip.open(SHARED / "data/bts/DFW_2008-03-14_to_21.csv.gz", "rt") as file:
        for row in csv.DictReader(file):
            if row["uniqueCarrier"] != "AA" and row["arrDelay"].lstrip("-").isdigit():
                by_tail[row["tailNum"]].append(_leg(row, scale))
    for legs in by_tail.values():
        for first, second in pairwise(sorted(legs)):
            stays = second.time - first.time, second.time + second.late - first.time - first.late
            if first.arrives and not second.arrives and all(20 <= minutes <= 14 * 60 for minutes in stays):
                yield first, second


def _leg(row: dict[str, str], scale: float) -> Leg:
    leaves, lands = (60 * (int(row[key]) // 100) + int(row[key]) % 100 for key in ("crsDepTime", "crsArrTime"))
    arrives, midnight = row["destination"] == "DFW", 1440 * (int(row["dayOfMonth"]) - FIRST_DAY)
    time = midnight + (lands + 1440 * (lands < leaves - 120) if arrives else leaves)
    late, late_at_first = (round(scale * int(row[key])) for key in ("arrDelay" if arrives else "depDelay", "depDelay"))
    flight = row["uniqueCarrier"] + row["flightNum"]
    return Leg(time, arrives, flight, late, late_at_first, int(row["actualElapsedTime"]))
