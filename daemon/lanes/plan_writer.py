"""The one writer of an airport."""

import logging
import threading
import time
from collections.abc import Sequence
from itertools import takewhile
from typing import cast

from standkeeper.daemon.lanes.base import Lane, Outbox, Services
from standkeeper.daemon.monitoring.health import StoppedError
from standkeeper.daemon.monitoring.metrics import Gauges
from standkeeper.daemon.storage import codec, recovery
from standkeeper.daemon.storage.history import Reply, entry_for
from standkeeper.daemon.storage.store import Commit, Home, Lease, NotOwnerError, Stored, airport_lane
from standkeeper.daemon.topics import current_stands
from standkeeper.daemon.topics.bus import Outgoing
from standkeeper.daemon.topics.records import Record
from standkeeper.model.day import interventions
from standkeeper.model.day.catching_up import due_before
from standkeeper.model.day.proposals import proposal
from standkeeper.model.day.step import Step, advance
from standkeeper.model.errors import InputError, UnknownNameError
from standkeeper.model.messages.actions import Action, Enter, Load, Signed
from standkeeper.model.messages.events import Envelope, Event
from standkeeper.model.messages.updates import Update
from standkeeper.model.minutes import to_minute
from standkeeper.model.plan.state import State, Unsaved
from standkeeper.model.reports import overview

log = logging.getLogger(__name__)

# On the events clock, fewer than this in a minute go one by one, so that a day gives the same updates as its replay.
CROWDED_MINUTE = 30


def _told(record: Record) -> list[Event]:
    """The event in a record, if it has one."""
    if isinstance(record.content, Enter):
        return [record.content.event]
    return [record.content] if isinstance(record.content, Envelope) else []


