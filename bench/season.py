"""A pin, the metrics and the board with a season loaded, against one day. The two daemons take turns."""

import asyncio
import time
from collections import defaultdict
from datetime import datetime, timedelta
from pathlib import Path
from statistics import median

import httpx
import psutil

from bench.daemon import read
from bench.judging import SCENARIOS, table
from tests.support.site import Daemon, Site, kafka_server, redis_server

DAYS, EVENTS_BEFORE, PROBES = 180, 100, 40
BOARDS, IDLE_SECONDS = 7, 15


def repeated(rows: list[dict], days: int) -> list[dict]:
    """Each day has the same turns on the same stands."""

    def later(row: dict, day: int) -> dict:
        times = {key: str(datetime.fromisoformat(row[key]) + timedelta(days=day)) for key in ("arrival", "departure")}
        return row | times | {"rotation": f"{row['rotation']}-{day}"}

    return [*rows, *(later(row, day) for day in range(1, days) for row in rows)]


def run(scratch: Path) -> None:
    airport, rows, events = read(SCENARIOS / "midway-day")
    date = rows[len(rows) // 2]["arrival"][:10]  # a turn that reaches into another day would meet that day's
    rows = [row for row in rows if row["arrival"][:10] == row["departure"][:10] == date]
    names = {None, *(row["rotation"] for row in rows)}
    events = [event for event in events if event.get("rotation") in names]
    with (
        kafka_server(scratch) as kafka,
        redis_server(scratch / "redis") as redis,
        Site(scratch, kafka.port, redis.port) as day,
        Site(scratch, kafka.port, redis.port) as season,
    ):
        for site, days in ((day, 1), (season, DAYS)):
            site.start().ready().load(airport, repeated(rows, days))
            site.send(events[:EVENTS_BEFORE])
            site.daemons[0].await_event(airport["code"], events[EVENTS_BEFORE - 1]["id"], seconds=300)
        seconds = [defaultdict(list), defaultdict(list)]
        for event in events[EVENTS_BEFORE : EVENTS_BEFORE + PROBES]:
            for site, own in zip((day, season), seconds, strict=True):
                for what, taken in probe(site, airport["code"], event).items():
                    own[what].append(taken)
        for site, own in zip((day, season), seconds, strict=True):
            own[f"{BOARDS} idle boards, CPU each second"].append(idle_load(site.daemons[0], airport["code"]))
    one, many = ({what: 1000 * median(taken) for what, taken in own.items()} for own in seconds)
    rows = ((what, f"{one[what]:.0f}", f"{many[what]:.0f}", many[what] / one[what]) for what in one)
    table(
        f"median of {PROBES} | one day, ms | {DAYS} days, ms | ratio | at most 1.5 ×",
        ((*row, f"{ratio:.2f} ×", ratio <= 1.5) for *row, ratio in rows),
    )


def probe(site: Site, code: str, event: dict) -> dict[str, float]:
    daemon, path, seconds = site.daemons[0], f"/api/airports/{code}", {}

    def timed(what, call):
        began = time.perf_counter()
        answer = call()
        seconds[what] = time.perf_counter() - began
        return answer

    site.send([event])
    time.sleep(0.5)  # asking whether it is stored would itself do the work that is to be timed
    timed("/metrics after an event", lambda: daemon.http.get("/metrics").raise_for_status())
    board = timed("The board after an event", lambda: daemon.http.get(f"{path}/board").raise_for_status()).json()
    assert board["overview"]["last_event_id"] == event["id"], "the event took longer than was allowed for"
    bar = next(
        bar
        for bar in board["bars"]
        if bar["start"] > board["now"] + 120 and bar["part"] == "whole" and not bar["pinned"]
    )
    pin = {"flight": bar["rotation"], "stand": bar["stand"]}
    timed("A pin, tried", lambda: daemon.post(f"{code}/pin", **pin, dry_run=True))
    timed("A pin", lambda: daemon.post(f"{code}/pin", **pin))
    return seconds


def idle_load(daemon: Daemon, code: str) -> float:
    """Each board listens, and asks every ten seconds, as one in a browser of its own does."""

    async def board(client: httpx.AsyncClient) -> None:
        path, asked = f"/api/airports/{code}/board", 0.0
        async with client.stream("GET", f"{path}/stream") as stream:
            async for _ in stream.aiter_lines():
                if time.monotonic() > asked + 10:
                    asked = time.monotonic()
                    await client.get(path)

    async def boards() -> None:
        async with httpx.AsyncClient(base_url=daemon.http.base_url) as client:
            tasks = [asyncio.create_task(board(client)) for _ in range(BOARDS)]
            ended, _ = await asyncio.wait(tasks, timeout=IDLE_SECONDS)
            assert not ended, "a board has lost its stream"
            for task in tasks:
                task.cancel()

    process = psutil.Process(daemon.server.process.pid)
    before = sum(process.cpu_times()[:2])
    asyncio.run(boards())
    return (sum(process.cpu_times()[:2]) - before) / IDLE_SECONDS
