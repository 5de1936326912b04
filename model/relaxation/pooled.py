"""A smaller program, in which stands that are alike are one pool, and a move within a pool is free.

On a full apron with long rows of alike stands, the program of single stands has countless equal solutions, and is slow.
If not even this one can place another aircraft, its rents prove that for the single stands too. If it can, it tells
in which pool to look for each.
"""

from typing import NamedTuple

import highspy
import numpy as np

from standkeeper.model.relaxation.columns import Columns, Flags, Ints
from standkeeper.model.relaxation.lines import busiest, line_of, ranges, spots
from standkeeper.model.relaxation.master import TOLERANCE
from standkeeper.model.solver.highs import new_highs, run_highs

MOST_POOLED_COLUMNS = 25_000


class Pooled(NamedTuple):
    rents: dict[int, float]
    is_used: Flags  # by column: whether the solution has it, or its like on another stand of the pool


def solve_pooled(columns: Columns, pools: Ints, fixed: Ints, operations: int, seconds: float) -> Pooled | None:
    """`pools` and `fixed` are as `Pricing` gives them. None if pooling would save too little."""
    pool = np.append(pools, -1)[columns.stand]
    kind = np.column_stack([pool, columns.first, columns.placed, columns.last, columns.timing])
    order = np.lexsort((columns.price, *kind.T))
    is_cheapest = np.append(True, np.diff(kind[order], axis=0).any(axis=1))
    kept = order[is_cheapest]
    if len(kept) > min(MOST_POOLED_COLUMNS, len(order) // 2):
        return None

    starts, ends = spots(pool[kept], columns.start[kept]), spots(pool[kept], columns.end[kept])
    busy = busiest(starts[starts < ends], ends[starts < ends])
    minutes = busy - spots(line_of(busy), np.zeros_like(busy))
    is_free = line_of(busy)[:, None] == pools  # by spot and stand
    for stand, start, end in fixed.tolist():
        is_free[(start <= minutes) & (minutes < end), stand] = False

    highs, none = new_highs(presolve="off", time_limit=seconds), np.zeros(0, dtype=np.int32)
    least = np.concatenate([np.full(len(busy), -highspy.kHighsInf), np.ones(operations)])
    highs.addRows(len(least), least, np.append(is_free.sum(axis=1), np.ones(operations)), 0, none, none, np.zeros(0))
    first = np.searchsorted(busy, starts)
    lengths = np.column_stack(
        [np.maximum(0, np.searchsorted(busy, ends) - first), (columns.last - columns.first)[kept]]
    ).ravel()
    rows = ranges(np.column_stack([first, len(busy) + columns.first[kept]]).ravel(), lengths).astype(np.int32)
    offsets, count = (np.cumsum(lengths) - lengths)[::2].astype(np.int32), len(kept)
    highs.addCols(
        count, columns.price[kept], np.zeros(count), np.ones(count), len(rows), offsets, rows, np.ones(len(rows))
    )
    if not run_highs(highs):
        return None
    rents = -np.array(highs.getSolution().row_dual[: len(busy)])
    spot, stand = np.nonzero(is_free & (rents > TOLERANCE)[:, None])
    is_used = np.zeros(len(order), dtype=bool)
    is_used[order] = (np.array(highs.getSolution().col_value) > TOLERANCE)[np.cumsum(is_cheapest) - 1]
    return Pooled(dict(zip(spots(stand, minutes[spot]).tolist(), rents[spot].tolist(), strict=True)), is_used)
