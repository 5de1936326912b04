"""A good plan for many operations at once: tomorrow's plan, or a replan of today's."""

import shutil
import threading
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from standkeeper.model.choices.choices import Choices
from standkeeper.model.choices.trial import Stand, Trial
from standkeeper.model.errors import InputError
from standkeeper.model.messages.updates import SolverReport, Status
from standkeeper.model.plan import costs
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.planning.all_at_once import search_whole
from standkeeper.model.planning.by_neighbourhoods import search_neighbourhoods
from standkeeper.model.planning.by_pools import search_pools
from standkeeper.model.planning.incumbent import Incumbent
from standkeeper.model.planning.method import Method
from standkeeper.model.planning.paper import PaperInstance
from standkeeper.model.planning.search import Clock, Progress, Search, Trace
from standkeeper.model.rules.breaches import find_breaches, rotations_in
from standkeeper.model.solver.pool import Solver
from standkeeper.model.solver.problem import Job, Variant


@dataclass(frozen=True)
class Planned:
    plan: Trial
    costs: costs.Costs
    lower_bound: int
    free_operations: int
    progress: Trace
    ran_out_of_time: bool
    solver_progress: Trace  # of a whole search's own plans, which may be worse than the quick one

    @property
    def solver_cost(self) -> int | None:
        return self.solver_progress[-1][1] if self.solver_progress else None

    @property
    def optimal(self) -> bool:
        return self.costs.total <= self.lower_bound

    def placements(self, state: State) -> dict[str, list[Stand]]:
        return {name: [self.plan[part] for part in state.parts[name]] for name in self.plan.moved_rotations()}

    def report(self, method: Method) -> SolverReport:
        status: Status = "optimal" if self.optimal else "feasible"
        is_late = self.ran_out_of_time and not self.optimal
        return SolverReport(
            name=method.solver, status=status, free_operations=self.free_operations, out_of_time=is_late
        )


def plan(
    state: State,
    method: Method,
    only: Collection[Operation] | None = None,
    progress: Progress = lambda cost, bound: None,
    stop: threading.Event | None = None,
) -> Planned:
    """The best plan found in time, or until `stop` is set. It is legal, and no worse than a legal plan in force."""
    clock = Clock(method.seconds, stop or threading.Event())
    in_breach = rotations_in(find_breaches(state, state.watched))
    choices = Choices(state, in_breach, only, price_gaps=False, price_lanes=False)
    names = [name for name in sorted(state.parts) if choices.movable_parts(name)]
    unsettled = [name for name in names if name in in_breach or None in state.rotations[name].stands]
    search = Search(choices, names, Incumbent(choices, unsettled), clock, progress)

    solver_trace: Trace = []
    if not unsettled and costs.moves_never_pay(choices.policy):
        search.bound = search.best.cost
    elif names and clock.left() > 0:
        if method.search == "lns" and method.solver == "highs":
            search_pools(search)
        search.raise_bound()
        if method.search == "lns":
            search_neighbourhoods(search, method)
        else:
            solver_trace = search_whole(search, method)

    best, free = search.best.plan, sum(len(choices.movable_parts(name)) for name in names)
    is_late = bool(names) and clock.left() <= 0
    return Planned(best, costs.plan_costs(state, best), search.bound, free, search.trace, is_late, solver_trace)


def export(state: State, variant: Variant, path: Path) -> None:
    """Writes the paper's model of a plan from scratch as an XCSP3 instance."""
    problem = PaperInstance(Choices(state, price_gaps=False, price_lanes=False), variant).problem()
    if not problem.rewards:
        raise InputError("there is nothing to export: no operation can have a stand")
    # PyCSP3 adds .xml to any other name.
    with Solver() as solver, TemporaryDirectory() as folder:
        solver.solve(Job(problem, seconds=3600, export_to=f"{folder}/instance.xml"))
        shutil.copyfile(f"{folder}/instance.xml", path)
