"""One airport run as its daemon runs it, on either clock, but with no servers. It keeps all that is published."""

import itertools
import json

from standkeeper.daemon.formats.decode import decode_action, event_from
from standkeeper.daemon.storage.history import newest_first, undo_record_for
from standkeeper.daemon.topics.own_records import own_record
from standkeeper.daemon.topics.records import Record
from standkeeper.daemon.workers import batching
from standkeeper.daemon.workers.batch import Batch
from standkeeper.model.day.catching_up import due_before
from standkeeper.model.desk import as_shown, interventions, proposals
from standkeeper.model.desk.change_list import Acknowledgement, change_list
from standkeeper.model.desk.notices import KeptNotice
from standkeeper.model.minutes import in_utc


class Shift:
    def __init__(self, solver, wall_minute=None, after_each=lambda update: None):
        """Without a `wall_minute` it runs on the events clock. `after_each` batch is given its update, or None."""
        self.solver, self.wall_minute, self.after_each = solver, wall_minute, after_each
        self.state, self.history, self.notices, self.acknowledged = None, [], [], {}
        self._numbers = itertools.count()

    def pass_time(self, minute):
        if self.wall_minute is not None and minute > self.wall_minute:
            self.wall_minute = minute
            self._run([], minute)

    def send(self, *events):
        """In one batch. Returns the errors of those that are rejected, by their ids."""
        batch, _ = self._handle([event_from(event) for event in events])
        return {record.content.id: error for record, error in batch.unusable}

    def action(self, kind, **fields):
        now = self.state.clock_reading() if self.state else self.wall_minute or 10**7
        code = self.state.airport.code if self.state else fields["file"]["code"]
        signed = {"id": f"a{next(self._numbers)}", "airport": code, "at": in_utc(now).isoformat()}
        if kind == "enter":
            fields = {"event": signed | {"id": f"by-{signed['id']}"} | fields["event"]}
        return decode_action(json.dumps(signed | {"who": "Kim", "type": kind} | fields).encode())

    def perform(self, action):
        """Returns the answer, or raises the refusal."""
        batch, answer = self._handle([decode_action(own_record("events", 0, action).value.encode())])
        if batch.unusable:
            raise batch.unusable[0][1]
        return answer

    def do(self, kind, **fields):
        return self.perform(self.action(kind, **fields))

    def enter(self, kind, **fields):
        return self.do("enter", event={"type": kind, **fields})

    def propose(self, action):
        """The trial, and the action that is to do the same."""

        def change(state):
            return interventions.perform(state, action, self.wall_minute is not None)

        trial, after = proposals.try_out(self.state, "", change, self.solver)
        return trial, action.model_copy(update={"shown": as_shown.shown_by(action.id, self.state, after, trial)})

    def undo(self, name=None):
        return self.do("undo", undo_record=undo_record_for(self.history, name).model_dump(mode="json"))

    def entries(self):
        return list(newest_first(self.history))

    def changes(self):
        return change_list(self.state, map(KeptNotice.model_validate_json, self.notices), self.acknowledged)

    def acknowledge(self, *changes):
        mark = Acknowledgement(who="Kim", time=in_utc(next(self._numbers)))
        self.acknowledged = {name: mark for change in changes for name in change.ids} | self.acknowledged

    def _handle(self, contents):
        records = [Record("events", 0, 0, 60.0 * (self.wall_minute or 0), None, None, each) for each in contents]
        if self.state and self.wall_minute is None:
            while (due := due_before(self.state, batching.minute_told_by(records[0]))) is not None:
                self._run([], due)
        return self._run(records)

    def _run(self, records, minute=None):
        batch = Batch(self.state, self.wall_minute, published=())
        if minute is not None:
            batch.pass_time(minute)
        batch.take(records, refusals={})
        update, self.state = batch.finish(self.solver, always=False), batch.state
        if batch.began_a_plan:
            self.notices, self.acknowledged = [], {}
        if update:
            batch.history_writer.published(update, batch.step, is_the_actions=bool(batch.performed))
        answer = batch.history_writer.answer(update, batch.step) if batch.performed else None
        self.history += batch.history_writer.history
        self.notices += [notice.model_dump_json(exclude_defaults=True) for notice in batch.history_writer.notices]
        self.after_each(update)
        return batch, answer
