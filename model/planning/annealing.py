"""Simulated annealing, which makes a first plan.

A trial that costs d more is accepted with the chance exp(-d / temperature), and the temperature falls as the time
passes. To use several cores, each round deals the stands out among the workers. A worker then changes only what is on
its own stands, and stands that a rule or a cost ties together go to the same one.
"""

from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np

from standkeeper.model.planning.exchanges import anneal_at
from standkeeper.model.planning.method import AnnealingParameters
from standkeeper.model.planning.tables import NONE, Array, Tables
from standkeeper.model.planning.working_plan import Plan
from standkeeper.model.repair.groups import connected

COLD = 0.01  # at this temperature nothing dearer is accepted
HOT = 3000.0  # and at this one anything is, but for the loss of a stand


class Annealer:
    def __init__(self, tables: Tables, stands: Array, parameters: AnnealingParameters, seed: int) -> None:
        self._tables, self._parameters, self._random = tables, parameters, np.random.default_rng(seed)
        self.stands, self.added = stands, 0.0
        """The plan, and what it costs more than the one at the start."""
        self._may_move = tables.operations["may_move"].copy()
        self._movable = np.flatnonzero(self._may_move)
        self._clusters = _clusters(tables)
        self._most_workers = max(1, (self._clusters.max() + 1) // parameters.fewest_stands_a_worker)
        if len(tables.crew_rooms):
            self._most_workers = 1  # two could each take the last crew

    def start(self) -> None:
        """Places the operations. While some lack a stand, rounds that hardly heed the costs make room for them."""
        trials, fewest, idle = self._parameters.first_trials * len(self._movable), len(self._movable) + 1, 0
        self._round(COLD, trials, [self._all_for_one(self._movable)])
        while len(lacking := self.lacking()) and idle < self._parameters.idle_packing_rounds:
            fewest, idle = min(fewest, len(lacking)), 0 if len(lacking) < fewest else idle + 1
            tried = np.concatenate([self._movable, np.resize(lacking, len(self._movable))])
            self._round(HOT, trials, [self._all_for_one(tried)])
        self._round(COLD, trials, [self._all_for_one(self._movable)])

    def lacking(self) -> Array:
        """The operations that go without a stand although they have a choice of them."""
        return np.flatnonzero((self.stands < 0) & (self._tables.operations["stand_count"] > 0))

    def most_trials(self) -> float:
        """So a small airport is done long before its time is up."""
        return float(self._parameters.trials_by_size * (1 + self._tables.operations["stand_count"].sum()) ** 1.5)

    def cool(self, unit: float, done: Callable[[int], float], workers: Callable[[], int], most_workers: int) -> None:
        """`unit` scales the temperature. `done` is told the trials so far, and says how far on it is from 0 to 1."""
        first, last = unit * self._parameters.first_temperature, unit * self._parameters.last_temperature
        each = int(min(max(self._parameters.trials_a_round, 5 * len(self._movable)), 1 + self.most_trials() / 50))
        trials = 0
        with ThreadPoolExecutor(most_workers) as pool:
            while (share := done(trials)) < 1:
                plans = self._dealt(min(workers(), self._most_workers))
                self._round(first * (last / first) ** share, each, plans, pool if len(plans) > 1 else None)
                trials += each * len(plans)
        self._round(COLD, each, [self._all_for_one(self._movable)])

    def _round(self, temperature: float, trials: int, plans: list[Plan], pool: Executor | None = None) -> None:
        """Each plan gets so many trials."""
        tables, odds, before = self._tables, self._parameters.odds, self.stands

        def work(plan: Plan, seed: int) -> float:
            return anneal_at(tables, plan, odds, temperature, trials * bool(len(plan.tried)), seed)

        seeds = self._random.integers(2**31, size=len(plans)).tolist()
        self.added += sum(pool.map(work, plans, seeds) if pool else map(work, plans, seeds))
        for plan in plans:
            self.stands = np.where(plan.stands != before, plan.stands, self.stands)

    def _all_for_one(self, tried: Array) -> Plan:
        return Plan.of(self._tables, self.stands, tried, self._may_move, np.ones(len(self._clusters), bool))

    def _dealt(self, workers: int) -> list[Plan]:
        """The operations without a stand go to any one worker."""
        owners = (self._random.permutation(self._clusters.max() + 1) % workers)[self._clusters]
        whose = np.where(self.stands >= 0, owners[self.stands], self._random.integers(workers))
        shares = [(whose == worker) & self._may_move for worker in range(workers)]
        return [
            Plan.of(self._tables, self.stands, np.flatnonzero(own), own, owners == k) for k, own in enumerate(shares)
        ]


def _clusters(tables: Tables) -> Array:
    """For each stand, a number that it shares with all that it is tied to."""
    stands = range(len(tables.first_rule_tie) - 1)
    ties = [
        (stand, int(other))
        for entries, firsts in ((tables.rule_ties, tables.first_rule_tie), (tables.term_ties, tables.first_term_tie))
        for stand in stands
        for other in entries["stand"][firsts[stand] : firsts[stand + 1]]
    ]
    numbers = np.full(len(stands), NONE)
    for number, cluster in enumerate(connected(stands, ties)):
        numbers[list(cluster)] = number
    return numbers
