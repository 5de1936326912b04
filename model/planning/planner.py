"""A good plan for many operations at once: tomorrow's plan, or a replan of today's."""

import logging
import os
import shutil
import threading
import time
from collections import deque
from collections.abc import Callable, Collection
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from standkeeper.model.errors import InputError
from standkeeper.model.messages.updates import SolverReport, Status
from standkeeper.model.plan import costs, rules
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.planning.bound import LowerBound
from standkeeper.model.planning.mip import Program
from standkeeper.model.planning.neighbourhoods import Improvement, Neighbourhood, Neighbourhoods, Size
from standkeeper.model.planning.paper import PaperInstance
from standkeeper.model.repair import greedy
from standkeeper.model.repair.choices import Choices, Stand, Trial
from standkeeper.model.repair.groups import connected, independent_groups
from standkeeper.model.repair.restriction import Restriction
from standkeeper.model.repair.shifting import shift
from standkeeper.model.solver.pool import Solver, SolverError
from standkeeper.model.solver.problem import Answer, Job, Variant

log = logging.getLogger(__name__)

SIZES = {"highs": Size(first=80, whole=10_000), "ace": Size(first=25, whole=0), "choco": Size(first=25, whole=0)}
BOUND_SHARE = 0.12  # of the time
WHOLE_HEAP_MEGABYTES = 4096


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Method:
    seconds: float = 60.0
    search: Literal["lns", "whole"] = "lns"
    solver: Literal["highs", "ace", "choco"] = "highs"
    variant: Variant = "notbreak"
    variable_order: Literal["frba", "wdeg"] = "frba"
    value_order: Literal["first", "bivs"] = "bivs"
    seed: int = 0
    workers: int = field(default_factory=cores)
    rounds: int | None = None  # a limit that, unlike time, gives the same plan on every run


@dataclass(frozen=True)
class Planned:
    plan: Trial
    costs: costs.Costs
    lower_bound: int
    free_operations: int
    progress: list[tuple[float, int]]  # seconds, and the best cost from then on
    solver_progress: list[
        tuple[float, int]
    ]  # the same for a whole search's own plans, which may be worse than the quick one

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
        return SolverReport(name=method.solver, status=status, free_operations=self.free_operations)


Progress = Callable[[int, int], None]  # the best cost, and the lower bound


def plan(
    state: State,
    method: Method,
    only: Collection[Operation] | None = None,
    progress: Progress = lambda cost, bound: None,
    stop: threading.Event | None = None,
) -> Planned:
    """The best plan found in time, or until `stop` is set. It is legal, and no worse than a legal plan in force."""
    return _Planner(state, method, only, progress, stop or threading.Event()).run()


def export(state: State, variant: Variant, path: Path) -> None:
    """Writes the paper's model of a plan from scratch as an XCSP3 instance."""
    problem = PaperInstance(Choices(state, price_gaps=False), variant).problem()
    if not problem.rewards:
        raise InputError("there is nothing to export: no operation can have a stand")
    # PyCSP3 adds .xml to any other name.
    with Solver() as solver, TemporaryDirectory() as folder:
        solver.solve(Job(problem, seconds=3600, export_to=f"{folder}/instance.xml"))
        shutil.copyfile(f"{folder}/instance.xml", path)


