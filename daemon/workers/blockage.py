"""Records at which the reading of a partition has stopped. Only a person may decide to go on without them."""

import logging
import time

from standkeeper.daemon.storage.heartbeat import partition_name
from standkeeper.daemon.storage.store import Lease
from standkeeper.daemon.topics.polling import Unreadable
from standkeeper.daemon.workers.inbox import ReadProgress
from standkeeper.daemon.workers.services import Services

log = logging.getLogger(__name__)

RETRY_SECONDS = 5  # another replica, or the next transfer, may be sound
LOOKS_IN_VAIN = 15  # at the partition's end, while nothing comes of what lies before it


class Blockage:
    def __init__(self, lease: Lease, progress: ReadProgress, services: Services) -> None:
        self._lease, self._progress, self._services = lease, progress, services
        self.witness = partition_name(lease.topic, lease.partition)
        self.records: Unreadable | None = None
        self._retry_at = 0.0
        self._stalled = (-1, 0)  # a position, and how often it was seen

    @property
    def is_resting(self) -> bool:
        return self.records is not None and time.monotonic() < self._retry_at

    def begin(self, records: Unreadable) -> None:
        self.records, self._retry_at, self._progress.stuck = records, time.monotonic() + RETRY_SECONDS, True
        topic, partition = self._lease.topic, self._lease.partition
        cause = (
            f"topic {topic}, partition {partition}, offset {records.offset} cannot be read ({records.cause}). To go on "
            f"without {records.end - records.offset} record(s): standkeeper skip {topic} {partition} {records.offset}"
        )
        self._services.health.report(self.witness, "unreadable", cause)

    def end(self) -> None:
        self.records, self._progress.stuck = None, False
        self._services.health.clear(self.witness)

    def end_if_passed(self) -> None:
        if self.records and self._progress.position > self.records.offset:
            self.end()

    def watch(self, is_fetching: bool) -> None:
        """At each look at the partition's end. The client retries some errors for ever, and says nothing."""
        position, (former, looks) = self._progress.position, self._stalled
        in_vain = is_fetching and position == former and position < self._progress.end
        self._stalled = position, looks + 1 if in_vain else 0
        if self._stalled[1] >= LOOKS_IN_VAIN and not self.records:
            self.begin(Unreadable(position, position + 1, "the broker hands out nothing from there on"))

    def skip_if_allowed(self) -> bool:
        lease, records = self._lease, self.records
        if not (records and self._services.store.may_skip(lease.topic, lease.partition, records.offset)):
            return False
        self._progress.position = max(records.offset + 1, min(records.end, self._progress.end))
        lost = self._progress.position - records.offset
        self._services.metrics.lost.labels(lease.topic).inc(lost)
        where = {"topic": lease.topic, "partition": lease.partition, "offset": records.offset}
        log.error("%d unreadable records are skipped. The plan may be wrong: resend them", lost, extra=where)
        self.end()
        return True
