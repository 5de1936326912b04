"""Whether a plan has every event, and if not, why. Any daemon can tell, from its owner's heartbeat in Redis."""

import time
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Literal, cast

from standkeeper.daemon.settings import Settings
from standkeeper.daemon.storage.heartbeat import Heartbeat
from standkeeper.model.messages.updates import Message
from standkeeper.model.minutes import HOUR
from standkeeper.model.plan.state import State

Kind = Literal["kafka", "redis", "state", "unreadable", "no_owner", "backlog", "silent_feed"]

KEEPING_UP_SECONDS = 5  # the end of a topic is looked up every two
LONG_QUEUE = 1000
ENOUGH_TO_HEAR_OF = 5  # operations; with fewer, silence may only mean that all is on time


class Staleness(Message):
    kind: Kind
    why: str


class Freshness(Message):
    fresh: bool
    behind_seconds: int | None
    """How long ago the plan was last known to have all that Kafka had. 0 while it keeps up; null if never."""
    waiting_records: int
    last_event_at: datetime | None
    """When the feed was last heard, or else the first load. Ticks, rejections and entries by hand do not count."""
    causes: list[Staleness]


def freshness(
    heartbeat: Heartbeat | None,
    feeds: Sequence[Heartbeat],
    now: float,
    troubles: Mapping[str, str],
    last_event_time: float | None,
    settings: Settings,
) -> Freshness:
    """`feeds` are the heartbeats of the AIDX partitions, and `troubles` those that the caller knows of itself."""
    heartbeats = [*filter(None, [heartbeat]), *feeds]
    told = [each.troubles for each in heartbeats if not each.is_silent(now)]
    causes = {kind: why for found in (*told, troubles) for kind, why in found.items()}
    behind = None
    if heartbeat and heartbeat.as_of is not None:
        behind = max(now - each.as_of for each in heartbeats if each.as_of is not None)
    waiting = sum(each.waiting for each in heartbeats)

    is_late = behind is None or behind > settings.stale_seconds
    if not causes and is_late and (heartbeat is None or heartbeat.is_silent(now)):
        causes["no_owner"] = "no daemon is working on this airport"
    elif not causes and (is_late or waiting > LONG_QUEUE):
        causes["backlog"] = f"{waiting} records wait to be handled" if waiting else "the daemon is catching up"
    return Freshness(
        fresh=not causes,
        behind_seconds=None if behind is None else round(behind) if behind > KEEPING_UP_SECONDS else 0,
        waiting_records=waiting,
        last_event_at=datetime.fromtimestamp(last_event_time, UTC) if last_event_time else None,
        causes=[Staleness(kind=cast(Kind, kind), why=why) for kind, why in causes.items()],
    )


def with_silence(found: Freshness, state: State, settings: Settings) -> Freshness:
    """A feed that says nothing is a cause of its own only if nothing else explains that."""
    if not (found.fresh and found.last_event_at and settings.feed_silence_minutes):
        return found
    minutes = (time.time() - found.last_event_at.timestamp()) / 60
    if minutes <= settings.feed_silence_minutes:
        return found
    now = state.clock_reading()
    since = now - round(minutes) if settings.clock == "wall" else now
    if sum(operation.start > since for operation in state.between(since, now + HOUR + 1)) < ENOUGH_TO_HEAR_OF:
        return found
    silence = Staleness(kind="silent_feed", why=f"no event has come for {minutes:.0f} min, though flights are due")
    return found.model_copy(update={"fresh": False, "causes": [silence]})
