"""A person at an `Apron`: tries, applies and undoes, with all that is kept passing through JSON as in the daemon."""

import itertools
import json

from standkeeper.daemon.formats.decode import decode_action
from standkeeper.daemon.topics.own_records import own_record
from standkeeper.model.desk import as_shown, interventions, proposals
from standkeeper.model.desk.undo_records import undo_record_of
from standkeeper.model.desk.wording import action_text
from standkeeper.model.minutes import in_utc
from tests.support.apron import dated

EVENTS = {"delay": "flight_delay", "close": "stand_closure", "reopen": "stand_reopened", "cancel": "cancellation"}
ACTIONS = ("pin", "unpin", "tow", "pause", "resume", "replan", "undo", "load")


class Desk:
    def __init__(self, apron):
        self.apron, self.undo_records, self._ids = apron, [], itertools.count()

    def action(self, kind, **fields):
        state = self.apron.state
        at = in_utc(state.clock_reading()).isoformat()
        signed = {"id": f"a{next(self._ids)}", "airport": state.airport.code, "at": at}
        if kind not in ACTIONS:
            kind, fields = "enter", {"event": dated(fields) | signed | {"type": EVENTS.get(kind, kind)}}
            signed["id"] += "-entry"
        return decode_action(json.dumps(signed | {"who": "Kim", "type": kind} | fields).encode())

    def perform(self, action):
        action = decode_action(own_record("events", 0, action).value.encode())
        state = self.apron.state
        before, text = state.copy(), action_text(state, action)
        if action.type == "load":
            step = interventions.load(state, action, None)
            state = self.apron._state = step.state
        else:
            step = interventions.perform(state, action, wall_clock=False)
        update = step.finish(self.apron.solver) or step.describe()
        self.undo_records.append(
            json.loads(undo_record_of(action, text, before, state).model_dump_json(exclude_defaults=True))
        )
        return proposals.proposal(update, before, step, text)

    def do(self, kind, **fields):
        return self.perform(self.action(kind, **fields))

    def undo(self, position=-1):
        return self.do("undo", undo_record=self.undo_records[position])

    def propose(self, kind, **fields):
        """The trial, and the action that is to do the same."""
        state, action = self.apron.state, self.action(kind, **fields)
        trial, after = proposals.try_out(
            state, action_text(state, action), lambda on: interventions.perform(on, action, False), self.apron.solver
        )
        return trial, action.model_copy(update={"shown": as_shown.shown_by(action.id, state, after, trial)})
