"""What the airport's preferences bring, and what they cost in time."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from bench.judging import NO_GAPS, SCENARIOS, percentile, table
from bench.legs import REMEDIES, play
from bench.quick import judged_plan
from bench.reference.walking import minutes_between_areas, passenger_minutes
from standkeeper.api import Day, Update
from standkeeper.daemon.hubs.preferences import POLICY, with_details, with_preferences
from standkeeper.daemon.hubs.traffic import Hub, generate
from tests.support.site import ROOT, files_of, json_lines, standkeeper

SEEDS = range(1, 1 + int(os.environ.get("SEEDS", "3")))
SECONDS = 60
PRICES = (POLICY["connection_cost"], 1)  # the demo's, and one at which walking outweighs all else
NO_CONNECTIONS = ("--policy", "connection_cost=0", "--policy", "missed_connection_cost=0")
Rows = Iterator[tuple[object, ...]]


def run(scratch: Path) -> None:
    table("ohare-legs, from | moves | to another area | more moves | saved | ", area_changes(scratch))
    cases = [(seed, price) for price in PRICES for seed in SEEDS]
    table(
        "roomy hub | `connection_cost` | policy | repairs | proved | moves | median ms | p99 ms | median, ratio | ",
        (row for seed, price in cases for row in repairs(seed, price, scratch / f"repairs-{seed}-{price}")),
    )
    table(
        f"roomy hub, planned in {SECONDS} s | `connection_cost` | mean walk | less walking | contact share | ",
        (row for seed in SEEDS for row in walking(seed, scratch / f"walking-{seed}")),
    )
    table(
        f"connections and affinity alone, {SECONDS} s | cost without regard to them | ours | CP-SAT's | ours to its | ",
        (beside_cp_sat(seed, scratch / f"peer-{seed}") for seed in SEEDS[:1]),
    )


def area_changes(scratch: Path) -> Rows:
    """With the remedies; without `area_change_cost`, and then with it at 100."""
    scenario = SCENARIOS / "ohare-legs"
    airport, own_plan, _ = files_of(scenario)
    for seed in range(len(SEEDS)):
        schedule = scratch / f"ohare-{seed}.csv" if seed else own_plan
        if seed:
            standkeeper("plan", airport, own_plan, "--seed", seed, "--time-limit", 45, "--out", schedule)
        off, on = play(scenario, schedule, *REMEDIES), play(scenario, schedule, *REMEDIES, "area_change_cost=100")
        more, saved = on["moves"] / off["moves"] - 1, 1 - on["area_changes"] / off["area_changes"]
        counts = (f"{off[key]} → {on[key]}" for key in ("moves", "area_changes"))
        start = f"our plan, seed {seed}" if seed else "its own plan"
        yield start, *counts, f"{more:.1%}", f"{saved:.1%}", saved >= 1 / 3 and more <= 0.1


def repairs(seed: int, price: float, folder: Path) -> Rows:
    """Each variant starts from a plan that was made for it. The times are of the repairs that changed a stand."""
    plain = with_details(generate(seed, is_full=False), seed)
    preferring = with_preferences(plain)
    preferring = replace(preferring, airport=preferring.airport | {"policy": POLICY | {"connection_cost": price}})
    days = [plain.write(folder / "without"), preferring.write(folder / "with")]
    for airport, schedule, _ in map(files_of, days):
        standkeeper("plan", airport, schedule, "--time-limit", 20, "--out", schedule)
    for name, policy in (("default", ()), ("remedies", REMEDIES)):
        both = _in_lockstep(days, dict(pair.split("=") for pair in policy))
        proved = sum(each.solver.status == "optimal" for each in both[1]) / len(both[1])
        moves = [sum(len(update.changes) for update in updates) for updates in both]
        medians, p99s = (
            [percentile([each.elapsed_ms for each in own], share) for own in both] for share in (0.5, 0.99)
        )
        ratio = medians[1] / medians[0]
        figures = (f"{before} → {after}" for before, after in (moves, medians, p99s))
        is_met = proved >= 0.95 and ratio <= 3
        yield f"seed {seed}", price, name, len(both[1]), f"{proved:.1%}", *figures, f"{ratio:.1f} ×", is_met


def _in_lockstep(folders: list[Path], policy: dict[str, str]) -> list[list[Update]]:
    """The repairs of days with the same events. Each event goes to each in turn, so all meet the same machine."""
    found: list[list[Update]] = [[] for _ in folders]
    with ExitStack() as stack:
        days = [stack.enter_context(Day(*files_of(folder)[:2], policy=policy)) for folder in folders]
        for event in json_lines(files_of(folders[0])[2].read_text()):
            for day, own in zip(days, found, strict=True):
                if (update := day.apply(event)) and update.changes:
                    own.append(update)
    return found


def walking(seed: int, folder: Path) -> Rows:
    """Every preference is on. The first plan ignores connections, and the others heed them."""
    hub = with_preferences(with_details(generate(seed, is_full=False), seed))
    command = ("plan", *files_of(hub.write(folder))[:2], "--json", "--time-limit", SECONDS)
    unheeding = json.loads(standkeeper(*command, *NO_CONNECTIONS).stdout)
    before, passengers = passenger_minutes(hub.airport, hub.rows, unheeding["operations"])
    for price in PRICES:
        plan = json.loads(standkeeper(*command, "--policy", f"connection_cost={price}").stdout)
        after, _ = passenger_minutes(hub.airport, hub.rows, plan["operations"])
        means, saved = f"{before / passengers:.1f} → {after / passengers:.1f} min", 1 - after / before
        shares = " → ".join(f"{each['contact_share']:.1%}" for each in (unheeding, plan))
        yield f"seed {seed}", price, means, f"{saved:.1%}", shares, saved >= 0.25


def beside_cp_sat(seed: int, folder: Path) -> tuple[object, ...]:
    """Walks go by area, which spares CP-SAT a table of all stands for each pair. It starts from the first plan."""
    hub = _with_walks_by_area(with_details(generate(seed, is_full=False), seed))
    options = "--time-limit", SECONDS, *NO_GAPS
    plans = [judged_plan(hub, hub.write(folder), *options, *more) for more in (NO_CONNECTIONS, ())]
    unheeding, ours = (
        apron.cost(apron.plan) + round(passenger_minutes(hub.airport, hub.rows, found["operations"])[0])
        for apron, found in plans
    )
    if ours != plans[1][1]["cost"]:
        raise SystemExit(f"The plan says that it costs {plans[1][1]['cost']}, and the check finds {ours}")
    given = json.dumps(
        {"airport": hub.airport, "rows": hub.rows, "start": plans[0][1]["operations"], "seconds": SECONDS}
    )
    command = [sys.executable, "-m", "bench.reference.walking"]
    its = json.loads(
        subprocess.run(command, input=given, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout
    )
    return (
        f"seed {seed}",
        unheeding,
        ours,
        its or "no plan",
        f"{ours / its:.2f} ×" if its else "",
        ours <= (its or ours),
    )


def _with_walks_by_area(hub: Hub) -> Hub:
    walks = [
        {"between": [f"area:{first}", f"area:{second}"], "minutes": minutes}
        for (first, second), minutes in minutes_between_areas(hub.airport).items()
    ]
    return replace(hub, airport=hub.airport | {"towing": [], "walking": walks, "policy": {"connection_cost": 1}})
