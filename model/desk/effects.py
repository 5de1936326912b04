"""What an action does to flights, other than to move them: it can delay a departure, or take its aircraft away."""

from collections import Counter
from collections.abc import Iterator
from typing import Literal, NamedTuple

from standkeeper.model.errors import so_many
from standkeeper.model.minutes import HOUR, spoken
from standkeeper.model.plan.rotation import Rotation
from standkeeper.model.plan.state import State

TOLD_AT_MOST = 20

Kind = Literal["no aircraft", "later", "no departure", "gone", "added", "sooner", "aircraft"]
# In the order in which they are told. With the words for one and for many, if the outcome counts them.
_KINDS: dict[Kind, tuple[str, str] | None] = {
    "no aircraft": ("departure without an aircraft", "departures without an aircraft"),
    "later": ("departure delayed", "departures delayed"),
    "no departure": ("aircraft without a departure", "aircraft without a departure"),
    "gone": None,
    "added": ("flight added", "flights added"),
    "sooner": None,
    "aircraft": None,
}


class Effect(NamedTuple):
    kind: Kind
    text: str
    minutes: int = 0  # by which a departure is later or sooner


def effects(before: State, after: State) -> list[Effect]:
    """The gravest first."""
    changed = filter(None, map(after.rotations.get, after.differing_from(before)))
    found = [effect for rotation in changed for effect in _effects_on(before, after, rotation)]
    return sorted(found, key=lambda effect: (list(_KINDS).index(effect.kind), -effect.minutes, effect.text))


def in_words(found: list[Effect]) -> list[str]:
    more = len(found) - TOLD_AT_MOST
    return [effect.text for effect in found[:TOLD_AT_MOST]] + [f"and {more} more of these"] * (more > 0)


def in_short(found: list[Effect]) -> Iterator[str]:
    """`1 departure delayed by 5 h`"""
    for kind, number in Counter(effect.kind for effect in found).items():
        if words := _KINDS[kind]:
            longest = _duration(max(effect.minutes for effect in found if effect.kind == kind))
            yield f"{number} {words[number > 1]}" + f" by {'up to ' * (number > 1)}{longest}" * (kind == "later")


def _effects_on(before: State, after: State, rotation: Rotation) -> Iterator[Effect]:
    def clock(minute: int) -> str:
        return spoken(minute, after.airport.zone, after.clock_reading())

    arrival, departure = rotation.visit.arrival, rotation.visit.departure
    aircraft_was, departure_was = (before.holder(leg) if leg else None for leg in (arrival, departure))
    where = " then ".join(stand or "no stand" for stand in dict.fromkeys(rotation.stands))
    if not _is_ahead(rotation, after):
        was_parked = aircraft_was and aircraft_was.has_arrived(before.now) and _is_ahead(aircraft_was, after)
        if arrival and was_parked and not rotation.cancelled:
            yield Effect("gone", f"the aircraft of {arrival.label} is taken to have left {rotation.stands[-1]}")
        return
    if not any(_is_ahead(former, after) for former in (aircraft_was, departure_was)):
        times = f"from {clock(rotation.arrival)} until {clock(rotation.departure)}"
        yield Effect("added", f"{rotation.label} has {where} {times}")
        return
    if arrival and rotation.lacks == "departure" and aircraft_was and aircraft_was.lacks != "departure":
        yield Effect("no departure", f"the aircraft of {arrival.label} has no departure, and stays on {where}")
    if not (departure and rotation.departs and departure_was and departure_was.departs):
        return
    if rotation.lacks and not departure_was.lacks:
        yield Effect("no aircraft", f"{departure.label} has no aircraft for its departure at {clock(departure.time)}")
    if arrival and not rotation.lacks and (departure_was.lacks or departure_was.visit.first.key != arrival.key):
        yield Effect("aircraft", f"{departure.label} leaves with the aircraft of {arrival.label}")

    shift = _leaves_at(rotation) - _leaves_at(departure_was)
    is_as_announced = rotation.departure == departure.time != before.facts.legs[departure.key].time
    if shift and not (is_as_announced or rotation.overdue or shift == rotation.held_up - departure_was.held_up):
        text = f"{departure.label} leaves at {clock(rotation.departure)}, {_duration(abs(shift))}"
        if shift < 0:
            yield Effect("sooner", f"{text} sooner", -shift)
        else:
            is_late_in = arrival and not rotation.lacks and rotation.departure > departure.time
            cause = f", since its aircraft comes at {clock(rotation.arrival)}" if is_late_in else ""
            yield Effect("later", f"{text} later{cause}", shift)


def _is_ahead(rotation: Rotation | None, after: State) -> bool:
    return rotation is not None and not rotation.cancelled and rotation.departure > after.now


def _leaves_at(rotation: Rotation) -> int:
    """The minute for which one that is due out is presumed to stay is no delay."""
    return rotation.departure - rotation.due_out


def _duration(minutes: int) -> str:
    hours, rest = divmod(minutes, HOUR)
    return f"{hours} h" + f" {rest} min" * (rest > 0) if hours else so_many(minutes, "minute")
