"""Days played leg by leg on the referee's simulated apron, where aircraft go wherever the plan sends them."""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from bench.judging import REFEREE, SCENARIOS, table
from tests.support.site import files_of, standkeeper

COLUMNS = ("faults", "moves", "late_moves", "without_stand", "contact_share", "wait_minutes", "tows", "median_ms")
REMEDIES = ("settle_minutes=75", "max_wait_minutes=10", "tow_off=true")
# A small change early in a day alters many later repairs, so each day is also played from other starting plans.
OTHER_PLANS = {"midway-legs": (3, 15), "ohare-legs": (1, 45)}  # how many, and the seconds for each


def run(scratch: Path) -> None:
    headings = ["day", "starting plan", *COLUMNS, "moves, ratio", "median, ratio", ""]
    table(" | ".join(headings).replace("_", " "), (row for name in OTHER_PLANS for row in rows_of(name, scratch)))


def rows_of(name: str, scratch: Path) -> Iterator[list[object]]:
    """Each figure is without the remedies, and then with them."""
    scenario, (count, seconds) = SCENARIOS / name, OTHER_PLANS[name]
    airport, own_plan, _ = files_of(scenario)
    for seed in range(count + 1):
        schedule = scratch / f"{name}-{seed}.csv" if seed else own_plan
        if seed:
            standkeeper("plan", airport, own_plan, "--seed", seed, "--time-limit", seconds, "--out", schedule)
        off, on = play(scenario, schedule), play(scenario, schedule, *REMEDIES)
        ratios = [f"{on[key] / off[key]:.2f} ×" for key in ("moves", "median_ms")]
        figures = [f"{off[key]} → {on[key]}" for key in COLUMNS]
        yield [name, f"seed {seed}" if seed else "its own", *figures, *ratios, meets_the_targets(off, on)]


def meets_the_targets(off: dict[str, float], on: dict[str, float]) -> bool:
    return (
        on["moves"] <= 0.7 * off["moves"]
        and on["late_moves"] <= off["late_moves"]
        and on["without_stand"] <= off["without_stand"]
        and round(off["contact_share"] - on["contact_share"], 3) <= 0.01
        and on["wait_minutes"] - off["wait_minutes"] <= 0.75 * on["arrivals"]
        and on["median_ms"] <= 2 * off["median_ms"]
    )


def play(scenario: Path, schedule: Path, *policy: str) -> dict[str, float]:
    options = [word for pair in policy for word in ("--policy", pair)]
    command = [sys.executable, REFEREE / "apron.py", scenario, "--schedule", schedule, *options]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"The simulated apron found a fault in {scenario.name}:\n{done.stderr}")
    return json.loads(done.stdout)
