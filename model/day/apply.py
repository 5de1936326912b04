"""An event adds a fact, or withdraws one, and the plan follows. An event that is refused changes nothing."""

from typing import Literal

from standkeeper.model.day import leg_news, retraction, stand_news
from standkeeper.model.day.joining import add_rotation
from standkeeper.model.deriving.refresh import refresh
from standkeeper.model.errors import InputError
from standkeeper.model.messages.events import (
    AircraftChange,
    AircraftSwap,
    Block,
    Cancellation,
    Event,
    FlightDelay,
    Maintenance,
    Naming,
    NewRotation,
    Retraction,
    StandClosure,
    StandReopened,
    Tick,
)
from standkeeper.model.messages.lookup import Meant, find
from standkeeper.model.minutes import BEFORE_ALL, DAY, in_utc, to_seconds
from standkeeper.model.plan.state import State

Effect = Literal["applied", "unchanged", "repeated", "stale"]

LONGEST_SILENCE = 2 * DAY


def apply_event(state: State, event: Event, wall_clock: bool) -> Effect:
    """Without the wall clock, the event also brings the state's clock up to its `at`."""
    if event.airport != state.airport.code:
        raise InputError(f"airport: it is for {event.airport}, not {state.airport.code}")
    if event.id in state.seen_ids:
        return "repeated"
    stamp = to_seconds(event.at, state.airport.zone)
    meant = find(state, event, leg_news.hints(state, event, stamp)) if isinstance(event, Naming) else None
    _refuse_a_wrong_clock(state, stamp // 60, meant, wall_clock)
    now = state.now if wall_clock else max(state.now, stamp // 60)

    is_news = _record(state, event, meant, stamp, now)
    changed = refresh(state, now)
    state.remember(event.id)
    if not is_news:
        return "stale"
    return "unchanged" if meant and not changed else "applied"


def _record(state: State, event: Event, meant: Meant | None, stamp: int, now: int) -> bool:
    """Writes an event into the facts. False if newer news, or an actual time, is already held."""
    match event:
        case Tick():
            return True
        case NewRotation():
            return add_rotation(state, event, stamp, now)
        case StandClosure() | Maintenance():
            return stand_news.close(state, event, stamp)
        case StandReopened():
            return stand_news.reopen(state, event, stamp)
        case Retraction():
            return retraction.retract(state, event)
    assert meant
    news = leg_news.LegNews(state, meant, event.id, stamp, now)
    match event:
        case FlightDelay():
            return news.retime(event)
        case Cancellation():
            return news.cancel(event)
        case AircraftChange():
            return news.change_type(event)
        case AircraftSwap():
            return news.swap(event)
        case Block():
            return news.block(event)


def _refuse_a_wrong_clock(state: State, at: int, meant: Meant | None, wall_clock: bool) -> None:
    """One wrong `at` would outrank every later estimate and, on the events clock, end the whole day."""
    if wall_clock:
        latest = state.now + leg_news.CLOCK_TOLERANCE
    elif at <= state.now + LONGEST_SILENCE or (meant and any(abs(at - leg.time) <= DAY for leg in meant.visit.legs)):
        return
    else:
        next_departure = min((r.departure for r in state.rotations.values() if r.departure > state.now), default=None)
        if next_departure is None and state.now == BEFORE_ALL:
            return
        latest = (next_departure or state.now) + LONGEST_SILENCE
    if at > latest:
        raise InputError(f"at: {in_utc(at):%Y-%m-%dT%H:%MZ} is too far in the future. Is the sender's clock wrong?")
