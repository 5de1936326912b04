"""Which rotation an event, or a person, means."""

from datetime import date

from standkeeper.model.errors import InputError, UnknownNameError, quoted
from standkeeper.model.messages.events import Leg, Naming
from standkeeper.model.minutes import HOUR, on_clock, to_minute
from standkeeper.model.plan.flights import flight_key, flight_of
from standkeeper.model.plan.rotation import Rotation
from standkeeper.model.plan.state import State

LEGS: tuple[Leg, ...] = ("arrival", "departure")


def scheduled_time(rotation: Rotation, leg: Leg) -> int:
    return rotation.scheduled_arrival if leg == "arrival" else rotation.scheduled_departure


def legs_meant(rotation: Rotation, naming: Naming) -> list[Leg]:
    return [
        leg
        for leg in LEGS
        if naming.leg in (None, leg) and (not naming.flight or flight_of(rotation, leg) == flight_key(naming.flight))
    ]


def find_rotation(state: State, naming: Naming) -> Rotation:
    if naming.rotation:
        if naming.rotation not in state.rotations:
            raise UnknownNameError(f"there is no rotation {quoted(naming.rotation)} at {state.airport.code}")
        return state.rotations[naming.rotation]
    if naming.flight:
        what = f"flight {quoted(naming.flight)}"
        names = {name for leg in LEGS for name in state.flights.with_flight(leg, naming.flight)}
    else:
        what = f"registration {quoted(naming.registration)}"
        names = set(state.flights.with_registration(naming.registration or ""))
    found = [rotation for name in sorted(names) if _fits(state, rotation := state.rotations[name], naming)]
    if naming.flight and naming.registration and len(found) > 1:
        found = [r for r in found if r.id in state.flights.with_registration(naming.registration)] or found
    # Among several, those that are cancelled or long gone are not the ones being talked about.
    found = [r for r in found if not r.cancelled and r.departure + 3 * HOUR > state.now] or found
    what += f" on {naming.scheduled_date}" if naming.scheduled_date else ""
    what += f" near {naming.scheduled:%Y-%m-%d %H:%M%Z}" if naming.scheduled else ""
    if not found:
        raise UnknownNameError(f"there is no {what} at {state.airport.code}")
    if len(found) > 1:
        listed = ", ".join(
            f"{r.id} ({on_clock(r.scheduled_arrival, state.airport.zone):%d %b %H:%M})" for r in found[:10]
        )
        raise InputError(f"{what} matches {len(found)} rotations: {listed}. Name one, or give its date or leg")
    return found[0]


def _fits(state: State, rotation: Rotation, naming: Naming) -> bool:
    zone = state.airport.zone
    return any(
        naming.scheduled_date in (None, on_clock(time, zone).date())
        and (not naming.scheduled or abs(to_minute(naming.scheduled, zone) - time) <= 6 * HOUR)
        for time in (scheduled_time(rotation, leg) for leg in legs_meant(rotation, naming))
    )


def rotation_called(state: State, name: str, day: date | None = None) -> str:
    """From a person's word for it: its id, a flight number or a registration."""
    if name in state.rotations:
        return name
    if any(state.flights.with_flight(leg, name) for leg in LEGS):
        return find_rotation(state, Naming(flight=name, scheduled_date=day)).id
    if state.flights.with_registration(name):
        return find_rotation(state, Naming(registration=name, scheduled_date=day)).id
    raise UnknownNameError(
        f"there is no flight, rotation or registration {quoted(name)} at {state.airport.code}. "
        "Check the number, or search for it on the board"
    )
