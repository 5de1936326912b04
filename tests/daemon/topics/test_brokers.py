"""What real producers write, and what real operators do to topics."""

import base64
import json
import os
import signal
from contextlib import closing
from random import Random

import pytest
from kafka import KafkaProducer, TopicPartition
from kafka.admin import ConfigResource
from kafka.errors import IllegalStateError
from redis import Redis

from standkeeper.daemon.cli import embedded
from standkeeper.daemon.settings import Settings
from standkeeper.daemon.topics.bus import Bus, Outgoing, partition_of
from tests.support.faults import carries_on
from tests.support.random_airport import at
from tests.support.site import eventually
from tests.support.traffic import arrivals, plain_airport
from tests.support.verifier import current_stands, verify, verify_nothing_lost

pytestmark = pytest.mark.usefixtures("real_kafka")


def producer(site, **options):
    return closing(KafkaProducer(bootstrap_servers=site.bootstrap, **options))


def test_each_codec_each_envelope_and_transactions(site):
    site.settings["topic_partitions"] = 2
    daemon, topic = site.start().ready(), site.topics["events"]
    daemon.load(plain_airport(), [])
    events = (arrivals(k, k + 1)[-1] | {"padding": "x" * 500} for k in range(10))
    for codec in ("gzip", "snappy", "lz4", "zstd"):
        with producer(site, compression_type=codec) as compressing:
            compressing.send(topic, key=b"TST", value=json.dumps(next(events)).encode()).get(30)

    def text(document):
        return json.dumps(document).encode()

    envelope, bare = {"specversion": "1.0", "source": "/aodb", "id": "its own", "type": "com.example.any"}, next(events)
    attributes = {"specversion": "1.0", "id": bare.pop("id"), "time": bare.pop("at"), "subject": bare.pop("airport")}
    attributes["type"] = f"com.example.{bare.pop('type')}.v1"
    wrapped = [
        b"\0\0\0\0\x07" + text(next(events)),
        text(envelope | {"data": next(events)}),
        text(envelope | {"data_base64": base64.b64encode(text(next(events))).decode()}),
    ]
    elsewhere = 1 - partition_of("TST", 2)  # so that each is sent on, too
    site.send([text(bare)], headers=[(f"ce_{k}", v.encode()) for k, v in attributes.items()], partition=elsewhere)
    site.send(wrapped, partition=elsewhere)
    daemon.await_event("TST", "n7")

    with producer(site, transactional_id=site.name) as transactional:
        transactional.init_transactions()
        for end in (transactional.abort_transaction, transactional.commit_transaction):
            transactional.begin_transaction()
            last = transactional.send(topic, key=b"TST", value=text(next(events))).get(30)
            end()
    daemon.await_event("TST", "n9")
    assert {name for name, _ in daemon.stands("TST")} == {f"T{k}" for k in range(10)} - {"T8"}
    with site.admin() as admin:
        place = TopicPartition(topic, last.partition)
        eventually(lambda: admin.list_group_offsets(site.name)[site.name][place].offset == last.offset + 2)
    assert (daemon.metric("consumer_lag_records"), site.read("rejected")) == (0, [])


class _NotUnicode(str):
    """As a header's name, which the broker takes and the client cannot decode."""

    def encode(self, *_):
        return b"\xff\xfe"


