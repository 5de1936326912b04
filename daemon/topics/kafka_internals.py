"""Every use of kafka-python's private parts. Each makes up for something that its public interface lacks.

tests/daemon/topics/test_kafka_internals.py fails when the upstream code behind any of them changes, and pyproject.toml
pins the versions on which it has passed.
"""

import logging
import ssl
import time
from collections.abc import Callable
from typing import Any

import google_crc32c
from kafka import OffsetAndMetadata
from kafka.errors import KafkaTimeoutError
from kafka.net.transport import KafkaSSLTransport, KafkaTCPTransport
from kafka.record import default_records

HANDSHAKE_SECONDS = 10

_Receive = Callable[[Any], tuple[bytes, Exception | None]]


def patch_the_library() -> None:
    # Left alone, it works out each checksum in Python, which takes as long as all the rest of reading.
    default_records.calc_crc32c = lambda content: google_crc32c.value(bytes(content))
    for transport in (KafkaTCPTransport, KafkaSSLTransport):
        transport._sock_recv = _keeping_last_words(transport._sock_recv)
    KafkaSSLTransport.handshake = _shake_hands_in_time


def connection_log() -> logging.Logger:
    """Only this log has the cause of a failed connection, as an argument of its records."""
    return logging.getLogger("kafka.net.manager")


def close_producer(producer: Any, seconds: float) -> None:
    """Gives up what it has not sent by then. The library would raise instead, and go on sending."""
    try:
        producer.close(timeout=seconds)
    except KafkaTimeoutError:
        producer._closed = True
        producer._sender.force_close()


class ConsumerInternals:
    def __init__(self, consumer: Any) -> None:
        self._consumer = consumer

    def intercept_parsing(self, careful: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """Has each fetch parsed by `careful`, and returns the library's own parser."""
        fetcher = self._consumer._fetcher
        usual: Callable[[Any], Any] = fetcher._parse_fetched_data
        fetcher._parse_fetched_data = careful
        return usual

    @staticmethod
    def guard_records(parsed: Any, on_error: Callable[[int, Exception], None]) -> None:
        """Ends a parsed fetch at the first record that cannot be decoded, and tells its offset."""

        def until_an_error(records: Any) -> Any:
            try:
                yield from records
            except Exception as error:  # each codec has errors of its own
                parsed.next_fetch_offset = max(parsed.next_fetch_offset, parsed.fetch_offset)
                parsed.drain()
                on_error(parsed.next_fetch_offset, error)

        parsed.record_iterator = until_an_error(parsed.record_iterator)

    def needs_to_rejoin(self) -> bool:
        return bool(self._consumer._coordinator.need_rejoin())

    def position(self, place: Any) -> tuple[int, int] | None:
        """The next offset and the last leader epoch, without asking a server."""
        assigned = self._consumer._subscription.assignment.get(place)
        position = assigned and assigned.position
        return (int(position.offset), int(position.leader_epoch)) if position else None

    def seek(self, place: Any, offset: int, epoch: int) -> None:
        """The library's own seek() drops the epoch, and would not notice a truncation before the next record comes."""
        self._consumer._subscription.seek(place, OffsetAndMetadata(offset, "", epoch))

    def request_validation(self, place: Any) -> None:
        """Makes the consumer ask the broker whether the log still has its position."""
        self._consumer._subscription.request_position_validation(place)

    def awaits_validation(self, place: Any) -> bool:
        return bool(self._consumer._subscription.assignment[place].awaiting_validation)

    def leader_epoch(self, place: Any) -> int:
        return int(self._consumer._manager.cluster.leader_epoch_for_partition(place) or 0)


def _keeping_last_words(receive: _Receive) -> _Receive:
    """A broker refuses a sign-in and hangs up. If one read finds both, the client would throw the refusal away."""

    def receive_then_fail(transport: Any) -> tuple[bytes, Exception | None]:
        content, error = receive(transport)
        return content, None if content else error  # the next read meets the hang-up again

    return receive_then_fail


async def _shake_hands_in_time(transport: Any) -> None:
    """The client would wait for ever on a frozen broker, or on a load balancer that has none behind it."""
    deadline = time.monotonic() + HANDSHAKE_SECONDS
    while wait := _advance_handshake(transport):
        try:
            await wait(transport._sock, timeout_at=deadline)
        except KafkaTimeoutError:
            transport.abort()
            raise TimeoutError(f"no answer to TLS within {HANDSHAKE_SECONDS} s") from None


def _advance_handshake(transport: Any) -> Any:
    """How to wait for the next step, or None if it is done."""
    try:
        transport._sock.do_handshake()
    except ssl.SSLWantReadError:
        return transport._net.wait_read
    except ssl.SSLWantWriteError:
        return transport._net.wait_write
    return None
