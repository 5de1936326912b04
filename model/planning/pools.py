"""A whole day's plan as one program, in which stands that are alike are one pool with a count.

A pool is a line of minutes along which its free stands flow: a stay takes one at its start, and returns it at its end.
So a column has two entries for its pool however long the stay is, which an interior-point method solves in seconds.
Two stands that a rule ties by type are one more such line, with one place. Other ties, crews and slack are left out.
"""

import threading
import time
from dataclasses import dataclass

import highspy
import numpy as np

from standkeeper.model.choices.choices import Choices
from standkeeper.model.choices.trial import Stand
from standkeeper.model.plan import costs
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.relaxation.columns import NO_STAND, Columns, Flags, Ints, Numbers
from standkeeper.model.relaxation.lines import Lines, busiest, line_of
from standkeeper.model.relaxation.master import TOLERANCE
from standkeeper.model.relaxation.pricing import Pricing
from standkeeper.model.solver.highs import new_highs, run_highs

NEARLY_USED = 1500  # columns
COSTS_MUCH = 1000


@dataclass(frozen=True)
class Relaxed:
    cost: float
    shares: Numbers
    extra: Numbers  # for each column, the least that taking it adds to the cost


class Pools:
    def __init__(self, choices: Choices, names: list[str]) -> None:
        self._choices = choices
        self._operations = [part for name in names for part in choices.state.parts[name]]
        pricing = Pricing(choices, {operation: k for k, operation in enumerate(self._operations)})
        self._stands, self._lines = pricing.stands, Lines(choices, self._operations)
        columns = pricing.exact(names, is_tight=False)
        self._pools = self._alike(columns)
        self.columns = columns.only(np.isin(columns.stand, [NO_STAND, *self._pools]))

    def _alike(self, columns: Columns) -> dict[int, list[str]]:
        """By the number of its first stand, each pool."""
        kinds: dict[object, list[int]] = {}
        order = np.argsort(columns.stand, kind="stable")
        edges = np.searchsorted(columns.stand[order], np.arange(len(self._stands) + 1))
        for number, stand in enumerate(self._stands):
            own = order[edges[number] : edges[number + 1]]
            offer = tuple(each[own].tobytes() for each in (columns.price, columns.first, columns.placed, columns.last))
            kinds.setdefault(offer if stand in self._choices.rules.lone else stand, []).append(number)
        return {alike[0]: [self._stands[number] for number in alike] for alike in kinds.values()}

    def bus_rides(self) -> Numbers:
        """For each column, the part of slack's price that depends on the stand alone."""
        state, columns = self._choices.state, self.columns
        up_to = np.cumsum(
            [0, *(costs.remote_gap_price(state, each) * self._choices.may_move(each) for each in self._operations)]
        )
        is_remote = np.array([stand in state.airport.remote for stand in self._stands] + [False])
        prices: Numbers = (up_to[columns.last] - up_to[columns.placed]) * is_remote[columns.stand].astype(float)
        return prices

    def is_crowded(self, relaxed: Relaxed) -> bool:
        """Whether some go without a stand although they have a choice of them."""
        columns, fitting = self.columns, self.columns.placed[self.columns.stand != NO_STAND]
        unplaced = (columns.placed > columns.first) & np.isin(columns.first, fitting)
        return bool(relaxed.shares[unplaced].sum() > TOLERANCE)

    # The program

    def _model(self, prices: Numbers, kept: Flags) -> highspy.Highs:
        """Its first columns are those that are `kept`. Then come the free places of each line between two minutes."""
        columns, count = self.columns, int(kept.sum())
        number = np.cumsum(kept) - 1
        entries: list[tuple[Ints, Ints, float]] = []  # rows, columns, and their value
        for part in range(int((columns.last - columns.first).max())):
            covering = kept & (columns.first + part < columns.last)
            entries.append((columns.first[covering] + part, number[covering], 1))
        uses = self._lines.uses(columns.only(kept))
        busy = busiest(uses.start, uses.end)
        rows, free, lines = len(self._operations) + np.arange(len(busy)), count + np.arange(len(busy)), line_of(busy)
        is_first = np.append(True, lines[1:] != lines[:-1])[: len(busy)]
        back = np.searchsorted(busy, uses.end)
        comes_back = ~np.append(is_first, True)[back]
        entries += [
            (rows[np.searchsorted(busy, uses.start)], uses.column, 1),
            (rows[back[comes_back]], uses.column[comes_back], -1),
            (rows, free, 1),
            (rows[~is_first], free[~is_first] - 1, -1),
        ]
        places = [len(self._pools.get(line, [line])) for line in lines.tolist()]
        totals = [np.ones(len(self._operations)), np.where(is_first, places, 0)]
        return _program(entries, np.concatenate(totals), prices[kept], len(self._operations))

    def relax(self, prices: Numbers, seconds: float, stop: threading.Event) -> Relaxed | None:
        """None if the time runs out."""
        highs = self._model(prices, np.ones(len(prices), dtype=bool))
        highs.cbIpmInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
        for name, value in (("solver", "ipm"), ("run_crossover", "off"), ("time_limit", max(0.01, seconds))):
            highs.setOptionValue(name, value)
        if not run_highs(highs):
            return None
        solution, count = highs.getSolution(), len(prices)
        return Relaxed(
            highs.getObjectiveValue(), np.array(solution.col_value[:count]), np.array(solution.col_dual[:count])
        )

    def plan(self, prices: Numbers, relaxed: Relaxed, seconds: float, stop: threading.Event) -> dict[Operation, Stand]:
        """Rounds the relaxation, among the columns that it uses or nearly does. Empty if the time runs out."""
        columns, deadline = self.columns, time.monotonic() + seconds
        is_spare = np.isin(columns.stand, [number for number, pool in self._pools.items() if self._is_spare(pool)])
        kept = (relaxed.shares > TOLERANCE) | is_spare | (columns.stand == NO_STAND)
        kept[np.argsort(np.where(kept, np.inf, relaxed.extra), kind="stable")[:NEARLY_USED]] = True
        highs, count = self._model(prices, kept), int(kept.sum())
        highs.setOptionValue("time_limit", max(0.01, seconds))
        highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
        if (shares := _dive(highs, count)) is None:
            return {}
        if highs.getObjectiveValue() > relaxed.cost + self._choices.policy.unassigned_cost / 2:
            shares = _searched(self._model(prices, kept), highs, count, (deadline - time.monotonic()) / 2, stop)
        return self._on_stands(np.flatnonzero(kept)[shares > 0.5])

    def _is_spare(self, pool: list[str]) -> bool:
        """Remote stands that rounding can fall back on."""
        return len(pool) > 1 and pool[0] in self._choices.airport.remote

    def _on_stands(self, chosen: Ints) -> dict[Operation, Stand]:
        """In order of time, each takes its pool's stand that has been free the longest, which evens out the slack."""
        columns, placed = self.columns, dict[Operation, Stand]()
        free_from = dict.fromkeys(self._stands, -np.inf)
        for k in chosen[np.argsort(columns.start[chosen], kind="stable")]:
            stand = min(self._pools.get(columns.stand[k], ()), key=free_from.__getitem__, default=None)
            if stand and columns.start[k] < columns.end[k]:
                free_from[stand] = columns.end[k]
            placed |= dict.fromkeys(self._operations[columns.first[k] : columns.placed[k]])
            placed |= dict.fromkeys(self._operations[columns.placed[k] : columns.last[k]], stand)
        return {operation: stand for operation, stand in placed.items() if self._choices.may_move(operation)}