class _Planner:
    def __init__(
        self,
        state: State,
        method: Method,
        only: Collection[Operation] | None,
        progress: Progress,
        stop: threading.Event,
    ) -> None:
        self.started = time.monotonic()
        self.state, self.method, self.progress, self.stop = state, method, progress, stop
        self.in_breach = {op.rotation for breach in rules.breaches(state, state.watched) for op in breach.operations}
        self.choices = Choices(state, self.in_breach, only, price_gaps=False)
        self.names = [name for name in sorted(state.parts) if self.choices.movable_parts(name)]
        self.best = Trial(state.plan)
        self.cost = self.gap_cost = self.fixed_cost = self.bound = 0
        self.trace: list[tuple[float, int]] = []
        self.solver_trace: list[tuple[float, int]] = []
        self.bound_seconds = 0.0

    def run(self) -> Planned:
        choices = self.choices
        unsettled = [n for n in self.names if n in self.in_breach or None in self.state.rotations[n].stands]
        greedy.settle(choices, self.best, unsettled)
        terms = costs.plan_costs(self.state, self.best)
        self.cost, self.gap_cost = terms.total, terms.tight_gaps
        self.bound = self.fixed_cost = self.cost - self.gap_cost - choices.cost(self.names, self.best)
        self._note(self.trace, self.cost)
        self.progress(self.cost, self.bound)
        if not unsettled and costs.moves_never_pay(choices.policy):
            self.bound = self.cost
        elif self.names and self._left() > 0:
            self.relaxation = LowerBound(choices, self.names)
            self._raise_bound()
            if self.method.search == "lns":
                self._search_neighbourhoods()
            else:
                self._search_whole()
        free = sum(len(choices.movable_parts(name)) for name in self.names)
        return Planned(
            self.best, costs.plan_costs(self.state, self.best), self.bound, free, self.trace, self.solver_trace
        )

    def _note(self, trace: list[tuple[float, int]], cost: int) -> None:
        if not trace or cost < trace[-1][1]:
            trace.append((round(time.monotonic() - self.started, 2), cost))

    def _left(self) -> float:
        return 0.0 if self.stop.is_set() else self.started + self.method.seconds - time.monotonic()

    def _raise_bound(self) -> None:
        while not self.relaxation.settled and self._left() > 0:
            if self.bound_seconds > BOUND_SHARE * (time.monotonic() - self.started) + 0.05:
                break
            began = time.thread_time()
            self.relaxation.improve(self.cost - self.gap_cost - self.fixed_cost)
            self.bound_seconds += time.thread_time() - began
        self.bound = max(self.bound, self.fixed_cost + self.relaxation.value)
        self.progress(self.cost, self.bound)

    def _search_neighbourhoods(self) -> None:
        """Results are merged in the order in which they were asked for, so a seed fixes the whole sequence."""
        method = self.method
        neighbourhoods = Neighbourhoods(self.choices, self.best, self.names, SIZES[method.solver], method.seed)
        pending: deque[tuple[Neighbourhood, Future[Improvement]]] = deque()
        over = threading.Event()
        rounds = last_gain = 0
        with ExitStack() as stack:
            solver = stack.enter_context(Solver(method.workers)) if method.solver != "highs" else None
            pool = stack.enter_context(ThreadPoolExecutor(method.workers))
            stack.callback(over.set)
            while self._left() > 0 and self.cost > self.bound and rounds != method.rounds:
                while len(pending) <= method.workers:
                    drawn = neighbourhoods.draw({name for other, _ in pending for name in other.rotations})
                    pending.append((drawn, pool.submit(self._task(drawn, solver, over))))
                neighbourhood, future = pending.popleft()
                while not wait([future], timeout=0.1).done:
                    if self._left() <= 0:
                        over.set()
                rounds += 1
                found = future.result()
                # The longer nothing is gained, the more effort a neighbourhood is worth.
                neighbourhoods.learn(neighbourhood, easy=found.exact and found.effort < 1 + (rounds - last_gain) / 5)
                if self._adopt(found.placed):
                    last_gain = rounds
                self._raise_bound()
                if found.exact and neighbourhood == neighbourhoods.everything():
                    self._note_exhaustive(found)
                    break
                if rounds - last_gain > 30 + 2 * len(self.names):
                    break

    def _note_exhaustive(self, found: Improvement) -> None:
        """The MIP only approximates slack, tows and moves. Without those, its optimum is a proof."""
        plain = all(self.state.rotations[name].stands == (None,) for name in self.names)
        if plain and not self.choices.policy.tight_gap_cost:
            self.bound = self.fixed_cost + self.choices.cost(
                self.names, Trial(self.state.plan, self.best | found.placed)
            )

    def _task(
        self, neighbourhood: Neighbourhood, solver: Solver | None, over: threading.Event
    ) -> Callable[[], Improvement]:
        if solver is None:
            program = Program(self.choices, self.best, neighbourhood)
            return lambda: (
                Improvement({}, effort=0, exact=False) if over.is_set() else program.solve(self._left(), over)
            )
        restriction = Restriction(self.choices, self.best.fork(), neighbourhood.rotations, may_displace=False)
        restriction.drop_hopeless(neighbourhood.rotations)
        restriction.drop_dominated()
        groups = independent_groups(restriction)

        def solve() -> Improvement:
            placed: dict[Operation, Stand] = {}
            proven = True
            for group in groups:
                shifted = shift(group.problem, time.monotonic() + self._left())
                job = Job(shifted.problem, self._left(), choco=self.method.solver == "choco")
                try:
                    answer = shifted.original(solver.solve(job, stop=over))
                except SolverError:
                    if self._left() > 0.5 and not over.is_set():
                        raise
                    break
                placed |= group.placed(answer.values) if answer.values else {}
                proven &= answer.proven
            return Improvement(placed, effort=0, exact=proven)

        return solve

    def _search_whole(self) -> None:
        method = self.method
        with ExitStack() as stack:
            if method.solver == "highs":
                everything = Neighbourhood(self.names, frozenset(self.state.airport.stands))
                program = Program(self.choices, self.best, everything)
                task = partial(self._solve_program, program)
            else:
                task = partial(self._solve_paper_model, stack.enter_context(Solver(1, WHOLE_HEAP_MEGABYTES)))
            future = stack.enter_context(ThreadPoolExecutor(1)).submit(task)
            while not wait([future], timeout=0.2).done:
                self._raise_bound()
            future.result()

    def _solve_program(self, program: Program) -> None:
        self._adopt(program.solve(self._left(), self.stop, whole=True).placed)
        self._note(self.solver_trace, self.cost)

    def _solve_paper_model(self, solver: Solver) -> None:
        method, instance = self.method, PaperInstance(self.choices, self.method.variant)

        def consider(answer: Answer) -> None:
            if answer.values:
                found = Trial(self.state.plan, instance.placed(answer.values))
                if not rules.breaches(self.state, self.names, found):
                    self._note(self.solver_trace, costs.plan_costs(self.state, found).total)
                    self._adopt({op: found[op] for name in self.names for op in self.state.parts[name]})

        if instance.operations:
            orders = method.variable_order, method.value_order
            job = Job(instance.problem(), self._left(), choco=method.solver == "choco", orders=orders)
            try:
                consider(solver.solve(job, grace=2.0, stop=self.stop, on_progress=consider))
            except SolverError:
                if self._left() > 0:
                    raise
                log.warning("%s was still building its model when the time ran out", method.solver)

    def _adopt(self, placed: dict[Operation, Stand]) -> bool:
        """Whether the plan got cheaper. It may have moved on since this was asked for, so each exchange is checked."""
        before = self.cost
        changed = {operation: stand for operation, stand in placed.items() if stand != self.best[operation]}
        for exchange in self._exchanges(changed):
            self._adopt_if_no_worse(exchange)
        self._note(self.trace, self.cost)
        return self.cost < before

    def _exchanges(self, changed: dict[Operation, Stand]) -> list[dict[Operation, Stand]]:
        """Sets of changes that can be made without the others."""
        ties = [
            (operation.rotation, rival.rotation)
            for operation, stand in changed.items()
            for rival in self.choices.rivals(operation)
            if stand and rival in changed and self.best[rival] in self.state.airport.related[stand]
        ]
        groups = connected({operation.rotation for operation in changed}, ties)
        return [
            {op: changed[op] for name in sorted(group) for op in self.state.parts[name] if op in changed}
            for group in groups
        ]

    def _adopt_if_no_worse(self, changed: dict[Operation, Stand]) -> None:
        state, best, published = self.state, self.best, self.state.plan
        names, trial = {operation.rotation for operation in changed}, Trial(best, changed)
        if any(self.choices.may_move(op) for breach in rules.breaches(state, names, trial) for op in breach.operations):
            return
        extra = self.choices.cost(names, trial) - self.choices.cost(names, best)
        gaps = costs.gap_change(state, changed, best, trial)
        moves = sum((trial[op] != published[op]) - (best[op] != published[op]) for op in changed if published[op])
        # Slack alone is no reason to move an aircraft whose stand has been published.
        pays = not any(published[operation] for operation in changed) or (extra, moves) <= (0, 0)
        if pays and (extra + gaps, moves) <= (0, 0):
            best.update(changed)
            self.cost, self.gap_cost = self.cost + extra + gaps, self.gap_cost + gaps
