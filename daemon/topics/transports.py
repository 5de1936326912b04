"""Mends two faults in how kafka-python 3.0 handles its sockets."""

import ssl
import time
from collections.abc import Callable
from typing import Any

from kafka.errors import KafkaTimeoutError
from kafka.net.transport import KafkaSSLTransport, KafkaTCPTransport

HANDSHAKE_SECONDS = 10

_Receive = Callable[[Any], tuple[bytes, Exception | None]]


def mend_transports() -> None:
    for transport in (KafkaTCPTransport, KafkaSSLTransport):
        transport._sock_recv = _keeping_last_words(transport._sock_recv)
    KafkaSSLTransport.handshake = _shake_hands_in_time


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
