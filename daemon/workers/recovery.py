"""Readers may be ahead of the stored state, after Redis has lost writes or a backup is restored.

The events then run again, each at its own time, and each update that was published is adopted in place of a repair.
Nothing is published until the state has caught up with the readers.
"""

import logging
from collections.abc import Mapping, Sequence

from standkeeper.daemon.topics.update_records import Published
from standkeeper.model.messages.updates import Update
from standkeeper.model.plan.state import State

log = logging.getLogger(__name__)


class Recovery:
    def __init__(self, own: Mapping[str, str]) -> None:
        """`own` has the worker's stored fields, among them those that an import leaves."""
        self.published: Sequence[Published] = ()  # that the state has yet to catch up with
        self.is_owed = False  # an update that tells of the recovery
        self.was_restored = bool(own.get("restored"))
        self._least_version = int(own.get("least_version") or 0)
        self._events_skipped_since = int(own.get("skipped_since") or 0)  # a version
        self._skips_events = own.get("restored") == "from now"
        self._highest: dict[str, int] = {}

    def resume(self, state: State, published: Sequence[Published]) -> None:
        if self._skips_events:
            self._events_skipped_since = state.version
        self.follow([each for each in published if not self._skips_events or each.update.plan_id == state.plan_id])

    def follow(self, published: Sequence[Published]) -> None:
        self.published, self.is_owed = published, bool(published)
        self._highest = {each.update.plan_id: each.update.version for each in published}
        if published:
            log.error(
                "Redis lacks %d published updates. Their events run again, and what they said stands",
                len(published),
                extra={"airport": published[0].update.airport, "version": published[-1].update.version},
            )

    def keep_versions_apart(self, state: State) -> None:
        """Makes the next update's version higher than any that readers have seen."""
        used = self._highest.get(state.plan_id, -1)
        state.least_next_version = max(state.least_next_version, self._least_version, used + 1)

    def marked(self, update: Update) -> Update:
        """The first update after a recovery says up to which version the readers' knowledge holds."""
        if not (self.is_owed or self._events_skipped_since):
            return update
        stands_until = self._events_skipped_since or self._highest.get(update.plan_id, update.version - 1)
        self.is_owed, self._events_skipped_since = False, 0
        return update.model_copy(update={"rewound_to": stands_until})

    def fields(self, with_stands: bool) -> dict[str, str]:
        """What the next commit stores of this. A recovery is over once the stands topic has been written again."""
        return {"skipped_since": str(self._events_skipped_since), "restored": "" if with_stands else "to run again"}
