"""The moves that a day needs on the simulated apron, from today's day-ahead plan and from the last release's."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean

from bench import quick
from bench.judging import SCENARIOS, table
from bench.legs import REMEDIES, play
from bench.release import LAST_RELEASE, unpack_release
from tests.support.site import files_of, standkeeper

SEEDS = (1, 2, 3)


def run(scratch: Path) -> None:
    unpack_release(scratch, LAST_RELEASE)
    table(
        f"day | moves from `{LAST_RELEASE}`'s plans | from ours | ratio of the means | contact share | ",
        ((name, *compared(SCENARIOS / name, scratch)) for name in ("midway-legs", "ohare-legs")),
    )


def compared(scenario: Path, release: Path) -> tuple[object, ...]:
    released, ours = zip(*(both_days(scenario, seed, release) for seed in SEEDS), strict=True)
    moves = [[day["moves"] for day in days] for days in (released, ours)]
    before, after = (fmean(day["contact_share"] for day in days) for days in (released, ours))
    ratio, listed = fmean(moves[1]) / fmean(moves[0]), (", ".join(map(str, each)) for each in moves)
    return *listed, f"{ratio:.2f} ×", f"{before:.3f} → {after:.3f}", ratio <= 0.85 and after >= before


def both_days(scenario: Path, seed: int, release: Path) -> list[dict]:
    """Each plan has the machine to itself for 60 s. Today's code then plays both days, one on each core."""
    schedules = {release / "released.csv": {"PYTHONPATH": str(release)}, release / "ours.csv": {}}
    for schedule, environment in schedules.items():
        options = "--seed", seed, "--out", schedule, *quick.REMEDIES
        standkeeper("plan", *files_of(scenario)[:2], *options, environment=os.environ | environment)
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(lambda schedule: play(scenario, schedule, *REMEDIES), schedules))
