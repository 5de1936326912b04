"""Connecting passengers: which departure each connection of an arrival means, and the operations at its two ends."""

from collections.abc import Iterator
from typing import NamedTuple

from standkeeper.model.airport.names import flight_key, flight_spellings
from standkeeper.model.facts.facts import NameKind
from standkeeper.model.facts.legs import Leg
from standkeeper.model.minutes import DAY
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State

_NAMES_OF_A_FLIGHT: tuple[NameKind, ...] = ("flight", "code share", "alias")


class Transfer(NamedTuple):
    inbound: Operation
    outbound: Operation
    passengers: int
    minutes: int  # between the two flights


def departure_meant(state: State, arrival: Leg, flight: str) -> Leg | None:
    """The next departure with that number, by the schedule. It may be cancelled."""
    spellings = flight_spellings(flight_key(flight, arrival.fields["airline"]), state.airport.airline_forms)
    for kind in _NAMES_OF_A_FLIGHT:
        legs = (leg for name in spellings for leg in state.facts.called(kind, name))
        if later := [leg for leg in legs if leg.side == "departure" and leg.scheduled >= arrival.scheduled]:
            return min(later, key=lambda leg: (leg.scheduled, leg.key))
    return None


def transfers_of(state: State, operation: Operation) -> list[Transfer]:
    """Those from its arrival and to its departure, until the departure has left."""
    found: list[Transfer] = []
    for leg in state.rotations[operation.rotation].legs_in(operation.part):
        if leg.side == "arrival":
            found += _onward(state, leg)
            continue
        keys = (leg.number, *leg.code_shares, *leg.names("aliases"))
        names = {name for key in keys for name in flight_spellings(key, state.airport.airline_forms)}
        feeding = {each.key: each for name in sorted(names) for each in state.facts.called("connection", name)}
        found += (each for arrival in feeding.values() for each in _onward(state, arrival, to=leg, names=names))
    return found


def _onward(state: State, arrival: Leg, to: Leg | None = None, names: set[str] | None = None) -> Iterator[Transfer]:
    """An arrival's transfers; or only those `to` one departure, which has these `names`."""
    # A day later, the departure that was meant may have been forgotten, and the next day's would be taken for it.
    if arrival.scheduled + DAY <= state.now or not (inbound := _operation_of(state, arrival)):
        return
    for flight, passengers in arrival.connections:
        if names is not None and flight_key(flight, arrival.fields["airline"]) not in names:
            continue
        departure = departure_meant(state, arrival, flight)
        outbound = _operation_of(state, departure) if departure and (not to or departure.key == to.key) else None
        if outbound and outbound is not inbound and outbound.end > state.now:
            minutes = state.rotations[outbound.rotation].departure - state.rotations[inbound.rotation].arrival
            yield Transfer(inbound, outbound, passengers, minutes)


def _operation_of(state: State, leg: Leg) -> Operation | None:
    """The one in which its passengers leave or board, if it is flown."""
    rotation = state.holder(leg)
    parts = state.parts[rotation.id] if rotation else ()
    return next((each for each in parts if rotation and rotation.has_passengers(each.part, leg.side)), None)
