"""Reads Kafka and hands each record to its worker. It never solves, so the consumer keeps its place in the group."""

import logging
import struct
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from kafka import ConsumerRebalanceListener, TopicPartition
from kafka.errors import (
    CommitFailedError,
    LogTruncationError,
    NoOffsetForPartitionError,
    OffsetOutOfRangeError,
    RebalanceInProgressError,
)

from standkeeper.daemon.monitoring.health import GROUP, INTAKE, KAFKA, OUTAGES, StoppedError, describe_outage
from standkeeper.daemon.storage.store import NotOwnerError
from standkeeper.daemon.topics.errors import KAFKA_ERRORS
from standkeeper.daemon.topics.polling import FETCH_WAIT_MS, Poller
from standkeeper.daemon.workers import claims
from standkeeper.daemon.workers.checks import Checks, FeedBacklog, TopicsChangedError
from standkeeper.daemon.workers.partition import Partition
from standkeeper.daemon.workers.services import Services

log = logging.getLogger(__name__)

UPKEEP_SECONDS = 0.5
PROBE_SECONDS = 2.0
NEW_CONSUMER_AFTER_SECONDS = 20.0
FINISH_SECONDS = 5.0
POLLED_AT_ONCE = 1000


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
    _poller: Poller

    def __init__(self, services: Services, stop: threading.Event) -> None:
        self._services, self._stop = services, stop
        self._checks, self._feed = Checks(services), FeedBacklog(services)
        self._partitions: dict[Any, Partition] = {}
        self._consumer: Any = None
        self._rebalances, self._rebalances_seen = _Rebalances(), 0
        self._last_upkeep = self._last_probe = self._last_contact = 0.0
        self._redis_is_up = self._kafka_is_up = False
        self._assignments: dict[str, int] = {}
        self._airports: dict[str, int] = {}  # that Redis has or had, with their partitions
        self.last_turn = time.monotonic()
        self.has_ever_joined = False
        services.health.report(GROUP, "kafka", "joining the consumer group", logging.INFO)

    def partitions(self) -> list[Partition]:
        return list(self._partitions.values())

    def run(self) -> None:
        health = self._services.health
        with suppress(StoppedError):
            while not self._stop.is_set():
                self._consumer = health.persist(INTAKE, self._connect, self._stop)
                try:
                    self._consume()
                finally:
                    self._disconnect()
                health.report(GROUP, "kafka", "joining the consumer group again", logging.DEBUG)

    def _connect(self) -> Any:
        settings = self._services.settings
        self.last_turn = time.monotonic()
        self._checks.redis()
        self._checks.settle_topics()
        session_ms = round(1000 * settings.kafka_session_seconds)
        consumer = self._services.bus.clients.consumer(
            group_id=settings.kafka_group_id,
            session_timeout_ms=session_ms,
            heartbeat_interval_ms=min(1000, session_ms // 4),
            # Also how long a rebalance waits for a member, and some brokers wait that out even for a dead one.
            max_poll_interval_ms=max(10_000, session_ms + 2000),
            max_poll_records=POLLED_AT_ONCE,
            fetch_max_wait_ms=FETCH_WAIT_MS,
            max_partition_fetch_bytes=4 * 1024 * 1024,
            metadata_max_age_ms=30_000,
        )
        self._poller = Poller(consumer, settings.kafka_idle_pause_seconds)
        self._rebalances, self._rebalances_seen = _Rebalances(), 0
        consumer.subscribe(settings.input_topics, listener=self._rebalances)
        self._last_contact = time.monotonic()
        return consumer

    def _disconnect(self) -> None:
        partitions, self._partitions = self.partitions(), {}
        for partition in partitions:
            partition.stop()
        deadline = time.monotonic() + FINISH_SECONDS
        for partition in partitions:
            partition.join(deadline)
        with suppress(*OUTAGES):  # at the first, since each further partition would wait as long
            for partition in partitions:
                with suppress(NotOwnerError):
                    self._checkpoint(partition)
        with suppress(*KAFKA_ERRORS):
            self._consumer.close(autocommit=False, timeout_ms=1000)

    def _consume(self) -> None:
        """Returns on a shutdown, or when a new consumer is due: this one is out of touch, or out of date."""
        health = self._services.health
        while not self._stop.is_set() and time.monotonic() - self._last_contact < NEW_CONSUMER_AFTER_SECONDS:
            self.last_turn = time.monotonic()
            try:
                self._take(self._poll())
                if self.last_turn - self._last_upkeep > UPKEEP_SECONDS:
                    self._last_upkeep = self.last_turn
                    self._upkeep()
                    health.clear(INTAKE)
            except (CommitFailedError, RebalanceInProgressError):
                log.info("the group is rebalancing")
            except (AssertionError, KeyError, ValueError, NotOwnerError):
                # Mostly the client's way of saying that a rebalance has just taken away the partition asked about.
                log.info("the assignment changed", exc_info=True)
                self._release(list(self._partitions))
            except struct.error:
                # The embedded broker can answer a join with no assignment at all, and the client is then stuck.
                log.warning("the broker's answer could not be read, so the daemon joins its group anew", exc_info=True)
                return
            except TopicsChangedError:
                log.warning("a topic has changed, so the daemon joins its group anew")
                self._services.bus.close()
                return
            except OUTAGES as error:
                health.report(INTAKE, *describe_outage(error))
                self._stop.wait(0.2)

    def _poll(self) -> Any:
        try:
            return self._poller.poll()
        except (OffsetOutOfRangeError, LogTruncationError):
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
        poller = self._poller
        positions = {place: poller.position(place) for place in self._partitions}
        ends, unreadable, poller.ends, poller.unreadable = poller.ends, poller.unreadable, {}, {}
        self._follow_the_group()  # after the positions are read, which a rebalance makes worthless
        for place, partition in list(self._partitions.items()):
            partition.progress.end = max(partition.progress.end, ends.get(place, 0))
            try:
                partition.take(fetched.get(place, ()), positions[place])
            except OUTAGES:
                self._release(list(fetched))  # what was fetched and not handed on must be read again
                raise
            if place in unreadable:
                partition.blockage.begin(unreadable[place])
        for place in self._partitions.keys() & self._consumer.assignment():
            self._steer(place)

    def _steer(self, place: Any) -> None:
        """Records wait in Kafka, not in memory."""
        partition = self._partitions[place]
        must_wait = not self._redis_is_up or partition.is_full or partition.blockage.is_resting
        if must_wait != (place in self._consumer.paused()):
            (self._consumer.pause if must_wait else self._consumer.resume)(place)

    def _follow_the_group(self) -> None:
        """After a rebalance another daemon may have written in between, and the client's position is its own."""
        if self._rebalances.count != self._rebalances_seen or self._rebalances.assigned is None:
            self._release(list(self._partitions))
        if self._rebalances.count != self._rebalances_seen:
            self._rebalances_seen = self._rebalances.count
            self._last_upkeep = 0.0

    def _release(self, places: Sequence[Any]) -> None:
        for place in places:
            if partition := self._partitions.pop(place, None):
                partition.stop()

    def _upkeep(self) -> None:
        self._follow_the_group()
        assigned = self._rebalances.assigned
        unclaimed = self._hold_unclaimed() if assigned is not None else []
        self._redis_is_up = self._checks.redis()
        if unclaimed or self._feed.is_open or time.monotonic() - self._last_probe > PROBE_SECONDS:
            self._probe_kafka()
        for partition in self.partitions():
            partition.progress.cut_off = not (self._redis_is_up and self._kafka_is_up)
        if not self._redis_is_up:
            return
        airports_changed = self._call_the_roll()
        for place in list(self._partitions):
            self._look_after(place, airports_changed)
        if self._kafka_is_up:
            self._claim(unclaimed)
            if assigned is not None:
                self.has_ever_joined = True
                self._services.health.clear(GROUP)

    def _probe_kafka(self) -> None:
        asked_at, consumer = self._checks.now(), self._consumer
        places = [*self._partitions] or [TopicPartition(self._services.settings.events_topic, 0)]
        try:
            self._checks.topics()
            if self._redis_is_up and self._partitions:
                ends = self._feed.ends_with(consumer, places)
            else:
                ends = consumer.end_offsets(places, timeout_ms=claims.WAIT_MS)
        except KAFKA_ERRORS as error:
            self._services.health.report(KAFKA, *describe_outage(error))
            self._kafka_is_up = False
            return
        finally:
            self._last_probe = time.monotonic()
        self._services.health.clear(KAFKA)
        self._kafka_is_up = True
        if self._rebalances.assigned is not None:
            self._last_contact = self._last_probe
        for place, partition in self._partitions.items():
            partition.ended_at(ends[place], asked_at)
            partition.progress.awaits_feed = self._awaits_feed(place)
            partition.blockage.watch(is_fetching=place not in consumer.paused())

    def _awaits_feed(self, place: Any) -> bool:
        return self._feed.is_open and place.topic == self._services.settings.events_topic

    def _call_the_roll(self) -> bool:
        """Notes the airports that Redis has lost since the last call. Returns whether any has come or gone."""
        loaded = {code: each.lease.partition for each in self.partitions() for code in each.loaded_airports()}
        registry = self._services.store.registry()
        if (known := self._assignments | loaded).keys() - registry.partitions().keys():
            claims.note_losses(self._services, known)
            registry = self._services.store.registry()
        self._assignments = {code: assignment.partition for code, assignment in registry.assignments.items()}
        former, self._airports = self._airports, registry.partitions()
        return self._airports != former

    def _look_after(self, place: Any, airports_changed: bool = False) -> None:
        partition = self._partitions[place]
        if partition.blockage.skip_if_allowed():
            self._consumer.seek(place, partition.progress.position)
        try:
            self._checkpoint(partition, airports_changed)
        except NotOwnerError as error:
            log.warning("%s", error, extra={"topic": place.topic, "partition": place.partition})
            self._release([place])
        if partition.failed:
            self._release([place])

    def _checkpoint(self, partition: Partition, airports_changed: bool = False) -> None:
        offset, has_moved = partition.checkpoint(self._checks.now())
        if (has_moved or airports_changed) and self._rebalances.assigned is not None:
            place = TopicPartition(partition.lease.topic, partition.lease.partition)
            self._consumer.commit_async({place: claims.group_offset(offset, place.partition, self._airports)})

    def _claim(self, places: Sequence[Any]) -> None:
        if places and self._feed.places():
            self._feed.ends_with(self._consumer, (), is_a_takeover=True)
        for place in places:
            asked_at = self._checks.now()
            lease, progress, codes = claims.claim(self._consumer, self._poller, place, self._services)
            progress.awaits_feed = self._awaits_feed(place)
            self._poller.seek(place, progress.start)
            self._partitions[place] = Partition(lease, progress, codes, self._services)
            self._partitions[place].ended_at(progress.end, asked_at)
        self._call_the_roll()
        for place in places:
            self._look_after(place)
            if place in self._partitions:
                self._steer(place)
