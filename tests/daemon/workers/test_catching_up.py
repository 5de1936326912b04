"""Backlogs, and events that run again, on the wall clock."""

import json
import sys
import time
from datetime import UTC, datetime

import pytest
from redis import Redis

from tests.support.faults import carries_on, forgotten_by
from tests.support.feeds import notification
from tests.support.site import ROOT, Site, eventually
from tests.support.traffic import arrivals, plain_airport
from tests.support.verifier import current_stands, verify

pytestmark = pytest.mark.usefixtures("real_kafka")
HOURS_AGO = 3


class Morning:
    """A daemon whose day began three hours ago, and which is taken through it by hand. Times count from then."""

    def __init__(self, site):
        self.site, self._file, self._began = site, site.folder / "behind", time.time() - 3600 * HOURS_AGO
        self.go(0)
        command = [sys.executable, "-P", str(ROOT / "tests/support/shifted_daemon.py"), str(self._file)]
        self.daemon = site.start(command, clock="wall").ready()

    def go(self, minute):
        self._file.with_suffix(".new").write_text(str(60 * HOURS_AGO - minute))
        self._file.with_suffix(".new").replace(self._file)
        self.minute = minute

    def time(self, minute):
        return datetime.fromtimestamp(self._began + 60 * minute, UTC).isoformat()

    def row(self, name, arrival, departure, stand):
        times = {"arrival": self.time(arrival), "departure": self.time(departure)}
        return {"rotation": name, "airline": "ZA", "aircraft": "320", "stand": stand, **times}

    def tell(self, name, **event):
        stamp = round(1000 * (self._began + 60 * self.minute))
        self.site.send([{"id": name, "airport": "TST", "at": self.time(self.minute), **event}], timestamp_ms=stamp)
        self.daemon.await_event("TST", name)


def a_morning_of_moves_and_refusals(morning):
    daemon = morning.daemon
    morning.go(10)
    morning.tell("closed", type="stand_closure", stands=["S0"], end=morning.time(90))
    assert daemon.stands("TST")["T1", "whole"] != "S0"
    assert "not on a stand now" in daemon.post("TST/tow", status=409, flight="T2", stand="S4")["error"]
    morning.go(20)
    daemon.post("TST/pin", flight="T3", stand="S5")
    morning.go(100)
    daemon.post("TST/tow", flight="T3", stand="S6")
    # With no update after it, only its note in the events topic says when this one was judged.
    assert "not on a stand now" in daemon.post("TST/tow", status=409, flight="T4", stand="S7")["error"]
    published = daemon.stands("TST")
    morning.go(60 * HOURS_AGO)
    return published


@pytest.mark.parametrize("fault", ["import", "lost writes"])
def test_what_was_published_and_has_since_happened_stands(site, redis, tmp_path, fault):
    morning = Morning(site)
    daemon, stays = morning.daemon, [("T1", 60, "S0"), ("T2", 70, "S2"), ("T3", 80, "S3"), ("T4", 150, "S8")]
    daemon.load(plain_airport(stands=9), [morning.row(name, arrival, 400, stand) for name, arrival, stand in stays])
    if fault == "import":
        site.run("export", "TST", "--out", tmp_path / "backup.json")
        published = a_morning_of_moves_and_refusals(morning)
        site.run("import", tmp_path / "backup.json", "--replace")
    else:
        with forgotten_by(redis):
            published = a_morning_of_moves_and_refusals(morning)

    [recovered] = eventually(lambda: [update for update in site.read("updates") if "rewound_to" in update])
    eventually(lambda: not daemon.stale_for("TST"))
    assert (recovered["changes"], site.read("updates")[-1]) == ([], recovered)
    assert daemon.stands("TST") == published
    assert (published["T2", "whole"], published["T3", "whole"], published["T4", "whole"]) == ("S2", "S6", "S8")
    assert [entry["what"] for entry in daemon.get("TST/history") if entry["refused"]] == [
        "tow T4 to S7",
        "tow T2 to S4",
    ]
    told = {(r["rotation"], o["part"]): o["stand"] for r in current_stands(site).values() for o in r["operations"]}
    assert told == published == verify(site, TST={(name, "whole"): stand for name, _, stand in stays})[0]["TST"]


def soon(minutes):
    return datetime.fromtimestamp(time.time() + 60 * minutes, UTC).isoformat()


def two_on_one_stand():
    turn = {"airline": "ZA", "aircraft": "320", "stand": "S0"}
    return [
        turn
        | {"rotation": f"T{k}", "departure_flight": f"ZA{k}", "arrival": soon(start), "departure": soon(start + 60)}
        for k, start in ((1, 60), (2, 150))
    ]


