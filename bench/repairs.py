"""Repairs beside the referee's peers: optimal, fast, steady, in a storm and in a mass closure."""

import json
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from bench.judging import NO_GAPS, SCENARIOS, Day, peer, replay, table, variant_of
from standkeeper.model.minutes import in_utc
from tests.support.random_airport import random_day, write_day
from tests.support.site import files_of, json_lines, standkeeper

RANDOM_AIRPORTS = 20
DEADLINE_MS = 2000
Rows = Iterator[tuple[object, ...]]


def run(scratch: Path) -> None:
    table(
        "what | target | measured | ",
        (row for rows in (fast_and_steady(), optimal(scratch), storm(), mass_closure(scratch)) for row in rows),
    )
    columns = (
        "moves",
        "late_moves",
        "aircraft_moved",
        "aircraft_moved_more_than_once",
        "moves_back",
        "median_notice_minutes",
    )
    summaries = (
        (
            label,
            json.loads(
                standkeeper("replay", *files_of(SCENARIOS / "ohare-day"), "--summary", "--json", *options).stdout
            ),
        )
        for label, options in (("default", ()), ("`tight_gap_cost=0`", NO_GAPS))
    )
    table(
        " | ".join(["ohare-day", *columns]).replace("_", " "),
        ((label, *(summary[c] for c in columns)) for label, summary in summaries),
    )


def fast_and_steady() -> Rows:
    for name in ("ohare-day", "midway-day", "midway-four-days"):
        ours, theirs = replay(SCENARIOS / name), peer("exact", SCENARIOS / name)
        if name == "ohare-day":
            for other, day in (("exact", theirs), ("cpsat", peer("cpsat", SCENARIOS / name))):
                yield _as_fast(f"median, {name}", 0.12, other, ours.elapsed_ms(0.5), day.elapsed_ms(0.5))
                yield _as_fast(f"p99, {name}", 0.12, other, ours.elapsed_ms(0.99), day.elapsed_ms(0.99))
            yield _as_fast(f"whole process, {name}", 1, "exact", 1000 * ours.seconds, 1000 * theirs.seconds)
        if name == "midway-day":
            yield _as_fast(f"median, {name}", 2, "exact", ours.elapsed_ms(0.5), theirs.elapsed_ms(0.5))
        mine, its = ours.verdict, theirs.verdict
        fewer, points = 1 - mine["moves"] / its["moves"], round(100 * (its["contact_share"] - mine["contact_share"]), 1)
        waited = mine["began_without_stand"], its["began_without_stand"]
        measured = (
            f"{fewer:.0%} fewer ({mine['moves']} against {its['moves']}), {points} points, without a stand "
            f"{waited[0]} against {waited[1]}"
        )
        yield (
            f"Steady: {name}",
            "≥ 20 % fewer moves, ≤ 3 points of contact share",
            measured,
            fewer >= 0.2 and points <= 3 and waited[0] <= waited[1],
        )


def _as_fast(what: str, most: float, other: str, mine: float, its: float) -> tuple[object, ...]:
    return (
        f"Fast: {what}",
        f"≤ {most} × {other} peer",
        f"{mine / its:.2f} × ({mine:.0f} ms against {its:.0f})",
        mine <= most * its,
    )


def against_the_optimum(scenario: Path, day: Day) -> Counter[str]:
    """As the referee's `--exact 1`, but also counting repairs that claimed to be optimal and were not."""
    from optimum import best_repair
    from world import World

    world, counts = World(scenario), Counter[str]()
    by_event = {update["event_ids"][-1] if update["event_ids"] else None: update for update in day.updates}

    def after(event_id: str | None) -> dict[tuple[str, str], str | None]:
        return world.plan | {
            (change["rotation"], change["part"]): change["to"]
            for change in by_event.get(event_id, {}).get("changes", [])
        }

    world.plan = after(None)
    for event in json_lines((scenario / "events.jsonl").read_text()):
        world.apply(event)
        if world.unsettled() and (best := best_repair(world, seconds=2)):
            beaten = world.cost(after(event["id"])) > best.cost
            claimed = by_event.get(event["id"], {}).get("solver", {}).get("status") == "optimal"
            counts.update(compared=1, optimal=not beaten, false_claims=beaten and claimed)
        world.plan = after(event["id"])
    return counts