@pytest.mark.parametrize("damage", ["on the disk", "in a header"])
def test_an_unreadable_batch_stops_only_its_partition_and_can_be_skipped(site, real_kafka, damage):
    site.settings["topic_partitions"] = 2
    daemon, topic, partition = site.start().ready(), site.topics["events"], partition_of("TST", 2)
    other = next(code for code in ("AAA", "BBB", "CCC", "DDD") if partition_of(code, 2) != partition)
    for code in ("TST", other):
        daemon.load(plain_airport(code), [])
    daemon.signal(signal.SIGSTOP)
    site.send(arrivals(0, 2))
    with producer(site, linger_ms=60_000) as batching:
        headers = [(_NotUnicode("x"), b"")] * (damage == "in a header")
        batch = [batching.send(topic, key=b"TST", value=b'{"mark": "DAMAGE"}', headers=headers) for _ in range(3)]
        batching.flush()
    offset = batch[0].get().offset
    site.send(arrivals(2, 4))
    if damage == "on the disk":
        with next((real_kafka.data / f"{topic}-{partition}").glob("*.log")).open("r+b") as segment:
            os.pwrite(segment.fileno(), b"d", segment.read().index(b"DAMAGE"))
    daemon.signal(signal.SIGCONT)

    place = f"topic {topic}, partition {partition}, offset {offset} cannot be read"
    eventually(lambda: place in daemon.missing().get("unreadable", ""))
    daemon.await_event("TST", "n1")
    site.send(arrivals(0, 3, other))
    daemon.await_event(other, "n2")
    assert (daemon.stale_for("TST").keys(), daemon.stale_for(other)) == ({"unreadable"}, {})
    assert daemon.metric("unreadable_offset", topic=topic, partition=str(partition)) == offset
    eventually(lambda: daemon.metric("consumer_lag_records", airport="TST") == 5)
    daemon.signal(signal.SIGTERM)
    assert daemon.server.process.wait(30) == 0

    daemon = site.start()
    advice = eventually(lambda: daemon.stale_for("TST").get("unreadable")).partition("3 record(s): standkeeper ")[2]
    assert f"stopped at {offset}" in site.run("skip", topic, partition, offset + 1, status=2).stderr
    site.run(*advice.split())
    daemon.ready().await_event("TST", "n3")
    assert (daemon.metric("lost_records_total"), daemon.metric("unreadable_offset")) == (3, 0)


def test_a_load_and_an_update_larger_than_the_brokers_default_limit(site):
    """The notes are noise, so compression does not help."""
    random, daemon = Random(1), site.start().ready()
    rows = [
        {"rotation": f"T{k}", "airline": "ZA", "aircraft": "320", "stand": f"S{k % 4}"}
        | {"arrival": at(20 * k), "departure": at(20 * k + 40), "note": random.randbytes(300).hex()}
        for k in range(6000)
    ]
    daemon.load(plain_airport(), [])
    answer = daemon.load(plain_airport(), rows)
    eventually(lambda: not daemon.metric("outbox_messages"))
    with site.admin() as admin:
        assert admin.describe_configs([ConfigResource("TOPIC", site.topics["events"])]) == {
            "topic": {site.topics["events"]: {}}
        }
    updates = site.read("updates")
    assert max(len(record.value) for topic in ("events", "updates") for record in site.records(topic)) < 2**20
    assert [update.get("continued") for update in updates] == [True, None]
    assert [change for update in updates for change in update["changes"]] == answer["changes"]
    assert updates[-1]["version"] == answer["version"] == daemon.plan("TST")["version"]
    assert verify(site)[0]["TST"] == daemon.stands("TST")


def test_a_refused_update_is_named_and_other_airports_go_on(site):
    def limit(size):
        with site.admin() as admin:
            admin.alter_configs([ConfigResource("TOPIC", site.topics["updates"], {"max.message.bytes": str(size)})])

    daemon = site.start().ready()
    for code in ("TST", "OTH"):
        daemon.load(plain_airport(code), [])
    limit(1000)
    random = Random(2)
    site.send([arrivals(0, 1)[0] | {"arrival_flight": random.randbytes(60).hex(), "id": random.randbytes(60).hex()}])
    site.send(
        [
            {
                "id": "c",
                "airport": "TST",
                "at": at(0),
                "type": "stand_closure",
                "stands": ["S0", "S1", "S2", "S3"],
                "reason": random.randbytes(490).hex(),
            }
        ]
    )
    cause = eventually(lambda: daemon.stale_for("TST").get("kafka"))
    assert f"for TST on the topic {site.topics['updates']}" in cause and "max.message.bytes" in cause
    assert "not available" not in daemon.missing()["kafka"]
    site.send(arrivals(0, 3, "OTH"))
    eventually(lambda: [update["airport"] for update in site.read("updates")].count("OTH") >= 3)
    assert not daemon.stale_for("OTH")
    limit(2**20)
    daemon.ready().await_event("TST", "c")
    assert verify(site)[0]["TST"] == daemon.stands("TST")


