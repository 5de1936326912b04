"""Takes a published update as what was decided, in place of a repair.

When events run again, a new repair could decide otherwise, and the aircraft have gone where they were sent.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from standkeeper.model.choices.tow_offs import cut_at
from standkeeper.model.choices.waits import retimed, timings_of
from standkeeper.model.day.step import Step
from standkeeper.model.deriving.refresh import refresh
from standkeeper.model.messages.updates import Change, PlannedTowOff, Update
from standkeeper.model.minutes import to_minute
from standkeeper.model.plan.state import Journal, State


def adopt(step: Step, update: Update) -> None:
    """The step has had the events that came before the update. It keeps only the changes that nobody was told of."""
    state = step.state
    if (then := to_minute(update.at, state.airport.zone)) > state.clock_reading():
        refresh(state, then)
    # An arrival whose wait is no longer listed enters as soon as it can.
    ended = [] if "waits" in (update.left_out or {}) else [rotation.id for rotation in state.with_a_wait()]
    entries = {wait.rotation: to_minute(wait.start, state.airport.zone) for wait in update.waits}
    take_decisions(step, update.changes, dict.fromkeys(ended) | entries, update.tows_off)

    told = {(change.rotation, change.part) for change in update.changes}
    step.changes = [change for change in step.changes if (change.rotation, change.part) not in told]
    step.event_ids, step.renamed_stands = [], None
    state.journal, state.version = Journal(), update.version


def take_decisions(
    step: Step, changes: Iterable[Change], entries: Mapping[str, int | None], tows_off: Iterable[PlannedTowOff]
) -> None:
    """Those of a repair that was made elsewhere. `entries` has when arrivals enter their stands; None is at once."""
    state = step.state
    for tow_off in tows_off:
        _cut_for(state, tow_off)
    for name, entry in sorted(entries.items()):
        _let_enter(state, name, entry)
    told = {(change.rotation, change.part): change for change in changes}
    step.move(
        {
            operation: (change.to, change.reason, change.why)
            for (name, part), change in told.items()
            for operation in state.parts.get(name, ())
            if operation.part == part
            and state.plan[operation] != change.to
            and (change.to is None or change.to in state.airport.stands)
        }
    )


def _cut_for(state: State, tow_off: PlannedTowOff) -> None:
    rotation, time = state.rotations.get(tow_off.rotation), to_minute(tow_off.start, state.airport.zone)
    if rotation is None or not rotation.has_arrived(state.now) or time <= state.now:
        return
    position = rotation.position_at(state.now)
    has_the_part = rotation.parts[position + 1 : position + 2] == ("parking",)
    if cut := rotation if has_the_part else cut_at(state, rotation, time):
        state.put(replace(cut, cuts=(time, *cut.cuts[1:]), towed_off=True, must_tow=rotation.must_tow))


def _let_enter(state: State, name: str, entry: int | None) -> None:
    timings = timings_of(state, state.parts[name][0]) if state.parts.get(name) else []
    if timing := next((timing for timing in timings if entry in (None, timing.operation.start)), None):
        state.put(retimed(state.rotations[name], timing))
