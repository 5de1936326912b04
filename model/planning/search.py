"""What all ways of searching share: the best plan, the lower bound and the clock."""

import threading
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cached_property

from standkeeper.model.choices.choices import Choices
from standkeeper.model.choices.options import Assignment
from standkeeper.model.costs.kinds import Term
from standkeeper.model.messages.updates import Engine
from standkeeper.model.planning.incumbent import Chosen, Incumbent
from standkeeper.model.planning.method import Method
from standkeeper.model.planning.tables import Tabulation
from standkeeper.model.repair import greedy

Progress = Callable[[int, int], None]  # is told the best cost, and the lower bound
Trace = list[tuple[float, int]]  # seconds, and the best cost from then on


@dataclass
class PlannerStatistics:
    free_operations: int
    found_by: Engine = "greedy"
    bounded_by: Engine = "bound"
    progress: Trace = field(default_factory=list)
    solver_progress: Trace = field(default_factory=list)
    """The costs of a whole search's own plans, which may be worse than the greedy one."""
    neighbourhoods: int = 0
    ran_out_of_time: bool = False
    compiling_seconds: float = 0
    """Beyond the time limit, if this was the first search since Standkeeper was installed."""


class Clock:
    def __init__(self, seconds: float, stop: threading.Event) -> None:
        self._started, self.seconds, self.stop = time.monotonic(), seconds, stop

    def spent(self) -> float:
        return time.monotonic() - self._started

    def left(self) -> float:
        return 0.0 if self.stop.is_set() else self.seconds - self.spent()

    def give_back(self, seconds: float) -> None:
        self._started += seconds

    def note(self, trace: Trace, cost: int) -> None:
        if not trace or cost < trace[-1][1]:
            trace.append((round(self.spent(), 2), cost))


class Search:
    def __init__(self, choices: Choices, best: Incumbent, method: Method, clock: Clock, progress: Progress) -> None:
        self.choices, self.best, self.method, self.clock, self._progress = choices, best, method, clock, progress
        movable = {
            name: parts for name in sorted(choices.state.parts) if (parts := choices.mobility.movable_parts(name))
        }
        self.names = list(movable)
        """The rotations that may move."""
        self.bound, self.statistics = 0, PlannerStatistics(sum(map(len, movable.values())))
        self._lock = threading.Lock()  # bounds come from two threads

    def start_greedily(self, unsettled: Collection[str]) -> None:
        self.best.make_legal(unsettled)
        self.note_a_better_plan("greedy")

    def adopt(self, chosen: Chosen, found_by: Engine | None = None) -> bool:
        """Offers an answer, by default the solver's, to the incumbent. Returns whether the plan got cheaper."""
        if is_cheaper := self.best.adopt(chosen):
            self.note_a_better_plan(found_by)
        return is_cheaper

    def note_a_better_plan(self, found_by: Engine | None = None) -> None:
        self.statistics.found_by = found_by or self.method.solver
        self.clock.note(self.statistics.progress, self.best.cost)
        self.report_progress()

    def note_a_bound(self, bound: int, proved_by: Engine | None = None) -> None:
        """By default the solver has proved it."""
        with self._lock:
            if bound > self.bound:
                self.bound, self.statistics.bounded_by = bound, proved_by or self.method.solver

    def note_compiling(self, seconds: float) -> None:
        self.statistics.compiling_seconds += seconds
        self.clock.give_back(seconds)

    def report_progress(self) -> None:
        self._progress(self.best.cost, self.bound)

    @cached_property
    def fixed_cost(self) -> int:
        """The own cost of all that may not move. The best plan must be legal by now."""
        return self.best.own_cost - self.choices.cost(self.names, self.best.plan)

    @cached_property
    def tabulation(self) -> Tabulation:
        return Tabulation(self.choices, self.names, self.joint_terms)

    @property
    def joint_terms(self) -> list[Term]:
        """All that the prices of the single options leave out."""
        return [*self.best.shared_terms, *self.choices.objective.tow_terms]

    def is_a_first_plan(self) -> bool:
        """Whether nothing that may move has a published stand."""
        movable_parts, published = self.choices.mobility.movable_parts, self.choices.state.plan
        return not any(published[part] for name in self.names for part in movable_parts(name))

    def start_again(self, stands: Chosen, found_by: Engine | None = None, allowance: float | None = None) -> None:
        """Offers a whole plan. Each rotation in it that breaks a rule, which its maker did not know, is placed anew."""
        choices, plan = self.choices, Assignment(self.choices.state.plan, stands)
        for name in greedy.by_priority(choices, self.names)[::-1] if choices.broken_rule(self.names, plan) else ():
            if choices.broken_rule([name], plan):
                greedy.unassign(choices, plan, [name])
                greedy.place(choices, plan, name)
        if self.best.start_again(plan, allowance):
            self.note_a_better_plan(found_by)
