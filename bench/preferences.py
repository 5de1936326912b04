"""What the airport's preferences bring, and what they cost in time."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from bench.judging import NO_GAPS, SCENARIOS, percentile, table
from bench.legs import REMEDIES, play
from bench.quick import judged_plan, replayed
from bench.reference.walking import minutes_between_areas, passenger_minutes
from standkeeper.daemon.hubs.preferences import POLICY, with_details, with_preferences
from standkeeper.daemon.hubs.traffic import Hub, generate
from tests.support.site import ROOT, files_of, standkeeper

SEEDS = range(1, 1 + int(os.environ.get("SEEDS", "3")))
SECONDS = 60
NO_CONNECTIONS = ("--policy", "connection_cost=0", "--policy", "missed_connection_cost=0")
Rows = Iterator[tuple[object, ...]]


def run(scratch: Path) -> None:
    table("ohare-legs, from | moves | to another area | more moves | saved | ", area_changes(scratch))
    table(
        "roomy hub | policy | repairs | proved | median ms | p99 ms | median, ratio | ",
        (row for seed in SEEDS for row in repairs(seed, scratch / f"repairs-{seed}")),
    )
    table(
        f"roomy hub, planned in {SECONDS} s | minutes for each connecting passenger | less walking | contact share | ",
        (walking(seed, scratch / f"walking-{seed}") for seed in SEEDS),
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


def repairs(seed: int, folder: Path) -> Rows:
    """Each variant starts from a plan that was made for it. The times are of the repairs that changed a stand."""
    plain = with_details(generate(seed, is_full=False), seed)
    days = {"without": folder / "without", "with": folder / "with"}
    for hub, day in zip((plain, with_preferences(plain)), days.values(), strict=True):
        airport, schedule, _ = files_of(hub.write(day))
        standkeeper("plan", airport, schedule, "--time-limit", 20, "--out", schedule)
    for name, policy in (("default", ()), ("remedies", REMEDIES)):
        options = [word for pair in policy for word in ("--policy", pair)]
        without, with_all = ([each for each in replayed(day, *options) if each["changes"]] for day in days.values())
        proved = sum(each["solver"]["status"] == "optimal" for each in with_all) / len(with_all)
        medians, p99s = ([_ms(updates, share) for updates in (without, with_all)] for share in (0.5, 0.99))
        ratio = medians[1] / medians[0]
        times = (f"{before} → {after}" for before, after in (medians, p99s))
        yield (
            f"seed {seed}",
            name,
            len(with_all),
            f"{proved:.1%}",
            *times,
            f"{ratio:.1f} ×",
            proved >= 0.95 and ratio <= 3,
        )


def _ms(updates: list[dict], share: float) -> float:
    return percentile([update["elapsed_ms"] for update in updates], share)


def walking(seed: int, folder: Path) -> tuple[object, ...]:
    """Every preference is on. The first plan ignores connections, and the second heeds them."""
    hub = with_preferences(with_details(generate(seed, is_full=False), seed))
    command = ("plan", *files_of(hub.write(folder))[:2], "--json", "--time-limit", SECONDS)
    plans = [json.loads(standkeeper(*command, *options).stdout) for options in (NO_CONNECTIONS, ())]
    (before, passengers), (after, _) = (passenger_minutes(hub.airport, hub.rows, plan["operations"]) for plan in plans)
    means, saved = f"{before / passengers:.1f} → {after / passengers:.1f}", 1 - after / before
    shares = " → ".join(f"{plan['contact_share']:.1%}" for plan in plans)
    return f"seed {seed}", means, f"{saved:.1%}", shares, saved >= 0.25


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
    policy = {"connection_cost": POLICY["connection_cost"]}
    return replace(hub, airport=hub.airport | {"towing": [], "walking": walks, "policy": policy})
