"""A hub of CDG's size: its day, its week, and the closure of a hall. And the full hub's repairs at its whole size."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryFile

from bench import large_hub, quick
from bench.judging import NO_GAPS, table
from bench.release import LAST_RELEASE, unpack_release
from standkeeper.daemon.hubs.traffic import generate
from tests.support.site import ROOT, files_of

SEEDS = (1, 2, 3)
Rows = Iterator[tuple[object, ...]]


@dataclass(frozen=True)
class Run:
    cost: int
    bound: int
    cores: float
    megabytes: int


def run(scratch: Path) -> None:
    unpack_release(scratch, LAST_RELEASE)
    folders = {seed: large_hub.generate(seed).write(scratch / f"hub-{seed}") for seed in SEEDS}
    table(
        f"hub | `{LAST_RELEASE}` in 60 s | ours in 8 s | ours in 60 s | above its bound | cores busy | ",
        ((seed, *beside_the_release(folder, scratch)) for seed, folder in folders.items()),
    )
    table("seconds | ours | HiGHS | CP-SAT | ", (beside_the_peers(folders[1], seconds) for seconds in (8, 60)))
    table("a week, in 60 s | above the sum of its days' bounds | memory | ", [week(scratch)])
    table("hall | changes | in 2 s | ms | in 20 s | cost, ratio | ", closed_halls(folders[1], scratch))
    full = generate(quick.SEED, is_full=True)
    quick.print_repairs({"full": (full, quick.planned(full, scratch / "full", seconds=20))})


def planned(folder: Path, seconds: int, release: Path | None = None) -> Run:
    """Without slack. The referee judges the plan and its cost, and the plan is left in `planned.csv`."""
    options = ["--json", "--time-limit", str(seconds), "--out", folder / "planned.csv", *NO_GAPS]
    command = [sys.executable, "-P", "-m", "standkeeper.daemon", "plan", *files_of(folder)[:2], *options]
    with TemporaryFile() as output:
        began, environment = time.monotonic(), os.environ | ({"PYTHONPATH": str(release)} if release else {})
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=output, env=environment).pid, 0)
        cores = (usage.ru_utime + usage.ru_stime) / (time.monotonic() - began)
        assert not status, "the plan has failed"
        output.seek(0)
        found = json.load(output)
    stands = {(each["rotation"], each["part"]): each["stand"] for each in found["operations"]}
    cost = world_of(folder).judged_cost(stands)
    assert cost == found["cost"], f"the referee prices the plan at {cost}, not {found['cost']}"
    return Run(cost, found["lower_bound"], cores, usage.ru_maxrss // 1024)


def beside_the_release(folder: Path, release: Path) -> tuple[object, ...]:
    released, soon, late = planned(folder, 60, release), planned(folder, 8), planned(folder, 60)
    costs = (f"{each.cost} ({each.cost / released.cost:.2f} ×)" for each in (soon, late))
    is_met = soon.cost <= released.cost and late.cost <= 1.03 * late.bound
    cores = f"{late.cores:.2f} against {released.cores:.2f}"
    return released.cost, *costs, f"{late.cost / late.bound - 1:.1%}", cores, is_met


def beside_the_peers(folder: Path, seconds: int) -> tuple[object, ...]:
    ours, command = planned(folder, seconds).cost, [sys.executable, "-m", "bench.reference.whole_day", folder]
    costs = [
        json.loads(subprocess.check_output([*command, peer, str(seconds)], cwd=ROOT)) for peer in ("HiGHS", "CP-SAT")
    ]
    return seconds, ours, *(cost or "no plan" for cost in costs), all(ours <= cost for cost in costs if cost)


def week(scratch: Path) -> tuple[object, ...]:
    """Each day is also planned alone. Leaving out what ties the days together can only lower the cost."""
    hub, size = large_hub.generate(1, days=7), large_hub.TURNS_A_DAY
    whole = planned(hub.write(scratch / "week"), 60)
    days = ([row for row in hub.rows if (int(row["rotation"][1:]) - 1) // size == day] for day in range(7))
    bound = sum(planned(replace(hub, rows=rows).write(scratch / "day"), 15).bound for rows in days)
    is_met = whole.cost <= 1.05 * bound and whole.megabytes < 1000
    return whole.cost, f"{whole.cost / bound - 1:.1%}", f"{whole.megabytes} MiB", is_met


def closed_halls(folder: Path, scratch: Path) -> Rows:
    """From 06:00 until further notice. It is the first repair that each process makes."""
    hub = large_hub.generate(1)
    for hall in large_hub.HALLS:
        closed = replace(hub, events=[large_hub.closure_of_a_hall(hub, hall)]).write(scratch / "closed")
        (closed / "schedule.csv").write_bytes((folder / "planned.csv").read_bytes())
        soon, late = (quick.replayed(closed, *NO_GAPS, "--policy", f"repair_seconds={limit}")[-1] for limit in (2, 20))
        status, ratio = soon["solver"]["status"], cost_of(soon, closed) / cost_of(late, closed)
        figures = len(soon["changes"]), status, round(soon["elapsed_ms"]), late["solver"]["status"], f"{ratio:.3f} ×"
        yield hall, *figures, status == "optimal" or ratio <= 1.01


def cost_of(update: dict, folder: Path) -> int:
    world = world_of(folder)
    world.apply(json.loads((folder / "events.jsonl").read_text()))
    return world.judged_cost({(change["rotation"], change["part"]): change["to"] for change in update["changes"]})


def world_of(folder: Path):
    from bench.reference.whole_day import LegWorld  # it needs the referee, which the quick benchmark does without

    return LegWorld(folder)
