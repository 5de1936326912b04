"""A made-up hub with a day of traffic and events, the same for the same seed. The demo and the benchmarks play it.

A roomy one has banks of short turns, remote stands to spare, and wide stands that can be split. A full one has rows
of alike stands with strict lists of who may use them, stays of up to days, and more aircraft than places.
"""

import csv
import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random
from typing import Any

Json = dict[str, Any]

MIDNIGHT = datetime(2030, 6, 1, tzinfo=UTC)
TYPES = {"regional": ["CR9", "E90", "AT7"], "narrow": ["319", "320", "321", "738"], "wide": ["333", "789", "77W"]}
AIRLINES = [f"Z{letter}" for letter in "ABCDEFGHJKLM"]
SHARES = [30, 16, 12, 9, 7, 6, 5, 4, 4, 3, 2, 2]
BANKS = [7, 9.5, 12, 14.5, 17, 19.5, 21.5]  # hours


@dataclass(frozen=True)
class Hub:
    airport: Json
    rows: list[Json]
    events: list[Json]

    def write(self, folder: Path) -> Path:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "airport.json").write_text(json.dumps(self.airport))
        with (folder / "schedule.csv").open("w", newline="") as file:
            table = csv.DictWriter(file, list(self.rows[0]))
            table.writeheader()
            table.writerows(self.rows)
        (folder / "events.jsonl").write_text("".join(json.dumps(event) + "\n" for event in self.events))
        return folder


@dataclass(frozen=True)
class Turn:
    number: int
    airline: str
    aircraft: str
    zone: str
    arrival: int  # minutes after midnight
    departure: int


def generate(seed: int, is_full: bool, scale: float = 1) -> Hub:
    """At full scale a roomy hub has about 140 stands and 800 turns, and a full one about 200 and 700."""
    random = Random(seed)
    layout = _full_layout(random, scale) if is_full else _roomy_layout(random, scale)
    airport = {"code": "HUB", "timezone": "UTC", "aircraft_groups": TYPES, **layout}
    turns = [_turn(random, number, is_full) for number in range(round(scale * (700 if is_full else 800)))]
    contact = [stand["id"] for stand in airport["stands"] if stand["kind"] == "contact"]
    events = numbered([*(event for turn in turns for event in delays(random, turn)), *_closures(random, contact)])
    return Hub(airport, [row_of(turn) for turn in sorted(turns, key=lambda turn: turn.arrival)], events)


def numbered(events: list[Json]) -> list[Json]:
    """In order of time, each with an id."""
    in_order = sorted(events, key=lambda event: event["at"])
    return [{"id": f"e{k}", "airport": "HUB", **event} for k, event in enumerate(in_order, 1)]


def at(minute: int) -> str:
    return f"{MIDNIGHT + timedelta(minutes=minute):%Y-%m-%dT%H:%MZ}"


def _up_to(size: str) -> list[str]:
    return list(TYPES)[: list(TYPES).index(size) + 1]


def _roomy_layout(random: Random, scale: float) -> Json:
    stands, shading, piers = list[Json](), [], "ABCDEF"
    for pier in piers:
        for number in range(1, round(15 * scale) + 1):
            size = "wide" if number % 5 == 1 else "regional" if number % 5 == 0 else "narrow"
            stands.append({"id": f"{pier}{number}", "kind": "contact", "area": pier, "accepts": _up_to(size)})
            if size == "wide" and random.random() < 0.4:
                stands.append({"id": f"{pier}{number}L", "kind": "contact", "area": pier, "accepts": ["regional"]})
                shading.append([f"{pier}{number}", f"{pier}{number}L"])
    stands += [{"id": f"R{number}", "kind": "remote", "area": "Apron"} for number in range(1, round(42 * scale) + 1)]
    affinity = {}
    for airline in AIRLINES:
        by_pier = dict(zip(random.sample(piers, 6), (100, 100, 80, 60, 60, 40), strict=True))
        affinity[airline] = {stand["id"]: by_pier[stand["area"]] for stand in stands if stand["area"] in by_pier}
    at_home = [stand["id"] for stand in stands if stand["area"] in "AB"]
    exclusions = [{"stands": at_home, "when": {"zone": ["international"]}}]
    return {"stands": stands, "shading": shading, "affinity": affinity, "exclusions": exclusions}


