"""Redis as airports run it: behind one address, down for a while, or set up as a cache."""

import json

import pytest
from redis import Redis

from standkeeper.daemon.cli.embedded import free_port
from standkeeper.daemon.workers.intake import POLLED_AT_ONCE
from standkeeper.daemon.workers.partition import MOST_QUEUED
from tests.support.faults import Relay, carries_on
from tests.support.random_airport import at
from tests.support.site import eventually, redis_server
from tests.support.traffic import plain_airport

pytestmark = pytest.mark.usefixtures("real_kafka")


def test_after_a_failover_behind_one_address_the_daemon_finds_the_new_primary(site, redis, tmp_path):
    relay, former = Relay(redis.port), Redis(port=redis.port)
    former.config_set("repl-diskless-sync-delay", 0)
    with relay.listener, redis_server(tmp_path / "replica", "--replicaof", "127.0.0.1", redis.port) as replica:
        daemon = site.start(redis_url=f"redis://127.0.0.1:{relay.listener.getsockname()[1]}/0").ready()
        daemon.load(plain_airport(), [])
        carries_on(site, daemon, 0, 8)
        eventually(lambda: Redis(port=replica.port).hlen(f"{site.name}:airport:TST:rotations") == 8)

        Redis(port=replica.port).replicaof("NO", "ONE")
        former.replicaof("127.0.0.1", replica.port)
        eventually(lambda: "read-only replica" in daemon.missing().get("redis", ""))
        relay.target = replica.port
        carries_on(site, daemon, 8, 12)


def test_while_redis_is_down_records_wait_in_kafka(site, running, redis):
    redis.stop()
    eventually(lambda: "redis" in running.missing())
    before = running.megabytes()
    tick = {"airport": "TST", "at": at(8), "type": "tick", "padding": "x" * 2000}
    site.send(tick | {"id": f"t{k}"} for k in range(2 * (MOST_QUEUED + POLLED_AT_ONCE)))
    eventually(lambda: running.metric("consumer_lag_records") == 2 * (MOST_QUEUED + POLLED_AT_ONCE))
    assert running.megabytes() - before < 20, "they take 84 MB"
    redis.start()
    running.await_event("TST", f"t{2 * (MOST_QUEUED + POLLED_AT_ONCE) - 1}")


def findings(site, status=0, **settings):
    found = json.loads(site.run("doctor", "--json", status=status, **settings).stdout)["findings"]
    return " | ".join(f"{each['level']}: {each['text']}" for each in found if each["part"] == "redis")


def test_a_redis_that_is_set_up_as_a_cache_is_named_at_start_and_eviction_never_passes_for_an_empty_plan(
    site, tmp_path
):
    options = ["--maxmemory-policy", "allkeys-lru", "--appendonly", "no", "--rename-command", "CONFIG", ""]
    with redis_server(tmp_path / "cache", *options) as cache:
        site.settings["redis_url"] = f"redis://127.0.0.1:{cache.port}/0"
        daemon = site.start().ready()
        for said in (daemon.log(), daemon.http.get("/readyz").text, findings(site)):
            assert "Set it to noeviction" in said and "Set appendonly yes" in said

        daemon.load(plain_airport(), [])
        carries_on(site, daemon, 0, 3)
        site.run("export", "TST", "--out", tmp_path / "backup.json")
        Redis(port=cache.port).delete(f"{site.name}:airport:TST:rotations")
        assert "error: Redis has lost part of TST" in findings(site, status=1)
        Redis(port=cache.port).delete(f"{site.name}:partition:{site.topics['events']}:0")
        eventually(lambda: "lost part of TST" in daemon.missing().get("state", ""))
        site.run("import", tmp_path / "backup.json", "--replace")
        carries_on(site, daemon, 3, 5)


def test_the_doctor_on_a_sound_redis_a_cluster_one_that_says_nothing_and_none(site, redis, tmp_path):
    assert findings(site) == "ok: it takes writes, and runs scripts"
    Redis(port=redis.port).acl_setuser("default", enabled=True, commands=["-info"])
    assert "warning: INFO is refused" in findings(site)
    Redis(port=redis.port).acl_setuser("default", enabled=True, commands=["-@scripting"])
    assert "error: " in findings(site, status=1)
    with redis_server(tmp_path / "node", "--cluster-enabled", "yes", "--cluster-port", free_port()) as node:
        assert "error: Redis runs in cluster mode" in findings(site, 1, redis_url=f"redis://127.0.0.1:{node.port}/0")
    assert "Check STANDKEEPER_REDIS_URL" in findings(site, 1, redis_url=f"redis://127.0.0.1:{node.port}/0")
