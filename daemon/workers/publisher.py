"""Where one airport's updates and stands go, and what its readers have been told already."""

import time
from collections.abc import Iterable, Mapping

from standkeeper.daemon.topics.bus import Bus, Outgoing
from standkeeper.daemon.topics.current_stands import current_stands
from standkeeper.daemon.topics.update_records import Basis, Published, read_back, update_records
from standkeeper.model.messages.updates import Update
from standkeeper.model.plan.state import State

LOOK_BACK = 2000  # updates, for a plan of which Redis has no trace at all


class Publisher:
    def __init__(self, code: str, bus: Bus, own: Mapping[str, str]) -> None:
        """`own` has the worker's stored fields, of which those for a topic that was made anew mean nothing."""
        self._code, self._bus = code, bus
        self._updates, self._stands = bus.catalog[bus.settings.updates_topic], bus.catalog[bus.settings.stands_topic]

        same_updates = "published" in own and own.get("updates_topic_id", "") in ("", self._updates.id)
        former = int(own["updates_partition"]) if same_updates else None
        self._partition = bus.partition_for(self._updates.name, code, former)
        self._read_from = int(own["published"]) if self._partition == former else 0
        self._moved = self._partition != former

        spread = int(own.get("stands_partitions", 0))
        self.has_our_stands = own.get("stands_topic_id") == self._stands.id and 0 < spread <= self._stands.partitions
        self._spread = spread if self.has_our_stands else self._stands.partitions
        self._sequence = int(own.get("sequence", 0))

    def fields(self, with_stands: bool) -> dict[str, str]:
        """What the next commit stores of this. The stands topic counts as written only `with_stands`."""
        fields = {"updates_partition": str(self._partition), "updates_topic_id": self._updates.id}
        if self._moved:
            fields["published"], self._moved = str(self._read_from), False
        if with_stands:
            fields |= {"stands_partitions": str(self._spread), "stands_topic_id": self._stands.id}
        return fields | {"sequence": str(self._sequence)}

    def published_since(self, state: State, offset: int) -> list[Published]:
        """What readers have and this state has not: later versions of its plan, and the plans of later loads."""
        return [
            each
            for each in self._read(self._read_from)
            if (
                each.update.version > state.version
                if each.update.plan_id == state.plan_id
                else each.basis and each.basis.offset > offset
            )
        ]

    def begin_plan(self, plan_id: str) -> list[Published]:
        """Nothing, unless Redis lost this very load, so that its plan has been published before."""
        end = self._bus.end_offset(self._updates.name, self._partition)
        recent = self._read(max(0, end - LOOK_BACK), containing=plan_id.encode())
        self._read_from, self._moved = recent[0].offset if recent else end, True
        return [each for each in recent if each.update.plan_id == plan_id]

    def _read(self, start: int, containing: bytes = b"") -> list[Published]:
        records = self._bus.read(self._updates.name, self._partition, start, self._code)
        return read_back(record for record in records if containing in record.value)

    def update_records(self, update: Update, basis: Basis) -> list[Outgoing]:
        limit = self._bus.catalog.record_limit(self._updates.name)
        return update_records(update, basis, self._updates.name, self._partition, limit)

    def stands_records(self, state: State, names: Iterable[str]) -> list[Outgoing]:
        # By the clock, so that it rises even if Redis forgets the last one.
        self._sequence = max(self._sequence + 1, round(1000 * time.time()))
        return current_stands(self._stands.name, self._spread, self._sequence, state, sorted(names))
