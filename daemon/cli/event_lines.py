"""An event in a few words."""

from datetime import datetime

from standkeeper.model.airport.airport import Airport
from standkeeper.model.desk.wording import as_written, event_text
from standkeeper.model.facts.legs import Side
from standkeeper.model.messages.events import Cancellation, Event, Naming


def time_has_passed(until: datetime, airport: Airport) -> str:
    """In place of an event, above what time alone has brought about."""
    return f"{until.astimezone(airport.zone):%H:%M}  time has passed"


def narrate(event: Event, airport: Airport, labels: dict[str, str]) -> str:
    """`labels` has the flight numbers, by a rotation's id."""

    def called(naming: Naming, side: Side | None) -> str:
        name = labels.get(as_written(naming), as_written(naming))
        return f"the {side} of {name}" if isinstance(naming, Cancellation) and side and not naming.flight else name

    at = event.at.astimezone(airport.zone) if event.at.tzinfo else event.at
    return f"{at:%H:%M}  {event_text(event, airport.zone, called)}"
