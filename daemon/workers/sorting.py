"""Records that belong to no airport of their partition. They are rejected, or sent on."""

from collections import Counter
from collections.abc import Sequence

from standkeeper.daemon.storage.store import Commit, Stored
from standkeeper.daemon.topics.records import Passed, Record
from standkeeper.daemon.workers.base import Outbox, Worker

SORTED_AT_ONCE = 200


class SortingWorker(Worker):
    def _work(self, stored: Stored) -> None:
        self._deliver_leftovers(stored)
        while True:
            self._handle_next(SORTED_AT_ONCE, whole_backlog=False, handle=self._sort)

    def _sort(self, waiting: Sequence[Record]) -> int:
        if not waiting:
            return 0
        outbox, outcomes, skips = Outbox(), Counter[str](), Counter[str]()
        for record in waiting:
            passed = record.content if isinstance(record.content, Passed) else Passed(problems=[self._cause(record)])
            outbox.messages += passed.messages
            if passed.problems:
                outbox.messages.append(self._reject(record, "; ".join(passed.problems)))
            outcomes.update(
                forwarded=bool(passed.messages), rejected=bool(passed.problems), skipped=bool(passed.skipped)
            )
            skips.update(filter(None, [passed.skipped]))
        self._commit(Commit(waiting[-1].offset), outbox, once_stored=lambda: self._count(outcomes, skips))
        return len(waiting)

    def _count(self, outcomes: Counter[str], skips: Counter[str]) -> None:
        for outcome, count in outcomes.items():
            self.services.metrics.sorted.labels(self.lease.topic, outcome).inc(count)
        for cause, count in skips.items():
            self.services.metrics.skipped.labels(self.lease.topic, cause).inc(count)

    def _cause(self, record: Record) -> str:
        if isinstance(record.content, Exception):
            return str(record.content)
        code = getattr(record.content, "airport", "")
        cause = f"the airport {code} is not loaded"
        if self._persist(self.services.store.registry).has_lost(code):
            return f"{cause}: Redis was wiped. Restore it with standkeeper import, which runs this event again"
        return f"{cause}. Load it with standkeeper load"
