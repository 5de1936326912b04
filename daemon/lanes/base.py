"""A thread that works through its share of a partition in order: handle, commit, publish."""

import logging
import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import islice

from pydantic import TypeAdapter

from standkeeper.daemon.monitoring.health import Health, Result, StoppedError
from standkeeper.daemon.monitoring.metrics import Metrics
from standkeeper.daemon.settings import Settings
from standkeeper.daemon.storage.store import Commit, Lease, NotOwnerError, Store, Stored
from standkeeper.daemon.topics.bus import Bus, Outgoing
from standkeeper.daemon.topics.records import Record, Skipped, rejection
from standkeeper.model.solver.pool import Solver

log = logging.getLogger(__name__)

IDLE_SECONDS = 0.5


@dataclass(frozen=True)
class Services:
    settings: Settings
    store: Store
    bus: Bus
    solver: Solver
    metrics: Metrics
    health: Health

    def wall_minute(self) -> int | None:
        """Now, or None where the events tell the time."""
        return int(time.time()) // 60 if self.settings.clock == "wall" else None


@dataclass
class Outbox:
    """What must be told to others once a commit is stored."""

    messages: list[Outgoing] = field(default_factory=list)
    replies: dict[str, str] = field(default_factory=dict)  # by action id


_OUTBOX = TypeAdapter(Outbox)


class Lane(ABC):
    def __init__(self, name: str, lease: Lease, services: Services) -> None:
        self.name, self.lease, self.services = name, lease, services
        self.revision = 0
        self.commit_id = ""
        self.offset = -1  # of the last record committed
        self.unpublished = 0
        self.queued_bytes = 0
        self.failed = False
        self._queue: deque[Record] = deque()
        self._changed = threading.Condition()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        with self._changed:
            self._changed.notify()

    def join(self, seconds: float) -> None:
        self._thread.join(seconds)

    def put(self, records: Sequence[Record]) -> None:
        with self._changed:
            self._queue.extend(records)
            self.queued_bytes += sum(len(record.value or b"") for record in records)
            self._changed.notify()

    def progress(self) -> tuple[int | None, int]:
        """The offset of the first record not yet committed, and how many wait."""
        with self._changed:
            return self._queue[0].offset if self._queue else None, len(self._queue)

    @abstractmethod
    def _open(self, stored: Stored) -> None: ...

    @abstractmethod
    def _handle(self, waiting: Sequence[Record]) -> int:
        """Commits one or more of the first records, and returns how many. With none waiting, time has passed."""

    def _run(self) -> None:
        try:
            stored = self._persist(lambda: self.services.store.read(self.name))
            self.revision, self.offset = stored.revision, int(stored.own.get("offset", -1))
            self.commit_id = stored.own.get("commit", "")
            self._open(stored)
            while not self._stop.is_set():
                with self._changed:
                    self._changed.wait_for(lambda: self._queue or self._stop.is_set(), IDLE_SECONDS)
                    waiting = list(islice(self._queue, self.services.settings.batch_size))
                if self._stop.is_set():
                    break
                done = sum(record.offset <= self.offset for record in waiting) or self._handle(waiting)
                with self._changed:
                    self.queued_bytes -= sum(len(self._queue.popleft().value or b"") for _ in range(done))
        except StoppedError:
            pass
        except NotOwnerError as error:
            log.warning("%s", error, extra={"partition": self.lease.partition})
            self.failed = True
        except Exception:
            log.exception("the lane %s failed, and will start again from its stored state", self.name)
            self._stop.wait(1)
            self.failed = True

    def _persist(self, attempt: Callable[[], Result]) -> Result:
        return self.services.health.persist(f"{self.name}:{self.lease.token}", attempt, self._stop)

    def _store(self, commit: Commit, outbox: Outbox) -> None:
        """Step 1 of 3. The state, the offset and what is to be published become durable together."""
        if outbox.messages or outbox.replies:
            commit.outbox = _OUTBOX.dump_json(outbox, exclude_defaults=True).decode()
        self._persist(lambda: self.services.store.commit(self.lease, self.name, self.revision, commit))
        self.revision, self.offset, self.commit_id = self.revision + 1, commit.offset, commit.id

    def _publish(self, revision: int, outbox: Outbox) -> None:
        """Steps 2 and 3. Kafka acknowledges the outbox, and only then is it cleared."""
        if not (outbox.messages or outbox.replies):
            return
        services, self.unpublished = self.services, len(outbox.messages)

        def send() -> list[int]:
            services.store.checkpoint(self.lease, None, {self.name: revision})  # still the owner?
            return services.bus.publish(outbox.messages)

        offsets = self._persist(send)
        topics = [message.topic for message in outbox.messages]
        update = dict(zip(topics, offsets, strict=True)).get(services.settings.updates_topic)
        published = {} if update is None else {"published": str(update + 1)}
        self._persist(lambda: services.store.clear_outbox(self.lease, self.name, revision, published, outbox.replies))
        self.unpublished = 0

    def _publish_leftovers(self, stored: Stored) -> None:
        for revision in sorted(stored.outbox, key=int):
            self._publish(int(revision), _OUTBOX.validate_json(stored.outbox[revision]))

    def _reject(self, record: Record, cause: str) -> Outgoing:
        place = {"topic": record.topic, "partition": record.partition, "offset": record.offset}
        names = {"airport": getattr(record.content, "airport", None), "event_id": getattr(record.content, "id", None)}
        log.warning("rejected: %s", cause, extra=place | names)
        return rejection(record, cause, self.services.settings.rejected_topic)


class SortingLane(Lane):
    """Records that belong to no airport of this partition. It rejects them or sends them on."""

    def _open(self, stored: Stored) -> None:
        self._publish_leftovers(stored)

    def _handle(self, waiting: Sequence[Record]) -> int:
        if not (waiting := waiting[:200]):
            return 0
        outbox, outcomes = Outbox(), []
        for record in waiting:
            if isinstance(record.content, tuple):
                outbox.messages += record.content
                outcomes.append("forwarded")
            elif isinstance(record.content, Skipped):
                outcomes.append("skipped")
            else:
                outbox.messages.append(self._reject(record, self._cause(record)))
                outcomes.append("rejected")
        self._store(Commit(waiting[-1].offset), outbox)
        for outcome in outcomes:
            self.services.metrics.sorted.labels(self.lease.topic, outcome).inc()
        self._publish(self.revision, outbox)
        return len(waiting)

    def _cause(self, record: Record) -> str:
        if isinstance(record.content, Exception):
            return str(record.content)
        cause = f"the airport {getattr(record.content, 'airport', '')} is not loaded"
        if self._persist(self.services.store.is_wiped):
            return f"{cause}: Redis was wiped. Restore it with standkeeper import, which runs this event again"
        return f"{cause}. Load it with standkeeper load"
