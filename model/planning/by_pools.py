"""A first plan and a bound for a full apron, from one program of pooled stands.

Who goes without a stand there is decided by long chains of exchanges, which annealing seldom finds.
An interior-point method solves it in seconds, and diving rounds it to a plan. It leaves out the order rule, the crews
and the terms of pairs and groups.
"""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import groupby

import numpy as np

from standkeeper.model.choices.choices import Choices
from standkeeper.model.choices.options import on
from standkeeper.model.costs.kinds import OperationTerm
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.trial import Stand, Stands
from standkeeper.model.planning.incumbent import Chosen
from standkeeper.model.planning.search import Clock, Search
from standkeeper.model.relaxation.columns import Columns
from standkeeper.model.relaxation.pooled import flow_program
from standkeeper.model.relaxation.pricing import Pricing
from standkeeper.model.relaxation.usage import full_usage, resource_and_minute
from standkeeper.model.rules.resources import Resources
from standkeeper.model.solver.highs import TOLERANCE, Flags, Ints, LinearProgram, Numbers
from standkeeper.model.solver.problem import NOWHERE

Pools = Mapping[str, Sequence[str]]  # by its first stand, each pool
DEAR_ROUNDING = 1000  # a step of the dive that costs more than this is taken back


def search_pools(search: Search) -> bool:
    """Returns whether there was time for it."""
    choices, clock, parameters = search.choices, search.clock, search.method.parameters
    if search.statistics.free_operations * len(choices.airport.stands) > parameters.most_pooled_options:
        return False
    day = _PooledDay(search)
    is_too_large = len(day.columns.price) > parameters.columns_a_second * clock.seconds
    if is_too_large or not (relaxed := _relax(search, day, day.columns)):
        return False
    with ThreadPoolExecutor(1) as beside:
        # No estimate may cost an aircraft a better stand here. They only raise the bound, while the rounding runs.
        is_worth_a_core = search.method.workers > 1 and (day.with_estimates.price != day.columns.price).any()
        bounding = beside.submit(_relax, search, day, day.with_estimates) if is_worth_a_core else None
        rounding = Clock(parameters.rounding_share * clock.left(), clock.stop)
        placed = day.rounded(relaxed, parameters.nearly_used_columns, rounding)
        if bounding:
            bounding.result()
    if placed:
        allowance = parameters.full_apron_allowance if day.is_full(relaxed) else None
        search.start_again(coloured(choices, placed, day.pools), allowance=allowance)
    return bool(placed)


def _relax(search: Search, day: "_PooledDay", columns: Columns) -> LinearProgram | None:
    """The solved linear relaxation, whose cost is noted as a bound. None if the time runs out."""
    program, clock = day.program(columns), search.clock
    program.configure(run_crossover="off")
    if not program.solve(search.method.parameters.relaxing_share * clock.left(), "ipm", clock.stop):
        return None
    search.note_a_bound(search.fixed_cost + math.ceil(program.cost * (1 - 1e-6) - 1e-3))
    return program


def coloured(choices: Choices, placed: Stands, pools: Pools) -> Chosen:
    """Turns pools into stands by colouring their intervals. Each takes the stand that has been free the longest."""
    runs = [
        (list(parts), pool)
        for name in dict.fromkeys(operation.rotation for operation in placed)
        for pool, parts in groupby(filter(placed.__contains__, choices.state.parts[name]), placed.__getitem__)
    ]
    chosen: Chosen = {}
    free_from: dict[Stand, float] = {}
    for parts, pool in sorted(runs, key=lambda run: run[0][0]):
        stand = min(pools[pool], key=lambda each: free_from.get(each, -np.inf)) if pool and pool in pools else pool
        free_from[stand] = parts[-1].end + choices.airport.buffers.after(parts[-1].columns, stand or "")
        chosen |= dict.fromkeys(parts, on(stand))
    return chosen


