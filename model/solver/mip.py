"""A compiled problem as a mixed-integer program. The planner solves it, and a repair takes its dual prices.

There is one 0/1 column for each *run*: one option, or consecutive parts of a stay on one stand. A run that starts in
the middle of a stay bears the tow into it. That is much tighter than a variable for each tow.
"""

import threading
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from standkeeper.model.solver.highs import Entries, LinearProgram, Numbers
from standkeeper.model.solver.jobs import Answer
from standkeeper.model.solver.problem import NOWHERE, Pick, Problem, Row, Stay

# Most small problems are solved by their linear relaxation, so anything done before it is wasted.
QUICK = {
    "presolve": "off",
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_max_nodes": 20,
}


class _Run(NamedTuple):
    picks: tuple[Pick, ...]
    price: int
    is_towed_in: bool = False


class Mip:
    """Its rows are the capacities, then the crews, the pair and group prices, and last one for each variable."""

    def __init__(self, problem: Problem, options: Mapping[str, object] = QUICK) -> None:
        self._problem, self._runs = problem, list(_runs(problem))
        self._columns: dict[Pick, list[int]] = {}
        for column, run in enumerate(self._runs):
            for pick in run.picks:
                self._columns.setdefault(pick, []).append(column)
        self._priced_rows = (*problem.pair_prices, *problem.group_prices)

        self.program = LinearProgram(**options)
        self.program.add_columns(np.array([run.price for run in self._runs], dtype=float), most=1)
        self._add_rows([(dict.fromkeys(self._taking(*row.users), 1), row.limit) for row in problem.capacities])
        self._add_rows([(self._towed_into(crew.tows), crew.room) for crew in problem.crews])
        priced = self._add_rows([(self._amounts(row), row.limit) for row in self._priced_rows])
        excess_prices = np.array([row.price for row in self._priced_rows], dtype=float)
        self.program.add_columns(excess_prices, np.inf, Entries(priced, range(len(priced)), -1))
        covered = [(i, column) for (i, _), columns in self._columns.items() for column in columns]
        self.program.add_rows(1, np.ones(len(problem.prices)), Entries(*zip(*covered, strict=True)))

    def _taking(self, *users: Iterable[Pick]) -> list[int]:
        return [column for user in users for pick in user for column in self._columns.get(pick, ())]

    def _amounts(self, row: Row) -> Mapping[int, int]:
        if not row.amounts:
            return Counter(self._taking(*row.users))
        amounts = Counter[int]()
        for user, amount in row.counted():
            amounts.update(dict.fromkeys(self._taking(user), amount))
        return amounts

    def _towed_into(self, variables: tuple[int, ...]) -> dict[int, int]:
        return {k: 1 for k, run in enumerate(self._runs) if run.is_towed_in and run.picks[0][0] in variables}

    def _add_rows(self, rows: list[tuple[Mapping[int, int], int]]) -> list[int]:
        """Each has its coefficients by column, and its limit."""
        entries = Entries(
            rows=np.repeat(np.arange(len(rows)), [len(amounts) for amounts, _ in rows] or 0),
            columns=[column for amounts, _ in rows for column in amounts],
            values=[amount for amounts, _ in rows for amount in amounts.values()],
        )
        return list(self.program.add_rows(-np.inf, np.array([limit for _, limit in rows], dtype=float), entries))

    def solve(self, seconds: float, stop: threading.Event | None = None) -> Answer:
        """Searches from the problem's start. A stay's runs are only nearly exact, so check the answer's cost."""
        start = self._problem.start
        self.program.make_integer(len(self._runs), [*self._start(), *(row.excess(start) for row in self._priced_rows)])
        is_solved = self.program.solve(seconds, "mip", stop)
        taken = np.flatnonzero(self.program.values()[: len(self._runs)] > 0.5)
        picks = sorted(pick for column in taken for pick in self._runs[column].picks)
        return Answer(tuple(option for _, option in picks) or None, is_solved)

    def _start(self) -> list[float]:
        """The start as columns: for each variable, the longest run that it is in."""
        start, longest = set(enumerate(self._problem.start)), set()
        for pick in start & self._columns.keys():
            fitting = (column for column in self._columns[pick] if start.issuperset(self._runs[column].picks))
            longest.add(max(fitting, key=lambda column: len(self._runs[column].picks), default=None))
        return [column in longest for column in range(len(self._runs))]

    def capacity_prices(self, seconds: float) -> Numbers:
        """For each capacity row, what one more unit would save in the linear relaxation; zeros if time runs out."""
        count = len(self._problem.capacities)
        return -self.program.dual_prices()[:count] if self.program.solve(seconds) else np.zeros(count)


def _runs(problem: Problem) -> Iterator[_Run]:
    in_a_stay = {i for stay in problem.stays for i in stay.variables}
    for i, prices in enumerate(problem.prices):
        if i not in in_a_stay:
            yield from (_Run(((i, option),), price) for option, price in enumerate(prices))
    for stay in problem.stays:
        yield from _runs_of(problem, stay)


def _runs_of(problem: Problem, stay: Stay) -> Iterator[_Run]:
    """A stay of two parts has three runs on each stand: its arrival, its departure, and both together."""
    untowed_only, count = {pick for _, pick in stay.untowed_only}, len(stay.variables)
    option_on = [{stand: option for option, stand in enumerate(stands)} for stands in stay.stands]
    for first, i in enumerate(stay.variables):
        for option, stand in enumerate(stay.stands[first]):
            if stand == NOWHERE:  # the next run is charged a tow, though nothing is towed from nowhere
                yield _Run(((i, option),), problem.prices[i][option] - problem.tow_cost * (first + 1 < count))
                continue
            picks: tuple[Pick, ...] = ()
            for last in range(first, count):
                if stand not in option_on[last]:
                    break
                picks += ((stay.variables[last], option if last == first else option_on[last][stand]),)
                if len(picks) == count or untowed_only.isdisjoint(picks):
                    price = sum(problem.prices[j][k] for j, k in picks) + problem.tow_cost * (first > 0)
                    yield _Run(picks, price, is_towed_in=first > 0)