def test_what_a_closed_producer_still_holds_is_given_up(tmp_path):
    with embedded.broker(tmp_path) as broker:
        bus = Bus(Settings(kafka_bootstrap_servers=f"127.0.0.1:{broker.port}"))
        with closing(bus.clients.admin(10)) as admin:
            admin.create_topics({"t": {"num_partitions": 1}}, wait_for_metadata=True)
        bus.publish([Outgoing("t", "key", "first")])
        broker.process.send_signal(signal.SIGSTOP)
        try:
            held = bus.connect().send("t", b"second")
            bus.close()
            with pytest.raises(IllegalStateError, match="closed"):
                held.get(timeout=30)
        finally:
            broker.process.send_signal(signal.SIGCONT)


@pytest.mark.parametrize("meanwhile", ["stopped", "frozen"])
def test_topics_that_are_made_anew_and_have_grown_past_the_stored_offsets(site, meanwhile):
    site.settings |= {"topic_partitions": 3, "kafka_session_seconds": 30}
    daemon = site.start().ready()
    assert partition_of("TST", 3) > 0
    daemon.load(plain_airport(), [])
    carries_on(site, daemon, 0, 4)
    daemon.server.stop() if meanwhile == "stopped" else daemon.signal(signal.SIGSTOP)
    for topic in ("events", "updates", "stands"):
        site.delete_topic(topic)
    site.create_topics("events", "updates", "stands", partitions=1 if meanwhile == "stopped" else 3)
    site.send(arrivals(6, 15))
    daemon = site.start() if meanwhile == "stopped" else daemon
    daemon.signal(signal.SIGCONT)

    eventually(lambda: len(daemon.stands("TST")) == len(current_stands(site)) == 4 + 9)
    assert daemon.metric("lost_records_total", topic=site.topics["events"]) and "made anew" in daemon.log()
    assert site.read("rejected") == []


def test_a_key_of_the_stands_topic_stays_on_its_partition_and_its_records_can_be_ordered(site, running, redis):
    with site.admin() as admin:
        admin.create_partitions({site.topics[topic]: 5 for topic in ("events", "updates", "stands")})
    eventually(lambda: running.log().count("took over"))
    site.forget_the_broker()
    version = running.plan("TST")["version"]
    earlier = [
        {"id": f"d{k}", "airport": "TST", "at": at(8), "type": "flight_delay", "rotation": f"T{k}"} for k in range(8)
    ]
    site.send(event | {"departure": at(635 + 30 * k)} for k, event in enumerate(earlier))
    running.await_event("TST", "d7")
    assert running.plan("TST")["version"] == version, "times have changed under one version"
    assert [stands["operations"][0]["end"] for stands in current_stands(site).values()] == [
        at(635 + 30 * k) for k in range(8)
    ]

    # As a former owner does that finds it may have written after its successor.
    former = site.records("stands")[0]
    site.send([former.value], topic="stands", key=former.key, partition=former.partition)
    Redis(port=redis.port).sadd(f"{site.name}:airport:TST:doubts", former.key)
    eventually(lambda: site.records("stands")[-1].value != former.value)
    verify_nothing_lost(site)


def test_replication_is_a_setting_and_one_that_cannot_be_met_is_named(site):
    assert "only 1 broker" in site.run("doctor", status=1, topic_replication=3).stdout
    site.create_topics("events", cleanup_policy="compact")
    site.create_topics("stands")
    said = site.run("doctor", topic_replication=1).stdout
    assert "Set cleanup.policy=delete" in said and "Set cleanup.policy=compact" in said
    with site.admin() as admin:
        assert site.topics["updates"] not in admin.list_topics()
