"""The list of cost terms, and the questions that are put to all of them at once."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator

from pydantic import ConfigDict, Field

from standkeeper.model.airport.airport import Airport
from standkeeper.model.costs import forecast
from standkeeper.model.costs.affinity import Affinity
from standkeeper.model.costs.area_changes import AreaChanges
from standkeeper.model.costs.connections import MissedConnections, Walking
from standkeeper.model.costs.distances import MoveDistance, TowDistance
from standkeeper.model.costs.kinds import LinkTerm, Term, TowTerm
from standkeeper.model.costs.moves import Moves
from standkeeper.model.costs.slack import BusRides, Slack
from standkeeper.model.costs.soft_rules import SoftReductions, SoftStandRules
from standkeeper.model.costs.targets import Targets
from standkeeper.model.costs.taxilanes import Taxilanes
from standkeeper.model.costs.tows import Tows
from standkeeper.model.costs.unassigned import Unassigned
from standkeeper.model.costs.waits import Waits
from standkeeper.model.minutes import DAY
from standkeeper.model.plan.state import State
from standkeeper.model.plan.totals import RunningTotal
from standkeeper.model.plan.trial import Stands
from standkeeper.model.values import Document

TERMS: list[type[Term]] = [
    Unassigned,
    Moves,
    Affinity,
    Tows,
    Waits,
    Slack,
    BusRides,
    Taxilanes,
    SoftStandRules,
    SoftReductions,
    AreaChanges,
    MoveDistance,
    TowDistance,
    Walking,
    MissedConnections,
    Targets,
]


class Costs(Document):
    """A plan's cost by term. Those named here are always present; any other is, if the airport uses it."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, int] = Field(init=False)

    unassigned: int = 0
    affinity: int = 0
    moves: int = 0
    tows: int = 0
    tight_gaps: int = 0
    waits: int = 0
    pushbacks: int = 0
    soft_rules: int = 0
    area_changes: int = 0
    distance: int = 0
    tow_distance: int = 0
    connections: int = 0
    missed_connections: int = 0
    targets: int = 0

    @property
    def total(self) -> int:
        return sum(amount for _, amount in self)


def terms_of(state: State, with_estimates: bool = True) -> list[Term]:
    """The terms that this state's airport uses."""
    return [term(state) for term in state.airport.derived(_used) if with_estimates or not term.is_estimate]


def _used(airport: Airport) -> list[type[Term]]:
    return [term for term in TERMS if term.is_used(airport)]


def plan_costs(state: State, plan: Stands | None = None) -> Costs:
    """The cost of the plan in force, or of another that is reached from it."""
    amounts = _in_force(state) if plan is None else _of_all(state, plan)
    return Costs(**{term.name: amounts[term.name] for term in state.airport.derived(_used)})


def costs_of(state: State, names: Collection[str], plan: Stands | None = None) -> Counter[str]:
    """By term, all that these rotations have a part in."""
    return _by_name((term, term.cost(names, state.plan if plan is None else plan)) for term in terms_of(state))


def _of_all(state: State, plan: Stands | None = None) -> Counter[str]:
    return _by_name((term, term.total(state.plan if plan is None else plan)) for term in terms_of(state))


def _by_name(amounts: Iterable[tuple[Term, int]]) -> Counter[str]:
    total = Counter[str]()
    for term, amount in amounts:
        total[term.name] += amount
    return total


def _foreseen(airport: Airport) -> int:
    return max(airport.policy.settle_minutes, airport.policy.freeze_minutes, forecast.FINAL_APPROACH)


def _linked(state: State, names: Collection[str]) -> Iterator[str]:
    """A flight that is added or cancelled takes over another's links. Those of a past arrival lapse with time."""
    links = [term for term in terms_of(state) if isinstance(term, LinkTerm) and not isinstance(term, TowTerm)]
    yield from (other.rotation for term in links for each in term.ahead(names) for other in term.partners(each))
    yield from (each.rotation for each in (state.between(state.now - 2 * DAY, state.now) if links else ()))


_in_force = RunningTotal(costs_of, _foreseen, _linked, _of_all)


def cost_changes(terms: Iterable[Term], names: Collection[str], before: Stands, after: Stands) -> dict[str, int]:
    """By term, what one plan costs more than another from which it differs only in these rotations."""
    changes: dict[str, int] = {}
    for term in terms:
        changes[term.name] = changes.get(term.name, 0) + term.change(names, before, after)
    return changes


def moves_never_pay(state: State) -> bool:
    """Whether leaving a stand costs at least what all terms say that it can save. Every proof rests on this."""
    policy = state.airport.policy
    most_saved = sum(term.most_saved() or 0 for term in terms_of(state))
    return min(policy.move_cost, policy.late_move_cost, policy.unassigned_cost) >= most_saved
