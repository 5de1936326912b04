"""An event, as a feed would have told of it. `state` has had the event, and is what the sender knows."""

from standkeeper.model.airport.names import flight_parts
from standkeeper.model.minutes import HOUR, in_utc
from tests.support import feeds

ELSEWHERE = "DEN"


def _identity(state, leg):
    """Its number, its two airports and its flight date. Each flight takes two hours."""
    airline, digits, _ = flight_parts(leg.number)
    is_arrival, here = leg.side == "arrival", state.airport.code
    route = (ELSEWHERE, here) if is_arrival else (here, ELSEWHERE)
    return f"{airline} {digits}", *route, in_utc(leg.scheduled - 2 * HOUR * is_arrival).date()


def as_aidx(state, leg, event):
    """All that is known of the leg."""
    (flight, origin, destination, day), visit = _identity(state, leg), state.facts.visit(leg)
    block, partner = ("ONB", visit.departure) if leg.side == "arrival" else ("OFB", visit.arrival)
    minutes = {"SCT": leg.scheduled, "EST": leg.estimate and leg.time, "ACT": leg.blocks and leg.blocks[0].time}
    times = {f"{block} {kind}": in_utc(minute).isoformat() for kind, minute in minutes.items() if minute}
    link = feeds.associated(*_identity(state, partner)) if partner else ""
    data = {"status": "DX" if leg.cancellations else "OP", "aircraft": visit.first.aircraft, "more": link}
    return feeds.message(feeds.leg(flight, origin, destination, times, day, **data), at=event.at.isoformat())


def as_type_b(state, leg, event):
    (_, origin, destination, day), arrival = _identity(state, leg), state.facts.visit(leg).arrival
    registration = arrival.registration if arrival else "XXXXX"
    envelope = f"QU MDWAPXH\n.DENKLXH {event.at:%d%H%M}\n"
    named = f"{leg.number}/{day:%d%b%y} {origin}/{destination}".upper()
    if event.type == "cancellation":
        return f"{envelope}ASM\nUTC\nCNL\n{named}"
    if event.type == "aircraft_swap":
        return f"{envelope}ASM\nUTC\nEQT\n{named}\nJ {arrival.aircraft} Y.Y137 {registration}"
    lines = {
        ("flight_delay", "arrival"): f"EB{in_utc(leg.time):%H%M}",
        ("flight_delay", "departure"): f"ED{in_utc(leg.time):%d%H%M}",
        ("on_block", "arrival"): f"AA/{event.at:%H%M}",
        ("off_block", "departure"): f"AD{event.at:%H%M}",
    }
    return f"{envelope}MVT\n{leg.number}/{day:%d}.{registration}.{state.airport.code}\n{lines[event.type, leg.side]}"
