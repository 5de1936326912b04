"""The changes that people must pass on to crews and passengers, and whether somebody has."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta

from pydantic import Field

from standkeeper.model.messages.updates import Change, Message, OperationName, Update
from standkeeper.model.minutes import HOUR, in_utc
from standkeeper.model.plan.state import State

KEPT_PAST_ITS_END = 6 * HOUR  # as it was then: a flight may be delayed after its move


class Notice(OperationName):
    """One published change. That of a departure has its one flight, and starts and ends when it leaves."""

    id: str
    at: datetime
    source: str | None = Field(alias="from")
    to: str | None
    why: str
    of_a_departure: bool = False


class Acknowledgement(Message):
    who: str
    time: datetime


class ListedChange(Notice):
    """An operation's changes that nobody has acknowledged are listed as one, from the first stand to the last."""

    ids: list[str]
    via: list[str | None]
    late: bool
    """Whether it starts within `notice_minutes`, or has begun."""
    acknowledged: Acknowledgement | None


def notices_of(update: Update, is_a_load: bool) -> list[Notice]:
    """The stands that a load gives to new flights are no change to anybody."""
    changes = [change for change in update.changes if change.source or not is_a_load]
    found = [change.model_dump(include=set(Notice.model_fields) & set(Change.model_fields)) for change in changes]
    told = {(change.rotation, change.to) for change in update.changes}
    for each in update.departure_changes:
        if each.reason == "swap" or (each.rotation, each.to) not in told:
            found.append(
                each.model_dump(include={"rotation", "source", "to", "why"})
                | {"part": "departure", "flights": [each.flight] if each.flight else [], "of_a_departure": True}
                | {"start": each.departure, "end": each.departure}
            )
    return [Notice(**fields, id=f"{update.version}.{k + 1}", at=update.at) for k, fields in enumerate(found)]


def change_list(
    state: State, notices: Iterable[Notice], acknowledged: Mapping[str, Acknowledgement]
) -> list[ListedChange]:
    """Of flights that have not left, the most urgent first."""
    groups: dict[tuple[object, ...], list[Notice]] = {}
    for notice in sorted(notices, key=lambda notice: tuple(map(int, notice.id.split(".")))):
        subject = tuple(notice.flights) if notice.of_a_departure and notice.flights else (notice.rotation, notice.part)
        groups.setdefault((subject, notice.of_a_departure, acknowledged.get(notice.id)), []).append(notice)

    now = state.clock_reading()
    listed = []
    for first, last, group in ((group[0], group[-1], group) for group in groups.values()):
        start, end = _times_now(state, last)
        if end > in_utc(now):
            listed.append(
                ListedChange(
                    **dict(last) | {"source": first.source, "start": start, "end": end},
                    ids=[notice.id for notice in group],
                    via=[notice.to for notice in group[:-1]],
                    late=start < in_utc(now + state.airport.policy.notice_minutes),
                    acknowledged=acknowledged.get(last.id),
                )
            )
    return sorted(listed, key=lambda change: (_urgency(change, in_utc(now)), change.rotation, change.at))


def _urgency(change: ListedChange, now: datetime) -> tuple[int, timedelta]:
    """Those about to begin; then those that have begun, the latest first; then the rest."""
    return 1 if change.start <= now else 0 if change.late else 2, abs(change.start - now)


def _times_now(state: State, notice: Notice) -> tuple[datetime, datetime]:
    """A flight that is cancelled, or no longer in the plan, has ended."""
    rotation = state.rotations.get(notice.rotation)
    if rotation is None or rotation.cancelled:
        return notice.at, notice.at
    if notice.of_a_departure:
        is_still_its = rotation.departs and rotation.flights[-1:] == notice.flights
        return (in_utc(rotation.departure),) * 2 if is_still_its else (notice.start, notice.end)
    own = [operation for operation in state.parts[rotation.id] if operation.part == notice.part]
    start, end = (own[0].start, own[0].end) if own else (rotation.arrival, rotation.departure)
    return in_utc(start), in_utc(end)
