"""Generated hubs, beside the project's own plain peers and judged by its own second reading. It needs nothing else."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from bench.judging import NO_GAPS, percentile, table
from bench.reference import peers
from bench.reference.apron import Apron
from standkeeper.daemon.hubs.traffic import Hub, generate
from tests.support.site import ROOT, files_of, json_lines, standkeeper

SEED = int(os.environ.get("SEED", "1"))
COMPARED = 12  # repairs of each day
REMEDIES = ("--policy", "settle_minutes=75", "--policy", "max_wait_minutes=10", "--policy", "tow_off=true")
Rows = Iterator[tuple[object, ...]]


def run(scratch: Path) -> None:
    table("day-ahead plan of the full hub | target | measured | ", day_ahead(scratch))
    hubs = {"roomy": generate(SEED, is_full=False), "full, at half size": generate(SEED, is_full=True, scale=0.5)}
    print_repairs({name: (hub, planned(hub, scratch / name, seconds=8)) for name, hub in hubs.items()})


def print_repairs(days: dict[str, tuple[Hub, Path]]) -> None:
    """Each hub comes with the folder that has its plan."""
    table(
        "hub | peer | repairs | our median time against its | "
        "its plan is dearer, or it has none | cheaper, though ours is `optimal` | ",
        (row for name, day in days.items() for row in beside_the_peers(name, *day)),
    )
    table(
        "hub | policy | repairs | proved | median ms | p99 ms | ms for each event",
        (row for name, day in days.items() for row in under_policies(name, *day)),
    )


def judged_plan(hub: Hub, folder: Path, *options: object) -> tuple[Apron, dict]:
    found = json.loads(standkeeper("plan", *files_of(folder)[:2], "--json", *options).stdout)
    apron = Apron(hub.airport, hub.rows)
    apron.plan = judged(apron, [{"rotation": each["rotation"], "to": each["stand"]} for each in found["operations"]])
    return apron, found


def judged(apron: Apron, changes: list[dict]) -> dict:
    plan = apron.with_changes(changes)
    for fault in apron.faults(plan):
        raise SystemExit(f"The check found a fault at minute {apron.now}: {fault}")
    return plan


def planned(hub: Hub, folder: Path, seconds: int) -> Path:
    judged_plan(hub, hub.write(folder), "--time-limit", seconds, "--out", folder / "schedule.csv")
    return folder


def day_ahead(scratch: Path) -> Rows:
    hub = generate(SEED, is_full=True)
    apron, found = judged_plan(hub, hub.write(scratch / "day-ahead"), "--time-limit", 20)
    unplaced = sum(apron.price(stay, None) for stay, stand in apron.plan.items() if not stand)
    others = apron.cost(apron.plan) - unplaced
    least_unplaced, least_others, is_proved = peers.best_day(Apron(hub.airport, hub.rows), seconds=100)
    best = "the optimum's" if is_proved else "an unproved MIP's"
    without = f"{sum(not stand for stand in apron.plan.values())} aircraft, cost {unplaced} against {least_unplaced}"
    yield "Without a stand", best, without, unplaced <= least_unplaced
    yield "Affinity", f"≤ 1.015 × {best}", f"{others / least_others:.3f} ×", others <= 1.015 * least_others
    yield "The gap shown, slack included", "≤ 10 %", f"{found['gap']:.1%}", found["gap"] <= 0.1


def replayed(folder: Path, *options: str) -> list[dict]:
    return json_lines(standkeeper("replay", *files_of(folder), "--json", *options).stdout)


def beside_the_peers(name: str, hub: Hub, folder: Path) -> Rows:
    """Without slack, which the peers do not know."""
    updates = {
        update["event_ids"][-1] if update["event_ids"] else None: update for update in replayed(folder, *NO_GAPS)
    }
    changes = {event: update["changes"] for event, update in updates.items()}
    listed = json.loads(standkeeper("check", *files_of(folder)[:2], "--json").stdout)["operations"]
    first = [{"rotation": each["rotation"], "to": each["stand"]} for each in listed] + changes.pop(None, [])
    apron, costs = Apron(hub.airport, hub.rows), {}
    apron.plan = judged(apron, first)
    for event in hub.events:
        apron.apply(event)
        plan = judged(apron, changes.get(event["id"], []))
        costs[event["id"]], apron.plan = apron.cost(plan), plan

    repairs = [event for event, own in changes.items() if own]
    asked = repairs[:: max(1, len(repairs) // COMPARED)][:COMPARED]
    day = {
        "airport": hub.airport,
        "rows": hub.rows,
        "events": hub.events,
        "first": first,
        "changes": changes,
        "asked": asked,
    }
    command = [sys.executable, "-m", "bench.reference.peers"]
    answers = json.loads(
        subprocess.run(command, input=json.dumps(day), cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout
    )
    for peer in ("MIP", "CP-SAT"):
        its = {answer["event"]: answer for answer in answers if answer["peer"] == peer}
        ours_ms, its_ms = (median(each[event]["elapsed_ms"] for event in asked) for each in (updates, its))
        dearer = sum(its[event]["cost"] is None or its[event]["cost"] > costs[event] for event in asked)
        claims = [event for event in asked if updates[event]["solver"]["status"] == "optimal"]
        beaten = sum(its[event]["cost"] is not None and its[event]["cost"] < costs[event] for event in claims)
        yield (
            name,
            peer,
            len(asked),
            f"{ours_ms / its_ms:.3f} × ({ours_ms:.0f} ms against {its_ms:.0f})",
            dearer,
            beaten,
            not beaten,
        )


def under_policies(name: str, hub: Hub, folder: Path) -> Rows:
    """The further rules are a taxilane for each four contact stands, and a night ban for wide-bodies on the first."""
    contact = [stand["id"] for stand in hub.airport["stands"] if stand["kind"] == "contact"]
    at_night = {"stands": contact[:4], "when": {"aircraft": ["wide"]}, "hours": "22:00-05:00"}
    further = {
        "taxilanes": [{"stands": contact[k : k + 4], "minutes": 3} for k in range(0, len(contact), 4)],
        "exclusions": [*hub.airport["exclusions"], at_night],
    }
    for label, rules, options in (("default", {}, ()), ("remedies and further rules", further, REMEDIES)):
        (folder / "airport.json").write_text(json.dumps(hub.airport | rules))
        started = time.monotonic()
        repairs = [update for update in replayed(folder, *options) if update["changes"]]
        each_event = 1000 * (time.monotonic() - started) / len(hub.events)
        times, proved = (
            [each["elapsed_ms"] for each in repairs],
            sum(each["solver"]["status"] == "optimal" for each in repairs),
        )
        yield name, label, len(repairs), proved, percentile(times, 0.5), percentile(times, 0.99), round(each_event)