def crowded_day(scratch: Path, seed: int) -> Path:
    """Without the cancellations that come after the arrival: the aircraft then stays, but this referee drops it."""
    from world import World

    airport, rows, events = random_day(seed)
    whole = write_day(scratch / f"whole-{seed}", airport, rows, events)
    world, kept = World(whole), []
    for event in events:
        cancelled = world.rotations[event["rotation"]] if event["type"] == "cancellation" else None
        if not cancelled or cancelled.arrival > world.minute(event["at"]):
            world.apply(event)
            kept.append(event)
    return variant_of(whole, scratch / f"random-{seed}", kept)


def optimal(scratch: Path) -> Rows:
    crowded = [crowded_day(scratch, seed) for seed in range(100, 100 + RANDOM_AIRPORTS)]
    for name, scenarios in (
        ("midway-day", [SCENARIOS / "midway-day"]),
        ("ohare-day", [SCENARIOS / "ohare-day"]),
        (f"{RANDOM_AIRPORTS} crowded random airports", crowded),
    ):
        days = [replay(scenario, *NO_GAPS) for scenario in scenarios]
        with ProcessPoolExecutor() as pool:
            counts = sum(pool.map(against_the_optimum, scenarios, days), Counter())
        measured = f"{counts['optimal']} of {counts['compared']}; {counts['false_claims']} marked optimal and beaten"
        yield (
            f"Optimal: {name}",
            "≥ 99 %",
            measured,
            counts["optimal"] >= 0.99 * counts["compared"] and not counts["false_claims"],
        )


def storm() -> Rows:
    ours, theirs = replay(SCENARIOS / "ohare-storm"), peer("greedy", SCENARIOS / "ohare-storm")
    yield "Storm: longest repair", "≤ 2500 ms", f"{ours.elapsed_ms(1):.0f} ms", ours.elapsed_ms(1) <= DEADLINE_MS + 500
    proved, made = ours.proved()
    yield "Storm: proved", "≥ 99 %", f"{proved} of {made}", proved >= 0.99 * made
    mine, its = ours.verdict["began_without_stand"], theirs.verdict["began_without_stand"]
    yield "Storm: began without a stand", "≤ half of greedy's", f"{mine} against {its}", 2 * mine <= its


def mass_closure(scratch: Path) -> Rows:
    """A pier, or every fourth contact stand, closes at the minute when most aircraft are about to arrive."""
    from world import World

    source, world = SCENARIOS / "ohare-day", World(SCENARIOS / "ohare-day")
    starts = [parts[0].start for parts in world.operations.values()]
    peak = max(starts, key=lambda minute: sum(minute <= start < minute + 60 for start in starts))
    contact = [name for name, stand in world.stands.items() if stand["kind"] == "contact"]
    three_hours = {"end": in_utc(peak + 180).isoformat()}
    for label, stands, lasting in (
        ("pier A, for 3 hours", [name for name in contact if name.startswith("A")], three_hours),
        ("every fourth stand, for 3 hours", contact[::4], three_hours),
        ("every fourth stand, until reopened", contact[::4], {}),
    ):
        event = {
            "id": "e1",
            "airport": "ORD",
            "at": in_utc(peak).isoformat(),
            "type": "stand_closure",
            "stands": stands,
            **lasting,
        }
        folder = variant_of(source, scratch / label, [event])
        (world := World(folder)).apply(event)
        ours, theirs = replay(folder), peer("greedy", folder)
        mine, its = (
            world.cost(world.plan | {(c["rotation"], c["part"]): c["to"] for c in day.updates[-1]["changes"]})
            for day in (ours, theirs)
        )
        measured = f"cost {mine / its:.2f} × ({mine} against {its}), {ours.elapsed_ms(1):.0f} ms"
        status = ours.updates[-1]["solver"]["status"]
        yield (
            f"Mass closure: {label}",
            "≤ greedy's cost, ≤ 2000 ms" + ", proved" * bool(lasting),
            f"{measured}, {status}",
            mine <= its and ours.elapsed_ms(1) <= DEADLINE_MS and (status == "optimal" or not lasting),
        )
