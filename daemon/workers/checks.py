"""The intake's regular looks at Redis and at the topics. Both clients hide an outage for as long as they can."""

import time
from collections.abc import Iterable
from typing import Any

from kafka import TopicPartition

from standkeeper.daemon.monitoring.health import OUTAGES, REDIS, describe_outage
from standkeeper.daemon.monitoring.setup import topic_faults
from standkeeper.daemon.topics.catalog import Topic
from standkeeper.daemon.workers.claims import WAIT_MS
from standkeeper.daemon.workers.services import Services

SETUP_SECONDS = 30
FEED_BACKLOG = 200  # notifications; fewer are on their way at any time
FEED_PATIENCE_SECONDS = 5


class TopicsChangedError(Exception):
    """One has gone, was made anew or has more partitions, so all that the clients know of it is void."""


class Checks:
    def __init__(self, services: Services) -> None:
        self._services = services
        self._redis_ahead = time.time() - time.monotonic()
        self._redis_setup_at = self._topics_setup_at = -SETUP_SECONDS * 1.0
        self._topics: dict[str, Topic] = {}

    def now(self) -> float:
        """On Redis's clock."""
        return time.monotonic() + self._redis_ahead

    def redis(self) -> bool:
        """Whether it takes writes."""
        store, health = self._services.store, self._services.health
        try:
            self._redis_ahead = store.probe() - time.monotonic()
            if time.monotonic() - self._redis_setup_at >= SETUP_SECONDS:
                health.warn("redis", store.faults() or [])
                self._redis_setup_at = time.monotonic()
        except OUTAGES as error:
            health.report(REDIS, *describe_outage(error))
            self._redis_setup_at = -SETUP_SECONDS  # it may come back as another server
            return False
        health.clear(REDIS)
        return True

    def settle_topics(self) -> None:
        """Creates those that are missing, and takes them as they are now."""
        self._topics = self._services.bus.catalog.require(self._services.settings.topics)
        self._judge_topics()

    def topics(self) -> None:
        is_due = time.monotonic() - self._topics_setup_at >= SETUP_SECONDS
        if self._services.bus.catalog.survey(self._services.settings.topics, is_due).found != self._topics:
            raise TopicsChangedError
        if is_due:
            self._judge_topics()

    def _judge_topics(self) -> None:
        self._services.health.warn("topics", topic_faults(self._services.settings, self._services.bus.catalog.seen()))
        self._topics_setup_at = time.monotonic()


class FeedBacklog:
    """Whether a backlog of AIDX is being turned into events, by any daemon. Repairs wait for the last of them."""

    def __init__(self, services: Services) -> None:
        self._services = services
        self._until: int | None = None  # offsets are summed over the partitions
        self._done, self._moved_at = -1, 0.0

    @property
    def is_open(self) -> bool:
        return self._until is not None

    def places(self) -> list[Any]:
        feeds = self._services.settings.input_topics[1:]
        return [TopicPartition(feed, k) for feed in feeds for k in range(self._services.bus.catalog[feed].partitions)]

    def ends_with(self, consumer: Any, others: Iterable[Any], is_a_takeover: bool = False) -> dict[Any, int]:
        """Looks at the feed, and returns where these other partitions end, which is after all that it has sent on."""
        places = self.places()
        stored = {place: self._services.store.resume_place(*place).offset for place in places}
        ends: dict[Any, int] = consumer.end_offsets([*{*places, *others}], timeout_ms=WAIT_MS)
        end = sum(ends[place] for place in places)
        done = sum(ends[place] if offset is None else min(offset, ends[place]) for place, offset in stored.items())

        has_moved, self._done = done != self._done, done
        if has_moved or is_a_takeover:
            self._moved_at = time.monotonic()
            if self._until is None and end - done > (0 if is_a_takeover else FEED_BACKLOG):
                self._until = end
        if self._until and (done >= self._until or time.monotonic() - self._moved_at > FEED_PATIENCE_SECONDS):
            self._until = None
        return ends
