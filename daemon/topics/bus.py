"""Writes records to Kafka, and reads a stretch of a partition back."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from kafka import TopicPartition
from kafka.errors import (
    BrokerResponseError,
    KafkaError,
    KafkaTimeoutError,
    MessageSizeTooLargeError,
    RecordListTooLargeError,
    TopicAuthorizationFailedError,
)
from kafka.partitioner import murmur2

from standkeeper.daemon.settings import Settings
from standkeeper.daemon.topics.catalog import Catalog
from standkeeper.daemon.topics.clients import WAIT_SECONDS, Clients
from standkeeper.daemon.topics.errors import KAFKA_ERRORS, KafkaSetupError
from standkeeper.daemon.topics.kafka_internals import close_producer
from standkeeper.daemon.topics.polling import Poller

ACTION_HEADER = "standkeeper-action"
ANYONE = ""


@dataclass(frozen=True)
class Outgoing:
    topic: str
    key: str | None
    value: str | None
    partition: int | None = None
    action: bool = False
    headers: tuple[tuple[str, str], ...] = ()


def partition_of(key: str, partitions: int) -> int:
    """Where Kafka's own default partitioner puts a key."""
    return int(murmur2(key.encode()) & 0x7FFFFFFF) % partitions


class Bus:
    """Holds one producer, which is made when it is first needed and may be shared between threads.

    After a record is refused, kafka-python fails all later ones in the same way. So a sender whose record was refused
    has a producer of its own until it gets through.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings, self.clients = settings, Clients(settings)
        self.catalog = Catalog(settings, self.clients)
        self._lock = threading.Lock()
        self._producers: dict[str, Any] = {}  # by sender
        self._refused: set[str] = set()

    def close(self) -> None:
        """It can be used again, and then knows nothing of the broker."""
        with self._lock:
            producers, self._producers = self._producers, {}
        for producer in producers.values():
            close_producer(producer, seconds=1)
        self.catalog.close()

    def partition_for(self, topic: str, key: str, former: int | None = None) -> int:
        """A key stays on its `former` partition, if the topic still has that."""
        count = self.catalog[topic].partitions
        return former if former is not None and former < count else partition_of(key, count)

    def connect(self, sender: str = ANYONE) -> Any:
        with self._lock:
            owner = sender if sender in self._refused else ANYONE
            if owner not in self._producers:
                self._producers[owner] = self.clients.producer()
            return self._producers[owner]

    def publish(self, messages: Sequence[Outgoing], sender: str = ANYONE) -> list[int]:
        """Returns each message's offset, once the broker has acknowledged all of them."""
        producer = self.connect(sender)
        try:
            sent = [_send(producer, message) for message in messages]
            offsets = [_offset(future, message) for future, message in zip(sent, messages, strict=True)]
        except KAFKA_ERRORS as error:
            if isinstance(error, KafkaSetupError) and sender != ANYONE:
                self._refused.add(sender)
            self._drop(producer)  # it may be beyond repair, and must not deliver its backlog after a retry
            raise
        if sender in self._refused:
            self._refused.discard(sender)
            self._drop(producer)
        return offsets

    def _drop(self, producer: Any) -> None:
        with self._lock:
            self._producers = {owner: each for owner, each in self._producers.items() if each is not producer}
        close_producer(producer, seconds=0)

    def end_offset(self, topic: str, partition: int) -> int:
        with closing(self.clients.consumer()) as consumer:
            place = TopicPartition(topic, partition)
            return int(consumer.end_offsets([place], timeout_ms=1000 * WAIT_SECONDS)[place])

    def read(self, topic: str, partition: int, start: int, key: str) -> Iterator[Any]:
        """The records with this key and a value, from an offset to the present end, as far as they can be decoded."""
        with closing(self.clients.consumer(fetch_max_wait_ms=50)) as consumer:
            place, patience, poller = TopicPartition(topic, partition), 1000 * WAIT_SECONDS, Poller(consumer)
            consumer.assign([place])
            if (end := consumer.end_offsets([place], timeout_ms=patience)[place]) <= start:
                return
            consumer.seek(place, max(start, consumer.beginning_offsets([place], timeout_ms=patience)[place]))
            polls_in_vain = 0
            while (position := poller.position(place).offset) < end:
                records = poller.poll(wait_ms=100).get(place, [])
                yield from (record for record in records if record.key == key.encode() and record.value)
                if unreadable := poller.unreadable.pop(place, None):
                    consumer.seek(place, unreadable.end)
                    consumer.resume(place)
                polls_in_vain = polls_in_vain + 1 if poller.position(place).offset == position else 0
                if 100 * polls_in_vain > patience:
                    raise KafkaTimeoutError(f"reading {topic}")


def _send(producer: Any, message: Outgoing) -> Any:
    headers = [(name, value.encode()) for name, value in message.headers]
    try:
        return producer.send(
            message.topic,
            key=None if message.key is None else message.key.encode(),
            value=None if message.value is None else message.value.encode(),
            partition=message.partition,
            headers=headers + [(ACTION_HEADER, b"1")] * message.action,
        )
    except ValueError as error:  # the producer has yet to hear of the topic's partitions
        raise KafkaError(str(error)) from None


def _offset(future: Any, message: Outgoing) -> int:
    try:
        return int(future.get(timeout=2 * WAIT_SECONDS).offset)
    except BrokerResponseError as error:
        refused = f"Kafka refuses a record for {message.key or 'no airport'} on the topic {message.topic}"
        if isinstance(error, MessageSizeTooLargeError | RecordListTooLargeError):
            raise KafkaSetupError(
                f"{refused}: its {len((message.value or '').encode())} bytes are too many. Raise the topic's "
                "max.message.bytes, and keep STANDKEEPER_KAFKA_MAX_RECORD_BYTES below that"
            ) from None
        if isinstance(error, TopicAuthorizationFailedError):
            raise KafkaSetupError(f"{refused}: grant the Write ACL") from None
        raise KafkaError(f"{refused} ({error})") from None
