"""A thread that works through its share of a partition in order: handle, commit, publish."""

import logging
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from pydantic import TypeAdapter

from standkeeper.daemon.monitoring.health import OUTAGES, Result, StoppedError
from standkeeper.daemon.storage.store import Commit, Lease, NotOwnerError, Stored
from standkeeper.daemon.topics.bus import Outgoing
from standkeeper.daemon.topics.records import Record, rejection
from standkeeper.daemon.workers.inbox import Inbox, ReadProgress
from standkeeper.daemon.workers.services import Services

log = logging.getLogger(__name__)


@dataclass
class Outbox:
    """What must be told to others once a commit is stored."""

    messages: list[Outgoing] = field(default_factory=list)
    replies: dict[str, str] = field(default_factory=dict)  # by action id

    def __bool__(self) -> bool:
        return bool(self.messages or self.replies)


_OUTBOX = TypeAdapter(Outbox)


class Worker(ABC):
    def __init__(self, name: str, lease: Lease, progress: ReadProgress, services: Services) -> None:
        self.name, self.lease, self.services = name, lease, services
        self.witness = f"{name}:{lease.token}"
        self.revision = 0
        self.commit_id = ""
        self.offset = -1  # of the last record committed
        self.unpublished = 0
        self.failed = False
        self._stop = threading.Event()
        self._progress, self.inbox = progress, Inbox(progress, self._stop)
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
    def _work(self, stored: Stored) -> None:
        """Takes over what is stored, and handles records until it is stopped."""

    def _run(self) -> None:
        # This worker's former thread may still be publishing, which must be over before anything is read back.
        with self.services.turns.setdefault(self.name, threading.Lock()):
            try:
                self._work(self._resume())
            except StoppedError:
                pass
            except NotOwnerError as error:
                log.warning("%s", error, extra={"partition": self.lease.partition})
                self.failed = True
            except Exception:
                log.exception("the worker %s failed, and will start again from its stored state", self.name)
                self._stop.wait(1)
                self.failed = True

    def _resume(self) -> Stored:
        self._check_for_a_stop()
        stored = self._persist(self._read)
        self.revision, self.offset = stored.revision, int(stored.own.get("offset", -1))
        self.commit_id = stored.own.get("commit", "")
        return stored

    def _handle_next(self, most: int, whole_backlog: bool, handle: Callable[[Sequence[Record]], int]) -> None:
        """Waits a moment for records. `handle` commits some of the first, and returns how many. It may get none."""
        waiting = self.inbox.peek(most, whole_backlog)
        self._check_for_a_stop()
        already_committed = sum(record.offset <= self.offset for record in waiting)
        self.inbox.drop(already_committed or handle(waiting))

    def _check_for_a_stop(self) -> None:
        if self._stop.is_set():
            raise StoppedError

    def _persist(self, attempt: Callable[[], Result]) -> Result:
        return self.services.health.persist(self.witness, attempt, self._stop)

    # The commit. docs/guarantees.md goes through a crash at each step.

    def _commit(self, commit: Commit, outbox: Outbox, once_stored: Callable[[], object] = lambda: None) -> None:
        # 1. One fenced write makes the state, the offset and the outbox durable together.
        commit.read_to = self._progress.furthest
        commit.outbox = _OUTBOX.dump_json(outbox, exclude_defaults=True).decode() if outbox else None
        self._persist(lambda: self.services.store.commit(self.lease, self.name, self.revision, commit))
        self.revision, self.offset, self.commit_id = self.revision + 1, commit.offset, commit.id
        once_stored()
        if outbox:
            self._deliver(self.revision, outbox)

    def _deliver(self, revision: int, outbox: Outbox, is_latest: bool = True) -> None:
        """Unless it `is_latest`, the updates topic has later updates before these, which must still be read back."""
        store, self.unpublished = self.services.store, len(outbox.messages)
        try:
            # 2. Kafka acknowledges every message of the outbox.
            after = self._send(revision, outbox.messages)
            # 3. Only then is the outbox cleared, and whoever asked for an action is answered.
            published = {"published": str(after)} if after and is_latest else {}
            self._persist(lambda: store.clear_outbox(self.lease, self.name, revision, published, outbox.replies))
        except (NotOwnerError, StoppedError):
            self._mark_dirty(outbox)
            raise
        self.unpublished = 0

    def _mark_dirty(self, outbox: Outbox) -> None:
        """These keys of the stands topic may have been written after the next owner wrote them."""
        keys = [each.key for each in outbox.messages if each.key and each.topic == self.services.settings.stands_topic]
        with suppress(*OUTAGES):
            if keys:
                self.services.store.mark_dirty(self.name, keys)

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

    def _deliver_leftovers(self, stored: Stored, is_latest: bool = True) -> None:
        """Finishes the commits that a former owner stored and did not deliver."""
        for revision in sorted(stored.outbox, key=int):
            outbox = _OUTBOX.validate_json(stored.outbox[revision])
            outbox.messages = [self._addressed(message) for message in outbox.messages]
            self._deliver(int(revision), outbox, is_latest)

    def _addressed(self, message: Outgoing) -> Outgoing:
        """The message with a partition that exists, since its topic may have been made anew with fewer."""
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
