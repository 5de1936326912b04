"""Kafka clients, set up from the settings."""

import logging
import ssl
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, TopicPartition
from kafka.errors import KafkaError, KafkaTimeoutError, TopicAlreadyExistsError
from kafka.partitioner import murmur2

from standkeeper.daemon.settings import Settings
from standkeeper.model import limits

log = logging.getLogger(__name__)

KAFKA_ERRORS: tuple[type[Exception], ...] = (KafkaError, OSError)
ACTION_HEADER = "standkeeper-action"
WAIT_SECONDS = 10
FETCH_WAIT_MS = 500
LARGEST_RECORD = 2 * limits.FILE_BYTES


@dataclass(frozen=True)
class Outgoing:
    topic: str
    key: str | None
    value: str | None
    partition: int | None = None
    action: bool = False


def partition_of(key: str, partitions: int) -> int:
    """Where Kafka's own default partitioner puts a key."""
    return int(murmur2(key.encode()) & 0x7FFFFFFF) % partitions


class Poller:
    """Waits for records without using the processor.

    Kafka holds an empty fetch until a record comes. A broker that answers at once would have the client ask again
    without end, so it is asked briefly, with pauses that grow for as long as nothing comes.
    """

    def __init__(self, settings: Settings) -> None:
        self._longest_pause = settings.kafka_idle_pause_seconds
        self._pause = 0.0

    def poll(self, consumer: Any) -> Any:
        time.sleep(self._pause)
        # kafka-python throws away a join that ends between two polls, and has no public way to say that one is due.
        if not self._longest_pause or consumer._coordinator.need_rejoin():
            self._pause = 0.0
            return consumer.poll(timeout_ms=FETCH_WAIT_MS)
        records = consumer.poll(timeout_ms=1)
        self._pause = 0.0 if records else min(self._longest_pause, 1.1 * self._pause + 0.001)
        return records


class Bus:
    """Holds one producer, which is made when it is first needed and may be shared between threads."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._lock = threading.Lock()
        self._producer: Any = None
        self._options: dict[str, Any] = {
            "bootstrap_servers": [server.strip() for server in settings.kafka_bootstrap_servers.split(",")],
            "client_id": "standkeeper",
            "security_protocol": settings.kafka_security_protocol,
            "bootstrap_timeout_ms": 4000,
            "reconnect_backoff_max_ms": 2000,
        }
        if settings.kafka_security_protocol.endswith("SSL"):
            context = self._options["ssl_context"] = ssl.create_default_context(cafile=settings.kafka_ca_file)
            if settings.kafka_cert_file:
                context.load_cert_chain(settings.kafka_cert_file, settings.kafka_key_file)
        if settings.kafka_security_protocol.startswith("SASL") and settings.kafka_password:
            self._options |= {
                "sasl_mechanism": settings.kafka_sasl_mechanism,
                "sasl_plain_username": settings.kafka_username,
                "sasl_plain_password": settings.kafka_password.get_secret_value(),
            }

    def close(self) -> None:
        with self._lock:
            producer, self._producer = self._producer, None
        if producer:
            producer.close(timeout=1)

    def consumer(self, **options: Any) -> Any:
        usual = {"enable_auto_commit": False, "auto_offset_reset": "none", "allow_auto_create_topics": False}
        return KafkaConsumer(
            **self._options, **usual, isolation_level="read_committed", metrics_enabled=False, **options
        )

    def create_topics(self) -> None:
        settings, large = self.settings, {"max.message.bytes": str(limits.FILE_BYTES // 2)}
        configs = {
            settings.events_topic: large,
            settings.aidx_topic: {},
            settings.updates_topic: large,
            settings.rejected_topic: {},
            settings.stands_topic: {"cleanup.policy": "compact"},
        }
        with closing(KafkaAdminClient(**self._options, request_timeout_ms=1000 * WAIT_SECONDS)) as admin:
            for topic in sorted(configs.keys() - admin.list_topics()):
                try:
                    wanted = {"num_partitions": settings.topic_partitions, "configs": configs[topic]}
                    admin.create_topics({topic: wanted}, wait_for_metadata=True)
                except TopicAlreadyExistsError:
                    pass
                except KafkaError as error:
                    raise KafkaError(f"the topic {topic} is missing, and cannot be created ({error})") from None

    def producer(self) -> Any:
        with self._lock:
            if self._producer is None:
                self._producer = KafkaProducer(
                    **self._options,
                    compression_type="gzip",
                    max_request_size=LARGEST_RECORD,
                    batch_size=128 * 1024,
                    max_block_ms=1000 * WAIT_SECONDS,
                    request_timeout_ms=1000 * WAIT_SECONDS,
                    delivery_timeout_ms=1500 * WAIT_SECONDS,
                    allow_auto_create_topics=False,
                )
            return self._producer

    def partition_for(self, topic: str, key: str) -> int:
        return partition_of(key, len(self.producer().partitions_for(topic)))

    def publish(self, messages: Sequence[Outgoing]) -> list[int]:
        """Returns each message's offset, once the broker has acknowledged all of them."""
        producer = self.producer()
        try:
            sent = [
                producer.send(
                    message.topic,
                    key=None if message.key is None else message.key.encode(),
                    value=None if message.value is None else message.value.encode(),
                    partition=message.partition,
                    headers=[(ACTION_HEADER, b"1")] if message.action else None,
                )
                for message in messages
            ]
            return [future.get(timeout=2 * WAIT_SECONDS).offset for future in sent]
        except KAFKA_ERRORS:
            # A producer that has failed may be beyond repair, and must not deliver its backlog after a retry.
            with self._lock:
                self._producer = None if self._producer is producer else self._producer
            producer.close(timeout=0)
            raise

    def end_offset(self, topic: str, partition: int) -> int:
        with closing(self.consumer()) as consumer:
            place = TopicPartition(topic, partition)
            return int(consumer.end_offsets([place], timeout_ms=1000 * WAIT_SECONDS)[place])

    def read(self, topic: str, partition: int, start: int, key: str) -> Iterator[bytes]:
        """The values with this key, from an offset to the present end."""
        with closing(self.consumer(fetch_max_wait_ms=50)) as consumer:
            place, patience = TopicPartition(topic, partition), 1000 * WAIT_SECONDS
            consumer.assign([place])
            if (end := consumer.end_offsets([place], timeout_ms=patience)[place]) <= start:
                return
            consumer.seek(place, max(start, consumer.beginning_offsets([place], timeout_ms=patience)[place]))
            while (position := consumer.position(place, timeout_ms=patience)) < end:
                records = consumer.poll(timeout_ms=patience).get(place, [])
                if not records and consumer.position(place, timeout_ms=patience) == position:
                    raise KafkaTimeoutError(f"reading {topic}")
                yield from (record.value for record in records if record.key == key.encode() and record.value)
