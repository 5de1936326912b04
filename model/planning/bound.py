"""A cost that no plan can go below, by Lagrangian relaxation and subgradient steps.

Instead of having to be placed exactly once, each operation offers its *multiplier* for being placed. Each stand then
takes, on its own, the runs that bring it the most profit: multipliers less prices. For any multipliers, their sum less
the stands' profits is a lower bound. They are raised for operations that nobody takes, and lowered for those taken
twice.

    T1 and T2 overlap, and each costs 0 on A1 or 100 on R1
    multipliers of 0      nobody profits                  bound   0 -   0 =   0
    multipliers of 100    A1 takes one, for 100           bound 200 - 100 = 100, which is the optimum

The rules between different stands and the shared costs are left out, and each run has its shortest buffer.
That can only lower the bound.
"""

import math
from collections.abc import Collection

import numpy as np

from standkeeper.model.choices.choices import Choices
from standkeeper.model.relaxation.columns import Offers
from standkeeper.model.relaxation.pricing import Pricing
from standkeeper.model.relaxation.usage import ranges
from standkeeper.model.solver.highs import Numbers

PATIENCE = 25  # steps without a better bound, after which they are made shorter
SHORTEST_STEP = 0.002
MOMENTUM = 0.7  # how much of the former direction a step keeps


class LagrangianBound:
    def __init__(self, choices: Choices, names: Collection[str]) -> None:
        free = [name for name in names if all(map(choices.mobility.may_move, choices.state.parts[name]))]
        self._constant = sum(map(choices.least_cost, set(names).difference(free)))  # of those that are partly fixed
        pricing = Pricing(choices)
        offers = list(pricing.exact_offers(free))
        self._multipliers = np.array([choices.lowest_price(operation) for operation in pricing.operations], dtype=float)
        self._highest = np.zeros(len(self._multipliers))  # no multiplier need be more than going without a stand costs
        for each in offers:
            for part in range(each.prices.shape[1]):
                self._highest[each.first + part] = each.price_nowhere(part, part + 1)
        self._direction = np.zeros(len(self._multipliers))
        self._best, self._step, self._idle = float(self._multipliers.sum()), 1.0, 0
        self.has_converged = not free
        if free:
            self._stands = _Stands(offers)

    @property
    def value(self) -> int:
        return self._constant + max(0, math.ceil(self._best - 1e-4))

    def improve(self, best_cost: int) -> None:
        """Makes one subgradient step, aimed at the cost of the best plan known."""
        profit, times_placed = self._stands.take_the_best(self._multipliers)
        bound = float(self._multipliers.sum() - profit)
        self._note(bound)

        times_placed[(times_placed == 0) & (self._multipliers >= self._highest)] = 1  # it goes without a stand
        self._direction = MOMENTUM * self._direction + (1 - times_placed)
        norm = float(self._direction @ self._direction)
        self.has_converged = self._step < SHORTEST_STEP or norm == 0 or self.value >= best_cost
        if not self.has_converged:
            length = self._step * (best_cost - self._constant - bound) / norm
            self._multipliers = np.minimum(self._multipliers + length * self._direction, self._highest)

    def _note(self, bound: float) -> None:
        """Keeps the best bound, and halves the step when none has come for long."""
        self._idle = 0 if bound > self._best + 1e-6 else self._idle + 1
        self._best = max(self._best, bound)
        if self._idle >= PATIENCE:
            self._step, self._idle = self._step / 2, 0


class _Stands:
    """Weighted interval scheduling, on all stands at once: a row for each run, a column for each stand."""

    def __init__(self, offers: list[Offers]) -> None:
        runs = [(each, first, last) for each in offers for first, last in each.runs()]
        prices = np.concatenate(
            [each.run_prices(first, last) + each.tows[:, first, None] for each, first, last in runs]
        )
        times = (each.run_times(first, last) for each, first, last in runs)
        starts, ends = np.concatenate([(start, end.min(axis=1)) for start, end in times], axis=1)
        firsts, lasts = np.concatenate([(each.first + first, each.first + last) for each, first, last in runs], axis=1)
        order = np.argsort(ends, kind="stable")
        self._prices, self._ended_before = prices[order], np.searchsorted(ends[order], starts[order], side="right")
        # Which run holds which operation, as two lists of the same length.
        lengths = (lasts - firsts)[order]
        self._run_of, self._operation_of = np.repeat(np.arange(len(order)), lengths), ranges(firsts[order], lengths)

    def take_the_best(self, multipliers: Numbers) -> tuple[float, Numbers]:
        """Returns the stands' profit in all, and how many of them take each operation."""
        earned = np.bincount(self._run_of, multipliers[self._operation_of], len(self._prices))
        best = self._best_profits(earned[:, None] - self._prices)
        times_placed = np.bincount(self._operation_of, self._times_taken(best)[self._run_of], len(multipliers))
        return best[-1].sum(), times_placed.astype(float)

    def _best_profits(self, profits: Numbers) -> Numbers:
        """Row k: the most that each stand can make from the first k runs. A run is either left or taken."""
        best = np.zeros((len(profits) + 1, profits.shape[1]))
        for k, before in enumerate(self._ended_before.tolist()):
            np.maximum(best[k], best[before] + profits[k], out=best[k + 1])
        return best

    def _times_taken(self, best: Numbers) -> Numbers:
        """Walks each stand back from its last run to its first, and counts the stands that take each run."""
        run_count, stand_count = self._prices.shape
        gains = np.where(best[1:] > best[:-1], np.arange(run_count)[:, None], -1)
        last_taken = np.maximum.accumulate(gains, axis=0)  # row k: among the runs up to k; -1 for none
        taken = np.zeros(run_count)
        stands, runs_left = np.arange(stand_count), np.full(stand_count, run_count)
        while (runs_left > 0).any():
            stands, runs_left = stands[runs_left > 0], runs_left[runs_left > 0]
            runs = last_taken[runs_left - 1, stands]
            stands, runs = stands[runs >= 0], runs[runs >= 0]
            np.add.at(taken, runs, 1)
            runs_left = self._ended_before[runs]
        return taken
