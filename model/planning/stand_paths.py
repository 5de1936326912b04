"""The inner loop of the planner's bound, which is compiled: each stand takes the runs that bring it the most profit.

That is a longest path through its runs in order of time, on which two runs in a row pay for their slack. A *step* is
one run with the best path that ends with it, and with the best that ends there or sooner.
"""

from typing import NamedTuple

import numpy as np

from standkeeper.model.planning.compiled import by_reference, compiled, inlined
from standkeeper.model.planning.tables import NONE, Array

_RUN_FIELDS = "first", "start", "end", "left", "type", "first_slot", "end_slot", "first_pair"
RUN = np.dtype([(name, np.int64) for name in _RUN_FIELDS])
STEP = np.dtype(
    [
        *((name, np.int64) for name in ("run", "end", "before", "best")),
        *((name, np.float64) for name in ("profit", "best_profit")),
    ]
)


class Market(NamedTuple):
    """What the stands can take, and on what terms."""

    runs: Array  # in order of their ends, which are a buffer after they have left
    prices: Array  # by stand and run
    resources: Array  # by stand and type, filled up with NONE
    pair_prices: Array  # of two operations on one stand
    reach: int

    earnings: Array  # by run
    charges_until: Array  # by resource and slot: the sum of the earlier slots' multipliers

    times_taken: Array  # by run
    load_changes: Array  # by resource and slot
    steps: Array


@compiled
def take_the_best(market: Market) -> float:
    """Returns the profit of all stands, and adds what they take to `times_taken` and `load_changes`."""
    own, total = by_reference(market), 0.0
    for stand in range(len(market.prices)):
        total += _walk_back(own, stand, _best_paths(own, stand))
    return total


@inlined
def _best_paths(market: Market, stand: int) -> int:
    """Makes a step for each run that pays. Returns how many there are."""
    steps, count, prices = market.steps, 0, market.prices[stand]
    for number in range(len(prices)):
        profit = market.earnings[number] - prices[number]
        if profit <= 0:
            continue
        run = market.runs[number]
        for k in range(market.resources.shape[2]):
            resource = market.resources[stand, run.type, k]
            if resource == NONE:
                break
            profit -= market.charges_until[resource, run.end_slot] - market.charges_until[resource, run.first_slot]
        if profit > 0:
            step = steps[count]
            step.run, step.end = number, run.end
            step.before, so_far = _best_before(market, count, number)
            step.profit = so_far + profit
            step.best, step.best_profit = count, step.profit
            if count and steps[count - 1].best_profit >= step.profit:
                step.best, step.best_profit = steps[count - 1].best, steps[count - 1].best_profit
            count += 1
    return count


@inlined
def _best_before(market: Market, count: int, number: int) -> tuple[int, float]:
    """The step that this run had best follow, and the profit up to it."""
    runs, steps, run = market.runs, market.steps, market.runs[number]
    low, high = 0, count
    while low < high:  # a binary search for the first step that ends too late
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if steps[middle].end <= run.start else (low, middle)
    best, most = NONE, 0.0
    for k in range(low - 1, -1, -1):
        step = steps[k]
        if step.best_profit <= most:
            break
        if step.end + market.reach <= run.start:
            return step.best, step.best_profit
        if step.profit > most:
            earlier = runs[step.run]
            is_near = run.start < earlier.left + market.reach
            profit = step.profit - (market.pair_prices[earlier.first_pair + run.first] if is_near else 0)
            if profit > most:
                best, most = k, profit
    return best, most


@inlined
def _walk_back(market: Market, stand: int, count: int) -> float:
    if not count:
        return 0.0
    last = position = market.steps[count - 1].best
    while position != NONE:
        step = market.steps[position]
        run = market.runs[step.run]
        market.times_taken[step.run] += 1
        for k in range(market.resources.shape[2]):
            resource = market.resources[stand, run.type, k]
            if resource != NONE:
                market.load_changes[resource, run.first_slot] += 1
                market.load_changes[resource, run.end_slot] -= 1
        position = step.before
    return float(market.steps[last].profit)
