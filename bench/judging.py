"""Runs Standkeeper, the peers and the referee as separate programs, and prints tables."""

import importlib
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from tests.support.site import SHARED, files_of, json_lines, standkeeper

SCENARIOS, REFEREE = SHARED / "scenarios", SHARED / "referee"
NO_GAPS = ("--policy", "tight_gap_cost=0")
sys.path.append(str(REFEREE))  # for the referee's own World and optimum


def referee_world() -> ModuleType:
    """Loaded when it is wanted, since the quick benchmark runs without the referee."""
    return importlib.import_module("world")


@dataclass(frozen=True)
class Day:
    updates: list[dict[str, Any]]
    seconds: float
    verdict: dict[str, Any]

    def elapsed_ms(self, share: float) -> float:
        return percentile([update["elapsed_ms"] for update in self.updates if update["changes"]], share)

    def proved(self) -> tuple[int, int]:
        """Of how many repairs."""
        statuses = [update["solver"]["status"] for update in self.updates if update["changes"]]
        return statuses.count("optimal"), len(statuses)


def percentile(values: list[float], share: float) -> float:
    return sorted(values)[min(len(values) - 1, int(share * len(values)))]


def judge(what: str, scenario: Path, output: str, *options: str) -> dict[str, Any]:
    with tempfile.NamedTemporaryFile("w") as file:
        file.write(output)
        file.flush()
        done = subprocess.run(
            [sys.executable, REFEREE / "referee.py", what, scenario, file.name, *options],
            capture_output=True,
            text=True,
        )
    if done.returncode:
        raise SystemExit(f"The referee found a fault in {scenario.name}:\n{done.stderr}")
    return json.loads(done.stdout)


def variant_of(scenario: Path, folder: Path, events: list[dict[str, Any]]) -> Path:
    """The same airport and schedule, with other events."""
    folder.mkdir()
    for path in files_of(scenario)[:2]:
        (folder / path.name).symlink_to(path)
    (folder / "events.jsonl").write_text("".join(json.dumps(event) + "\n" for event in events))
    return folder


def replay(scenario: Path, *options: str, is_judged: bool = True) -> Day:
    started = time.monotonic()
    output = standkeeper("replay", *files_of(scenario), "--json", *options).stdout
    return Day(json_lines(output), time.monotonic() - started, judge("replay", scenario, output) if is_judged else {})


def peer(name: str, scenario: Path) -> Day:
    started = time.monotonic()
    output = subprocess.run(
        [sys.executable, REFEREE / "peers.py", name, scenario], capture_output=True, text=True, check=True
    ).stdout
    return Day(json_lines(output), time.monotonic() - started, judge("replay", scenario, output))


def plan(scenario: Path, seconds: float, *options: object) -> dict[str, Any]:
    """The plan as printed, with the referee's figures over its own, and how long the whole command took."""
    started = time.monotonic()
    output = standkeeper("plan", *files_of(scenario)[:2], "--json", "--time-limit", seconds, *options).stdout
    return json.loads(output) | {"seconds": time.monotonic() - started} | judge("plan", scenario, output)


def table(headings: str, rows: Iterable[Iterable[object]]) -> None:
    """Each row is printed as soon as it is measured."""
    print(f"\n| {headings} |\n|" + "---|" * (headings.count("|") + 1))
    for row in rows:
        print(
            "| "
            + " | ".join({True: "met", False: "MISSED"}[cell] if isinstance(cell, bool) else str(cell) for cell in row)
            + " |",
            flush=True,
        )
