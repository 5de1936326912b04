"""A made-up hub in the shape of Paris CDG: about 450 stands, 200 pairs that shade each other, and 580 turns a day.

Each hall serves one zone, so an aircraft that comes from one zone and leaves for the other is towed, or goes by bus.
Sizes and affinities vary along a hall, so few stands are alike.
"""

from random import Random

from standkeeper.daemon.hubs.traffic import AIRLINES, BANKS, TYPES, Hub, Turn, at, delays, numbered, row_of

SHARES = [48, 9, 8, 7, 6, 5, 4, 4, 3, 2, 2, 2]
ZONES = ("schengen", "international")
# Each hall's terminal and zone, and its places. A place is one stand, or a wide one that can be split.
HALLS = {
    "A": (1, "international", 12),
    "B": (1, "schengen", 9),
    "C": (2, "international", 11),
    "D": (2, "schengen", 13),
    "F": (3, "schengen", 22),
    "K": (3, "international", 16),
    "L": (3, "international", 10),
    "M": (3, "international", 9),
}
APRONS = {"G": 3, "H": 3, "J": 3, "N": 1, "P": 2, "Q": 1, "R": 2, "S": 3}  # and the terminal that each is near
PLACES_ON_AN_APRON = 20
TURNS_A_DAY = 580
TOWING = [
    {
        "when": {"aircraft": ["wide"]},
        "arrival_minutes": 60,
        "departure_minutes": 90,
        "two_parts_from_minutes": 180,
        "three_parts_from_minutes": 300,
    },
    {"arrival_minutes": 40, "departure_minutes": 55, "two_parts_from_minutes": 120, "three_parts_from_minutes": 240},
]


def generate(seed: int, days: int = 1) -> Hub:
    """The airport is the same for any number of days, and so is the first day."""
    airport, turns = _airport(Random(seed)), []
    for day in range(days):
        random = Random(f"{seed} {day}")
        turns += [_turn(random, len(turns) + k, day) for k in range(TURNS_A_DAY)]
    random = Random(seed)
    events = numbered([event for turn, _ in turns for event in delays(random, turn)])
    rows = [_row(turn, leaves_for) for turn, leaves_for in sorted(turns, key=lambda each: each[0].arrival)]
    return Hub(airport, rows, events)


def closure_of_a_hall(hub: Hub, hall: str) -> dict:
    stands = [stand["id"] for stand in hub.airport["stands"] if stand["area"] == hall]
    return {"id": "hall", "airport": "HUB", "at": at(6 * 60), "type": "stand_closure", "stands": stands}


def _airport(random: Random) -> dict:
    stands, shading = [], []
    for hall, (_, zone, places) in HALLS.items():
        _add_places(random, stands, shading, hall, "contact", places, wide_share=0.2 if zone == "schengen" else 0.8)
    for apron in APRONS:
        _add_places(random, stands, shading, apron, "remote", PLACES_ON_AN_APRON, wide_share=0.5)
    exclusions = [
        {"stands": [f"area:{hall}"], "leg": leg, "when": {f"{leg}_zone": [ZONES[zone == "schengen"]]}}
        for hall, (_, zone, _) in HALLS.items()
        for leg in ("arrival", "departure")
    ]
    homes = {airline: 3 if k < 2 else 1 + k % 2 for k, airline in enumerate(AIRLINES)}
    return {
        "code": "HUB",
        "timezone": "UTC",
        "aircraft_groups": TYPES,
        "stands": stands,
        "shading": shading,
        "exclusions": exclusions,
        "towing": TOWING,
        "affinity": {airline: _affinities(random, stands, terminal) for airline, terminal in homes.items()},
    }


def _add_places(random: Random, stands: list, shading: list, area: str, kind: str, count: int, wide_share: float):
    last_part = None
    for number in range(1, count + 1):
        name, is_wide = f"{area}{number}", random.random() < wide_share
        sizes = [*TYPES] if is_wide else ["regional", "narrow"][: 1 + (random.random() < 0.85)]
        stands.append({"id": name, "kind": kind, "area": area, "accepts": sizes})
        parts = [name + side for side in "LR"] if is_wide and random.random() < 0.72 else []
        stands += [{"id": part, "kind": kind, "area": area, "accepts": ["regional", "narrow"]} for part in parts]
        shading += [[name, part] for part in parts]
        if is_wide and last_part and random.random() < 0.45:  # its wing reaches over the place before it
            shading.append([name, last_part])
        last_part = parts[-1] if parts else None


def _affinities(random: Random, stands: list[dict], terminal: int) -> dict[str, int]:
    """An airline likes its own terminal, some halls there more than others, and the stands near a hall's root."""
    by_hall = {hall: random.choice([100, 100, 90]) if own == terminal else 45 for hall, (own, *_) in HALLS.items()}
    by_apron = {apron: random.choice([30, 40]) if near == terminal else 10 for apron, near in APRONS.items()}
    places = {stand["id"]: int(stand["id"][1:].rstrip("LR")) for stand in stands}
    return {
        name: by_hall[name[0]] - 5 * (place // 8) if name[0] in HALLS else by_apron[name[0]]
        for name, place in places.items()
    }


def _turn(random: Random, number: int, day: int) -> tuple[Turn, str]:
    """A turn, and the zone that it leaves for. Long-haul flights come in the morning."""
    size = random.choices(list(TYPES), [15, 60, 25])[0]
    bank = random.choice(BANKS[:3] if size == "wide" and random.random() < 0.7 else BANKS)
    arrival = 24 * 60 * day + 5 * round(random.gauss(60 * bank, 40) / 5)
    stay = 5 * random.randint(*{"regional": (8, 16), "narrow": (10, 30), "wide": (24, 66)}[size])
    if random.random() < (0.6 if bank > 19 else 0.08):
        stay += 60 * random.randint(6, 10)
    comes_from = ZONES[size == "wide" or random.random() < 0.25]
    leaves_for = comes_from if size == "wide" or random.random() < 0.75 else ZONES[comes_from == "schengen"]
    airline, aircraft = random.choices(AIRLINES, SHARES)[0], random.choice(TYPES[size])
    return Turn(number, airline, aircraft, comes_from, arrival, arrival + stay), leaves_for


def _row(turn: Turn, leaves_for: str) -> dict:
    row = row_of(turn)
    comes_from = row.pop("zone")
    return row | {"arrival_zone": comes_from, "departure_zone": leaves_for}
