"""A linear program in HiGHS. This is the one module that sets HiGHS up and runs it."""

import threading
from collections.abc import Sequence
from typing import Literal, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.int64]
Numbers = NDArray[np.float64]
Flags = NDArray[np.bool_]
Algorithm = Literal["simplex", "ipm", "mip"]

TOLERANCE = 1e-4


class HighsError(Exception):
    """HiGHS has refused to run. Running out of time, or finding no solution, is no such error."""


class Entries(NamedTuple):
    """Some coefficients of the matrix. The rows or columns that are being added count from the first new one."""

    rows: ArrayLike = ()
    columns: ArrayLike = ()
    values: ArrayLike = 1


class LinearProgram:
    """Its columns are at least zero, and their cost is minimised. Each solve starts from the last basis."""

    def __init__(self, **options: object) -> None:
        self._highs = highspy.Highs()
        self.configure(**{"output_flag": False, "threads": 1, "mip_rel_gap": 0.0} | options)

    def configure(self, **options: object) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def add_rows(self, least: ArrayLike, most: Numbers, *entries: Entries) -> Ints:
        """Returns the numbers of the new rows."""
        first, (rows, columns, values) = self._highs.getNumRow(), _joined(entries)
        self._highs.addRows(len(most), _for_each(least, most), most, *_compressed(rows, len(most), columns, values))
        return np.arange(first, first + len(most))

    def add_columns(self, prices: Numbers, most: ArrayLike, *entries: Entries) -> None:
        rows, columns, values = _joined(entries)
        bounds = np.zeros(len(prices)), _for_each(most, prices)
        self._highs.addCols(len(prices), prices, *bounds, *_compressed(columns, len(prices), rows, values))

    def bound_row(self, row: int, least: float, most: float) -> None:
        self._highs.changeRowBounds(row, least, most)

    def bound_columns(self, columns: Ints, least: ArrayLike, most: ArrayLike) -> None:
        bounds = _for_each(least, columns), _for_each(most, columns)
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), *bounds)

    def make_integer(self, count: int, start: Sequence[float] | Numbers) -> None:
        """Makes the first columns whole numbers, and gives the search a solution to start from."""
        self._highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, dtype=np.uint8))
        solution = highspy.HighsSolution()
        solution.col_value = list(start)
        self._highs.setSolution(solution)

    def solve(self, seconds: float, algorithm: Algorithm = "simplex", stop: threading.Event | None = None) -> bool:
        """Returns whether it is solved to optimality."""
        highs = self._highs
        limit = highs.getRunTime() + max(0.01, seconds)  # HiGHS counts the time of all runs together
        self.configure(time_limit=limit, solver="choose" if algorithm == "mip" else algorithm)
        hook = {"simplex": highs.cbSimplexInterrupt, "ipm": highs.cbIpmInterrupt, "mip": highs.cbMipInterrupt}[
            algorithm
        ]
        if stop:
            hook.subscribe(lambda event: event.interrupt(stop.is_set()))
        try:
            self._run()
        finally:
            hook.clear()
        return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    def _run(self) -> None:
        """HiGHS keeps the pool of threads that its first caller made, and refuses a run that asks for another number.

        Another library in the same program may have come first, so a refused run is tried with whatever pool there is.
        """
        if self._highs.run() == highspy.HighsStatus.kError:
            self.configure(threads=0)
            if self._highs.run() == highspy.HighsStatus.kError:
                raise HighsError(f"HiGHS has failed: {self._highs.modelStatusToString(self._highs.getModelStatus())}")

    @property
    def cost(self) -> float:
        return float(self._highs.getObjectiveValue())

    @property
    def iterations(self) -> int:
        return int(self._highs.getInfo().simplex_iteration_count)

    def values(self) -> Numbers:
        """Empty if no solution has been found."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value if solution.value_valid else [])

    def dual_prices(self) -> Numbers:
        """For each row, what raising its bound by one would add to the cost."""
        return np.array(self._highs.getSolution().row_dual)

    def reduced_costs(self) -> Numbers:
        """For each column, the least that taking it adds to the cost."""
        return np.array(self._highs.getSolution().col_dual)


def _for_each(values: ArrayLike, items: ArrayLike) -> Numbers:
    return np.full(np.shape(items), values, dtype=float)


def _joined(entries: Sequence[Entries]) -> tuple[Ints, Ints, Numbers]:
    parts = [(each.rows, each.columns, _for_each(each.values, each.rows)) for each in entries or [Entries()]]
    rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
    return rows.astype(int), columns.astype(int), values


def _compressed(owners: Ints, count: int, members: Ints, values: Numbers) -> tuple[object, ...]:
    """Entries in the compressed sparse form that HiGHS takes."""
    order = np.argsort(owners, kind="stable")
    starts = np.searchsorted(owners[order], np.arange(count))
    return len(order), starts.astype(np.int32), members[order].astype(np.int32), values[order]
