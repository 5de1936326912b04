"""Which of the waiting records go into one batch."""

import time
from collections.abc import Sequence
from itertools import takewhile
from typing import cast

from standkeeper.daemon.topics.own_records import InPieces
from standkeeper.daemon.topics.records import Record
from standkeeper.model.errors import InputError
from standkeeper.model.messages.actions import Enter, Load, Signed
from standkeeper.model.messages.events import Envelope, Event
from standkeeper.model.minutes import to_minute
from standkeeper.model.plan.state import State

# On the events clock, fewer than this in a minute go one by one, so that a day gives the same updates as its replay.
CROWDED_MINUTE = 30
MOST_IN_A_MINUTE = 1000
ANSWER_SECONDS = 45  # for which the caller of an action waits


def minute_told_by(record: Record) -> list[Event]:
    """The event in a record, if it has one."""
    if isinstance(record.content, Enter):
        return [record.content.event]
    return [record.content] if isinstance(record.content, Envelope) else []


def goes_alone(record: Record) -> bool:
    """A load; or an action whose caller still waits, and is owed an answer that tells of nothing else."""
    is_awaited = isinstance(record.content, Signed) and time.time() - record.timestamp < ANSWER_SECONDS
    return is_awaited or isinstance(record.content, Load | InPieces)


def on_the_wall_clock(waiting: Sequence[Record]) -> Sequence[Record]:
    return list(takewhile(lambda record: not goes_alone(record), waiting)) or waiting[:1]


def on_the_events_clock(state: State, waiting: Sequence[Record]) -> Sequence[Record]:
    def minute(record: Record) -> int | None:
        try:
            return to_minute(cast(Event, record.content).at, state.airport.zone)
        except InputError:
            return None

    events = takewhile(lambda record: isinstance(record.content, Envelope), waiting)
    same_minute = list(takewhile(lambda record: minute(record) == minute(waiting[0]), events))
    return same_minute if len(same_minute) >= CROWDED_MINUTE else waiting[:1]
