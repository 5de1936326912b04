"""Seeded days of news about single flights and aircraft, much of it wrong, delivered somewhat out of order."""

from random import Random

from tests.support.apron import TOWING
from tests.support.random_airport import at

STANDS = ["A1", "A2", "A3", "A4", "A5", "R1", "R2", "R3"]


def airport_file(policy):
    stands = [{"id": name, "kind": "remote" if name[0] == "R" else "contact"} for name in STANDS]
    return {"code": "RND", "timezone": "UTC", "stands": stands, "towing": [TOWING], "policy": policy}


def random_rows(random, count=8):
    """Rotation Tk arrives as ZA(100 + k) and leaves as ZA(200 + k). The last two have one leg each."""
    rows = []
    for k in range(count):
        arrival = random.randrange(60, 420, 5)
        legs = {"arrival_flight": f"ZA{100 + k}", "arrival": at(arrival)} if k != count - 1 else {}
        if k != count - 2:
            legs |= {"departure_flight": f"ZA{200 + k}", "departure": at(arrival + random.choice([25, 60, 160, 300]))}
        rows.append({"rotation": f"T{k}", "airline": "ZA", "aircraft": "320", "registration": f"F-A{k}", **legs})
    return rows


def random_news(random, rows, count, kinds="ddddccssssooooofffrrrtam"):
    """In order of `at`, each at a minute of its own."""
    arrivals, departures = ([row for row in rows if side in row] for side in ("arrival", "departure"))
    events = []
    for number, now in enumerate(sorted(random.sample(range(800), count))):
        comes, goes = random.choice(arrivals), random.choice(departures)
        arrival, departure = {"flight": comes["arrival_flight"]}, {"flight": goes["departure_flight"]}
        aircraft = random.choice([arrival, {"rotation": comes["rotation"]}, {"registration": comes["registration"]}])
        another_aircraft = arrival | {"registration": f"F-N{number}"}
        place = random.choice([{}, {"stand": random.choice(STANDS)}]) | {"time": at(now - random.choice([0, 0, 3, 40]))}
        soon = at(now + random.randint(-30, 200))
        fields = {
            "d": {
                "type": "flight_delay",
                **random.choice([arrival | {"arrival": soon}, departure | {"departure": soon}]),
            },
            "c": {"type": "cancellation", **random.choice([arrival, departure, aircraft])},
            "l": {"type": "cancellation", **random.choice([arrival, departure])},
            "s": {"type": "aircraft_swap", **departure, "inbound": aircraft},
            "o": {"type": "on_block", **random.choice([aircraft, aircraft, another_aircraft]), **place},
            "f": {"type": "off_block", **random.choice([departure, {"rotation": comes["rotation"]}]), **place},
            "r": {"type": "retraction", "event": f"e{random.randint(max(0, number - 8), number)}"},
            "t": {"type": "tick"},
            "a": {
                "type": "aircraft_change",
                **random.choice([arrival, departure]),
                "aircraft": random.choice(["320", "738"]),
            },
            "m": {"type": "stand_closure", "stands": [random.choice(STANDS)], "end": at(now + 90)},
        }.get(kind := random.choice(kinds)) or further_news(random, kind, now, comes, goes)
        events.append({"id": f"e{number}", "airport": "RND", "at": at(now), **fields})
    return events


def further_news(random, kind, now, comes, goes):
    """The kinds in capitals."""
    stands, start = random.sample(STANDS, random.choice([1, 1, 2])), now + random.choice([-100, 0, 20, 60, 150])
    window = {"stands": stands, "start": at(start), "end": at(start + random.choice([45, 200]))}
    window |= {"parked": random.choice(["clear", "finish"])}
    side, row = random.choice([("arrival", comes), ("departure", goes)])
    other = goes["departure_flight"] if side == "arrival" else comes["arrival_flight"]
    reported = [
        {"estimated": at(now + random.randint(-10, 180))},
        {"actual": at(now - random.choice([0, 5]))},
        {"actual": at(now), "stand": stands[0]},
        {"status": random.choice(["cancelled", "reinstated"])},
        {"linked": {"flight": other}},
    ]
    new = {"rotation": f"N{now}", "airline": "ZB", "aircraft": random.choice(["320", "772"])}
    new |= {"arrival_flight": f"ZB{now + 1}", "arrival": at(now + 25), "departure_flight": f"ZB{now + 1001}"}
    new |= {"departure": at(now + random.choice([80, 200, 320]))} | random.choice([{}, {"stand": stands[0]}])
    return {
        "C": {"type": "stand_closure", **random.choice([window, {"stands": stands}])},
        "M": {"type": "maintenance", **window},
        "O": {"type": "stand_reopened", "stands": random.sample(STANDS, 3), "only": random.choice([None, "current"])},
        "N": {"type": "new_rotation", **new},
        "D": {"type": "flight_delay", "rotation": comes["rotation"], "departure": at(now + random.randint(-20, 400))},
        "A": {"type": "aircraft_change", "flight": row[f"{side}_flight"], "aircraft": "772"},
        "F": {"type": "flight_report", "leg": side, "flight": row[f"{side}_flight"], "scheduled": row[side]}
        | random.choice(reported)
        | random.choice(reported),
    }[kind]


def out_of_order(random, events, by=6):
    return [event for _, event in sorted((k + random.uniform(0, by), event) for k, event in enumerate(events))]


def random_legs_day(seed, count=60):
    random = Random(seed)
    policy = {"hold_until_off_block": True, "begin_at_on_block": seed % 2 == 0, "confirm_tows": seed % 3 == 0}
    if seed % 4 >= 2:
        policy |= {"settle_minutes": 40, "max_wait_minutes": 15, "tow_off": True, "tow_off_minutes": 60}
        policy |= {"max_tows_at_once": 1} if seed % 8 >= 6 else {}
    rows = random_rows(random)
    return airport_file(policy | {"repair_seconds": 0.3}), rows, out_of_order(random, random_news(random, rows, count))
