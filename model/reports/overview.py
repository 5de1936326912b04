"""The state of an airport at a glance, for people and for gauges."""

from datetime import datetime
from typing import get_args

from pydantic import Field

from standkeeper.model.airport.file import Breakable
from standkeeper.model.choices.settling import triage
from standkeeper.model.costs.cost_model import Costs, plan_costs
from standkeeper.model.messages.updates import (
    AtRisk,
    BrokenSoftRule,
    Conflict,
    Message,
    PlacedOperation,
    PlannedTowOff,
    TargetStanding,
    Wait,
    Waiting,
    broken_soft_rules,
    passenger_contact_share,
    placed,
    target_standings,
)
from standkeeper.model.minutes import BEFORE_ALL, in_utc
from standkeeper.model.plan.state import State
from standkeeper.model.reports import remedies
from standkeeper.model.reports.attention import conflicts, waiting
from standkeeper.model.reports.counts import Counts
from standkeeper.model.reports.loose_ends import LooseEnd, LooseEndKind, loose_ends
from standkeeper.model.rules.breaches import find_breaches
from standkeeper.model.rules.soft_breaches import find_soft_breaches

LISTED = 200


class Figures(Message):
    operations: int
    contact_share: float
    """Of the operations ahead that carry passengers, the share on contact stands."""
    passenger_contact_share: float | None = None
    """The same by their passengers. Null if no flight's are known."""
    steady_share: float
    """Of the operations that start in the next three hours, the share on the stand first published."""
    due: int
    """Operations that start within the hour."""
    tows: int
    without_stand: int
    due_without_stand: int
    """Those that have begun, or start within the hour."""
    moved_more_than_once: int
    closed_stands: int
    overdue: int
    loose_ends: dict[LooseEndKind, int] = Field(default_factory=dict)
    waits: int = 0
    at_risk: int = 0
    tows_off: int = 0
    in_another_area: int = 0
    """Operations ahead whose passengers are in another area than was first published."""
    soft_breaches: dict[str, int] = Field(default_factory=dict)
    """By the name of each soft rule."""
    targets: list[TargetStanding] = Field(default_factory=list)
    """For each day that is not over."""
    costs: Costs


class Overview(Message):
    airport: str
    timezone: str
    plan_id: str
    version: int
    now: datetime | None
    paused: bool
    last_event_id: str | None
    conflicts: list[Conflict]
    without_stand: list[Waiting]
    overdue: list[PlacedOperation]
    loose_ends: list[LooseEnd] = Field(default_factory=list)
    """Aircraft without a departure, departures without an aircraft, arrivals and tows not reported in time, and
    tows without a crew."""
    waits: list[Wait] = Field(default_factory=list)
    at_risk: list[AtRisk] = Field(default_factory=list)
    tows_off: list[PlannedTowOff] = Field(default_factory=list)
    soft_breaches: list[BrokenSoftRule] = Field(default_factory=list)
    closed_stands: list[str]
    figures: Figures


def closed_now(state: State) -> list[str]:
    closures = (*state.airport.maintenance, *state.facts.closures)
    current = (closure for closure in closures if closure.window_during(state.now, state.now + 1))
    closed = {stand for closure in current for stand in state.airport.closed_by(closure)}
    return [stand for stand in state.airport.stands if stand in closed]


def figures(state: State) -> Figures:
    return _figures(state, Counts(state))


def _figures(state: State, counts: Counts) -> Figures:
    airport = state.airport
    soft = (entry for _, entry in airport.file.entries() if isinstance(entry, Breakable) and entry.cost is not None)
    return Figures(
        operations=counts["ahead"],
        contact_share=_share(counts["at contact"], counts["with passengers"]),
        steady_share=_share(counts["steady"], counts["soon"]),
        due=counts["due"],
        tows=counts["tows"],
        without_stand=counts["without stand"],
        due_without_stand=counts["due without stand"],
        moved_more_than_once=counts["moved more than once"],
        closed_stands=len(closed_now(state)),
        overdue=counts["overdue"],
        loose_ends={kind: counts[f"loose end: {kind}"] for kind in get_args(LooseEndKind)},
        waits=len(state.with_a_wait()),
        at_risk=sum(remedy.kind == "at_risk" for remedy in state.published.remedies),
        tows_off=len(state.to_be_towed_off()),
        passenger_contact_share=passenger_contact_share(state),
        in_another_area=counts["in another area"],
        soft_breaches={name: counts[f"soft breach: {name}"] for name in map(airport.name_of, soft)},
        targets=target_standings(state),
        costs=plan_costs(state),
    )


def _share(some: int, of: int) -> float:
    return round(some / of, 4) if of else 1.0


def overview(state: State) -> Overview:
    counts = Counts(state)
    without_stand = sorted(state.without_stand(counts.rotations("without stand", LISTED)))
    softly_broken = find_soft_breaches(state, counts.rotations("soft breach", LISTED))
    found = triage(state, find_breaches(state, state.memory.watched))
    return Overview(
        airport=state.airport.code,
        timezone=state.airport.zone.key,
        plan_id=state.plan_id,
        version=state.version,
        now=in_utc(state.now) if state.now != BEFORE_ALL else None,
        paused=state.paused,
        last_event_id=state.last_event_id,
        conflicts=conflicts(state, found.due[:LISTED]),
        without_stand=[waiting(state, operation) for operation in without_stand[:LISTED]],
        overdue=[placed(state, state.parts[name][-1]) for name in counts.rotations("overdue")],
        loose_ends=loose_ends(state, counts.rotations("loose end", LISTED))[:LISTED],
        waits=remedies.waits(state),
        at_risk=remedies.at_risk(state, found.at_risk)[:LISTED],
        tows_off=remedies.tows_off(state),
        soft_breaches=broken_soft_rules(state, softly_broken[:LISTED]),
        closed_stands=closed_now(state),
        figures=_figures(state, counts),
    )
