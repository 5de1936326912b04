"""A thread that works through its share of a partition in order: handle, commit, publish."""

import logging
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from pydantic import TypeAdapter

from standkeeper.daemon.lanes.inbox import Frontier, Inbox
from standkeeper.daemon.lanes.services import Services
from standkeeper.daemon.monitoring.health import OUTAGES, Result, StoppedError
from standkeeper.daemon.storage.store import Commit, Lease, NotOwnerError, Stored
from standkeeper.daemon.topics.bus import Outgoing
from standkeeper.daemon.topics.records import Record, rejection

log = logging.getLogger(__name__)


@dataclass
class Outbox:
    """What must be told to others once a commit is stored."""

    messages: list[Outgoing] = field(default_factory=list)
    replies: dict[str, str] = field(default_factory=dict)  # by action id


_OUTBOX = TypeAdapter(Outbox)


class Lane(ABC):
    def __init__(self, name: str, lease: Lease, frontier: Frontier, services: Services) -> None:
        self.name, self.lease, self.services = name, lease, services
        self.witness = f"{name}:{lease.token}"
        self.revision = 0
        self.commit_id = ""
        self.offset = -1  # of the last record committed
        self.unpublished = 0
        self.failed = False
        self._stop = threading.Event()
        self._frontier, self.inbox = frontier, Inbox(frontier, self._stop)
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        self.inbox.wake()

    def join(self, seconds: float) -> None:
        self._thread.join(seconds)

    def _read(self) -> Stored:
        return self.services.store.read(self.name)

    @abstractmethod
    def _open(self, stored: Stored) -> None: ...

    @abstractmethod
    def _waiting(self) -> Sequence[Record]: ...

    @abstractmethod
    def _handle(self, waiting: Sequence[Record]) -> int:
        """Commits one or more of the first records, and returns how many. With none waiting, time has passed."""

    def _run(self) -> None:
        # This lane's former thread may be in the middle of a publish, which must be over before anything is read back.
        with self.services.turns.setdefault(self.name, threading.Lock()):
            try:
                self._work()
            except StoppedError:
                pass
            except NotOwnerError as error:
                log.warning("%s", error, extra={"partition": self.lease.partition})
                self.failed = True
            except Exception:
                log.exception("the lane %s failed, and will start again from its stored state", self.name)
                self._stop.wait(1)
                self.failed = True

    def _work(self) -> None:
        if self._stop.is_set():
            return
        stored = self._persist(self._read)
        self.revision, self.offset = stored.revision, int(stored.own.get("offset", -1))
        self.commit_id = stored.own.get("commit", "")
        self._open(stored)
        while True:
            waiting = self._waiting()
            if self._stop.is_set():
                return
            self.inbox.drop(sum(record.offset <= self.offset for record in waiting) or self._handle(waiting))

    def _persist(self, attempt: Callable[[], Result]) -> Result:
        return self.services.health.persist(self.witness, attempt, self._stop)

    def _store(self, commit: Commit, outbox: Outbox) -> None:
        """Step 1 of 3. The state, the offset and what is to be published become durable together."""
        commit.read_to = self._frontier.furthest
        if outbox.messages or outbox.replies:
            commit.outbox = _OUTBOX.dump_json(outbox, exclude_defaults=True).decode()
        self._persist(lambda: self.services.store.commit(self.lease, self.name, self.revision, commit))
        self.revision, self.offset, self.commit_id = self.revision + 1, commit.offset, commit.id

    def _publish(self, revision: int, outbox: Outbox, is_latest: bool = True) -> None:
        """Steps 2 and 3. Kafka acknowledges the outbox, and only then is it cleared.

        Unless it `is_latest`, the updates topic has later updates before these, which must still be read back.
        """
        if not (outbox.messages or outbox.replies):
            return
        store, self.unpublished = self.services.store, len(outbox.messages)
        try:
            after = self._send(revision, outbox.messages)
            published = {"published": str(after)} if after and is_latest else {}
            self._persist(lambda: store.clear_outbox(self.lease, self.name, revision, published, outbox.replies))
        except (NotOwnerError, StoppedError):
            stands = [each.key for each in outbox.messages if each.topic == self.services.settings.stands_topic]
            with suppress(*OUTAGES):
                if keys := list(filter(None, stands)):
                    store.doubt(self.name, keys)
            raise
        self.unpublished = 0

    def _send(self, revision: int, messages: Sequence[Outgoing]) -> int | None:
        """Returns the offset after the last update, if there is one."""
        services, offsets = self.services, list[int]()
        updates = [message for message in messages if message.topic == services.settings.updates_topic]
        others = [message for message in messages if message.topic != services.settings.updates_topic]
        one_by_one = len(updates) > 1  # or a part might pass one that the broker refuses

        def attempt() -> None:
            nonlocal one_by_one
            # A retry too, so that it does not repeat thousands of records beside one that is refused.
            was_careful, one_by_one = one_by_one, True
            while was_careful and len(offsets) < len(updates):
                offsets.extend(self._publish_as_owner(revision, [updates[len(offsets)]]))
            rest = updates[len(offsets) :]
            offsets.extend(self._publish_as_owner(revision, rest + others)[: len(rest)])

        self._persist(attempt)
        return offsets[-1] + 1 if offsets else None

    def _publish_as_owner(self, revision: int, messages: Sequence[Outgoing]) -> list[int]:
        self.services.bus.connect(self.name)  # which can take long, so it comes before the check
        self.services.store.checkpoint(self.lease, None, {self.name: revision})
        return self.services.bus.publish(messages, self.name)

    def _publish_leftovers(self, stored: Stored, is_latest: bool = True) -> None:
        for revision in sorted(stored.outbox, key=int):
            outbox = _OUTBOX.validate_json(stored.outbox[revision])
            outbox.messages = [self._addressed(message) for message in outbox.messages]
            self._publish(int(revision), outbox, is_latest)

    def _addressed(self, message: Outgoing) -> Outgoing:
        """Its topic may since have been made anew, with fewer partitions."""
        if not message.partition:
            return message
        bus, key = self.services.bus, message.key or ""
        return replace(
            message, partition=self._persist(lambda: bus.partition_for(message.topic, key, message.partition))
        )

    def _reject(self, record: Record, cause: str) -> Outgoing:
        place = {"topic": record.topic, "partition": record.partition, "offset": record.offset}
        names = {"airport": getattr(record.content, "airport", None), "event_id": getattr(record.content, "id", None)}
        log.warning("rejected: %s", cause, extra=place | names)
        topic = self.services.settings.rejected_topic
        return rejection(record, cause, topic, self.services.bus.catalog.record_limit(topic))
