"""One partition that this daemon owns: its lanes, and how far all of them have come."""

import time
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any

from standkeeper.daemon.lanes.base import Lane
from standkeeper.daemon.lanes.blockage import Blockage
from standkeeper.daemon.lanes.inbox import Frontier
from standkeeper.daemon.lanes.plan_writer import AirportLane
from standkeeper.daemon.lanes.routing import Router
from standkeeper.daemon.lanes.services import Services
from standkeeper.daemon.lanes.sorting import SortingLane
from standkeeper.daemon.monitoring.health import INTAKE, KAFKA
from standkeeper.daemon.storage.pulse import Pulse, partition_name
from standkeeper.daemon.storage.store import Lease, sorting_lane
from standkeeper.daemon.topics.own_records import Refusal
from standkeeper.daemon.topics.polling import ReadPosition
from standkeeper.daemon.topics.records import Record

MOST_QUEUED = 20_000
MOST_QUEUED_BYTES = 64 * 1024 * 1024
ENDS_KEPT = 2000


class Partition:
    def __init__(self, lease: Lease, frontier: Frontier, codes: Iterable[str], services: Services) -> None:
        self.lease, self.frontier, self._services = lease, frontier, services
        self.name = partition_name(lease.topic, lease.partition)
        self.airports: dict[str, AirportLane] = {}
        self.blockage = Blockage(lease, frontier, services)
        self._checkpointed: int | None = None
        self._ends: deque[tuple[float, int]] = deque(maxlen=ENDS_KEPT)  # where it ended at a time, on Redis's clock
        self._as_of = {name: pulse.as_of for name, pulse in services.store.pulses().items()}
        self._router = Router(services, self.airports, services.store.read_again_before(lease.topic, lease.partition))
        self._sorting = SortingLane(sorting_lane(lease.topic, lease.partition), lease, frontier, services)
        self._sorting.start()
        for code in codes:
            self._lane_of(code)

    def _lane_of(self, code: str | None) -> Lane:
        if code is None:
            return self._sorting
        if code not in self.airports:
            self.airports[code] = AirportLane(code, self.lease, self.frontier, self._services)
            self.airports[code].start()
        return self.airports[code]

    @property
    def _lanes(self) -> list[Lane]:
        return [self._sorting, *self.airports.values()]

    @property
    def failed(self) -> bool:
        return any(lane.failed for lane in self._lanes)

    @property
    def is_full(self) -> bool:
        records, size = map(sum, zip(*(lane.inbox.load() for lane in self._lanes), strict=True))
        return records >= MOST_QUEUED or size >= MOST_QUEUED_BYTES

    @property
    def unread(self) -> int:
        return max(0, self.frontier.end - self.frontier.position)

    def loaded_airports(self) -> list[str]:
        return [code for code, lane in self.airports.items() if lane.is_stored]

    def stop(self) -> None:
        self.blockage.end()
        for lane in self._lanes:
            lane.stop()

    def join(self, deadline: float) -> None:
        for lane in self._lanes:
            lane.join(max(0.0, deadline - time.monotonic()))

    def ended_at(self, end: int, when: float) -> None:
        self.frontier.end = max(self.frontier.end, end)
        if self._ends and self._ends[-1][1] == end:
            self._ends.pop()
        self._ends.append((when, end))

    def take(self, fetched: Sequence[Any], reached: ReadPosition) -> None:
        """`reached` is past them, and past whatever the client has left out."""
        self.frontier.has_read_to(reached)  # before any lane can commit them
        shares: dict[Lane, list[Record]] = {}
        self._router.begin_a_fetch()
        for raw in fetched:
            routed = self._router.route(raw) if raw.offset >= self.frontier.position else None
            if isinstance(routed, tuple):
                shares.setdefault(self._lane_of(routed[0]), []).append(routed[1])
            elif isinstance(routed, Refusal) and (lane := self.airports.get(routed.airport)):
                lane.refusals |= {routed.id: routed.cause} if routed.offset > lane.offset else {}
        position = max(reached.offset, self.frontier.position)
        for recipient, records in shares.items():
            recipient.inbox.put(records, position)
        self.frontier.position = position
        self.blockage.end_if_passed()

    def checkpoint(self, now: float) -> tuple[int, bool]:
        """Stores the pulses, and the offset before which every lane is done. Returns that, and whether it has moved."""
        offset = min(map(self._done_before, self._lanes))
        # Read after the offset, so that the revisions cover all the work that it vouches for.
        revisions = {lane.name: lane.revision for lane in self._lanes}
        has_moved = offset != self._checkpointed
        pulses = {code: self._pulse(code, lane, lane.is_caught_up, now) for code, lane in self.airports.items()}
        pulses[self.name] = self._pulse(self.name, self._sorting, True, now)
        self._services.store.checkpoint(
            self.lease, offset if has_moved else None, revisions, pulses, self.frontier.furthest
        )
        self._checkpointed = offset
        return offset, has_moved

    def _done_before(self, lane: Lane) -> int:
        first_waiting = lane.inbox.progress()[0]
        return self.frontier.position if first_waiting is None else first_waiting

    def troubles(self, lane: Lane) -> dict[str, str]:
        return self._services.health.missing([KAFKA, INTAKE, self.blockage.witness, lane.witness])

    def _pulse(self, name: str, lane: Lane, is_caught_up: bool, now: float) -> Pulse:
        done = self._done_before(lane)
        if is_caught_up and not lane.failed:
            self._as_of[name] = next((when for when, end in reversed(self._ends) if end <= done), self._as_of.get(name))
        return Pulse(
            daemon=self._services.daemon,
            at=now,
            as_of=self._as_of.get(name),
            waiting=self.unread + lane.inbox.progress()[1],
            troubles=self.troubles(lane),
            unreadable=self.blockage.records.offset if self.blockage.records else None,
        )
