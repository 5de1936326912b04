"""Each thing that an airport may prefer, drawn at random for a small airport. Seeded."""

from random import Random

from tests.support.random_airport import TYPES

POSITION = (49.0, 2.5)


def _soft_rules(random, names):
    def entry(stands):
        when = random.choice([{"airline": ["A"]}, {"aircraft": {"not": ["S"]}}, {"passengers": {"min": 120}}])
        narrowing = random.choice([{}, {}, {"leg": "departure"}, {"hours": "07:20-08:10"}])
        return {
            "stands": random.sample(names, stands),
            "when": when,
            **narrowing,
            "cost": random.choice([30, 120, 700]),
        }

    return {"exclusions": [entry(2), entry(1)], "reserved": [entry(1), entry(2)], "confined": [entry(len(names) - 2)]}


def _reductions(random, names, costs):
    def entry(cost):
        stand, *neighbours = random.sample(names, 3)
        who = (
            random.choice([{"aircraft": ["M", "L"]}, {"when": {"airline": ["A"]}}])
            if cost
            else {"when": {"airline": ["A"]}}
        )
        return {"stand": stand, **who, "neighbours": neighbours, "allowed": random.choice([[], ["S"]]), "cost": cost}

    return {"reductions": [entry(cost) for cost in costs]}


def _buffers(random, names):
    longer = {"stands": random.sample(names, 3), "when": {"aircraft": random.sample(TYPES, 2)}, "minutes": 13}
    return {"buffers": [longer, {"stands": random.sample(names, 2), "minutes": random.choice([0, 7, 20])}]}


def _targets(random, _):
    fair = {"each": "airline", "contact_share": random.choice([0.6, 0.9]), "cost": random.choice([90, 400])}
    return {"targets": [fair, {"by": "passengers", "contact_share": 0.85, "cost": random.choice([45, 200])}]}


def _parking(random, names):
    return {"preferences": [{"stands": names[-1:], "leg": "parking", "affinity": random.choice([60, 100])}]}


PREFERENCES = {
    "soft rules": _soft_rules,
    "soft reductions": lambda random, names: _reductions(random, names, [60, 500]),
    "guarded stands": lambda random, names: _reductions(random, names, [None]),
    "parking": _parking,
    "buffers": _buffers,
    "shrunk gaps": lambda random, _: {"policy": {"min_buffer_minutes": random.choice([0, 7, 9])}},
    "passengers": lambda *_: {"policy": {"passengers_per_weight": 80}},
    "areas": lambda *_: {"policy": {"area_change_cost": 70}},
    "distance": lambda *_: {"policy": {"distance_cost": 20}},
    "tow distance": lambda *_: {"policy": {"tow_distance_cost": 25}},
    "connections": lambda *_: {
        "policy": {"connection_cost": 1},
        "walking": [{"between": ["area:X", "area:Y"], "minutes": 9}],
    },
    "missed connections": lambda *_: {"policy": {"missed_connection_cost": 15, "bus_minutes": 25}},
    "targets": _targets,
}


def with_preferences(file, rows, seed, kinds):
    """The airport with positions, areas and these kinds of preference; and the rows with flights and passengers."""
    random, names = Random(seed), [stand["id"] for stand in file["stands"]]

    def placed(stand):
        latitude, longitude = (round(degrees + random.uniform(0, 0.008), 5) for degrees in POSITION)
        return stand | {"area": random.choice("XY"), "latitude": latitude, "longitude": longitude}

    file = file | {"stands": [placed(stand) for stand in file["stands"]]}
    file["stands"][0]["area"], file["stands"][1]["area"] = "XY"
    for kind in kinds:
        for key, value in PREFERENCES[kind](random, names).items():
            file[key] = file.get(key, {}) | value if key == "policy" else [*file.get(key, ()), *value]

    def with_passengers(number, row):
        later = [k for k, other in enumerate(rows) if other["departure"] > row["arrival"]]
        onward = random.sample(later, min(len(later), random.choice([0, 1, 2])))
        return row | {
            "arrival_flight": f"ZA{101 + 2 * number}",
            "departure_flight": f"ZA{102 + 2 * number}",
            "arrival_passengers": random.randint(20, 220),
            "departure_passengers": random.randint(20, 220),
            "connections": " ".join(f"ZA{102 + 2 * k}:{random.randint(3, 40)}" for k in onward),
        }

    return file, [with_passengers(number, row) for number, row in enumerate(rows)]