def test_no_move_is_published_that_later_news_in_a_long_backlog_undoes(site):
    """It is longer than the queue's cap, and has an action in it whose caller has given up."""
    daemon = site.start(clock="wall").ready()
    daemon.load(plain_airport(), two_on_one_stand())
    daemon.server.stop()
    delay = {"airport": "TST", "type": "flight_delay", "rotation": "T1"}
    late = [delay | {"id": f"d{k}", "at": soon(-10), "departure": soon(200)} for k in range(21_000)]
    pin = {"type": "pin", "id": "p", "airport": "TST", "at": soon(-5), "who": "kim", "rotation": "T1"}
    site.send(late[:1500])
    site.send([pin], headers=[("standkeeper-action", b"1")], timestamp_ms=round(1000 * time.time()) - 300_000)
    site.send([*late[1500:], delay | {"id": "on time", "at": soon(-1), "departure": soon(120)}])

    daemon = site.start(clock="wall")
    daemon.await_event("TST", "on time")
    assert site.read("updates") == []
    assert daemon.get("TST/explain", flight="T1")["operations"][0]["pinned"]
    assert daemon.metric("events_total") == 21_001


def test_nor_one_that_later_aidx_undoes(site):
    def estimate(k, minutes):
        text = notification(
            origin="TST", destination="OSL", flight="ZA 1", times={"OFB SCT": "01:00", "OFB EST": "02:00"}
        )
        for old, new in (("01:00", soon(120)), ("02:00", soon(minutes)), ("05:00", soon(-20 + k / 100))):
            text = text.replace(f"2026-06-01T{old}:00Z".encode(), new.encode())
        return text.replace(b"2026-06-01<", soon(120)[:10].encode() + b"<")

    daemon = site.start(clock="wall").ready()
    daemon.load(plain_airport(), two_on_one_stand())
    daemon.server.stop()
    site.send([*(estimate(k, 200) for k in range(1200)), estimate(1300, 125)], topic="aidx")

    daemon = site.start(clock="wall")
    eventually(lambda: daemon.metric("sorted_records_total") == 1201 and not daemon.stale_for("TST"))
    eventually(lambda: daemon.get("TST/status")["last_event_id"] == site.read("events")[-1]["id"])
    assert daemon.metric("events_total", type="flight_delay", outcome="applied") >= 2
    assert (site.read("updates"), site.read("rejected")) == ([], [])


def test_a_wiped_redis_raises_an_alarm_even_after_a_restart_and_an_import_runs_its_aidx(site, redis, tmp_path):
    daemon = site.start().ready()
    turn = {"airline": "ZA", "aircraft": "320", "stand": "S0", "rotation": "T1", "arrival_flight": "ZA12"}
    for code in ("TST", "OTH"):
        daemon.load(plain_airport(code), [turn | {"arrival": "2026-06-01T08:00", "departure": "2026-06-01T09:00"}])
    site.run("export", "TST", "--out", tmp_path / "backup.json")
    daemon.server.stop()
    Redis(port=redis.port).flushall()

    daemon = site.start().ready()
    assert (daemon.metric("airport_lost", airport="TST"), daemon.metric("airport_lost", airport="OTH")) == (1, 1)
    assert "Restore OTH, TST with standkeeper import" in site.run("doctor", status=1).stdout
    site.send([notification(times={"ONB SCT": "08:00", "ONB ACT": "08:20"}, stand="S2", at="08:21")], topic="aidx")
    assert "Redis was wiped" in eventually(lambda: site.read("rejected"))[0]["cause"]

    site.run("import", tmp_path / "backup.json")
    eventually(lambda: daemon.stands("TST") == {("T1", "whole"): "S2"})

    # The import has also read OTH's load again. That may be one day's schedule of many, and must not pass for its plan.
    site.send([{"id": "after", "airport": "OTH", "at": "2026-06-01T08:30", "type": "tick"}])
    [rejection] = eventually(lambda: [each for each in site.read("rejected") if each["event_id"] == "after"])
    assert "OTH is not loaded: Redis was wiped" in rejection["cause"]
    assert (daemon.metric("airport_lost", airport="TST"), daemon.metric("airport_lost", airport="OTH")) == (0, 1)
    daemon.load(plain_airport("OTH"), [])
    eventually(lambda: not daemon.metric("airport_lost"))


def test_on_another_kafka_no_version_is_used_again_and_the_stands_topic_is_filled(site, running, real_kafka, redis):
    backup = site.folder / "backup.json"
    site.run("export", "TST", "--out", backup)
    kept = running.plan("TST")
    carries_on(site, running, 8, 12)
    highest = site.read("updates")[-1]["version"]
    running.server.stop()

    with Site(site.folder, real_kafka.port, redis.port) as moved:
        moved.run("import", backup, "--from-now")
        daemon = moved.start().ready()
        eventually(lambda: len(current_stands(moved)) == len(kept["operations"]))
        moved.send(arrivals(20, 22))
        daemon.await_event("TST", "n21")
        first, second = moved.read("updates")
        assert first["plan_id"] == kept["plan_id"] and highest < first["version"] < 2**31
        assert (first["rewound_to"], "rewound_to" in json.dumps(second)) == (kept["version"], False)
