"""The changes that people must pass on to crews and passengers, and whether somebody has.

The notices say what was published. Where an open entry leads is read from the plan, so the two cannot disagree.
"""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from itertools import groupby, takewhile
from typing import NamedTuple

from standkeeper.model.airport.names import flight_key
from standkeeper.model.desk.notices import KeptNotice, Notice
from standkeeper.model.facts.legs import Leg
from standkeeper.model.messages.updates import Message
from standkeeper.model.minutes import HOUR, in_utc, to_minute
from standkeeper.model.plan.rotation import Operation, Part
from standkeeper.model.plan.state import State

KEPT_PAST_ITS_END = 6 * HOUR  # as it was then: a flight may be delayed after its move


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


class _Subject(NamedTuple):
    """What a notice is about: a departure wherever it goes, or one part of the stay of an arrival's aircraft."""

    leg: str
    part: Part


def change_list(
    state: State, notices: Iterable[KeptNotice], acknowledged: Mapping[str, Acknowledgement]
) -> list[ListedChange]:
    """Of flights that have not left, the most urgent first."""
    by_subject: dict[_Subject, list[KeptNotice]] = {}
    for notice in sorted(notices, key=lambda notice: tuple(map(int, notice.id.split(".")))):
        if subject := _subject(state, notice):
            earlier = by_subject.setdefault(subject, [])
            earlier += _as_it_counts(state, notice, earlier)
    now = in_utc(state.clock_reading())
    listed = [
        each for subject, own in by_subject.items() if own for each in _entries(state, subject, own, acknowledged)
    ]
    return sorted(listed, key=lambda change: (_urgency(change, now), change.rotation, change.at))


def _as_it_counts(state: State, notice: KeptNotice, earlier: list[KeptNotice]) -> list[KeptNotice]:
    """A correction does only if people were last told of another stand. One that is no more has been renamed."""
    if not notice.is_a_correction:
        return [notice]
    if not earlier or (told := earlier[-1].to) == notice.to or (told and told not in state.airport.stands):
        return []
    return [notice.model_copy(update={"source": told, "start": earlier[-1].start})]


def _urgency(change: ListedChange, now: datetime) -> tuple[int, timedelta]:
    """Those about to begin; then those that have begun, the latest first; then the rest."""
    return 1 if change.start <= now else 0 if change.late else 2, abs(change.start - now)


def _subject(state: State, notice: KeptNotice) -> _Subject | None:
    leg = state.facts.legs.get(notice.leg) if notice.leg else _leg_by_its_names(state, notice)
    if leg is None:
        return None
    return _Subject(
        leg.key, "departure" if leg.side == "departure" else "arrival" if notice.part == "whole" else notice.part
    )


def _leg_by_its_names(state: State, notice: Notice) -> Leg | None:
    """For a notice that an earlier release has stored."""
    rotation = state.rotations.get(notice.rotation)
    if not notice.of_a_departure:
        return rotation.visit.first if rotation else None
    if not notice.flights:
        return rotation.visit.departure if rotation else None
    departures = (leg for leg in state.facts.called("flight", flight_key(notice.flights[0])) if leg.side == "departure")
    return min(departures, key=lambda leg: abs(in_utc(leg.time) - notice.start), default=None)


def _entries(
    state: State, subject: _Subject, notices: list[KeptNotice], acknowledged: Mapping[str, Acknowledgement]
) -> Iterator[ListedChange]:
    """One for each acknowledgement, and one for all from the first notice that is open."""
    if (operation := _operation(state, subject, notices[-1])) is None:
        return
    passed_on = list(takewhile(lambda notice: notice.id in acknowledged, notices))
    for mark, group in groupby(passed_on, key=lambda notice: acknowledged[notice.id]):
        yield _entry(state, operation, list(group), mark)
    if still_open := notices[len(passed_on) :]:
        last, stand = still_open[-1], state.plan[operation]
        # A move that was reversed is still told, since somebody may be passing it on. One that has lapsed is not.
        has_lapsed = stand == still_open[0].source and (last.is_a_correction or last.to != stand)
        if not has_lapsed:
            yield _entry(state, operation, still_open, None)


def _operation(state: State, subject: _Subject, last: Notice) -> Operation | None:
    """The one that the plan now has for a subject. None if that is over, cancelled or no longer in the plan."""
    leg = state.facts.legs[subject.leg]
    rotation = state.holder(leg)
    if rotation is None or rotation.cancelled or (leg.side == "departure" and not rotation.departs):
        return None
    is_of_its_departure = last.part in ("whole", "departure") and set(rotation.flights) <= set(last.flights)
    if rotation.lacks == "aircraft" and leg.side == "arrival" and not is_of_its_departure:
        return None
    zone, now, parts = state.airport.zone, state.clock_reading(), state.parts[rotation.id]
    operation = parts[rotation.position_of(subject.part)]
    is_of_the_whole_stay = last.part == "whole" and rotation.visit.first.key == leg.key
    if is_of_the_whole_stay and len(set(rotation.stands[: rotation.position_at(now) + 1])) == 1:
        operation = parts[rotation.position_at(now)]  # it has been split since, and is still where it was sent
    # A tow off drops the parts that are over, and the part under way takes the name of the first.
    told_of_until = min(to_minute(last.at, zone) + 1, to_minute(last.end, zone))  # a report can come after its part
    is_towed_since = operation.start == rotation.towed_at >= told_of_until
    is_over = operation.end <= now or (is_towed_since and state.plan[operation] != last.to)
    return None if is_over else operation


def _entry(state: State, operation: Operation, notices: list[KeptNotice], mark: Acknowledgement | None) -> ListedChange:
    rotation, last = state.rotations[operation.rotation], notices[-1]
    start, end = in_utc(operation.start), in_utc(operation.end)
    named: dict[str, object] = {"part": operation.part, "flights": rotation.flights}
    if last.of_a_departure:
        start, named = end, {}
    elif last.part == "parking" and operation.part != "parking" and start < last.start < end:
        start = last.start  # when the tow would have been
    return ListedChange(
        **{name: getattr(last, name) for name in Notice.model_fields}
        | named
        | {"rotation": rotation.id, "start": start, "end": end}
        | {"source": notices[0].source, "to": last.to if mark else state.plan[operation]},
        ids=[notice.id for notice in notices],
        via=[notice.to for notice in notices[:-1]],
        late=start < in_utc(state.clock_reading() + state.airport.policy.notice_minutes),
        acknowledged=mark,
    )
