"""What each event does to the state. An event that is refused changes nothing."""

from dataclasses import replace
from typing import Literal

from standkeeper.model import limits
from standkeeper.model.airport.aircraft import is_same_model
from standkeeper.model.airport.closures import Closure
from standkeeper.model.errors import InputError
from standkeeper.model.messages.events import (
    AircraftChange,
    Block,
    Cancellation,
    Event,
    FlightDelay,
    Leg,
    Maintenance,
    Naming,
    NewRotation,
    StandClosure,
    StandReopened,
)
from standkeeper.model.messages.lookup import find_rotation, legs_meant, scheduled_time
from standkeeper.model.minutes import BEFORE_ALL, DAY, FOREVER, HOUR, in_utc, spoken, to_minute, to_seconds
from standkeeper.model.plan.rotation import Rotation
from standkeeper.model.plan.state import State

Effect = Literal["applied", "unchanged", "repeated", "stale"]

WALL_CLOCK_TOLERANCE = HOUR
LONGEST_SILENCE = 2 * DAY
OVERDUE_STEP = 10


def apply_event(state: State, event: Event, wall_clock: bool) -> Effect:
    """Without the wall clock, the event also brings the state's clock up to its `at`."""
    if event.airport != state.airport.code:
        raise InputError(f"airport: it is for {event.airport}, not {state.airport.code}")
    if event.id in state.seen_ids:
        return "repeated"
    stamp = to_seconds(event.at, state.airport.zone)
    rotation = find_rotation(state, event) if isinstance(event, Naming) else None
    _refuse_a_wrong_clock(state, stamp // 60, rotation, wall_clock)
    now = state.now if wall_clock else max(state.now, stamp // 60)

    effect: Effect = "applied"
    if isinstance(event, Naming):
        assert rotation
        if revised := _revise(state, rotation, event, stamp, now):
            state.put(revised)
            effect = "unchanged" if replace(revised, stamps=rotation.stamps) == rotation else effect
        else:
            effect = "stale"
    elif isinstance(event, NewRotation):
        _add_rotation(state, event)
    elif isinstance(event, StandReopened):
        _reopen(state, event, stamp)
    elif not _close(state, event, stamp):
        effect = "stale"
    pass_time(state, now)
    state.remember(event.id)
    return effect


def pass_time(state: State, now: int) -> None:
    """Where off-blocks are reported, an aircraft that has not been seen to leave is still there."""
    if state.airport.policy.hold_until_off_block and now > state.now:
        for name in sorted({operation.rotation for operation in state.between(state.now, now)}):
            rotation = state.rotations[name]
            longest = rotation.arrival + limits.STAY_DAYS * DAY
            if rotation.departure <= now < longest - OVERDUE_STEP and not rotation.off_block:
                state.put(replace(rotation, held_until=now + OVERDUE_STEP).resplit(state.airport, now))
    state.advance_to(now)


def _refuse_a_wrong_clock(state: State, at: int, rotation: Rotation | None, wall_clock: bool) -> None:
    """One wrong `at` would outrank every later estimate and, on the events clock, end the whole day."""
    if wall_clock:
        latest = state.now + WALL_CLOCK_TOLERANCE
    elif at <= state.now + LONGEST_SILENCE or (rotation and abs(at - rotation.arrival) <= DAY):
        return
    else:
        next_departure = min((r.departure for r in state.rotations.values() if r.departure > state.now), default=None)
        if next_departure is None and state.now == BEFORE_ALL:
            return
        latest = (next_departure or state.now) + LONGEST_SILENCE
    if at > latest:
        raise InputError(f"at: {in_utc(at):%Y-%m-%dT%H:%MZ} is too far in the future. Is the sender's clock wrong?")


def _revise(
    state: State, rotation: Rotation, event: FlightDelay | Cancellation | AircraftChange | Block, stamp: int, now: int
) -> Rotation | None:
    """The rotation after the event, or None if newer news is already held."""
    if isinstance(event, Cancellation):
        if legs_meant(rotation, event) == ["departure"] and rotation.arrival <= now and not rotation.cancelled:
            raise InputError(
                f"the aircraft of {rotation.label} is on the ground, and keeps its stand. Send its new departure"
            )
        return replace(rotation, cancelled=True)
    if rotation.cancelled:
        raise InputError(f"rotation {rotation.id} is cancelled. Send new_rotation to bring it back")
    if isinstance(event, FlightDelay):
        return _retime(state, rotation, event, stamp, now)
    field = "aircraft" if isinstance(event, AircraftChange) else event.type
    if stamp < rotation.stamps.get(field, 0):
        return None
    rotation = replace(rotation, stamps={**rotation.stamps, field: stamp})
    if isinstance(event, Block):
        return _block(state, rotation, event, now)
    aircraft = state.airport.aircraft_type(event.aircraft)
    if aircraft not in state.airport.named_types and is_same_model(aircraft, rotation.fields["aircraft"]):
        return rotation
    fields = {**rotation.fields, "aircraft": aircraft}
    return replace(rotation, fields=fields).resplit(state.airport, now)


def _retime(state: State, rotation: Rotation, event: FlightDelay, stamp: int, now: int) -> Rotation | None:
    zone = state.airport.zone
    given: dict[Leg, int] = {}
    if event.arrival:
        given["arrival"] = to_minute(event.arrival, zone)
    if event.departure:
        given["departure"] = to_minute(event.departure, zone)
    if event.delay_minutes is not None:
        legs = legs_meant(rotation, event)
        if len(legs) != 1:
            raise InputError(f'delay_minutes: say which leg of {rotation.label} is late, "arrival" or "departure"')
        given[legs[0]] = scheduled_time(rotation, legs[0]) + event.delay_minutes
    if given.get("departure", FOREVER) < given.get("arrival", BEFORE_ALL):
        leaves, comes = (spoken(given[leg], zone, near=given["arrival"]) for leg in ("departure", "arrival"))
        raise InputError(f"{rotation.label} would depart ({leaves}) before it arrives ({comes})")
    actual = {"arrival": rotation.on_block, "departure": rotation.off_block}
    news = {leg: time for leg, time in given.items() if stamp >= rotation.stamps.get(leg, 0) and not actual[leg]}
    if not news:
        return None
    return replace(
        rotation,
        arrival=news.get("arrival", rotation.arrival),
        announced_departure=news.get("departure", rotation.announced_departure),
        stamps={**rotation.stamps, **dict.fromkeys(news, stamp)},
    ).resplit(state.airport, now)


def _block(state: State, rotation: Rotation, event: Block, now: int) -> Rotation:
    """The actual time wins over every estimate."""
    airport = state.airport
    time = to_minute(event.time or event.at, airport.zone)
    if time > now + WALL_CLOCK_TOLERANCE:
        raise InputError(f"time: {spoken(time, airport.zone, now)} is still ahead. Send flight_delay for an estimate")
    time = min(time, now)
    after_a_tow = rotation.on_block and any(time > (rotation.arrival + cut) // 2 for cut in rotation.cuts[:1])
    if event.type == "off_block":
        if rotation.on_block and time < rotation.arrival:
            raise InputError(f"time: {rotation.label} would leave before it came on block")
        arrival = min(rotation.arrival, time - 1)
        rotation = replace(rotation, arrival=arrival, announced_departure=time, off_block=True)
    elif not after_a_tow and not (rotation.on_block and time == rotation.arrival):
        # Split as of just before the arrival, so that the tows are booked from the actual time.
        rotation = replace(rotation, arrival=time, on_block=True)
        rotation = rotation if rotation.off_block else rotation.resplit(airport, time - 1)
    return rotation.resplit(airport, now)


def _add_rotation(state: State, event: NewRotation) -> None:
    if event.rotation in state.rotations and not state.rotations[event.rotation].cancelled:
        raise InputError(f"rotation {event.rotation} is already in the plan. Send flight_delay to change its times")
    if len(state.rotations) >= limits.ROTATIONS:
        raise InputError(f"the airport already has {limits.ROTATIONS} rotations, the most that it can hold")
    state.put(event.as_rotation(state.airport))


def _close(state: State, event: StandClosure | Maintenance, stamp: int) -> bool:
    zone = state.airport.zone
    stands = [state.airport.stand(name) for name in event.stands]
    if isinstance(event, Maintenance):
        closure = replace(event.as_closure(zone), stands=tuple(stands))
    else:
        closure = Closure(
            stands=tuple(stand for stand in stands if stamp >= state.reopened.get(stand, 0)),
            start=to_minute(event.start or event.at, zone),
            end=to_minute(event.end, zone) if event.end else FOREVER,
            maintenance=False,
            reason=event.reason or "",
            parked=event.parked,
            announced=stamp,
        )
    if not closure.stands:
        return False
    if len(state.closures) >= limits.CLOSURES:
        raise InputError(f"the airport already has {limits.CLOSURES} closures, the most that it can hold")
    state.set_closures([*state.closures, closure])
    closed = set(closure.stands)
    during = state.between(max(closure.start, state.now), closure.windows[-1][1])
    state.watched.update(operation.rotation for operation in during if state.plan[operation] in closed)
    return True


def _reopen(state: State, event: StandReopened, stamp: int) -> None:
    reopened = {state.airport.stand(name) for name in event.stands}
    closures = [
        closure
        if closure.maintenance or closure.announced > stamp
        else replace(closure, stands=tuple(stand for stand in closure.stands if stand not in reopened))
        for closure in state.closures
    ]
    state.set_closures([closure for closure in closures if closure.stands])
    state.reopened |= {stand: max(stamp, state.reopened.get(stand, 0)) for stand in reopened}
    state.hopeless.clear()
