"""One partition that this daemon owns: which lane each record goes to, and how far all of them have come."""

import re
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from standkeeper.daemon.formats import aidx
from standkeeper.daemon.formats.decode import decode_action, decode_event
from standkeeper.daemon.lanes.base import Lane, Services, SortingLane
from standkeeper.daemon.lanes.plan_writer import AirportLane
from standkeeper.daemon.storage.store import Home, Lease, sorting_lane
from standkeeper.daemon.topics.bus import ACTION_HEADER, Outgoing
from standkeeper.daemon.topics.records import Record, Skipped
from standkeeper.model.airport.file import CODE_PATTERN
from standkeeper.model.errors import InputError
from standkeeper.model.messages.actions import Load

MOST_QUEUED = 20_000
MOST_QUEUED_BYTES = 64 * 1024 * 1024


class Partition:
    def __init__(self, lease: Lease, offset: int, codes: Iterable[str], services: Services) -> None:
        self.lease, self._services = lease, services
        self.next_offset = self._checkpointed = offset
        self.unread = 0
        self.airports: dict[str, AirportLane] = {}
        self._homes = services.store.homes()
        self._homes_are_fresh = True
        self._sorting = SortingLane(sorting_lane(lease.topic, lease.partition), lease, services)
        self._sorting.start()
        for code in codes:
            self._open(code)

    def _open(self, code: str) -> Lane:
        lane = self.airports[code] = AirportLane(code, self.lease, self._services)
        lane.start()
        return lane

    @property
    def _lanes(self) -> list[Lane]:
        return [self._sorting, *self.airports.values()]

    @property
    def failed(self) -> bool:
        return any(lane.failed for lane in self._lanes)

    @property
    def is_full(self) -> bool:
        waiting = sum(lane.progress()[1] for lane in self._lanes)
        return waiting > MOST_QUEUED or sum(lane.queued_bytes for lane in self._lanes) > MOST_QUEUED_BYTES

    def stop(self) -> None:
        for lane in self._lanes:
            lane.stop()

    def join(self, deadline: float) -> None:
        for lane in self._lanes:
            lane.join(max(0.0, deadline - time.monotonic()))

    def checkpoint(self) -> int | None:
        """Stores the offset before which every lane is done, and returns it if it has moved."""
        pending = [offset for lane in self._lanes if (offset := lane.progress()[0]) is not None]
        offset = min(pending, default=self.next_offset)
        # Read after the offset, so that the revisions cover all the work that it vouches for.
        revisions = {lane.name: lane.revision for lane in self._lanes}
        moved = offset if offset != self._checkpointed else None
        self._services.store.checkpoint(self.lease, moved, revisions)
        self._checkpointed = offset
        return moved

    def take(self, fetched: Sequence[Any]) -> None:
        shares: dict[Lane, list[Record]] = {}
        self._homes_are_fresh = False
        fetched = [raw for raw in fetched if raw.offset >= self.next_offset]
        for raw in fetched:
            record = Record(raw.topic, raw.partition, raw.offset, raw.timestamp / 1000, raw.key, raw.value, Skipped())
            is_action = any(name == ACTION_HEADER for name, _ in raw.headers or ())
            try:
                is_aidx = raw.topic == self._services.settings.aidx_topic
                lane, record = self._translate(record) if is_aidx else self._route(record, is_action)
            except InputError as error:
                lane, record = self._sorting, replace(record, content=error)
            shares.setdefault(lane, []).append(record)
        for lane, records in shares.items():
            lane.put(records)
        self.next_offset = fetched[-1].offset + 1 if fetched else self.next_offset

    def _route(self, record: Record, is_action: bool) -> tuple[Lane, Record]:
        content = decode_action(record.value) if is_action else decode_event(record.value)
        code, record = content.airport, replace(record, content=content)
        if isinstance(content, Load) and content.file.code != code:
            raise InputError(f"airport: the file is that of {content.file.code}")
        if not re.match(CODE_PATTERN, code):
            return self._sorting, record
        home = self._homes.get(code) if code in self.airports else self._home(code)
        partition = home.partition if home else self._partition_of(code)
        if partition != record.partition:
            onward = Outgoing(record.topic, code, (record.value or b"").decode("utf-8-sig"), partition, is_action)
            return self._sorting, replace(record, content=(onward,))
        if home and record.offset < home.since:
            return self._sorting, record
        if code in self.airports:
            return self.airports[code], record
        return self._open(code) if home or isinstance(content, Load) else self._sorting, record

    def _partition_of(self, code: str) -> int:
        if code in self.airports:
            return self.lease.partition
        return self._services.bus.partition_for(self._services.settings.events_topic, code)

    def _home(self, code: str) -> Home | None:
        if code not in self._homes and not self._homes_are_fresh:
            self._homes, self._homes_are_fresh = self._services.store.homes(), True
        return self._homes.get(code)

    def _translate(self, record: Record) -> tuple[Lane, Record]:
        """AIDX becomes ordinary events in the events topic, so that an airport still has one log and one writer."""
        legs = aidx.read_legs(record.value or b"")
        mentioned = sorted({code for leg in legs for code in leg.airports})
        homes = {code: home for code in mentioned if (home := self._home(code))}
        if legs and not homes:
            raise InputError(f"none of its airports is loaded: {', '.join(mentioned)}")
        topic = self._services.settings.events_topic
        onward = tuple(
            Outgoing(topic, code, event.model_dump_json(by_alias=True, exclude_none=True), home.partition)
            for code, home in homes.items()
            for leg in legs
            for event in aidx.events_at(leg, code)
        )
        return self._sorting, replace(record, content=onward or Skipped())
