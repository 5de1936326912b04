"""tests/states holds, for each released format, a backup and the plan that it must open as. Never edit those files."""

import json

import pytest
from redis import Redis

from standkeeper.daemon.storage import codec
from standkeeper.daemon.storage.backup import read_backup
from tests.support.site import ROOT, eventually

STATES = ROOT / "tests" / "states"


def test_the_present_format_has_a_fixture_and_is_written_as_the_fixture_is():
    stored = read_backup((STATES / f"format-{codec.FORMAT}.json").read_text()).stored
    state = codec.decode_state(stored.own, stored.rotations)
    state.unsaved.rotations, state.unsaved.airport = set(state.rotations), True
    own, rotations = codec.encode_changes(state)
    assert rotations == stored.rotations, "a change to the stored form needs a new format number"
    assert {name: json.loads(text) for name, text in own.items()} == {
        name: json.loads(stored.own[name]) for name in own
    }


@pytest.mark.parametrize("number", range(1, codec.FORMAT + 1))
def test_a_state_of_each_released_format_opens_whole(shared_site, number):
    [daemon], expected = shared_site.daemons, json.loads((STATES / f"format-{number}-expected.json").read_text())
    shared_site.run("import", STATES / f"format-{number}.json", "--from-now", "--replace")
    eventually(daemon.airports)
    assert daemon.get("DEMO/plan")["operations"] == expected["operations"]
    status = daemon.get("DEMO/status")
    assert {key: status[key] for key in expected["status"]} == expected["status"]
    pinned = daemon.get("DEMO/explain", flight="ZA133")
    assert pinned["operations"][0]["pinned"] and pinned["moves"]
    assert len(daemon.get("DEMO/history")) == expected["history"]

    delay = {"airport": "DEMO", "type": "flight_delay", "rotation": "T19", "arrival": "2026-06-01T11:00"}
    shared_site.send(
        [delay | {"id": "e11", "at": "2026-06-01T10:30"}, delay | {"id": "older", "at": "2026-06-01T10:00"}]
    )
    daemon.await_event("DEMO", "older")
    assert [daemon.metric("events_total", outcome=outcome) for outcome in ("repeated", "stale")] == [1, 1]


def test_a_state_of_a_newer_format_is_refused_and_left_untouched(site, redis):
    site.run("import", STATES / "format-1.json", "--from-now")
    client, key = Redis(port=redis.port), f"{site.name}:airport:DEMO"
    client.hset(key, "format", codec.FORMAT + 1)

    def stored():
        return client.hgetall(key), client.hgetall(f"{key}:rotations"), client.lrange(f"{key}:seen", 0, -1)

    before = stored()
    daemon = site.start()
    site.send([{"id": "x", "airport": "DEMO", "at": "2026-06-01T10:30", "type": "stand_closure", "stands": ["A2"]}])

    assert "run the newer Standkeeper" in eventually(lambda: daemon.missing().get("state"))
    assert daemon.http.get("/api/airports/DEMO/plan").status_code == 503
    assert "newer Standkeeper" in site.run("import", STATES / "format-1.json", "--replace", status=1).stderr
    assert stored() == before
