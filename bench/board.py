"""From an event in Kafka to the board in a browser, at O'Hare's size, beside the last release's board."""

import json
import shutil
import time
from pathlib import Path
from random import Random
from statistics import median
from typing import NamedTuple

from playwright.sync_api import Browser, sync_playwright
from redis import Redis

from bench.daemon import Json, read
from bench.judging import SCENARIOS, table
from bench.release import RELEASE, unpack_release
from tests.support.board import launch
from tests.support.site import Site, kafka_server, redis_server

SCENARIO = SCENARIOS / "ohare-legs"
AFTERNOON = "2008-02-13T20:00"
PROBES = 60
# Resolves once a frame has been drawn with another description of the flight.
WATCH = """(rotation) => {
  const bars = () => [...document.querySelectorAll("button.bar")].filter((node) => node.bar.rotation === rotation);
  const read = () => bars().map((node) => node.bar.end).join();
  const before = read();
  window.shown = new Promise((resolve) => {
    const observer = new MutationObserver(() => {
      if (read() === before) return;
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve(Date.now())));
    });
    observer.observe(document.getElementById("chart"), { childList: true, subtree: true });
  });
}"""
PLACE = """() => [...document.querySelectorAll("button.label")].at(-1).getBoundingClientRect().top"""


class Probe(NamedTuple):
    """The milliseconds until it is on screen: from when the event is sent, and from when its repair is stored."""

    sent: float
    stored: float
    shifted: bool


def run(scratch: Path) -> None:
    (released := scratch / "release").mkdir()
    unpack_release(released)
    with kafka_server(scratch) as kafka, redis_server(scratch / "redis") as redis, sync_playwright() as playwright:
        browser, found = launch(playwright, shutil.which("chromium")), {}
        for name, inherited in (("this", {}), (f"`{RELEASE}`", {"PYTHONPATH": str(released)})):
            with Site(scratch, kafka.port, redis.port) as site:
                site.inherited |= inherited
                found[name] = measured(site, browser, Redis(port=redis.port, decode_responses=True))
    rows = []
    for since in ("stored", "sent"):
        peer = median(getattr(probe, since) for probe in found[f"`{RELEASE}`"])
        for name, probes in found.items():
            ms = [getattr(probe, since) for probe in probes]
            ratio, shifts = f"{median(ms) / peer:.2f} ×", sum(probe.shifted for probe in probes)
            rows.append((since, name, f"{median(ms):.0f}", f"{max(ms):.0f}", ratio, _within(ms), shifts))
    table(
        "from when it is | board | median ms | slowest ms | median, ratio | within a second | shifts of the rows", rows
    )


def _within(milliseconds: list[float]) -> str:
    return f"{sum(each <= 1000 for each in milliseconds)} of {len(milliseconds)}"


def measured(site: Site, browser: Browser, redis: Redis) -> list[Probe]:
    """Each probe delays a departure, just after the day's next real event."""
    airport, _, events = read(SCENARIO)
    daemon, random = site.start().ready(), Random(1)
    # The scenario's events have no block reports to wait for.
    (file := site.folder / "airport.json").write_text(json.dumps(airport | {"policy": {}}))
    site.run("load", file, SCENARIO / "schedule.csv")
    past = [event for event in events if event["at"] < AFTERNOON]
    last = {"id": "last", "airport": "ORD", "at": past[-1]["at"], "type": "stand_reopened", "stands": ["A1"]}
    site.send([*past, last])
    daemon.await_event("ORD", "last", seconds=600)

    page = browser.new_page(viewport={"width": 1920, "height": 1080})
    page.goto(daemon.url)
    page.locator("button.bar").first.wait_for()
    probes = []
    for k, real in enumerate(events[len(past) :][:PROBES]):
        probe, place = _probe(daemon.get("ORD/board"), real, k, random), page.evaluate(PLACE)
        page.evaluate(WATCH, probe["rotation"])
        time.sleep(random.uniform(0.2, 1.7))
        sent = time.time()
        site.send([real, probe])
        while json.loads(redis.hget(f"{site.name}:airport:ORD", "header"))["last_event_id"] != probe["id"]:
            time.sleep(0.005)
        stored, shown = time.time(), page.evaluate("window.shown")
        probes.append(Probe(shown - 1000 * sent, shown - 1000 * stored, page.evaluate(PLACE) != place))
    page.close()
    return probes


def _probe(board: Json, real: Json, number: int, random: Random) -> Json:
    ahead = [
        bar
        for bar in board["bars"]
        if bar["part"] == "whole" and len(bar["flights"]) == 2 and 30 < bar["start"] - board["now"] < 240
        if real.get("flight") not in bar["flights"]
    ]
    bar = random.choice(ahead)
    departure = time.strftime("%Y-%m-%dT%H:%MZ", time.gmtime(60 * (bar["end"] + random.randint(5, 60))))
    envelope = {"id": f"probe{number}", "airport": "ORD", "at": real["at"], "type": "flight_delay"}
    return envelope | {"rotation": bar["rotation"], "departure": departure}
