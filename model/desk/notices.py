"""What an update adds to the change list."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from pydantic import Field

from standkeeper.model.messages.updates import Change, DepartureChange, OperationName, Update, describe
from standkeeper.model.minutes import in_utc
from standkeeper.model.plan.rotation import Operation, Rotation
from standkeeper.model.plan.state import State

Fields = dict[str, Any]


class Notice(OperationName):
    """One published change. That of a departure has its one flight, and starts and ends when it leaves."""

    id: str
    at: datetime
    source: str | None = Field(alias="from")
    to: str | None
    why: str
    of_a_departure: bool = False


class KeptNotice(Notice):
    leg: str = ""
    """The key of the leg that it goes with, since a rotation's id can pass to another. Format 5 kept none."""
    is_a_correction: bool = False
    """It is no move, and counts only if an earlier notice has told people of that part."""


def notices_of(state: State, update: Update, published: Iterable[Rotation], is_a_load: bool) -> list[KeptNotice]:
    """`state` is the one after the update, and `published` has the rotations that it changes, as they were before."""
    # The stands that a load gives to new flights are no change to anybody.
    found = [_of_a_change(state, change) for change in update.changes if change.source or not is_a_load]
    told = {(change.rotation, change.to) for change in update.changes}
    departures = [
        each for each in update.departure_changes if each.reason == "swap" or (each.rotation, each.to) not in told
    ]
    found += [_of_a_departure(state, each) for each in departures]

    covered = {(change.rotation, change.part) for change in update.changes}
    covered |= {(each.rotation, "departure") for each in departures}
    for former in published:
        found += [each for each in _corrections(state, former) if (each["rotation"], each["part"]) not in covered]
    return [KeptNotice(**fields, id=f"{update.version}.{k + 1}", at=update.at) for k, fields in enumerate(found)]


def _of_a_change(state: State, change: Change) -> Fields:
    rotation = state.rotations.get(change.rotation)
    fields = change.model_dump(include=set(Notice.model_fields) & set(Change.model_fields))
    return fields | {"leg": rotation.visit.first.key if rotation else ""}


def _of_a_departure(state: State, change: DepartureChange) -> Fields:
    rotation = state.rotations.get(change.rotation)
    return change.model_dump(include={"rotation", "source", "to", "why"}) | {
        "part": "departure",
        "flights": [change.flight] if change.flight else [],
        "start": change.departure,
        "end": change.departure,
        "of_a_departure": True,
        "leg": rotation.visit.departure.key if rotation and rotation.visit.departure else "",
    }


def _corrections(state: State, former: Rotation) -> Iterator[Fields]:
    """For the parts that are elsewhere with no move, because the stay is split otherwise: a tow is dropped, or back."""
    leg = former.visit.first
    rotation = state.holder(leg)
    if rotation is None or rotation.cancelled or former.cancelled or "aircraft" in (former.lacks, rotation.lacks):
        return
    before = former.operations()
    # A whole stay is spoken of as its first part.
    by_name: dict[str, Operation] = {
        "arrival" if each.part == "whole" else each.part: each for each in (*before, *state.parts[rotation.id])
    }
    for part in by_name.values():
        was, now = former.position_of(part.part, part.start), rotation.position_of(part.part, part.start)
        source, target = former.stands[was], rotation.stands[now]
        if source != target and before[was].end > state.now:
            is_dropped = part.part not in rotation.parts and source is not None
            why = f"its tow to {source} is called off" if is_dropped else "its stay is now split otherwise"
            named = describe(state, state.parts[rotation.id][now]) | {"part": part.part, "start": in_utc(part.start)}
            yield named | {"source": source, "to": target, "why": why, "leg": leg.key, "is_a_correction": True}
