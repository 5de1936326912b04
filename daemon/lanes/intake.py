"""Reads Kafka and hands each record to its lane. It never solves, so the consumer keeps its place in the group."""

import logging
import struct
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from kafka import ConsumerRebalanceListener, OffsetAndMetadata, TopicPartition
from kafka.errors import CommitFailedError, NoOffsetForPartitionError, OffsetOutOfRangeError, RebalanceInProgressError

from standkeeper.daemon.lanes.base import Services
from standkeeper.daemon.lanes.partition import Partition
from standkeeper.daemon.lanes.plan_writer import AirportLane
from standkeeper.daemon.monitoring.health import OUTAGES, StoppedError, describe_outage
from standkeeper.daemon.monitoring.metrics import Gauges
from standkeeper.daemon.storage.store import NotOwnerError, airport_lane
from standkeeper.daemon.topics.bus import FETCH_WAIT_MS, KAFKA_ERRORS, Poller

log = logging.getLogger(__name__)

UPKEEP_SECONDS = 0.5
PROBE_SECONDS = 2.0
WAIT_MS = 3000
NEW_CONSUMER_AFTER_SECONDS = 20.0
FINISH_SECONDS = 5.0


class _Rebalances(ConsumerRebalanceListener):  # type: ignore[misc]
    """Runs on the client's heartbeat loop, so it only counts."""

    def __init__(self) -> None:
        self.count = 0
        self.assigned: frozenset[Any] | None = None  # None during a rebalance

    def on_partitions_revoked(self, revoked: Any) -> None:
        self.assigned = None

    def on_partitions_assigned(self, assigned: Any) -> None:
        self.assigned = frozenset(assigned)
        self.count += 1


