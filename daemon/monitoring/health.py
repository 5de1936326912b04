"""What the daemon lacks right now, and how it waits for it."""

import logging
import threading
from collections.abc import Callable
from typing import TypeVar

from redis.exceptions import OutOfMemoryError, RedisError

from standkeeper.daemon.storage.codec import NewerFormatError
from standkeeper.daemon.topics.bus import KAFKA_ERRORS

log = logging.getLogger(__name__)

OUTAGES: tuple[type[Exception], ...] = (RedisError, NewerFormatError, *KAFKA_ERRORS)
FIRST_PAUSE, LONGEST_PAUSE = 0.1, 3.0

Result = TypeVar("Result")


class StoppedError(Exception):
    """The wait was ended by a shutdown or a rebalance."""


def describe_outage(error: Exception) -> tuple[str, str]:
    """The part that is missing, and why."""
    if isinstance(error, NewerFormatError):
        return "state", str(error)
    if isinstance(error, OutOfMemoryError) or (isinstance(error, RedisError) and "maxmemory" in str(error)):
        return "redis", "Redis is full, and refuses writes. Raise its maxmemory"
    if isinstance(error, RedisError):
        return "redis", f"Redis is not available: {str(error)[:200]}"
    return "kafka", f"Kafka is not available: {str(error)[:200] or type(error).__name__}"


class Health:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._missing: dict[str, tuple[str, str]] = {}  # by who noticed

    def missing(self) -> dict[str, str]:
        with self._lock:
            return dict(self._missing.values())

    def report(self, witness: str, part: str, cause: str, level: int = logging.ERROR) -> None:
        with self._lock:
            if (part, cause) not in self._missing.values():
                log.log(level, "%s", cause)
            self._missing[witness] = part, cause

    def clear(self, witness: str) -> None:
        with self._lock:
            self._missing.pop(witness, None)

    def persist(self, witness: str, attempt: Callable[[], Result], stop: threading.Event) -> Result:
        """Tries until it works, with growing pauses."""
        pause = FIRST_PAUSE
        try:
            while True:
                try:
                    return attempt()
                except OUTAGES as error:
                    self.report(witness, *describe_outage(error))
                if stop.wait(pause):
                    raise StoppedError
                pause = min(2 * pause, LONGEST_PAUSE)
        finally:
            self.clear(witness)
