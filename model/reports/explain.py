"""Why a flight is where it is, and what speaks against each other stand."""

from collections.abc import Iterator
from datetime import date, datetime

from pydantic import Field

from standkeeper.model.choices.choices import Choices
from standkeeper.model.choices.trial import Trial
from standkeeper.model.facts.legs import Side
from standkeeper.model.messages.lookup import rotation_called
from standkeeper.model.messages.updates import Message, PlacedOperation, RuleName, describe
from standkeeper.model.minutes import BEFORE_ALL, in_utc
from standkeeper.model.plan import taxilanes
from standkeeper.model.plan.rotation import Operation, Part, Reason
from standkeeper.model.plan.state import State
from standkeeper.model.reports.entries import ExplainedLeg, PastEntry, entries_about, explained_leg
from standkeeper.model.reports.loose_ends import loose_ends_of
from standkeeper.model.reports.no_stand import why_waiting
from standkeeper.model.reports.remedies import remedies_of
from standkeeper.model.rules.breaches import find_breaches
from standkeeper.model.rules.kinds import StayRule


class Alternative(Message):
    stand: str
    extra_cost: int | None
    """What moving there would add, before moving anyone else. Null if it cannot be had."""
    rule: RuleName | None
    why: str


class ExplainedOperation(PlacedOperation):
    pinned: bool
    may_move: bool
    why: str
    alternatives: list[Alternative]


class PastMove(Message):
    at: datetime | None
    part: Part
    source: str | None = Field(alias="from")
    to: str | None
    reason: Reason
    why: str


class Explanation(Message):
    rotation: str
    label: str
    leg: Side | None
    """The one that has the flight number asked about, if only one has."""
    aircraft: str
    timezone: str
    cancelled: bool
    operations: list[ExplainedOperation]
    moves: list[PastMove]
    registration: str | None = None
    legs: list[ExplainedLeg] = Field(default_factory=list)
    """Cancelled ones too."""
    attention: list[str] = Field(default_factory=list)
    remedies: list[str] = Field(default_factory=list)
    """Its wait, its tow off and its clashes at risk, if it has any."""
    entries: list[PastEntry] = Field(default_factory=list)
    """The events about it that can be taken back."""


def explain(state: State, flight: str, day: date | None = None, stand: str | None = None) -> Explanation:
    rotation, side = rotation_called(state, flight, day)
    name = rotation.id
    choices = Choices(state, in_breach=[name], price_gaps=False)
    stands = [state.airport.stand(stand)] if stand else list(state.airport.stands)
    operations = []
    for operation in state.parts[name]:
        others = [s for s in stands if s != state.plan[operation] and operation.end > state.now]
        alternatives = [_alternative(choices, operation, other) for other in others]
        operations.append(
            ExplainedOperation(
                **describe(state, operation),
                stand=state.plan[operation],
                pinned=choices.is_pinned(operation),
                may_move=choices.may_move(operation),
                why=_why_here(choices, operation),
                alternatives=sorted(
                    alternatives, key=lambda a: (a.extra_cost is None, bool(a.rule), a.extra_cost or 0)
                ),
            )
        )
    moves = [
        PastMove(
            at=in_utc(m.at) if m.at != BEFORE_ALL else None,
            part=m.part,
            source=m.source,
            to=m.target,
            reason=m.reason,
            why=m.why,
        )
        for m in rotation.moves
    ]
    return Explanation(
        rotation=name,
        label=rotation.label,
        leg=side,
        aircraft=rotation.fields["aircraft"],
        timezone=state.airport.zone.key,
        cancelled=rotation.cancelled,
        operations=operations,
        moves=moves,
        registration=rotation.fields.get("registration"),
        legs=[explained_leg(rotation, leg) for leg in rotation.visit.legs],
        attention=[end.why for end in loose_ends_of(state, rotation)],
        remedies=remedies_of(state, rotation),
        entries=entries_about(state, rotation),
    )


def _why_here(choices: Choices, operation: Operation) -> str:
    state, stand = choices.state, choices.state.plan[operation]
    if stand is None:
        return why_waiting(state, operation)[0] if operation.end > state.now else "it never had a stand"
    moves = [move for move in state.rotations[operation.rotation].moves if move.target == stand]
    own = [move for move in moves if move.part == operation.part] or moves
    why = "it has had this stand since the schedule was loaded"
    if own:
        why = (
            f"moved from {own[-1].source}: {own[-1].why}" if own[-1].source else f"given this stand when {own[-1].why}"
        )
    why = ". ".join([why, *_in_the_same_lane(state, operation, Trial(state.plan))])
    if state.has_begun(operation):
        return f"{why}. It has {'ended' if operation.end <= state.now else 'begun, so only a tow can move it'}"
    return f"{why}. It is pinned" if choices.is_pinned(operation) else why


def _alternative(choices: Choices, operation: Operation, stand: str) -> Alternative:
    state, names = choices.state, [operation.rotation]
    trial = Trial(state.plan, {operation: stand})
    found = [breach for breach in find_breaches(state, names, trial) if operation in breach.operations]
    why = "; ".join(dict.fromkeys(breach.why(state, operation) for breach in found))
    possible = stand in choices.prices(operation) and not any(isinstance(breach.rule, StayRule) for breach in found)
    now_legal = state.plan[operation] in choices.prices(operation)
    return Alternative(
        stand=stand,
        extra_cost=choices.cost(names, trial) - choices.cost(names, state.plan) if possible and now_legal else None,
        rule=found[0].rule.name if found else None,
        why=why or "; but ".join(["free", *_in_the_same_lane(state, operation, trial)]),
    )


def _in_the_same_lane(state: State, operation: Operation, plan: Trial) -> Iterator[str]:
    lanes = taxilanes.Lanes.of(state.airport)
    for own in taxilanes.uses(state, [operation], plan):
        for other in taxilanes.uses(state, sorted(taxilanes.near(state, operation)), plan):
            apart = taxilanes.minutes_apart(own.moments, other.moments)
            if lanes.clash(own.stand, other.stand, apart):
                who = state.label(other.operation)
                yield f"{who} on {other.stand} uses the same taxilane within {apart} min of it"