class Intake:
    def __init__(self, services: Services, stop: threading.Event) -> None:
        self._services, self._stop = services, stop
        self._partitions: dict[Any, Partition] = {}
        self._consumer: Any = None
        self._poller = Poller(services.settings)
        self._rebalances, self._rebalances_seen = _Rebalances(), 0
        self._last_upkeep = self._last_probe = self._last_contact = 0.0
        self.last_turn = time.monotonic()
        services.health.report("group", "kafka", "joining the consumer group", logging.INFO)

    def gauges(self) -> Iterator[Gauges]:
        for partition in list(self._partitions.values()):
            yield from filter(None, (lane.gauges(partition.unread) for lane in list(partition.airports.values())))

    def lane(self, code: str) -> AirportLane | None:
        return next((p.airports[code] for p in list(self._partitions.values()) if code in p.airports), None)

    def run(self) -> None:
        health = self._services.health
        with suppress(StoppedError):
            while not self._stop.is_set():
                self._consumer = health.persist("intake", self._connect, self._stop)
                try:
                    self._consume()
                finally:
                    self._disconnect()

    def _connect(self) -> Any:
        settings, bus = self._services.settings, self._services.bus
        self.last_turn = time.monotonic()
        self._check_redis()
        bus.create_topics()
        session_ms = round(1000 * settings.kafka_session_seconds)
        consumer = bus.consumer(
            group_id=settings.kafka_group_id,
            session_timeout_ms=session_ms,
            heartbeat_interval_ms=min(1000, session_ms // 4),
            # Also how long a rebalance waits for a member, and some brokers wait that out even for a dead one.
            max_poll_interval_ms=max(10_000, session_ms + 2000),
            max_poll_records=settings.batch_size + 500,
            fetch_max_wait_ms=FETCH_WAIT_MS,
            max_partition_fetch_bytes=4 * 1024 * 1024,
            metadata_max_age_ms=30_000,
        )
        self._rebalances, self._rebalances_seen = _Rebalances(), 0
        consumer.subscribe([settings.events_topic, settings.aidx_topic], listener=self._rebalances)
        self._last_contact = time.monotonic()
        return consumer

    def _disconnect(self) -> None:
        partitions, self._partitions = list(self._partitions.values()), {}
        for partition in partitions:
            partition.stop()
        deadline = time.monotonic() + FINISH_SECONDS
        for partition in partitions:
            partition.join(deadline)
            with suppress(NotOwnerError, *OUTAGES):
                self._checkpoint(partition)
        with suppress(*KAFKA_ERRORS):
            self._consumer.close(autocommit=False, timeout_ms=1000)

    def _consume(self) -> None:
        """Returns on a shutdown, or when this consumer has been out of touch for so long that a new one is due."""
        health = self._services.health
        while not self._stop.is_set() and time.monotonic() - self._last_contact < NEW_CONSUMER_AFTER_SECONDS:
            self.last_turn = time.monotonic()
            try:
                self._take(self._poll())
                if (
                    self.last_turn - self._last_upkeep > UPKEEP_SECONDS
                    or self._rebalances.count != self._rebalances_seen
                ):
                    self._last_upkeep = self.last_turn
                    self._upkeep()
                    health.clear("intake")
            except (CommitFailedError, RebalanceInProgressError):
                log.info("the group is rebalancing")
            except (AssertionError, KeyError, ValueError):
                # The client's way of saying that a rebalance has just taken away the partition asked about.
                log.info("the assignment changed", exc_info=True)
                self._release(list(self._partitions))
            except struct.error:
                # The embedded broker can answer a join with no assignment at all, and the client is then stuck.
                log.warning("the broker's answer could not be read, so the daemon joins its group anew", exc_info=True)
                return
            except OUTAGES as error:
                health.report("intake", *describe_outage(error))
                self._stop.wait(0.2)

    def _poll(self) -> Any:
        try:
            return self._poller.poll(self._consumer)
        except OffsetOutOfRangeError:
            self._release(list(self._partitions))  # claiming them again finds out what is missing
        except NoOffsetForPartitionError:
            pass
        self._hold_unclaimed()
        return {}

    def _hold_unclaimed(self) -> list[Any]:
        """A partition is not read until it is claimed, and Redis has said where to begin."""
        unclaimed = sorted(self._consumer.assignment() - self._partitions.keys())
        for place in unclaimed:
            self._consumer.pause(place)
            self._consumer.seek(place, 0)
        return unclaimed

    def _take(self, fetched: dict[Any, Sequence[Any]]) -> None:
        self._follow_the_group()
        for place, records in fetched.items():
            if partition := self._partitions.get(place):
                try:
                    partition.take(records)
                except OUTAGES:
                    self._release(list(fetched))  # what was fetched and not handed on must be read again
                    raise

    def _follow_the_group(self) -> None:
        """After a rebalance another daemon may have written in between, and the client's position is its own."""
        if self._rebalances.count != self._rebalances_seen:
            self._rebalances_seen = self._rebalances.count
            self._release(list(self._partitions))
            self._last_upkeep = 0.0

    def _release(self, places: Sequence[Any]) -> None:
        for place in places:
            if partition := self._partitions.pop(place, None):
                partition.stop()

    def _upkeep(self) -> None:
        consumer, health = self._consumer, self._services.health
        self._follow_the_group()
        assigned = self._rebalances.assigned
        unclaimed = self._hold_unclaimed() if assigned is not None else []
        self._probe_kafka()
        if not self._check_redis():
            return
        for place in unclaimed:
            self._claim(place)
        if assigned is not None:
            health.clear("group")
        for place, partition in list(self._partitions.items()):
            try:
                self._checkpoint(partition)
            except NotOwnerError as error:
                log.warning("%s", error, extra={"topic": place.topic, "partition": place.partition})
                self._release([place])
                continue
            if partition.failed:
                self._release([place])
            elif place in consumer.assignment():
                partition.unread = max(0, (consumer.highwater(place) or 0) - partition.next_offset)
                (consumer.pause if partition.is_full else consumer.resume)(place)

    def _probe_kafka(self) -> None:
        """The client hides an outage behind empty polls."""
        if time.monotonic() - self._last_probe > PROBE_SECONDS:
            self._consumer.end_offsets([TopicPartition(self._services.settings.events_topic, 0)], timeout_ms=WAIT_MS)
            self._last_probe = time.monotonic()
            if self._rebalances.assigned is not None:
                self._last_contact = self._last_probe

    def _check_redis(self) -> bool:
        try:
            self._services.store.ping()
        except OUTAGES as error:
            self._services.health.report("ping", *describe_outage(error))
            return False
        self._services.health.clear("ping")
        return True

    def _checkpoint(self, partition: Partition) -> None:
        if (offset := partition.checkpoint()) is not None and self._rebalances.assigned is not None:
            # Redis's offset is the one that counts. Kafka's is for lag monitors, and shows up a wiped Redis.
            place = TopicPartition(partition.lease.topic, partition.lease.partition)
            self._consumer.commit_async({place: OffsetAndMetadata(offset, "", -1)})

    def _claim(self, place: Any) -> None:
        consumer, store = self._consumer, self._services.store
        first = consumer.beginning_offsets([place], timeout_ms=WAIT_MS)[place]
        stored = store.resume_offset(*place)
        committed = consumer.committed(place, timeout_ms=WAIT_MS)
        fallback = first if committed is None else committed
        # The broker takes a commit only from a member in good standing: a daemon that was dropped gets no further.
        consumer.commit({place: OffsetAndMetadata(fallback if stored is None else stored, "", -1)}, timeout_ms=WAIT_MS)
        if stored is None and committed and not store.homes():
            store.mark_wiped()
            log.error("Redis holds no state, though events were handled before: it was wiped. Use standkeeper import")
        lease, offset = store.claim(place.topic, place.partition, offset_if_none=fallback)

        homes = store.homes() if place.topic == self._services.settings.events_topic else {}
        codes = [code for code, home in homes.items() if home.partition == place.partition]
        furthest = max([offset, *(store.position(airport_lane(code))[1] + 1 for code in codes)])
        end = consumer.end_offsets([place], timeout_ms=WAIT_MS)[place]
        where = {"topic": place.topic, "partition": place.partition, "offset": offset}
        if furthest > end:
            log.error(
                "the stored offset is past the end of the topic, which was made anew. Reading it all", extra=where
            )
            store.forget_offsets(lease, codes, first)
        elif offset < first:
            log.error(
                "%d records aged out of the topic unread. The plan may be wrong: resend them",
                first - offset,
                extra=where,
            )
            store.checkpoint(lease, first, {})
        if furthest > end or offset < first:
            self._services.metrics.lost.labels(place.topic).inc(max(1, first - offset))
            offset = first
        consumer.seek(place, offset)
        consumer.resume(place)
        self._partitions[place] = Partition(lease, offset, codes, self._services)
