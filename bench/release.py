"""The repair's speed beside that of the last release, which is taken from git. Their runs take turns."""

import compileall
import os
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from bench.judging import SCENARIOS, Day, table
from standkeeper import api as standkeeper_api
from tests.support.site import ROOT, files_of, json_lines, standkeeper

RELEASE = "8ff055a"
RUNS = 3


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
    unpack_release(scratch)
    table(f"day | median repair, against `{RELEASE}`'s | whole process | the same moves | ", compared(scratch))


def compared(released: Path) -> Iterator[tuple[object, ...]]:
    for name in ("ohare-day", "midway-day", "midway-four-days"):
        pairs = [(replay(name, {}), replay(name, {"PYTHONPATH": str(released)})) for _ in range(RUNS)]
        repairs = [ours.elapsed_ms(0.5) / theirs.elapsed_ms(0.5) for ours, theirs in pairs]
        wholes = [ours.seconds / theirs.seconds for ours, theirs in pairs]
        same = sum(moves(ours) == moves(theirs) for ours, theirs in pairs)
        yield name, spread(repairs), spread(wholes), f"in {same} of {RUNS} runs", median(repairs) <= 1.1


def replay(name: str, environment: dict[str, str]) -> Day:
    started = time.monotonic()
    output = standkeeper("replay", *files_of(SCENARIOS / name), "--json", environment=os.environ | environment).stdout
    return Day(json_lines(output), time.monotonic() - started, {})


def moves(day: Day) -> list[object]:
    return [
        (update["event_ids"], update["changes"], update["conflicts"]) for update in day.updates if update["changes"]
    ]


def spread(ratios: list[float]) -> str:
    return f"{median(ratios):.2f} × ({min(ratios):.2f} to {max(ratios):.2f})"
