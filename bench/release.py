"""The repair beside that of the last release, which is taken from git; and which engine does the work."""

import compileall
import json
import os
import subprocess
import sys
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from statistics import median

from bench.judging import SCENARIOS, Day, percentile, table
from standkeeper import api as standkeeper_api
from tests.support.site import ROOT, files_of, json_lines, standkeeper

RELEASE, LAST_RELEASE = "8ff055a", "993490e"
RUNS = 3
PLAYER = """
import json, sys
from standkeeper.api import Day

with Day(*sys.argv[1:]) as day:
    print(flush=True)
    for line in sys.stdin:
        update = day.apply(json.loads(line))
        print(update.model_dump_json() if update and update.changes else "", flush=True)
"""


def unpack_release(scratch: Path, commit: str = RELEASE) -> None:
    """With `scratch` as its PYTHONPATH, a process then runs the release."""
    (package := scratch / "standkeeper").mkdir()
    archive = subprocess.run(
        ["git", "archive", commit, "api", "daemon", "model"], cwd=ROOT, capture_output=True, check=True
    )
    subprocess.run(["tar", "x"], cwd=package, input=archive.stdout, check=True)
    # Both as they would be installed, with their bytecode ready.
    for folder in (package, Path(standkeeper_api.__file__).parent.parent):
        compileall.compile_dir(folder, quiet=2)


def run(scratch: Path) -> None:
    unpack_release(scratch, LAST_RELEASE)
    days = {
        name: [in_lockstep(name, scratch) for _ in range(RUNS)] for name in ("ohare-day", "pudong-day", "midway-day")
    }
    table(
        f"day | median repair, against `{LAST_RELEASE}`'s | p99 | moves | ", (compared(*each) for each in days.items())
    )
    table("day | found by | proved by", (who_did_the_work(name, runs[0][0]) for name, runs in days.items()))


def in_lockstep(name: str, released: Path) -> tuple[list[dict], list[dict]]:
    """Today's repairs and the release's. Each event goes to one and then the other, so both meet the same machine."""
    *files, events = files_of(SCENARIOS / name)
    command, repairs = [sys.executable, "-P", "-c", PLAYER, *files], ([], [])
    with ExitStack() as stack:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        environments = os.environ, os.environ | {"PYTHONPATH": str(released)}
        players = [stack.enter_context(subprocess.Popen(command, env=each, **pipes)) for each in environments]
        for player in players:
            player.stdout.readline()
        for event in events.read_text().splitlines():
            for player, own in zip(players, repairs, strict=True):
                print(event, file=player.stdin)
                if answer := player.stdout.readline().strip():
                    own.append(json.loads(answer))
    return repairs


def compared(name: str, runs: list[tuple[list[dict], list[dict]]]) -> tuple[object, ...]:
    def elapsed(updates: list[dict], share: float) -> float:
        return percentile([update["elapsed_ms"] for update in updates], share)

    ratios = [[elapsed(ours, share) / elapsed(its, share) for ours, its in runs] for share in (0.5, 0.99)]
    moves = [sum(bool(each["from"] and each["to"]) for update in own for each in update["changes"]) for own in runs[0]]
    return name, *map(spread, ratios), f"{moves[0]} against {moves[1]}", max(map(median, ratios)) <= 1


def who_did_the_work(name: str, updates: list[dict]) -> tuple[object, ...]:
    counts = [Counter(update["solver"][key] for update in updates) for key in ("found_by", "proved_by")]
    return name, *(
        ", ".join(f"{engine or 'nothing'} {count}" for engine, count in each.most_common()) for each in counts
    )


def replay(name: str, environment: dict[str, str]) -> Day:
    started = time.monotonic()
    output = standkeeper("replay", *files_of(SCENARIOS / name), "--json", environment=os.environ | environment).stdout
    return Day(json_lines(output), time.monotonic() - started, {})


def spread(ratios: list[float]) -> str:
    return f"{median(ratios):.2f} × ({min(ratios):.2f} to {max(ratios):.2f})"
