"""An event in a few words."""

from datetime import datetime

from standkeeper.model.airport.airport import Airport
from standkeeper.model.messages.events import (
    AircraftChange,
    Block,
    Cancellation,
    Event,
    FlightDelay,
    Maintenance,
    NewRotation,
    StandClosure,
    StandReopened,
)


def narrate(event: Event, airport: Airport, labels: dict[str, str]) -> str:
    def clock(time: datetime) -> str:
        return f"{time.astimezone(airport.zone) if time.tzinfo else time:%H:%M}"

    name = getattr(event, "rotation", None) or getattr(event, "flight", None) or getattr(event, "registration", "")
    who = labels.get(name, name)
    match event:
        case FlightDelay():
            times = [
                f"{verb} {clock(time)}"
                for verb, time in (("arrives", event.arrival), ("leaves", event.departure))
                if time
            ]
            what = f"{who} now {' and '.join(times)}" if times else f"{who} is {event.delay_minutes} minutes late"
        case StandClosure() | Maintenance():
            what = f"{', '.join(event.stands)} {'closed' if isinstance(event, StandClosure) else 'under maintenance'}"
            what += (f" from {clock(event.start)}" if event.start else "") + (
                f" until {clock(event.end)}" if event.end else ""
            )
            what += f" ({event.reason})" if event.reason else ""
        case StandReopened():
            what = f"{', '.join(event.stands)} reopened"
        case Cancellation():
            what = f"{who} is cancelled"
        case AircraftChange():
            what = f"{who} is now a {event.aircraft}"
        case NewRotation():
            what = f"new rotation {event.arrival_flight or who}, a {event.aircraft}" + (
                f" at {clock(event.arrival)}" if event.arrival else ""
            )
        case Block():
            what = f"{who} is {event.type.replace('_', ' ')}" + (f" at {event.stand}" if event.stand else "")
    return f"{clock(event.at)}  {what}"
