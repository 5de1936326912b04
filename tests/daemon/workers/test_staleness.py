"""A plan that may lack news says so: in the API, the status and the metrics of any daemon."""

import signal

import pytest

from tests.support.random_airport import at
from tests.support.site import eventually, owner_among
from tests.support.traffic import arrivals, plain_airport

pytestmark = pytest.mark.usefixtures("real_kafka")


def test_without_kafka_the_plan_is_stale_and_can_be_read_and_its_gauges_stay(site, running, real_kafka, redis):
    running.post("TST/events", event={"type": "stand_closure", "stands": ["S0", "S1", "S2", "S3"]})
    assert running.get("TST/plan")["freshness"].items() >= {"fresh": True, "behind_seconds": 0, "causes": []}.items()
    assert running.metric("operations_without_stand") == 8
    running.post("TST/events", event={"type": "stand_reopened", "stands": ["S0", "S1", "S2", "S3"]})
    assert "Nothing needs attention" in site.run("status", "TST").stdout
    version = running.metric("plan_version")
    real_kafka.stop()
    try:
        newcomer = site.start()
        for daemon in (running, newcomer):
            eventually(lambda daemon=daemon: "Kafka is not available" in daemon.stale_for("TST").get("kafka", ""))
        eventually(lambda: not running.airports())  # it has given up its consumer
        for daemon in (running, newcomer):
            eventually(lambda daemon=daemon: daemon.metric("plan_stale", airport="TST", cause="kafka") == 1)
            assert (daemon.metric("plan_version"), daemon.metric("operations")) == (version, 8)
            assert daemon.metric("plan_behind_seconds") > 10
            assert (daemon.http.get("/readyz").status_code, daemon.http.get("/readyz/reads").status_code) == (503, 200)
        shown = site.run("status", "TST").stdout
        assert "STALE" in shown and "Nothing needs attention" not in shown

        redis.stop()
        eventually(lambda: running.metric("plan_stale", cause="redis") == 1)
        assert running.metric("plan_version") == version
        assert running.http.get("/readyz/reads").status_code == 503
        redis.start()
    finally:
        real_kafka.start()
    eventually(lambda: not running.stale_for("TST") and not newcomer.stale_for("TST"))
    eventually(lambda: running.metric("plan_version") + newcomer.metric("plan_version") == version)


def test_a_frozen_owner_and_a_daemon_that_cannot_join(site):
    daemons = [site.start(kafka_session_seconds=60, stale_seconds=5).ready()]
    daemons[0].load(plain_airport(), [])
    misled = site.start(kafka_security_protocol="SSL", stale_seconds=5)
    eventually(lambda: "not available" in misled.missing()["kafka"])
    assert not misled.stale_for("TST"), "its own trouble is not the plan's"
    assert misled.http.get("/readyz/reads").status_code == 503, "a rollout with a wrong setting must stop"

    owner = owner_among(daemons)
    owner.signal(signal.SIGSTOP)
    eventually(lambda: misled.stale_for("TST") and misled.metric("plan_stale", airport="TST"))
    owner.signal(signal.SIGCONT)
    eventually(lambda: not misled.stale_for("TST"))


def test_a_backlog_and_a_silent_feed(site):
    daemon = site.start(feed_silence_minutes=0.05).ready()
    for code in ("DAY", "NIGHT"):
        turn = {"airline": "ZA", "aircraft": "320", "arrival": at(30 if code == "DAY" else 600), "departure": at(700)}
        daemon.load(plain_airport(code, stands=6), [turn | {"rotation": f"T{k}", "stand": f"S{k}"} for k in range(6)])
        site.send([{"id": "t", "airport": code, "at": at(0), "type": "tick"}])
    eventually(lambda: daemon.stale_for("DAY").keys() == {"silent_feed"})
    assert (daemon.metric("plan_stale", cause="silent_feed"), daemon.stale_for("NIGHT")) == (1, {})
    site.send([{"id": "u", "airport": "DAY", "at": at(1), "type": "tick"}])
    daemon.await_event("DAY", "u")
    assert daemon.stale_for("DAY"), "a tick is no news"
    site.send([{"id": "v", "airport": "DAY", "at": at(1), "type": "stand_reopened", "stands": ["S1"]}])
    eventually(lambda: not daemon.stale_for("DAY"))

    site.send(arrivals(0, 3000, "NIGHT"))
    assert "records wait" in eventually(lambda: daemon.stale_for("NIGHT"))["backlog"]
    # Until the partition's records are sorted by airport, they may be anyone's.
    eventually(lambda: "backlog" not in daemon.stale_for("DAY") and "backlog" in daemon.stale_for("NIGHT"))
