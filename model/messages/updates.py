"""What Standkeeper tells the airport's systems."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, SerializerFunctionWrapHandler, WithJsonSchema, model_serializer

from standkeeper.model.minutes import in_utc
from standkeeper.model.plan.costs import Costs, plan_costs
from standkeeper.model.plan.rotation import Operation, Part, Reason, Rotation
from standkeeper.model.plan.state import State
from standkeeper.model.rules.rulebook import RULES
from standkeeper.model.values import Document

Status = Literal["optimal", "feasible", "fallback"]
Cause = Literal["swap", "tow", "cut", "move"]
RuleName = Annotated[str, WithJsonSchema({"enum": [rule.name for rule in RULES], "type": "string"})]


class Message(Document):
    model_config = ConfigDict(serialize_by_alias=True)


class OperationName(Message):
    rotation: str
    part: Part
    flights: list[str]
    start: datetime
    end: datetime


class Change(OperationName):
    source: str | None = Field(alias="from")
    to: str | None
    reason: Reason
    why: str


class DepartureChange(Message):
    """A departure that now leaves from another stand, of which its passengers must be told."""

    flight: str | None
    rotation: str
    """The one that it is now part of."""
    scheduled: datetime
    departure: datetime
    source: str | None = Field(alias="from")
    to: str | None
    reason: Cause
    """`swap`: it has another aircraft, or none. `tow`: its aircraft was towed. `cut`: a tow was dropped or planned
    again. `move`: its operation was moved."""
    why: str


class PlacedOperation(OperationName):
    stand: str | None


class Waiting(OperationName):
    """An operation without a stand."""

    why: str
    free_from: datetime | None
    """The earliest time at which a suitable stand is free for as long as it needs, if within a day."""


class ProposedTow(Message):
    rotation: str
    to: str


class Conflict(Message):
    """A broken rule among operations that may not move."""

    rule: RuleName
    operations: list[PlacedOperation]
    why: str
    proposed_tow: ProposedTow | None = None


class SolverReport(Message):
    name: str
    """`ace` for a repair; `highs`, `ace` or `choco` for a search; `none` when nothing needed solving."""
    status: Status
    free_operations: int
    error: str | None = None


class Update(Message):
    airport: str
    plan_id: str
    version: int
    at: datetime
    event_ids: list[str]
    changes: list[Change]
    departure_changes: list[DepartureChange] = Field(default_factory=list)
    conflicts: list[Conflict]
    """All that are open."""
    without_stand: list[Waiting] = Field(default_factory=list)
    """The first hundred."""
    solver: SolverReport
    elapsed_ms: float
    rewound_to: int | None = None
    """Present if stored state was lost: the plan is back at this version, and later events run again."""
    renamed_stands: dict[str, str] | None = None
    """Present if a load has given stands new names. Whatever was on the old name is on the new, with no move."""

    @model_serializer(mode="wrap")
    def _omit_what_is_rare(self, serialize: SerializerFunctionWrapHandler) -> Any:
        rare = ("rewound_to", "renamed_stands")
        return {key: value for key, value in serialize(self).items() if key not in rare or value is not None}


class WholePlan(Message):
    airport: str
    plan_id: str
    version: int
    last_event_id: str | None
    cost: int
    costs: Costs
    operations: list[PlacedOperation]


def describe(state: State, operation: Operation) -> dict[str, Any]:
    """The fields of an `OperationName`."""
    return describe_in(state.rotations[operation.rotation], operation)


def describe_in(rotation: Rotation, operation: Operation) -> dict[str, Any]:
    return {
        "rotation": operation.rotation,
        "part": operation.part,
        "flights": rotation.flights,
        "start": in_utc(operation.start),
        "end": in_utc(operation.end),
    }


def placed(state: State, operation: Operation) -> PlacedOperation:
    return PlacedOperation(**describe(state, operation), stand=state.plan[operation])


def whole_plan(state: State) -> WholePlan:
    costs = plan_costs(state)
    return WholePlan(
        airport=state.airport.code,
        plan_id=state.plan_id,
        version=state.version,
        last_event_id=state.last_event_id,
        cost=costs.total,
        costs=costs,
        operations=[placed(state, operation) for operation in state.live()],
    )
