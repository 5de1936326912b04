"""A broker that loses power loses the end of its log, and gives those offsets to new records."""

import signal

import pytest

from tests.support.site import Site, eventually, kafka_server
from tests.support.traffic import arrivals, plain_airport


@pytest.mark.parametrize(("meanwhile", "further"), [("stopped", 3), ("frozen", 3), ("running", 1)])
def test_events_that_reuse_the_offsets_are_applied_and_the_loss_is_reported(
    real_kafka, redis, tmp_path, meanwhile, further
):
    with kafka_server(tmp_path) as broker, Site(tmp_path, broker.port, redis.port, topic_partitions=1) as site:
        daemon = site.start().ready()
        daemon.load(plain_airport(), [])
        site.send(arrivals(0, 2))
        [segment] = (broker.data / f"{site.topics['events']}-0").glob("*.log")
        on_disk = segment.stat().st_size
        site.send(arrivals(2, 4))
        daemon.await_event("TST", "n3")

        if meanwhile == "stopped":
            daemon.server.stop()
        elif meanwhile == "frozen":
            daemon.signal(signal.SIGSTOP)
        site.forget_the_broker()
        broker.process.kill()
        broker.process.wait()
        with segment.open("r+b") as log:
            log.truncate(on_disk)
        broker.start()
        assert site.send(arrivals(6, 6 + further))[0].offset == 3
        daemon = site.start() if meanwhile == "stopped" else daemon
        daemon.signal(signal.SIGCONT)

        wanted = {f"T{k}" for k in (0, 1, 2, 3, *range(6, 6 + further))}
        eventually(lambda: daemon.airports() and {name for name, _ in daemon.stands("TST")} == wanted, seconds=120)
        assert daemon.metric("lost_records_total", topic=site.topics["events"]) == 2
        assert "Kafka has lost the last 2 records" in daemon.log() and "made anew" not in daemon.log()
        assert daemon.metric("events_total", outcome="repeated") == 0 and site.read("rejected") == []
