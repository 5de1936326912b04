"""Two months in which a standby aircraft is swapped in four times a day, beside a release that forgot no such chain."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

from standkeeper.api import Day

RELEASE = "993490e"
DAYS, EVENTS_A_DAY, RUNS = 60, 16, 3


def run(scratch: Path) -> None:
    # Here, since the file is also run under that release.
    from bench.judging import table
    from bench.release import spread, unpack_release
    from tests.model.day.test_forgetting import STANDBY, standby_days
    from tests.support.random_airport import write_day
    from tests.support.random_news import airport_file

    events = [event.model_dump(mode="json", exclude_unset=True) for event in standby_days(DAYS)]
    rows = [STANDBY | {"departure": ""}]
    folder = write_day(scratch / "day", airport_file({"hold_until_off_block": True}), rows, events)
    unpack_release(scratch, RELEASE)
    runs = [(timed(folder, {}), timed(folder, {"PYTHONPATH": str(scratch)})) for _ in range(RUNS)]
    rows = [
        (name, spread([each[-1] / each[2] for each in own]), f"{median(each[-1] for each in own):.1f}")
        for name, own in zip(("today", f"`{RELEASE}`"), zip(*runs, strict=True), strict=True)
    ]
    table(f"release | an event on day {DAYS}, against day 3 | ms on day {DAYS}", rows)


def timed(folder: Path, environment: dict[str, str]) -> list[float]:
    command = [sys.executable, "-P", __file__, folder]
    return json.loads(subprocess.run(command, env=os.environ | environment, capture_output=True, check=True).stdout)


def play(folder: Path) -> list[float]:
    """The median milliseconds for an event, day by day."""
    times = []
    with Day(folder / "airport.json", folder / "schedule.csv") as day:
        for line in (folder / "events.jsonl").read_text().splitlines():
            started = time.perf_counter()
            day.apply(json.loads(line))
            times.append(1000 * (time.perf_counter() - started))
    return [median(times[first : first + EVENTS_A_DAY]) for first in range(0, len(times), EVENTS_A_DAY)]


if __name__ == "__main__":
    print(json.dumps(play(Path(sys.argv[1]))))
