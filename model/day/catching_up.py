"""On the events clock, what falls due between two events is done at its own time, as the wall clock would have it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from standkeeper.model.day.apply import apply_event
from standkeeper.model.day.difference import as_move, net_changes
from standkeeper.model.day.step import Outcome, advance
from standkeeper.model.errors import InputError
from standkeeper.model.messages.events import Event
from standkeeper.model.messages.updates import DepartureChange, Update
from standkeeper.model.minutes import to_minute
from standkeeper.model.plan.state import State
from standkeeper.model.solver.pool import Solver


def due_before(state: State, events: Sequence[Event]) -> int | None:
    """The time of a repair that these events would take the clock past. One that is refused tells no time."""
    due = state.memory.next_look
    if due is None or due <= state.now:
        return None
    for event in events:
        with suppress(InputError):
            if event.id not in state.seen_ids and to_minute(event.at, state.airport.zone) > due:
                apply_event(trial := state.copy(), event, wall_clock=False)
                if trial.now > due:
                    return due
    return None


def catch_up(state: State, events: Sequence[Event], solver: Solver) -> Iterator[Outcome]:
    """The steps that come before these events."""
    while (due := due_before(state, events)) is not None:
        yield advance(state, [], solver, now=due)


def as_one(updates: Sequence[Update]) -> Update | None:
    """Updates that followed one another: their net changes, and what is open after the last."""
    if len(updates) <= 1:
        return updates[0] if updates else None
    solved = [update.solver for update in updates if update.solver.name != "none"] or [updates[-1].solver]
    rotations = {rotation.rotation: rotation for update in updates for rotation in update.rotations}
    moves = [(change.rotation, as_move(change, at=0)) for update in updates for change in update.changes]
    return updates[-1].model_copy(
        update={
            "changes": net_changes(moves, rotations, published={}),
            "rotations": list(rotations.values()),
            "departure_changes": _net_departures(each for update in updates for each in update.departure_changes),
            "solver": next((report for report in solved if report.status != "optimal"), solved[-1]),
            "elapsed_ms": round(sum(update.elapsed_ms for update in updates), 1),
        }
    )


def _net_departures(changes: Iterable[DepartureChange]) -> list[DepartureChange]:
    net: dict[object, DepartureChange] = {}
    for change in changes:
        key = change.flight or change.rotation, change.scheduled
        net[key] = change.model_copy(update={"source": net[key].source}) if key in net else change
    return [change for change in net.values() if change.source != change.to]