class _PooledDay:
    def __init__(self, search: Search) -> None:
        self._choices, self._pricing = search.choices, Pricing(search.choices)
        plain = self._pricing.exact(search.names, is_tight=False)
        estimates = [term for term in search.best.shared_terms if isinstance(term, OperationTerm)]
        dearer = replace(plain, price=plain.price + self._pricing.term_prices(estimates, plain))
        self.pools = self._alike(dearer)
        is_kept = np.isin(plain.stand, [NOWHERE, *self._numbers(list(self.pools))])
        self.columns, self.with_estimates = plain.only(is_kept), dearer.only(is_kept)

    def _numbers(self, stands: list[str]) -> list[int]:
        return [self._pricing.stand_number[stand] for stand in stands]

    def _alike(self, columns: Columns) -> Pools:
        """Stands are alike if they have the same columns, and no rule ties them to another."""
        kinds: dict[object, list[str]] = {}
        order = np.argsort(columns.stand, kind="stable")
        edges = np.searchsorted(columns.stand[order], np.arange(len(self._pricing.stands) + 1))
        for number, stand in enumerate(self._pricing.stands):
            own = order[edges[number] : edges[number + 1]]
            telling = columns.price, columns.end, columns.first, columns.placed, columns.last
            offer = tuple(each[own].tobytes() for each in telling)
            kinds.setdefault(offer if stand in self._choices.rules.lone else stand, []).append(stand)
        return {alike[0]: alike for alike in kinds.values()}

    def program(self, columns: Columns) -> LinearProgram:
        state, operations = self._choices.state, self._pricing.operations
        sizes = {self._pricing.stand_number[first]: len(pool) for first, pool in self.pools.items()}

        def capacity(slots: Ints) -> Ints:
            return np.array([sizes.get(resource, 1) for resource in resource_and_minute(slots)[0].tolist()])

        usage = full_usage(state, Resources.of(state.airport, operations), operations, columns)
        return flow_program(columns, usage, len(operations), capacity)

    def is_full(self, relaxed: LinearProgram) -> bool:
        """Whether some go without a stand although they have a choice of them."""
        columns, fitting = self.columns, self.columns.placed[self.columns.stand != NOWHERE]
        unplaced = (columns.placed > columns.first) & np.isin(columns.first, fitting)
        return bool(relaxed.values()[: len(unplaced)][unplaced].sum() > TOLERANCE)

    def rounded(self, relaxed: LinearProgram, nearly_used: int, clock: Clock) -> dict[Operation, Stand]:
        """A pool for each movable operation. Empty if the time runs out."""
        columns = self.columns.only(self._worth_rounding(relaxed, nearly_used))
        dive, count = self.program(columns), len(columns.price)
        if not _dive(dive, count, clock):
            return {}
        shares: Numbers = dive.values()
        if dive.cost > relaxed.cost + self._choices.policy.unassigned_cost / 2:
            # Rounding has cost an aircraft its stand, which a full search may give back.
            mip = self.program(columns)
            mip.make_integer(count, start=shares)
            mip.solve(clock.left() / 2, "mip", clock.stop)
            shares = mip.values() if len(mip.values()) else shares
        taken, placed = columns.only(shares[:count] > 0.5), dict[Operation, Stand]()
        for first, last, stand in zip(taken.first, taken.last, taken.stand, strict=True):
            movable = filter(self._choices.mobility.may_move, self._pricing.operations[first:last])
            placed |= dict.fromkeys(movable, None if stand == NOWHERE else self._pricing.stands[stand])
        return placed

    def _worth_rounding(self, relaxed: LinearProgram, nearly_used: int) -> Flags:
        """The columns that the relaxation uses or nearly does, and the remote pools to fall back on."""
        count, remote = len(self.columns.price), self._choices.airport.remote
        spare = self._numbers([first for first, pool in self.pools.items() if len(pool) > 1 and first in remote])
        kept: Flags = (relaxed.values()[:count] > TOLERANCE) | np.isin(self.columns.stand, [NOWHERE, *spare])
        kept[np.argsort(np.where(kept, np.inf, relaxed.reduced_costs()[:count]), kind="stable")[:nearly_used]] = True
        return kept


def _dive(program: LinearProgram, count: int, clock: Clock) -> bool:
    """Fixes the largest fractional columns at one, and solves again, until none is left. Returns if it worked."""
    is_solved = program.solve(clock.left(), "ipm", clock.stop)
    while is_solved and clock.left() > 0:
        shares, cost = program.values()[:count], program.cost
        fractional = np.flatnonzero((shares > TOLERANCE) & (shares < 1 - TOLERANCE))
        if not len(fractional):
            return True
        largest = fractional[np.argsort(-shares[fractional], kind="stable")[: 1 + len(fractional) // 15]]
        fixed = largest[: max(1, int((shares[largest] > 0.7).sum()))]
        program.bound_columns(fixed, 1, 1)
        is_solved = program.solve(clock.left())
        if not is_solved or program.cost > cost + DEAR_ROUNDING:
            program.bound_columns(fixed, 0, fixed != fixed[0])  # bans the first, and frees the others
            is_solved = program.solve(clock.left())
    return False
