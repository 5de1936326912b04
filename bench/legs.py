"""Days played leg by leg on the referee's simulated apron, where aircraft go wherever the plan sends them."""

import json
import subprocess
import sys
from pathlib import Path

from bench.judging import REFEREE, SCENARIOS, table

COLUMNS = ("arrivals", "faults", "moves", "late_moves", "tows", "without_stand", "contact_share")


def run(_: Path) -> None:
    rows = ((name, *map(play(name).get, COLUMNS)) for name in ("midway-legs", "ohare-legs"))
    table(" | ".join(["day", *COLUMNS]).replace("_", " "), rows)


def play(name: str) -> dict[str, object]:
    done = subprocess.run([sys.executable, REFEREE / "apron.py", SCENARIOS / name], capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"The simulated apron found a fault in {name}:\n{done.stderr}")
    return json.loads(done.stdout)