def _full_layout(random: Random, scale: float) -> Json:
    stands, exclusions = [], []
    for row in range(round(58 * scale)):
        kind, size = "contact" if row % 2 else "remote", random.choice(["narrow", "narrow", "narrow", "wide", "wide"])
        names = [f"{row + 1}{letter}" for letter in "ABCDEF"[: random.choice([1, 2, 3, 4, 5, 6])]]
        accepts = _up_to(size)[size == "wide" :]
        stands += [{"id": name, "kind": kind, "area": f"Row {row // 8 + 1}", "accepts": accepts} for name in names]
        welcome = set(random.choices(AIRLINES, SHARES, k=3 if kind == "contact" else 7))
        exclusions.append({"stands": names, "when": {"airline": [each for each in AIRLINES if each not in welcome]}})
        if kind == "contact" or random.random() < 0.3:
            exclusions.append(
                {"stands": names, "when": {"zone": random.choices(["international", "domestic"], [3, 1])}}
            )
    return {"stands": stands, "exclusions": exclusions}


def _turn(random: Random, number: int, is_full: bool) -> Turn:
    size = random.choices(list(TYPES), [10, 68, 22] if is_full else [25, 63, 12])[0]
    arrival = 5 * round(random.gauss(60 * random.choice(BANKS), 40) / 5)
    stay = 5 * random.randint(*{"regional": (7, 12), "narrow": (9, 18), "wide": (18, 36)}[size])
    if random.random() < (0.42 if is_full else 0.06):
        stay += 60 * random.choices([4, 8, 12, 30], [4, 4, 3, is_full])[0]
        arrival -= stay // 2 * (random.random() < 0.5)  # it has stayed the night
    zone = "international" if random.random() < (0.8 if size == "wide" else 0.15) else "domestic"
    return Turn(number, random.choices(AIRLINES, SHARES)[0], random.choice(TYPES[size]), zone, arrival, arrival + stay)


def row_of(turn: Turn) -> Json:
    return {
        "rotation": f"T{turn.number + 1}",
        "airline": turn.airline,
        "aircraft": turn.aircraft,
        "arrival_flight": f"{turn.airline}{101 + 2 * turn.number}",
        "arrival": at(turn.arrival),
        "departure_flight": f"{turn.airline}{102 + 2 * turn.number}",
        "departure": at(turn.departure),
        "weight": 1 + (turn.aircraft not in TYPES["regional"]) + (turn.aircraft in TYPES["wide"]),
        "zone": turn.zone,
    }


def delays(random: Random, turn: Turn) -> Iterator[Json]:
    named = {"type": "flight_delay", "rotation": f"T{turn.number + 1}"}
    late = round(5 + random.expovariate(1 / 25)) * (random.random() < 0.35)
    if late:
        yield {"at": at(turn.arrival - random.randint(30, 120)), **named, "arrival": at(turn.arrival + late)}
    if random.random() < 0.25:
        leaves = turn.departure + late + round(5 + random.expovariate(1 / 20))
        yield {"at": at(turn.departure - random.randint(5, 25)), **named, "departure": at(leaves)}


def _closures(random: Random, stands: list[str]) -> Iterator[Json]:
    for stand in random.sample(stands, 1 + len(stands) // 25):
        announced = random.randint(6 * 60, 18 * 60)
        span = {"start": at(announced + 45), "end": at(announced + 45 + random.choice([60, 120, 180]))}
        yield {"at": at(announced), "type": "stand_closure", "stands": [stand], **span, "reason": "bridge fault"}
