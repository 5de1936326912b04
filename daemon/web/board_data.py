"""Everything that the board draws, in one answer. Times are minutes since 1970."""

from collections.abc import Iterator

from pydantic import Field

from standkeeper.daemon.web.live import Status
from standkeeper.model.airport.airport import Airport
from standkeeper.model.airport.closures import Closure, Parked
from standkeeper.model.airport.file import Stand
from standkeeper.model.deriving.rows import Row
from standkeeper.model.desk.change_list import ListedChange
from standkeeper.model.facts.legs import Leg, Side
from standkeeper.model.messages.updates import Message
from standkeeper.model.minutes import DAY, FOREVER, HOUR
from standkeeper.model.plan.rotation import Lack, Operation, Part, Rotation
from standkeeper.model.plan.state import State
from standkeeper.model.reports.entries import actual_time
from standkeeper.model.rules.rulebook import Rulebook

BEHIND, AHEAD = 3 * HOUR, 36 * HOUR


class Times(Message):
    flight: str
    scheduled: int
    estimated: int | None
    actual: int | None


class Bar(Message):
    rotation: str
    part: Part
    flights: list[str]
    airline: str
    aircraft: str
    registration: str | None
    start: int
    end: int
    arrival: Times | None
    """Of the leg that this part begins with, if any."""
    departure: Times | None
    stand: str | None
    moved_from: str | None
    towed_from: str | None
    pinned: bool
    lacks: Lack | None
    wait_minutes: int
    begun: bool
    """Whether an aircraft is on it or has been, so that only a tow can move it."""
    blocks: list[str]
    """The stands that nobody can use meanwhile."""
    narrows: list[str]
    """Those that take only some of their types meanwhile."""


class Closed(Message):
    stand: str
    start: int
    end: int
    maintenance: bool
    reason: str


class ListedClosure(Message):
    """One that has not ended, however far ahead, with its present or next window."""

    stands: list[str]
    start: int
    end: int | None
    maintenance: bool
    reason: str
    parked: Parked
    every_days: int
    event: str | None
    """By which it can be taken back."""


class Board(Message):
    overview: Status
    may_operate: bool
    now: int
    start: int
    end: int
    stands: list[Stand]
    bars: list[Bar]
    closures: list[Closed]
    listed_closures: list[ListedClosure] = Field(default_factory=list)
    changes: list[ListedChange] = Field(default_factory=list)
    columns: dict[str, list[str]] = Field(default_factory=dict)
    """The further columns that the airport's rules ask of a new flight, with the values that they name."""


def board(state: State, status: Status, changes: list[ListedChange], may_operate: bool) -> Board:
    now, airport = state.clock_reading(), state.airport
    first = state.stand_plan.first_start_after(now) or now
    start = max(now - BEHIND, first - HOUR if first > now + BEHIND else 0) // HOUR * HOUR
    shown = sorted(state.between(start, start + BEHIND + AHEAD))
    end = min(start + BEHIND + AHEAD, max([start + DAY // 2, *(operation.end + HOUR for operation in shown)]))
    closures = (*airport.maintenance, *state.facts.closures)
    return Board(
        overview=status,
        may_operate=may_operate,
        now=now,
        start=start,
        end=end,
        stands=airport.derived(stands_in_order),
        bars=_bars(state, shown),
        closures=[closed for closure in closures for closed in _closed(airport, closure, start, end)],
        listed_closures=sorted(filter(None, (_listed(state, each) for each in closures)), key=lambda each: each.start),
        changes=changes,
        columns={name: sorted(values) for name, values in airport.asked.items() if name not in Row.model_fields},
    )


def stands_in_order(airport: Airport) -> list[Stand]:
    """As in the airport file, but each part under its whole, and B5L under B5."""
    whole_of = {part: stand.id for stand in airport.stands.values() for part in stand.parts or ()}
    for name in airport.stands:
        base = name[:-1].rstrip("- ")
        if name[-1].isalpha() and base[-1:].isdigit() and base in airport.stands and name not in airport.parts:
            whole_of.setdefault(name, base)
    position = {name: k for k, name in enumerate(airport.stands)}

    def lineage(name: str) -> list[int]:
        return [*(lineage(whole_of[name]) if name in whole_of else ()), position[name]]

    return [airport.stands[name].model_copy(update={"accepts": None}) for name in sorted(position, key=lineage)]


def _drawn(airport: Airport) -> dict[Operation, tuple[Rotation, Bar]]:
    return {}


def _bars(state: State, shown: list[Operation]) -> list[Bar]:
    """An event changes few, so the others are taken from the last board."""
    drawn, bars = state.airport.derived(_drawn), {}
    for operation in shown:
        rotation, (former, bar) = state.rotations[operation.rotation], drawn.get(operation, (None, None))
        is_the_same = bar and former is rotation and bar.begun == state.has_begun(operation)
        bars[operation] = rotation, bar if bar and is_the_same else _bar(state, operation)
    drawn.clear()
    drawn.update(bars)
    return [bar for _, bar in bars.values()]


def _bar(state: State, operation: Operation) -> Bar:
    rotation, stand = state.rotations[operation.rotation], state.plan[operation]
    position = rotation.parts.index(operation.part)
    before = rotation.stands[position - 1] if position else None
    moves = [move for move in rotation.moves if move.part == operation.part and move.target == stand]
    rules = Rulebook.of(state.airport).pair_rules if stand else []
    return Bar(
        rotation=rotation.id,
        part=operation.part,
        flights=rotation.flights,
        airline=rotation.fields["airline"],
        aircraft=operation.aircraft,
        registration=rotation.fields.get("registration"),
        start=operation.start,
        end=operation.end,
        arrival=_times(rotation, operation.part, "arrival"),
        departure=_times(rotation, operation.part, "departure"),
        stand=stand,
        moved_from=moves[-1].source if moves and stand != rotation.berths[position].first_stand else None,
        towed_from=before if stand and before != stand else None,
        pinned=rotation.berths[position].pinned,
        lacks=rotation.lacks,
        wait_minutes=0 if position else rotation.wait,
        begun=state.has_begun(operation),
        blocks=[near for rule in rules for near in rule.blocked_by(stand or "")],
        narrows=[near for rule in rules for near in rule.narrowed_by(operation, stand or "")],
    )


def _times(rotation: Rotation, part: Part, side: Side) -> Times | None:
    leg: Leg | None = rotation.visit.leg(side)
    if leg is None or not rotation.has_passengers(part, side):
        return None
    estimated = leg.time if leg.estimate else None
    return Times(flight=leg.flight, scheduled=leg.scheduled, estimated=estimated, actual=actual_time(rotation, side))


def _closed(airport: Airport, closure: Closure, start: int, end: int) -> Iterator[Closed]:
    for since, until in closure.windows:
        for stand in airport.closed_by(closure) if since < end and until > start else ():
            if stand in airport.stands:
                within = {"start": max(since, start), "end": min(until, end)}
                yield Closed(stand=stand, maintenance=closure.maintenance, reason=closure.reason, **within)


def _listed(state: State, closure: Closure) -> ListedClosure | None:
    if (window := closure.window_during(state.clock_reading(), FOREVER)) is None:
        return None
    return ListedClosure(
        stands=list(closure.stands),
        start=window[0],
        end=window[1] if window[1] < FOREVER else None,
        maintenance=closure.maintenance,
        reason=closure.reason,
        parked=closure.parked,
        every_days=closure.every_days,
        event=closure.event or None,
    )
