"""A relaxation in which stands that are alike are one *pool* with a count. The planner and the repair both use it.

A program of single stands has countless equal solutions where long rows of stands are alike, and is slow. Here a pool
is a line of minutes along which its free stands flow: a stay takes one at its start, and returns it at its end. So a
column has two entries for its pool, however long the stay is.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from standkeeper.model.relaxation.columns import Columns
from standkeeper.model.relaxation.usage import Usage, ranges, resource_and_minute, slots, stand_usage
from standkeeper.model.solver.highs import TOLERANCE, Entries, Flags, Ints, LinearProgram
from standkeeper.model.solver.problem import NOWHERE


def flow_program(columns: Columns, usage: Usage, operations: int, capacity: Callable[[Ints], Ints]) -> LinearProgram:
    """After these columns the program has one for each of the usage's busiest slots: the places that are free there."""
    busy, count = usage.busiest_slots(), len(columns.price)
    resources, places = resource_and_minute(busy)[0], capacity(busy)
    is_first = np.diff(resources, prepend=-1) != 0
    program = LinearProgram()
    program.add_rows(1, np.ones(operations))
    inflow = np.where(is_first, places, np.diff(places, prepend=0)).astype(float)
    rows = program.add_rows(inflow, inflow)

    covered, back = columns.last - columns.first, np.searchsorted(busy, usage.end)
    comes_back = ~np.append(is_first, True)[back]
    program.add_columns(
        columns.price,
        np.inf,
        Entries(ranges(columns.first, covered), np.repeat(np.arange(count), covered)),
        Entries(rows[np.searchsorted(busy, usage.start)], usage.column),
        Entries(rows[back[comes_back]], usage.column[comes_back], -1),
    )
    free = np.arange(len(busy))
    program.add_columns(
        np.zeros(len(busy)), np.inf, Entries(rows, free), Entries(rows[~is_first], free[~is_first] - 1, -1)
    )
    return program


class Pooled(NamedTuple):
    dual_prices: dict[int, float]  # by the slots of single stands
    is_used: Flags  # by column: whether the solution has it, or its like on another stand of the pool


def solve_pooled(columns: Columns, pools: Ints, fixed: Ints, most_columns: int, seconds: float) -> Pooled | None:
    """Solves a repair as if a move within a pool were free. None if pooling would save too little.

    If not even this can place another aircraft, its dual prices prove that for the single stands too. If it can, it
    tells in which pool to look for each. `pools` and `fixed` are as `Pricing` gives them.
    """
    pool = np.append(pools, NOWHERE)[columns.stand]
    kind = np.column_stack([pool, columns.first, columns.placed, columns.last, columns.entry])
    order = np.lexsort((columns.price, *kind.T))
    is_cheapest = np.append(True, np.diff(kind[order], axis=0).any(axis=1))
    pooled = replace(columns, stand=pool).only(order[is_cheapest])
    if len(pooled.price) > min(most_columns, len(order) // 2):
        return None

    usage = stand_usage(pooled)
    busy_pools, minutes = resource_and_minute(usage.busiest_slots())
    is_free = busy_pools[:, None] == pools  # by slot and stand
    for stand, start, end in fixed.tolist():
        is_free[(start <= minutes) & (minutes < end), stand] = False
    program = flow_program(pooled, usage, int(columns.last.max()), lambda _: is_free.sum(axis=1))
    program.configure(presolve="off")
    if not program.solve(seconds):
        return None
    duals = program.reduced_costs()[len(pooled.price) :]
    slot, stand = np.nonzero(is_free & (duals > TOLERANCE)[:, None])
    is_used = np.zeros(len(order), dtype=bool)
    is_used[order] = (program.values() > TOLERANCE)[np.cumsum(is_cheapest) - 1]
    return Pooled(dict(zip(slots(stand, minutes[slot]).tolist(), duals[slot].tolist(), strict=True)), is_used)
