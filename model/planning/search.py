"""What all ways of searching share: the best plan, the lower bound and the clock."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from standkeeper.model.choices.choices import Choices
from standkeeper.model.messages.updates import Engine
from standkeeper.model.planning.bound import LagrangianBound
from standkeeper.model.planning.incumbent import Chosen, Incumbent
from standkeeper.model.planning.method import Method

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


class Clock:
    def __init__(self, seconds: float, stop: threading.Event) -> None:
        self._started, self.seconds, self.stop = time.monotonic(), seconds, stop

    def spent(self) -> float:
        return time.monotonic() - self._started

    def left(self) -> float:
        return 0.0 if self.stop.is_set() else self.seconds - self.spent()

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
        self.fixed_cost = best.own_cost - choices.cost(self.names, best.plan)  # of all the others
        self.bound, self.statistics = self.fixed_cost, PlannerStatistics(sum(map(len, movable.values())))
        self._bound_seconds = 0.0
        clock.note(self.statistics.progress, best.cost)
        progress(best.cost, self.bound)

    def adopt(self, chosen: Chosen, found_by: Engine | None = None) -> bool:
        """Offers an answer, by default the solver's, to the incumbent. Returns whether the plan got cheaper."""
        if is_cheaper := self.best.adopt(chosen):
            self.note_a_better_plan(found_by)
        return is_cheaper

    def note_a_better_plan(self, found_by: Engine | None = None) -> None:
        self.statistics.found_by = found_by or self.method.solver
        self.clock.note(self.statistics.progress, self.best.cost)

    def note_a_solved_bound(self, bound: int) -> None:
        """The solver has proved a bound that the Lagrangian one could not pass."""
        self.bound, self.statistics.bounded_by = max(self.bound, bound), self.method.solver

    @cached_property
    def _lagrangian(self) -> LagrangianBound:
        return LagrangianBound(self.choices, self.names)

    def raise_bound(self) -> None:
        """Works on the Lagrangian bound until it has had its share of the time so far."""
        if self.statistics.bounded_by == "bound":
            lagrangian, share = self._lagrangian, self.method.parameters.bound_share
            while not lagrangian.has_converged and self.clock.left() > 0:
                if self._bound_seconds > share * self.clock.spent() + 0.05:
                    break
                began = time.thread_time()
                lagrangian.improve(self.best.own_cost - self.fixed_cost)
                self._bound_seconds += time.thread_time() - began
            self.bound = max(self.bound, self.fixed_cost + lagrangian.value)
        self._progress(self.best.cost, self.bound)
