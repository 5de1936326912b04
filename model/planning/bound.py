"""A cost that no plan can go below, by Lagrangian relaxation and subgradient steps.

Instead of having to be placed exactly once, each operation offers its *multiplier* for being placed. Each stand then
takes, on its own, the runs that bring it the most profit: multipliers less prices. For any multipliers, their sum less
the stands' profits is a lower bound. They are raised for operations that nobody takes, and lowered for those taken
twice.

    T1 and T2 overlap, and each costs 0 on A1 or 100 on R1
    multipliers of 0      nobody profits                  bound   0 -   0 =   0
    multipliers of 100    A1 takes one, for 100           bound 200 - 100 = 100, which is the optimum

A resource between two stands has a multiplier for every few minutes, which the runs that use it pay.
docs/planning.md lists what is left out, all of which can only lower the bound.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from standkeeper.model.choices.choices import Choices
from standkeeper.model.minutes import FOREVER
from standkeeper.model.planning.stand_paths import RUN, STEP, Market, take_the_best
from standkeeper.model.planning.tables import NONE, Array, Tabulation
from standkeeper.model.relaxation.usage import shared_resources
from standkeeper.model.rules.resources import Resources

SLOT_MINUTES = 5
MOST_SLOTS = 1_000_000  # of all resources together; a longer schedule gets longer slots
FIRST_STEP, LAST_STEP = 0.25, 0.0005  # as shares of what an operation costs on average
STEP_OF_A_SLOT = 0.2  # against an operation's, since a run pays for many slots


class _Run(NamedTuple):
    parts: list[int]
    end: int  # of its hold on its stand
    released: int  # and on the resources beside that


class LagrangianBound:
    def __init__(self, choices: Choices, tabulation: Tabulation) -> None:
        self._choices, self._tabulation, self._tables = choices, tabulation, tabulation.tables
        parts, may_move = choices.state.parts, choices.mobility.may_move
        partly_fixed = {name for name in tabulation.names if not all(map(may_move, parts[name]))}
        self._constant = sum(map(choices.least_cost, partly_fixed))
        free = (name for name in tabulation.names if name not in partly_fixed)
        stays = [[tabulation.number[part] for part in parts[name]] for name in free]
        self.is_trivial, self._best = not stays, 0.0
        if not stays:
            return
        runs = sorted(self._runs(stays), key=lambda run: run.end)
        self._market = self._market_for(runs)
        # Which run holds which operation, as two lists of the same length.
        self._run_of, self._operation_of = np.array([(k, part) for k, run in enumerate(runs) for part in run.parts]).T
        self._highest = self._prices_of_no_stand()
        self._offers = _Multipliers(np.minimum(tabulation.own_prices.min(axis=1), self._highest))
        self._charges = _Multipliers(np.zeros_like(self._market.load_changes[:, 1:]))

    @property
    def value(self) -> int:
        return self._constant + max(0, math.ceil(self._best - 1e-4))

    def improve(self, done: float, cost_of_an_operation: float) -> None:
        """Makes one step. They get shorter as `done` goes from 0 to 1."""
        market, offers, charges = self._market, self._offers, self._charges
        market.earnings[:] = np.bincount(self._run_of, offers.values[self._operation_of])
        np.cumsum(charges.values, axis=1, out=market.charges_until[:, 1:])
        market.times_taken[:], market.load_changes[:] = 0, 0
        self._best = max(self._best, offers.values.sum() - charges.values.sum() - take_the_best(market))

        length = cost_of_an_operation * FIRST_STEP * (LAST_STEP / FIRST_STEP) ** done
        times_placed = np.bincount(self._operation_of, market.times_taken[self._run_of], len(offers.values))
        offers.step(1 - times_placed, length, -np.inf, self._highest)
        charges.step(np.cumsum(market.load_changes[:, :-1], axis=1) - 1, STEP_OF_A_SLOT * length, 0, np.inf)

    def _prices_of_no_stand(self) -> Array:
        """No multiplier is more than this. The next run is charged a tow, though nothing is towed from nowhere."""
        operations, prices = self._tables.operations, self._tabulation.own_prices[:, -1].astype(float)
        refunds = np.where(operations["later_part"] == NONE, 0, operations["tow_price"][operations["later_part"]])
        return np.where(np.isin(np.arange(len(prices)), self._operation_of), prices - refunds, 0)

    def _runs(self, stays: list[list[int]]) -> Iterator[_Run]:
        """An aircraft is not in its own way: on the stand that it is towed to, or when it comes back from there."""
        operations, buffers = self._tabulation.operations, self._shortest_buffers()
        for parts in stays:
            starts = [*(operations[part].start for part in parts), FOREVER, FOREVER]
            for last, part in enumerate(parts):
                end = min(operations[part].end + buffers[part], starts[last + 2])
                yield from (_Run(parts[first : last + 1], end, min(end, starts[last + 1])) for first in range(last + 1))

    def _shortest_buffers(self) -> list[int]:
        """Two that keep their published stands may need only `min_buffer_minutes`."""
        state, buffers = self._choices.state, self._tables.buffers.min(axis=1)
        may_shrink = any(state.plan[operation] for operation in self._tabulation.operations)
        return [min(int(each), state.airport.buffers.when_shrunk) if may_shrink else int(each) for each in buffers]

    def _market_for(self, runs: Sequence[_Run]) -> Market:
        tabulation, operations = self._tabulation, self._tables.operations
        resources = Resources.of(self._choices.airport, tabulation.operations)
        used = shared_resources(resources, tabulation.stands)
        used = np.where(used >= 0, used - len(tabulation.stands), NONE)
        resource_count, type_number = used.max(initial=NONE) + 1, {name: k for k, name in enumerate(resources.types)}

        table = np.zeros(len(runs), RUN)
        first, last, table["end"], released = np.array([(parts[0], parts[-1], *ends) for parts, *ends in runs]).T
        table["first"], table["start"] = first, operations["start"][first]
        table["left"], table["first_pair"] = operations["end"][last], operations["first_pair"][last]
        table["type"] = [type_number[tabulation.operations[k].aircraft] for k in first]
        earliest = table["start"].min()
        minutes = max(SLOT_MINUTES, resource_count * (released.max() - earliest) // MOST_SLOTS)
        table["first_slot"] = np.ceil((table["start"] - earliest) / minutes)
        table["end_slot"] = np.ceil((released - earliest) / minutes)

        prices = np.array([self._run_prices(run.parts) for run in runs]).T.copy()
        exact = [term.has_exact_factors for term in tabulation.pair_terms]
        pair_prices, reach = self._tables.pair_factors[exact].sum(axis=0), self._tables.reach * any(exact)
        by_run, by_slot = np.zeros(len(runs)), np.zeros((resource_count, table["end_slot"].max() + 1))
        results = by_run.copy(), by_slot.copy(), np.zeros(len(runs), STEP)
        return Market(table, prices, used, pair_prices, reach, by_run, by_slot, *results)

    def _run_prices(self, parts: list[int]) -> Array:
        """By stand. A run that begins in the middle of a stay bears the tow into it."""
        first, last = self._tables.operations[[parts[0], parts[-1]]]
        prices: Array = self._tabulation.own_prices[parts, :-1].sum(axis=0)
        if first["earlier_part"] != NONE:
            prices += first["tow_price"]
        if first["earlier_part"] != NONE or last["later_part"] != NONE:
            prices[self._tables.is_untowed_only[parts, :-1].any(axis=0)] = np.inf
        return prices


class _Multipliers:
    """Each takes steps in proportion to its own recent subgradients (RMSProp).

    With one length for all, the operations that a hundred alike stands take at once would hold up the rest.
    """

    _MEMORY = 0.99

    def __init__(self, values: Array) -> None:
        self.values, self._squares, self._steps = values, np.zeros_like(values), 0

    def step(self, subgradient: Array, length: float, least: float, most: Array | float) -> None:
        self._steps += 1
        self._squares += max(1 - self._MEMORY, 1 / self._steps) * (subgradient * subgradient - self._squares)
        self.values = np.clip(self.values + length * subgradient / (np.sqrt(self._squares) + 1e-3), least, most)