class AirportLane(Lane):
    def __init__(self, code: str, lease: Lease, services: Services) -> None:
        super().__init__(airport_lane(code), lease, services)
        self.code = code
        self._state: State | None = None
        self._consistent = threading.Lock()  # held while the state is ahead of Redis
        self._figures: tuple[tuple[int, int], overview.Figures] | None = None
        self._last_event_time = time.time()
        self._updates_partition = 0
        self._careful_until = -1  # up to this offset, records go one by one

    def snapshot(self, commit_id: str) -> State | None:
        """A copy of the state as of that commit, if it is at hand."""
        if not self._consistent.acquire(timeout=0.05):
            return None
        try:
            return self._state.copy() if self._state and self.commit_id == commit_id and not self.failed else None
        finally:
            self._consistent.release()

    def gauges(self, unread: int) -> Gauges | None:
        if (state := self._state) is None or self.failed:
            return None
        if (self._figures is None or self._figures[0] != (self.revision, state.now)) and (
            copy := self.snapshot(self.commit_id)
        ):
            self._figures = (self.revision, copy.now), overview.figures(copy)
        return Gauges(
            airport=self.code,
            figures=self._figures[1] if self._figures else None,
            conflicts=len(state.reported),
            version=state.version,
            paused=state.paused,
            lag=unread + self.progress()[1],
            outbox=self.unpublished,
            last_event_time=self._last_event_time,
        )

    def _open(self, stored: Stored) -> None:
        services, topic = self.services, self.services.settings.updates_topic
        if "header" not in stored.own:
            self._updates_partition = self._persist(lambda: services.bus.partition_for(topic, self.code))
            self._publish_leftovers(stored)
            return
        self._updates_partition = int(stored.own["updates_partition"])
        self._last_event_time = float(stored.own.get("last_event_time", self._last_event_time))
        state = codec.decode_state(stored.own, stored.rotations, stored.seen_ids)
        services.metrics.introduce(self.code)
        self._state = state
        since = int(stored.own["published"])
        published = self._persist(lambda: list(services.bus.read(topic, self._updates_partition, since, self.code)))
        self._publish_leftovers(stored)
        if rewind := recovery.rewind(state, published):
            log.error(
                "Redis has lost published updates. The plan is back at version %d, and later events run again",
                rewind.rewound_to,
                extra={"airport": self.code, "version": rewind.version},
            )
            services.metrics.rewinds.labels(self.code).inc()
            with self._consistent:
                state.unsaved.rotations.update(state.rotations)
                outbox = self._commit(state, Commit(self.offset, history=[entry_for(rewind)]), rewind, Outbox())
            self._publish(self.revision, outbox)
        elif state.unsaved.airport:
            # One atomic commit, so a crash leaves either the old format or the new, each whole.
            with self._consistent:
                outbox = self._commit(state, Commit(self.offset), None, Outbox())
            self._publish(self.revision, outbox)
            log.info("rewrote the stored state as format %d", codec.FORMAT, extra={"airport": self.code})
        log.info("took over the airport", extra={"airport": self.code, "version": state.version, "offset": self.offset})

    def _handle(self, waiting: Sequence[Record]) -> int:
        state, now = self._state, self.services.wall_minute()
        if not waiting and (state is None or now is None or now <= state.now):
            return 0
        if state and now is None and (due := due_before(state, _told(waiting[0]))) is not None:
            waiting, now = (), due
        acting = bool(waiting) and (isinstance(waiting[0].content, Signed) or state is None)
        if acting and state and now is not None and now > state.now:
            acting, waiting = False, ()  # what has fallen due is done and told first, whatever becomes of the action
        batch = waiting[:1] if acting else self._next_batch(waiting)
        with self._consistent:
            try:
                outbox = self._act(batch[0], now) if acting else self._advance(batch, now)
            except (NotOwnerError, StoppedError):
                raise
            except Exception:
                if not batch or self.offset >= batch[0].offset:
                    raise
                if (survived := self._survive_a_fault(batch)) is None:
                    return 0
                outbox = survived
        self._publish(self.revision, outbox)
        if any(message.topic == self.services.settings.updates_topic for message in outbox.messages) and batch:
            self.services.metrics.latency.labels(self.code).observe(max(0, time.time() - batch[0].timestamp))
        return len(batch)

    def _survive_a_fault(self, batch: Sequence[Record]) -> Outbox | None:
        """A fault in Standkeeper itself must not stop the day: find the record that sets it off, and reject that."""
        log.exception("a fault in Standkeeper", extra={"airport": self.code, "offset": batch[0].offset})
        stored = self._persist(lambda: self.services.store.read(self.name))
        self._state = (
            codec.decode_state(stored.own, stored.rotations, stored.seen_ids) if "header" in stored.own else None
        )
        if len(batch) > 1:
            self._careful_until = batch[-1].offset
            return None
        self.services.metrics.sorted.labels(self.lease.topic, "rejected").inc()
        return self._refuse(batch[0], InputError("it set off a fault in Standkeeper; see the daemon's log"))

    def _next_batch(self, waiting: Sequence[Record]) -> Sequence[Record]:
        events = takewhile(lambda record: isinstance(record.content, Envelope), waiting)
        if not waiting or waiting[0].offset <= self._careful_until:
            return waiting[:1]
        if self.services.settings.clock == "wall":
            return list(events)

        def minute(record: Record) -> int | None:
            assert self._state
            try:
                return to_minute(cast(Event, record.content).at, self._state.airport.zone)
            except InputError:
                return None

        first = minute(waiting[0])
        same_minute = list(takewhile(lambda record: minute(record) == first, events))
        return same_minute if len(same_minute) >= CROWDED_MINUTE else waiting[:1]

    def _advance(self, batch: Sequence[Record], now: int | None) -> Outbox:
        state, metrics = self._state, self.services.metrics
        assert state
        events = [cast(Event, record.content) for record in batch]
        reported = state.reported
        outcome = advance(state, events, self.services.solver, now)
        if not (batch or outcome.update or state.unsaved != Unsaved() or state.reported != reported):
            return Outbox()
        rejected = [
            self._reject(r, str(e)) for r, e in zip(batch, outcome.effects, strict=True) if isinstance(e, InputError)
        ]
        commit = Commit(batch[-1].offset if batch else self.offset)
        if batch:
            self._last_event_time = time.time()
        if outcome.update:
            commit.history.append(entry_for(outcome.update))
        outbox = self._commit(state, commit, outcome.update, Outbox(rejected))
        for event, effect in zip(events, outcome.effects, strict=True):
            metrics.events.labels(self.code, event.type, "rejected" if isinstance(effect, InputError) else effect).inc()
        self._record(outcome.step, outcome.update)
        return outbox

    def _act(self, record: Record, now: int | None) -> Outbox:
        action, before = cast(Action, record.content), self._state
        commit, outbox = Commit(record.offset), Outbox()
        if before and action.id in before.seen_ids:
            self._store(commit, outbox)
            return outbox
        unchanged = before.copy() if before else None
        try:
            if isinstance(action, Load):
                step = interventions.load(before, action, now)
            elif before:
                step = interventions.perform(before, action, wall_clock=now is not None)
            else:
                raise UnknownNameError(f"the airport {self.code} is not loaded. Load it with standkeeper load")
        except InputError as error:
            return self._refuse(record, error)
        state = step.state
        if not before or state.plan_id != before.plan_id:
            self._start_plan(state, commit)
            outbox.messages += current_stands.tombstones(
                self.services.settings, self.code, before.rotations if before else ()
            )
        # A plan that replaces another is announced even if no stand changes, since its id is new.
        update = (
            step.finish(self.services.solver, always=commit.anew) if before else step.finish_first(self.services.solver)
        )
        state.remember(action.id, is_event=False)
        answer = proposal(update or step.describe(), unchanged or state, step)
        outbox.replies[action.id] = Reply(result=answer.model_copy(update={"dry_run": False})).model_dump_json()
        commit.history.append(entry_for(update, action))
        self._state = state
        self._commit(state, commit, update, outbox)
        log.info("%s", action.type, extra={"airport": self.code, "event_id": action.id, "who": action.who})
        self.services.metrics.introduce(self.code)
        self.services.metrics.actions.labels(self.code, action.type).inc()
        self._record(step, update)
        return outbox

    def _start_plan(self, state: State, commit: Commit) -> None:
        bus, topic, partition = self.services.bus, self.services.settings.updates_topic, self._updates_partition
        end = self._persist(lambda: bus.end_offset(topic, partition))
        # If Redis lost this very load, its plan has been published before.
        recent = self._persist(lambda: list(bus.read(topic, partition, max(0, end - recovery.LOOK_BACK), self.code)))
        state.least_next_version = max(state.least_next_version, recovery.highest_version(state.plan_id, recent) + 1)
        commit.anew = True
        commit.own |= {"updates_partition": str(partition), "published": str(end)}
        if self._state is None:
            commit.home = self.code, Home(self.lease.partition, commit.offset)

    def _refuse(self, record: Record, error: InputError) -> Outbox:
        action = record.content
        if isinstance(action, Signed):
            outbox = Outbox(replies={action.id: Reply(error=str(error), kind=type(error).__name__).model_dump_json()})
            history = [entry_for(None, action, refused=str(error))] if self._state else []
        else:
            outbox, history = Outbox([self._reject(record, str(error))]), []
        if self._state:
            return self._commit(self._state, Commit(record.offset, history=history), None, outbox)
        self._store(Commit(record.offset), outbox)
        return outbox

    def _commit(self, state: State, commit: Commit, update: Update | None, outbox: Outbox) -> Outbox:
        settings = self.services.settings
        own, commit.rotations = codec.encode_changes(state)
        commit.own |= own | {"last_event_time": f"{self._last_event_time:.0f}"}
        commit.seen_ids = state.unsaved.seen_ids
        if update:
            outbox.messages.append(
                Outgoing(settings.updates_topic, self.code, update.model_dump_json(), self._updates_partition)
            )
        outbox.messages += current_stands.current_stands(settings, state, sorted(state.unsaved.rotations))
        self._store(commit, outbox)
        state.unsaved = Unsaved()
        return outbox

    def _record(self, step: Step, update: Update | None) -> None:
        self.services.metrics.record(step, update)
        if update:
            last_event = update.event_ids[-1] if update.event_ids else None
            extra = {"airport": self.code, "version": update.version, "event_id": last_event}
            log.info("%d changes, %d conflicts", len(update.changes), len(update.conflicts), extra=extra)
