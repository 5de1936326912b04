"""Polls a consumer, and steps around the traps in kafka-python 3.0."""

import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from kafka.errors import (
    BrokerResponseError,
    CorruptRecordError,
    KafkaError,
    KafkaTimeoutError,
    LogTruncationError,
    OffsetOutOfRangeError,
)
from kafka.record import MemoryRecords

from standkeeper.daemon.topics.kafka_internals import ConsumerInternals

FETCH_WAIT_MS = 500
NO_EPOCH = -1


@dataclass(frozen=True)
class Unreadable:
    """Records that the client cannot decode: the rest of one batch."""

    offset: int
    end: int  # the first offset after them
    cause: str


class ReadPosition(NamedTuple):
    """How far a partition has been read. With the epoch, the broker can tell whether it still has those records."""

    offset: int  # of the next record
    epoch: int = NO_EPOCH  # of the leader that wrote the record before it


class Poller:
    def __init__(self, consumer: Any, longest_pause: float = 0) -> None:
        self._consumer, self._longest_pause, self._pause = consumer, longest_pause, 0.0
        self.unreadable: dict[Any, Unreadable] = {}  # by partition, which is paused. The caller takes them out
        self.ends: dict[Any, int] = {}  # by partition: where its committed records ended, at the last fetch
        self._internals = ConsumerInternals(consumer)
        self._parse = self._internals.intercept_parsing(self._parse_with_care)

    def poll(self, wait_ms: int = FETCH_WAIT_MS) -> Any:
        """Waits for records without using the processor.

        Kafka holds an empty fetch until a record comes. A broker that answers at once would have the client ask again
        without end, so it is asked briefly, with pauses that grow for as long as nothing comes.
        """
        time.sleep(self._pause)
        # The client throws away a join that ends between two polls, and has no public way to say that one is due.
        if not self._longest_pause or self._internals.needs_to_rejoin():
            self._pause = 0.0
            return self._consumer.poll(timeout_ms=wait_ms)
        records = self._consumer.poll(timeout_ms=1)
        self._pause = 0.0 if records else min(self._longest_pause, 1.1 * self._pause + 0.001)
        return records

    def position(self, place: Any) -> ReadPosition:
        """Past the last record, and past the markers and aborted records of transactions. It asks no server."""
        position = self._internals.position(place)
        return ReadPosition(*position) if position else ReadPosition(0)

    def seek(self, place: Any, position: ReadPosition) -> None:
        self._internals.seek(place, *position)

    def truncation_before(self, place: Any, position: ReadPosition, wait_ms: int) -> int | None:
        """The offset from which the log no longer has what was read, if it has lost its tail; 0 if that is not known.

        It leaves the consumer at that position.
        """
        if position.epoch == NO_EPOCH:
            return None
        self.seek(place, position)
        self._internals.request_validation(place)
        try:
            self._consumer.position(place, timeout_ms=wait_ms)  # asks the broker
            self._consumer.position(place, timeout_ms=wait_ms)  # raises what the first call has found
        except LogTruncationError as error:
            if place not in error.divergent_offsets:
                raise
            # With no new leader, nothing shows where the records that were written since begin.
            has_a_new_leader = self._internals.leader_epoch(place) > position.epoch
            divergent = error.divergent_offsets[place]
            return int(divergent.offset) if divergent and has_a_new_leader else 0
        if self._internals.awaits_validation(place):
            raise KafkaTimeoutError(f"asking whether {place.topic} still has offset {position.offset - 1}")
        return None

    def _parse_with_care(self, fetch: Any) -> Any:
        """After an error in a batch the client spins inside poll() for ever, so it must never see one."""
        place, data = fetch.topic_partition, fetch.partition_data
        try:
            parsed = self._parse(fetch)
        except OffsetOutOfRangeError:
            raise
        except KafkaError as error:
            if isinstance(error, BrokerResponseError) and not isinstance(error, CorruptRecordError):
                raise
            self._give_up(place, fetch.fetched_offset, data.records, error)
            return None
        if parsed is not None:
            self.ends[place] = data.last_stable_offset if (data.last_stable_offset or -1) >= 0 else data.high_watermark
            self._internals.guard_records(parsed, lambda at, error: self._give_up(place, at, data.records, error))
        return parsed

    def _give_up(self, place: Any, offset: int, fetched: bytes | None, error: Exception) -> None:
        self._consumer.pause(place)
        self.unreadable[place] = Unreadable(offset, _end_of_batch(fetched or b"", offset), str(error)[:200])


def _end_of_batch(fetched: bytes, offset: int) -> int:
    with suppress(KafkaError, AttributeError):  # its header may be damaged too, or of a format without an end
        for batch in MemoryRecords(fetched):
            if batch.next_offset > offset:
                return int(batch.next_offset)
    return offset + 1