def _dive(highs: highspy.Highs, count: int) -> Numbers | None:
    """Takes the largest shares whole, and solves again, until none is split. One that costs much is banned instead."""
    highs.setOptionValue("solver", "ipm")
    is_solved = run_highs(highs)
    highs.setOptionValue("solver", "simplex")
    while is_solved:
        shares, cost = np.array(highs.getSolution().col_value[:count]), highs.getObjectiveValue()
        split = np.flatnonzero((shares > TOLERANCE) & (shares < 1 - TOLERANCE))
        if not len(split):
            return shares
        largest = split[np.argsort(-shares[split], kind="stable")[: 1 + len(split) // 15]].astype(np.int32)
        taken = largest[: max(1, int((shares[largest] > 0.7).sum()))]
        every = np.ones(len(taken))
        highs.changeColsBounds(len(taken), taken, every, every)
        is_solved = run_highs(highs)
        if not is_solved or highs.getObjectiveValue() > cost + COSTS_MUCH:
            highs.changeColsBounds(len(taken), taken, 0 * every, np.where(taken == taken[0], 0.0, every))
            is_solved = run_highs(highs)
    return None


def _searched(
    highs: highspy.Highs, rounded: highspy.Highs, count: int, seconds: float, stop: threading.Event
) -> Numbers:
    """Rounding has cost an aircraft its stand, which a full search may give back."""
    highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, dtype=np.uint8))
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
    highs.setOptionValue("time_limit", max(0.01, seconds))
    highs.setSolution(rounded.getSolution())
    run_highs(highs)
    return np.array((highs if highs.getSolution().value_valid else rounded).getSolution().col_value[:count])


def _program(
    entries: list[tuple[Ints, Ints, float]], totals: Numbers, prices: Numbers, operations: int
) -> highspy.Highs:
    rows, columns = (np.concatenate([entry[k] for entry in entries]) for k in (0, 1))
    values = np.concatenate([np.full(len(entry[0]), float(entry[2])) for entry in entries])
    order, count = np.lexsort((rows, columns)), len(prices) + len(totals) - operations
    highs, none = new_highs(), np.zeros(0, dtype=np.int32)
    highs.addRows(len(totals), totals, totals, 0, none, none, np.zeros(0))
    highs.addCols(
        count,
        np.concatenate([prices, np.zeros(count - len(prices))]),
        np.zeros(count),
        np.full(count, highspy.kHighsInf),
        len(rows),
        np.searchsorted(columns[order], np.arange(count)).astype(np.int32),
        rows[order].astype(np.int32),
        values[order],
    )
    return highs
