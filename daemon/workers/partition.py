"""One partition that this daemon owns: its workers, and how far all of them have come."""

import time
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any

from standkeeper.daemon.monitoring.health import INTAKE, KAFKA
from standkeeper.daemon.storage.heartbeat import Heartbeat, partition_name
from standkeeper.daemon.storage.store import Lease, sorting_worker_name
from standkeeper.daemon.topics.own_records import Refusal
from standkeeper.daemon.topics.polling import ReadPosition
from standkeeper.daemon.topics.records import Record
from standkeeper.daemon.workers.airport_worker import AirportWorker
from standkeeper.daemon.workers.base import Worker
from standkeeper.daemon.workers.blockage import Blockage
from standkeeper.daemon.workers.inbox import ReadProgress
from standkeeper.daemon.workers.routing import Router
from standkeeper.daemon.workers.services import Services
from standkeeper.daemon.workers.sorting import SortingWorker

MOST_QUEUED = 20_000
MOST_QUEUED_BYTES = 64 * 1024 * 1024
ENDS_KEPT = 2000


class Partition:
    def __init__(self, lease: Lease, progress: ReadProgress, codes: Iterable[str], services: Services) -> None:
        self.lease, self.progress, self._services = lease, progress, services
        self.name = partition_name(lease.topic, lease.partition)
        self.airports: dict[str, AirportWorker] = {}
        self.blockage = Blockage(lease, progress, services)
        self._checkpointed: int | None = None
        self._ends: deque[tuple[float, int]] = deque(maxlen=ENDS_KEPT)  # where it ended at a time, on Redis's clock
        self._as_of = {name: heartbeat.as_of for name, heartbeat in services.store.heartbeats().items()}
        self._router = Router(services, self.airports, services.store.read_again_before(lease.topic, lease.partition))
        self._sorting = SortingWorker(sorting_worker_name(lease.topic, lease.partition), lease, progress, services)
        self._sorting.start()
        for code in codes:
            self._worker_of(code)

    def _worker_of(self, code: str | None) -> Worker:
        if code is None:
            return self._sorting
        if code not in self.airports:
            self.airports[code] = AirportWorker(code, self.lease, self.progress, self._services)
            self.airports[code].start()
        return self.airports[code]

    @property
    def _workers(self) -> list[Worker]:
        return [self._sorting, *self.airports.values()]

    @property
    def failed(self) -> bool:
        return any(worker.failed for worker in self._workers)

    @property
    def is_full(self) -> bool:
        records, size = map(sum, zip(*(worker.inbox.load() for worker in self._workers), strict=True))
        return records >= MOST_QUEUED or size >= MOST_QUEUED_BYTES

    @property
    def unread(self) -> int:
        return max(0, self.progress.end - self.progress.position)

    def loaded_airports(self) -> list[str]:
        return [code for code, worker in self.airports.items() if worker.is_stored]

    def stop(self) -> None:
        self.blockage.end()
        for worker in self._workers:
            worker.stop()

    def join(self, deadline: float) -> None:
        for worker in self._workers:
            worker.join(max(0.0, deadline - time.monotonic()))

    def ended_at(self, end: int, when: float) -> None:
        self.progress.end = max(self.progress.end, end)
        if self._ends and self._ends[-1][1] == end:
            self._ends.pop()
        self._ends.append((when, end))

    def take(self, fetched: Sequence[Any], reached: ReadPosition) -> None:
        """`reached` is past them, and past whatever the client has left out."""
        self.progress.has_read_to(reached)  # before any worker can commit them
        shares: dict[Worker, list[Record]] = {}
        self._router.begin_a_fetch()
        for raw in fetched:
            routed = self._router.route(raw) if raw.offset >= self.progress.position else None
            if isinstance(routed, tuple):
                shares.setdefault(self._worker_of(routed[0]), []).append(routed[1])
            elif isinstance(routed, Refusal) and (worker := self.airports.get(routed.airport)):
                worker.refusals |= {routed.id: routed.cause} if routed.offset > worker.offset else {}
        position = max(reached.offset, self.progress.position)
        for recipient, records in shares.items():
            recipient.inbox.put(records, position)
        self.progress.position = position
        self.blockage.end_if_passed()

    def checkpoint(self, now: float) -> tuple[int, bool]:
        """Stores the heartbeats, and the offset before which every worker is done. Returns it, and whether it moved."""
        offset = min(map(self._done_before, self._workers))
        # Read after the offset, so that the revisions cover all the work that it vouches for.
        revisions = {worker.name: worker.revision for worker in self._workers}
        has_moved = offset != self._checkpointed
        heartbeats = {
            code: self._heartbeat(code, worker, worker.is_caught_up, now) for code, worker in self.airports.items()
        }
        heartbeats[self.name] = self._heartbeat(self.name, self._sorting, True, now)
        self._services.store.checkpoint(
            self.lease, offset if has_moved else None, revisions, heartbeats, self.progress.furthest
        )
        self._checkpointed = offset
        return offset, has_moved

    def _done_before(self, worker: Worker) -> int:
        first_waiting = worker.inbox.progress()[0]
        return self.progress.position if first_waiting is None else first_waiting

    def troubles(self, worker: Worker) -> dict[str, str]:
        return self._services.health.missing([KAFKA, INTAKE, self.blockage.witness, worker.witness])

    def _heartbeat(self, name: str, worker: Worker, is_caught_up: bool, now: float) -> Heartbeat:
        done = self._done_before(worker)
        if is_caught_up and not worker.failed:
            self._as_of[name] = next((when for when, end in reversed(self._ends) if end <= done), self._as_of.get(name))
        return Heartbeat(
            daemon=self._services.daemon,
            at=now,
            as_of=self._as_of.get(name),
            waiting=self.unread + worker.inbox.progress()[1],
            troubles=self.troubles(worker),
            unreadable=self.blockage.records.offset if self.blockage.records else None,
        )
