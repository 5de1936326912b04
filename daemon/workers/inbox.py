"""The records that wait for one worker, and whether more of a backlog is on its way."""

import threading
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from standkeeper.daemon.topics.polling import NO_EPOCH, ReadPosition
from standkeeper.daemon.topics.records import Record

IDLE_SECONDS = 0.5
PATIENCE_SECONDS = 5  # with a backlog of which nothing more comes
MOST_GATHERED_BYTES = 64 * 1024 * 1024


@dataclass
class ReadProgress:
    """How far a partition has been read. The intake writes it, and the workers look."""

    position: int  # all before it has been handed to the workers
    end: int
    furthest: ReadPosition | None = None  # that any owner has read to, if its epoch is known
    awaits_feed: bool = False  # a backlog of AIDX is still being turned into events
    cut_off: bool = False  # a server is missing, so there may be records that cannot be read
    stuck: bool = False  # at a batch that cannot be read

    @property
    def start(self) -> ReadPosition:
        """Where a new owner starts reading, with its epoch if that is known."""
        return self.furthest if self.furthest and self.furthest.offset == self.position else ReadPosition(self.position)

    def has_read_to(self, position: ReadPosition) -> None:
        if position.epoch != NO_EPOCH and (self.furthest is None or position > self.furthest):
            self.furthest = position

    @property
    def may_hide_records(self) -> bool:
        return not self.stuck and (self.position < self.end or self.awaits_feed or self.cut_off)


class Inbox:
    """A record stays here until it is committed."""

    def __init__(self, progress: ReadProgress, stop: threading.Event) -> None:
        self._progress, self._stop = progress, stop
        self._queue: deque[Record] = deque()
        self._changed = threading.Condition()
        self._bytes = 0
        self._reached = 0  # the partition's position after the last delivery here
        self._in_hand = (0, 0)  # the records, and the bytes, that the worker has claimed for its next batch

    def put(self, records: Sequence[Record], position: int) -> None:
        with self._changed:
            self._queue.extend(records)
            self._bytes += sum(len(record.value or b"") for record in records)
            self._reached = position
            self._changed.notify()

    def wake(self) -> None:
        with self._changed:
            self._changed.notify()

    def progress(self) -> tuple[int | None, int]:
        """The offset of the first record, and how many there are."""
        with self._changed:
            return self._queue[0].offset if self._queue else None, len(self._queue)

    def load(self) -> tuple[int, int]:
        """The records, and the bytes, that count against the partition's cap."""
        with self._changed:
            return len(self._queue) - self._in_hand[0], self._bytes - self._in_hand[1]

    def is_dry(self) -> bool:
        """Whether no record waits, here or in Kafka."""
        # In this order, since the position moves after a delivery.
        return not self._progress.may_hide_records and not self._queue

    def peek(self, most: int, whole_backlog: bool) -> list[Record]:
        """The first records, or none after a while. With `whole_backlog`, it waits for all that Kafka has now."""
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._stop.is_set(), IDLE_SECONDS)
            if self._queue and whole_backlog:
                self._await_backlog(most)
            return list(islice(self._queue, most))

    def _await_backlog(self, most: int) -> None:
        progress, end = self._progress, None
        position, moved_at = -1, time.monotonic()
        while len(self._queue) < most and self._bytes < MOST_GATHERED_BYTES and not self._stop.is_set():
            if (reached := max(self._reached, progress.position)) != position or progress.cut_off:
                position, moved_at = reached, time.monotonic()
            if end is None and not progress.awaits_feed:
                end, moved_at = (
                    progress.end,
                    time.monotonic(),
                )  # fixed, or a busy feed would put the repair off for ever
            if end is not None and (
                position >= end or progress.stuck or time.monotonic() - moved_at > PATIENCE_SECONDS
            ):
                return
            self._in_hand = len(self._queue), self._bytes
            self._changed.wait(0.05)

    def drop(self, count: int) -> None:
        with self._changed:
            size = sum(len(self._queue.popleft().value or b"") for _ in range(count))
            self._bytes -= size
            self._in_hand = max(0, self._in_hand[0] - count), max(0, self._in_hand[1] - size)
