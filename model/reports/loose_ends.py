"""Rotations of which something is missing: a leg, the report of an arrival or a tow, or a tow's crew."""

from collections.abc import Iterable
from typing import Literal

from standkeeper.model.messages.updates import PlacedOperation, describe
from standkeeper.model.minutes import spoken
from standkeeper.model.plan.crews import Crews
from standkeeper.model.plan.rotation import Operation, Rotation
from standkeeper.model.plan.state import State

LooseEndKind = Literal["no_departure", "no_aircraft", "not_arrived", "tow_unconfirmed", "no_crew"]


class LooseEnd(PlacedOperation):
    kind: LooseEndKind
    why: str


def loose_ends(state: State, names: Iterable[str] | None = None) -> list[LooseEnd]:
    """Of these rotations, or of all, in order of time."""
    rotations = state.rotations.values() if names is None else map(state.rotations.__getitem__, names)
    found = [end for rotation in rotations for end in loose_ends_of(state, rotation)]
    return sorted(found, key=lambda end: (end.start, end.rotation))


def loose_ends_of(state: State, rotation: Rotation) -> list[LooseEnd]:
    is_tidy = not (rotation.lacks or rotation.awaited or rotation.lingering or rotation.splits)
    if is_tidy or rotation.cancelled or rotation.gone or rotation.departure <= state.now:
        return []

    def at(time: int) -> str:
        return spoken(time, state.airport.zone, near=state.clock_reading())

    first, position = rotation.visit.first, rotation.position_at(state.now)
    found: list[tuple[LooseEndKind, int, str]] = []
    if rotation.lacks == "aircraft":
        found.append(("no_aircraft", 0, f"it has no aircraft for its departure at {at(rotation.departure)}"))
    elif rotation.awaited and first.time < state.now:
        found.append(("not_arrived", 0, f"it was due at {at(first.time)}, and has not been seen on block"))
    if rotation.lacks == "departure":
        is_held = rotation.ground.sightings or state.airport.policy.hold_until_off_block
        fate = (
            "keeps its stand until it leaves or gets one"
            if is_held
            else f"is taken to leave at {at(rotation.departure)}"
        )
        found.append(("no_departure", position, f"{_why_no_departure(state, rotation)}, and {fate}"))
    if rotation.lingering:
        held = rotation.lingering.position
        source, target = rotation.stands[held : held + 2]
        why = f"its tow from {source} to {target} was due at {at(rotation.splits[held])}, and has not been reported"
        found.append(("tow_unconfirmed", held, why))
    parts = state.parts[rotation.id]
    for own in _tows_without_a_crew(state, parts):
        source, target = rotation.stands[own - 1 : own + 1]
        why = f"its tow from {source} to {target} at {at(parts[own].start)} is among more than there are crews for"
        found.append(("no_crew", own, why))
    return [
        LooseEnd(**describe(state, parts[own]), stand=state.plan[parts[own]], kind=kind, why=why)
        for kind, own, why in found
    ]


def _why_no_departure(state: State, rotation: Rotation) -> str:
    own = None if rotation.visit.departure else state.facts.linked(rotation.visit.first).departure
    return f"it has no departure, since {own.label} has left with another aircraft" if own else "it has no departure"


def _tows_without_a_crew(state: State, parts: tuple[Operation, ...]) -> list[int]:
    """The positions of the parts that they lead into."""
    crews = Crews(state)
    ahead = [own for own in range(1, len(parts)) if parts[own].start > state.now] if crews.limit is not None else []
    return [
        own for own in ahead if crews.is_towed(parts[own], state.plan) and crews.lacks_a_crew(parts[own], state.plan)
    ]
