"""The part of the linear program that HiGHS has been given."""

import numpy as np

from standkeeper.model.relaxation.columns import Flags, Ints, Numbers
from standkeeper.model.solver.highs import new_highs, run_highs

TOLERANCE = 1e-4
IMPOSSIBLE = 1e6  # the price of doing without a row, so that a branch with no solution still has dual values


class UnsolvedError(Exception):
    """The relaxation is too large, has run out of time, or does not fit this repair."""


def _grouped(owners: Ints, count: int, members: Ints) -> tuple[Ints, Ints, Ints]:
    """Entries in the order that HiGHS wants: that order, where each owner's begin, and their members."""
    order = np.argsort(owners, kind="stable")
    return order, np.searchsorted(owners[order], np.arange(count)).astype(np.int32), members[order].astype(np.int32)


class Master:
    def __init__(self) -> None:
        # The simplex is primal or dual, whichever the last change calls for.
        self._highs = new_highs(presolve="off", simplex_strategy=0)
        self.ours: Ints = np.zeros(0, dtype=np.int64)  # for each of its columns: the program's number for it, or -1
        self._is_open: Flags = np.zeros(0, dtype=bool)

    def add_rows(self, count: int, least: float, rows: Ints, columns: Ints) -> Ints:
        """At most one of each row's columns. `rows` counts from the first that is new. Returns their numbers."""
        first, (_, starts, members) = self._highs.getNumRow(), _grouped(rows, count, columns)
        self._highs.addRows(
            count, np.full(count, float(least)), np.ones(count), len(rows), starts, members, np.ones(len(rows))
        )
        numbers: Ints = first + np.arange(count)
        return numbers

    def add_rows_to_be_met(self, count: int, way_out: float) -> Ints:
        """Each is to be exactly one, and has a column that makes up for anything at a price."""
        none = np.zeros(0, dtype=np.int64)
        rows = self.add_rows(count, 1, none, none)
        self.add_columns(
            np.full(count, -1), np.full(count, IMPOSSIBLE), np.arange(count), rows, np.full(count, float(way_out))
        )
        return rows

    def add_columns(self, ours: Ints, prices: Numbers, columns: Ints, rows: Ints, values: Numbers) -> None:
        count = len(ours)
        order, starts, members = _grouped(columns, count, rows)
        self._highs.addCols(
            count, prices, np.zeros(count), np.where(ours < 0, np.inf, 1), len(rows), starts, members, values[order]
        )
        self.ours = np.concatenate([self.ours, ours])
        self._is_open = np.concatenate([self._is_open, np.ones(count, dtype=bool)])

    def limit_row(self, row: int, least: float, most: float) -> None:
        self._highs.changeRowBounds(row, least, most)

    def allow_only(self, is_allowed: Flags) -> None:
        is_open = is_allowed[self.ours] | (self.ours < 0)
        changed = np.flatnonzero(is_open != self._is_open).astype(np.int32)
        self._highs.changeColsBounds(len(changed), changed, np.zeros(len(changed)), is_open[changed].astype(float))
        self._is_open = is_open

    def solve(self, seconds: float) -> tuple[float, Numbers, Numbers]:
        """Its cost, the share of each of its columns, and the dual value of each row."""
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds)
        if not run_highs(self._highs):
            raise UnsolvedError
        solution = self._highs.getSolution()
        return self._highs.getObjectiveValue(), np.array(solution.col_value), np.array(solution.row_dual)
