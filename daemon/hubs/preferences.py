"""What a planner would add to the roomy hub: positions, passengers, and one of each kind of preference."""

from dataclasses import replace
from datetime import datetime, timedelta
from random import Random

from standkeeper.daemon.hubs.traffic import AIRLINES, TYPES, Hub, Json

SEATS = {"regional": 90, "narrow": 180, "wide": 330}
CONNECTING_SHARE = 1 / 3
ONWARD_FLIGHTS = 3  # for each arrival
SHORTEST_CONNECTION, LONGEST_CONNECTION = timedelta(minutes=45), timedelta(hours=3)
CENTRE = (46.9, 1.9)  # open country
METRES_IN_A_DEGREE = (111_200, 76_000)  # there, to the north and to the east
POLICY = {
    "min_buffer_minutes": 5,
    "passengers_per_weight": 100,
    "area_change_cost": 60,
    "distance_cost": 5,
    "tow_distance_cost": 3,
    "connection_cost": 0.2,
    "missed_connection_cost": 20,
}


def with_details(hub: Hub, seed: int) -> Hub:
    """Positions, tows, registrations, passengers and connections, to which nothing gives a price yet."""
    random = Random(seed)
    stands = [stand | _position(stand["id"]) for stand in hub.airport["stands"]]
    towing = [{"arrival_minutes": 45, "departure_minutes": 60, "three_parts_from_minutes": 300}]
    rows = [row | _aircraft_and_passengers(random, row) for row in hub.rows]
    rows = [row | {"connections": _connections(random, row, rows)} for row in rows]
    return replace(hub, airport=hub.airport | {"stands": stands, "towing": towing}, rows=rows)


def with_preferences(hub: Hub) -> Hub:
    """Of a hub with its details."""
    small, remote = AIRLINES[-4:], [stand["id"] for stand in hub.airport["stands"] if stand["kind"] == "remote"]
    at_night = {"stands": ["area:F"], "when": {"aircraft": ["wide"]}, "hours": "22:00-05:00"}
    preferred = {
        "exclusions": [*hub.airport["exclusions"], {"name": "Quiet nights", **at_night, "cost": 200}],
        "confined": [
            {"name": "Handler zone", "stands": ["area:E", "area:F", "R*"], "when": {"airline": small}, "cost": 80}
        ],
        "reserved": [
            {"name": "Full flights", "stands": ["C1", "D1"], "when": {"passengers": {"min": 150}}, "cost": 40}
        ],
        "reductions": [
            {"name": "Guarded", "stand": "E1", "when": {"airline": small[-1:]}, "neighbours": ["E2"], "allowed": []},
            {"name": "Wing tips", "stand": "D1", "aircraft": ["77W"], "neighbours": ["D2"], "allowed": [], "cost": 100},
        ],
        "preferences": [{"name": "Long-stay apron", "stands": remote[::2], "leg": "parking", "affinity": 100}],
        "buffers": [{"name": "Wide-bodies", "when": {"aircraft": ["wide"]}, "minutes": 20}],
        "targets": [
            {"name": "Pier service", "by": "passengers", "contact_share": 0.9, "cost": 200},
            {"name": "Fair share", "each": "airline", "contact_share": 0.75, "cost": 300},
        ],
        "policy": POLICY,
    }
    return replace(hub, airport=hub.airport | preferred)


def with_a_second_day(hub: Hub) -> Hub:
    """The same flights again, with other aircraft and no events."""

    def next_day(row: Json) -> Json:
        times = {side: f"{_time(row, side) + timedelta(days=1):%Y-%m-%dT%H:%MZ}" for side in ("arrival", "departure")}
        return row | times | {"rotation": f"{row['rotation']}-2", "registration": f"{row['registration']}B"}

    return replace(hub, rows=[*hub.rows, *map(next_day, hub.rows)])


def _position(stand: str) -> Json:
    """The piers run north, 250 m apart, with stands on either side. The apron has two rows beyond them."""
    pier, number = stand[0], int(stand[1:].removesuffix("L"))
    if pier == "R":
        north, east = 700 + 120 * (number % 2), 65 * (number // 2)
    else:
        north, east = 55 * (number // 2) + 15 * stand.endswith("L"), 250 * "ABCDEF".index(pier) + 70 * (number % 2)
    latitude, longitude = CENTRE[0] + north / METRES_IN_A_DEGREE[0], CENTRE[1] + east / METRES_IN_A_DEGREE[1]
    return {"latitude": round(latitude, 6), "longitude": round(longitude, 6)}


def _aircraft_and_passengers(random: Random, row: Json) -> Json:
    seats = next(SEATS[size] for size, types in TYPES.items() if row["aircraft"] in types)
    counts = {f"{side}_passengers": round(seats * random.uniform(0.6, 1)) for side in ("arrival", "departure")}
    return {"registration": f"{row['airline']}-{int(row['rotation'][1:]):03}", **counts}


def _connections(random: Random, row: Json, rows: list[Json]) -> str:
    """Most passengers go on with the airline that they came with."""
    arrival = _time(row, "arrival")
    onward = [
        other
        for other in rows
        if other is not row and SHORTEST_CONNECTION <= _time(other, "departure") - arrival <= LONGEST_CONNECTION
    ]
    onward.sort(key=lambda other: random.random() / (10 if other["airline"] == row["airline"] else 1))
    chosen = onward[:ONWARD_FLIGHTS]
    each = round(row["arrival_passengers"] * CONNECTING_SHARE / max(1, len(chosen)))
    return " ".join(f"{other['departure_flight']}:{each}" for other in chosen)


def _time(row: Json, side: str) -> datetime:
    return datetime.fromisoformat(row[side])
