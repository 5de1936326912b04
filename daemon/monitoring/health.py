"""What the daemon lacks right now, and how it waits for it."""

import logging
import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

from redis.exceptions import AskError, ClusterError, OutOfMemoryError, RedisError

from standkeeper.daemon.storage.codec import UnusableStateError
from standkeeper.daemon.storage.server import IS_A_CLUSTER
from standkeeper.daemon.topics.errors import KAFKA_ERRORS, KafkaSetupError

log = logging.getLogger(__name__)

OUTAGES: tuple[type[Exception], ...] = (RedisError, UnusableStateError, *KAFKA_ERRORS)
FIRST_PAUSE, LONGEST_PAUSE = 0.1, 3.0
CAUSES_TOLD = 5  # for each part

# The witnesses of what concerns every airport. Any other is a worker or a partition.
KAFKA, GROUP, REDIS, INTAKE = DAEMON_WIDE = ("kafka", "group", "redis", "intake")

Result = TypeVar("Result")


class StoppedError(Exception):
    """The wait was ended by a shutdown or a rebalance."""


def describe_outage(error: Exception) -> tuple[str, str]:
    """The part that is missing, and why."""
    if isinstance(error, UnusableStateError):
        return "state", str(error)
    if isinstance(error, KafkaSetupError):
        return "kafka", str(error)
    if not isinstance(error, RedisError):
        return (
            "kafka",
            f"Kafka is not available: {str(error).removeprefix('KafkaError: ')[:300] or type(error).__name__}",
        )
    if isinstance(error, OutOfMemoryError) or "maxmemory" in str(error):
        return "redis", "Redis is full, and refuses writes. Raise its maxmemory"
    if "read only replica" in str(error):
        return "redis", "Redis is a read-only replica. The daemon connects again until the address leads to the primary"
    if isinstance(error, AskError | ClusterError) or "CROSSSLOT" in str(error):
        return "redis", IS_A_CLUSTER
    return "redis", f"Redis is not available: {str(error)[:200]}"


class Health:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._missing: dict[str, tuple[str, str]] = {}  # by who noticed
        self._warnings: dict[str, Sequence[str]] = {}  # by their subject

    def missing(self, witnesses: Sequence[str] | None = None) -> dict[str, str]:
        """The causes by part, as all or only these witnesses have them."""
        causes: dict[str, dict[str, None]] = {}
        with self._lock:
            for witness, (part, cause) in self._missing.items():
                if witnesses is None or witness in witnesses:
                    causes.setdefault(part, {})[cause] = None
        return {part: "; ".join(list(found)[:CAUSES_TOLD]) for part, found in causes.items()}

    def report(self, witness: str, part: str, cause: str, level: int = logging.ERROR) -> None:
        with self._lock:
            if (part, cause) not in self._missing.values():
                log.log(level, "%s", cause)
            self._missing[witness] = part, cause

    def clear(self, witness: str) -> None:
        with self._lock:
            self._missing.pop(witness, None)

    def warn(self, subject: str, warnings: Sequence[str]) -> None:
        """What works, but not safely. These replace the former ones on the subject."""
        with self._lock:
            for warning in warnings:
                if warning not in self._warnings.get(subject, ()):
                    log.warning("%s", warning)
            self._warnings[subject] = warnings

    def warnings(self) -> list[str]:
        with self._lock:
            return [warning for warnings in self._warnings.values() for warning in warnings]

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
