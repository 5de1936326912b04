"""A set-partitioning linear program, solved by generating both its columns and its rows.

Each operation is covered once, and each slot has one aircraft. At a hub that is a hundred thousand columns and tens of
thousands of rows, of which a repair needs few. So the *master* problem, which is what HiGHS has, gets a column only
once its reduced cost is negative, and a capacity row only once its slot is contested.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from standkeeper.model.plan.rotation import PARTS, Operation
from standkeeper.model.plan.state import State
from standkeeper.model.relaxation.columns import Columns
from standkeeper.model.relaxation.usage import Usage, full_usage, ranges
from standkeeper.model.rules.resources import Resources
from standkeeper.model.solver.highs import TOLERANCE, Entries, Flags, Ints, LinearProgram, Numbers
from standkeeper.model.solver.problem import NOWHERE

UNPLACED_ROW = 0  # adds up the weight without a stand
ARTIFICIAL = -1  # in place of a column's number
ARTIFICIAL_PRICE = 1e6  # of doing without a row, so that a branch with no solution still has dual prices


class UnsolvedError(Exception):
    """The relaxation is too large, has run out of time, or does not fit this repair."""


class Branch(NamedTuple):
    """A node of the search tree, as what it forbids."""

    banned: tuple[Ints, ...] = ()  # columns
    least_unplaced: float = 0  # in weight
    most_unplaced: float = np.inf


class ColumnGeneration:
    def __init__(self, state: State, operations: Sequence[Operation], columns: Columns, batch: int) -> None:
        """More may be appended to `operations` later. Each of them gets up to `batch` columns at a time."""
        self._state, self._operations, self._batch = state, operations, batch
        self._resources = Resources.of(state.airport, operations)
        self.columns, self.is_live = columns, np.ones(len(columns.price), dtype=bool)
        """A column that is not live has been replaced by a more exact one."""
        self._is_allowed = self.is_live  # in the branch that was solved last
        self._earned: Numbers = np.zeros(0)  # by each column, from the rows that it helps to meet
        self._usage = full_usage(state, self._resources, operations, columns)
        self._slots = self._usage.busiest_slots()
        self._duals: Numbers = np.zeros(len(self._slots))
        self._find_slots()

        self._master = LinearProgram(presolve="off", simplex_strategy=0)  # primal or dual, as the last change calls for
        self._slot_rows = np.full(len(self._slots), -1)
        empty: Ints = np.zeros(0, dtype=np.int64)
        self._operation_rows = self._in_master = empty  # the latter has our number for each of the master's columns
        self._master_uses = self._their_columns = empty  # the uses of those columns, and the master's number for each
        self._is_open: Flags = np.zeros(0, dtype=bool)
        self._first_columns = empty

    def _find_slots(self) -> None:
        """Each use takes the slots from one position to another."""
        self._from, self._to = np.searchsorted(self._slots, [self._usage.start, self._usage.end])

    def add(self, columns: Columns) -> None:
        column, start, end = full_usage(self._state, self._resources, self._operations, columns)
        self._usage = Usage(
            *map(np.concatenate, zip(self._usage, (column + len(self.is_live), start, end), strict=True))
        )
        self._from = np.concatenate([self._from, np.searchsorted(self._slots, start)])
        self._to = np.concatenate([self._to, np.searchsorted(self._slots, end)])
        self.columns = Columns.joined([self.columns, columns])
        self.is_live = np.concatenate([self.is_live, np.ones(len(columns.price), dtype=bool)])

    def start_from(self, plan: Flags) -> None:
        """The master begins with these columns, which are those of a legal plan.

        Without them its first solutions leave aircraft without stands, and the dual prices take long to come down.
        """
        self._first_columns = np.flatnonzero(plan)

    def add_slots(self) -> bool:
        """Columns that came later, with other waits, may overlap between two slots. Returns whether any was missing."""
        former, rows, duals = self._slots, self._slot_rows, self._duals
        live = Usage(*(each[self.is_live[self._usage.column]] for each in self._usage))
        self._slots = np.union1d(former, live.busiest_slots())
        self._slot_rows, self._duals = np.full(len(self._slots), -1), np.zeros(len(self._slots))
        kept = np.searchsorted(self._slots, former)
        self._slot_rows[kept], self._duals[kept] = rows, duals
        self._find_slots()
        return len(self._slots) > len(former)

    def add_cut(self, columns: Flags) -> None:
        """Allows at most one of these columns, of those that the master has."""
        chosen = np.flatnonzero(columns[self._in_master] & (self._in_master != ARTIFICIAL))
        self._master.add_rows(-np.inf, np.ones(1), Entries(np.zeros_like(chosen), chosen))

    # Dual prices

    @property
    def dual_prices(self) -> dict[int, float]:
        """By slot, those that are not zero."""
        is_scarce = self._duals > TOLERANCE
        return dict(zip(self._slots[is_scarce].tolist(), self._duals[is_scarce].tolist(), strict=True))

    def lagrangian_bound(self, dual_prices: Mapping[int, float]) -> float:
        """A bound with nothing solved: each rotation takes its cheapest columns, paying these prices for its slots.

        The prices of all slots are then given back. Any prices give a valid bound, and solving starts from these.
        """
        nearest = np.searchsorted(self._slots, np.array(list(dual_prices), dtype=np.int64))
        self._duals = np.bincount(nearest, list(dual_prices.values()), len(self._slots) + 1)[:-1].astype(float)
        columns, count, longest = self.columns, len(self._operations), len(PARTS)
        cheapest = np.full((count, longest), np.inf)  # by a run's first operation and its length
        np.minimum.at(
            cheapest.ravel(), columns.first * (longest - 1) + columns.last - 1, self._with_duals(self.is_live)
        )
        is_last = np.array([each is self._state.parts[each.rotation][-1] for each in self._operations])
        last_covered = np.minimum(np.arange(count)[:, None] + np.arange(longest), count - 1)
        from_here = np.full(count, np.inf)  # to the end of the rotation
        for _ in range(longest):
            rest = np.where(is_last, 0, np.roll(from_here, -1))
            from_here = (cheapest + rest[last_covered]).min(axis=1)
        return float(from_here[np.roll(is_last, 1)].sum() - self._duals.sum())

    def _with_duals(self, is_allowed: Flags) -> Numbers:
        """Each column's price, with the dual prices of the slots that it takes. It is infinite if not allowed."""
        up_to, uses = np.concatenate([[0], np.cumsum(self._duals)]), np.flatnonzero(is_allowed[self._usage.column])
        duals = np.bincount(self._usage.column[uses], up_to[self._to[uses]] - up_to[self._from[uses]], len(is_allowed))
        return np.where(is_allowed, self.columns.price + duals, np.inf)

    def reduced_costs(self, among: Flags) -> Numbers:
        """After a solve, the least that taking each of these columns adds to the bound. For others it is infinite."""
        return self._with_duals(among & self._is_allowed) - self._earned

    # Solving

    def solve(self, branch: Branch, cutoff: float, time_left: Callable[[], float]) -> tuple[float, Numbers]:
        """Returns a bound, and each column's share in the cheapest solution. It stops if the bound passes `cutoff`."""
        is_allowed = self._is_allowed = self.is_live.copy()
        for banned in branch.banned:
            is_allowed[banned] = False
        self._cover_new_operations()
        self._allow_only(is_allowed)
        self._master.bound_row(UNPLACED_ROW, branch.least_unplaced, branch.most_unplaced)
        while True:
            if not self._master.solve(time_left()):
                raise UnsolvedError
            self._read_dual_prices()
            # Slots only make a column dearer, so most need no closer look.
            reduced, master_shares = self.reduced_costs(self.columns.price < self._earned), self._master.values()
            is_paying = reduced < -10 * TOLERANCE
            is_paying[self._in_master[self._in_master != ARTIFICIAL]] = False
            entering = self._best_of(np.flatnonzero(is_paying), reduced, self._batch)
            bound = self._master.cost + reduced[self._best_of(entering, reduced, 1)].sum()
            contested = self._contested(master_shares, entering)
            if bound > cutoff or not (len(entering) or len(contested)):
                shares = np.zeros(len(is_allowed) + 1)  # the last is for the artificial ones
                shares[self._in_master] = master_shares
                return bound, shares[:-1]
            self._add_capacity_rows(contested)
            self._add_to_master(entering)

    def _read_dual_prices(self) -> None:
        duals, columns = self._master.dual_prices(), self.columns
        self._duals = np.where(self._slot_rows >= 0, np.maximum(0, -duals[self._slot_rows]), 0)
        up_to = np.concatenate([[0], np.cumsum(duals[self._operation_rows])])
        self._earned = up_to[columns.last] - up_to[columns.first]
        if duals[UNPLACED_ROW]:
            self._earned += duals[UNPLACED_ROW] * self._unplaced_weight(np.arange(len(self._earned)))

    def _unplaced_weight(self, chosen: Ints) -> Ints:
        up_to = np.cumsum([0, *(each.weight for each in self._operations)])
        unplaced: Ints = up_to[self.columns.placed[chosen]] - up_to[self.columns.first[chosen]]
        return unplaced

    def _best_of(self, candidates: Ints, costs: Numbers, count: int) -> Ints:
        """For each operation, so many of the candidates that start with it, in order of their numbers."""
        ranked = candidates[np.lexsort((costs[candidates], self.columns.first[candidates]))]
        owners = self.columns.first[ranked]
        best: Ints = np.sort(ranked[np.arange(len(ranked)) - np.searchsorted(owners, owners) < count])
        return best

    def _contested(self, master_shares: Numbers, entering: Ints) -> Ints:
        """The slots without a row that the solution overbooks, or at which the entering columns would meet it."""
        shares = master_shares[self._their_columns]
        load, is_entered = self._load(self._master_uses[shares > TOLERANCE], shares[shares > TOLERANCE])
        wanted, is_to_be_entered = self._load(self._uses_of(entering), None)
        is_overbooked = is_entered & ((load > 1 + TOLERANCE) | (wanted > 0.5))
        return np.flatnonzero((is_overbooked | (is_to_be_entered & (load > TOLERANCE))) & (self._slot_rows < 0))

    def meeting(self, others: Flags) -> Flags:
        """Which columns take a slot that one of these takes."""
        load, _ = self._load(np.flatnonzero(others[self._usage.column]), None)
        up_to = np.concatenate([[0], np.cumsum(load)])
        return np.bincount(self._usage.column[up_to[self._to] > up_to[self._from]], minlength=len(others)) > 0

    def _load(self, uses: Ints, shares: Numbers | None) -> tuple[Numbers, Flags]:
        """At each slot: how much is there, and whether anything comes."""
        comes, goes = (np.bincount(each[uses], shares, len(self._slots) + 1) for each in (self._from, self._to))
        return np.cumsum(comes - goes, dtype=float)[:-1], comes[:-1] > 0

    def _uses_of(self, chosen: Ints) -> Ints:
        is_chosen = np.zeros(len(self.is_live), dtype=bool)
        is_chosen[chosen] = True
        return np.flatnonzero(is_chosen[self._usage.column])

    # The master problem

    def _cover_new_operations(self) -> None:
        """Each operation that has no column yet gets its cheapest few, the published one, and those without a stand."""
        columns = self.columns
        if not len(self._operation_rows):
            self._add_rows_to_be_met(1, coefficient=-1)
            self._add_capacity_rows(np.flatnonzero(self._duals > TOLERANCE))
        further = self._add_rows_to_be_met(len(self._operations) - len(self._operation_rows), coefficient=1)
        self._operation_rows = np.concatenate([self._operation_rows, further])
        given, is_covered = self._in_master[self._in_master != ARTIFICIAL], np.zeros(len(self._operations), dtype=bool)
        is_covered[columns.first[given[self.is_live[given]]]] = True
        is_new = self.is_live & ~is_covered[columns.first]
        if is_new.any():
            prices, lowest = self._with_duals(is_new), np.full(len(is_covered), np.inf)
            np.minimum.at(lowest, columns.first, prices)
            cheapest = np.flatnonzero(is_new & (prices <= lowest[columns.first] + TOLERANCE))
            plain = np.flatnonzero(is_new & ((columns.stand == NOWHERE) | (columns.price == 0)))
            plain = np.union1d(plain, self._first_columns[is_new[self._first_columns]])
            self._add_to_master(np.union1d(self._best_of(cheapest, columns.price, self._batch), plain))

    def _add_rows_to_be_met(self, count: int, coefficient: float) -> Ints:
        """Each is to be exactly one, and has an artificial column that makes up for anything at a price."""
        rows = self._master.add_rows(1, np.ones(count))
        self._master.add_columns(np.full(count, ARTIFICIAL_PRICE), np.inf, Entries(rows, np.arange(count), coefficient))
        self._in_master = np.concatenate([self._in_master, np.full(count, ARTIFICIAL)])
        return rows

    def _add_to_master(self, chosen: Ints) -> None:
        """The columns must be in order."""
        columns, positions, uses = self.columns, np.arange(len(chosen)), self._uses_of(chosen)
        users, with_a_row = np.searchsorted(chosen, self._usage.column[uses]), np.flatnonzero(self._slot_rows >= 0)
        first, after = np.searchsorted(with_a_row, [self._from[uses], self._to[uses]])
        covered, unplaced = columns.last[chosen] - columns.first[chosen], self._unplaced_weight(chosen)
        self._master.add_columns(
            columns.price[chosen],
            1,
            Entries(self._slot_rows[with_a_row[ranges(first, after - first)]], np.repeat(users, after - first)),
            Entries(self._operation_rows[ranges(columns.first[chosen], covered)], np.repeat(positions, covered)),
            Entries(np.full(np.count_nonzero(unplaced), UNPLACED_ROW), positions[unplaced > 0], unplaced[unplaced > 0]),
        )
        self._master_uses = np.concatenate([self._master_uses, uses])
        self._their_columns = np.concatenate([self._their_columns, len(self._in_master) + users])
        self._in_master = np.concatenate([self._in_master, chosen])

    def _add_capacity_rows(self, chosen: Ints) -> None:
        first, after = np.searchsorted(chosen, [self._from[self._master_uses], self._to[self._master_uses]])
        entries = Entries(ranges(first, after - first), np.repeat(self._their_columns, after - first))
        self._slot_rows[chosen] = self._master.add_rows(-np.inf, np.ones(len(chosen)), entries)

    def _allow_only(self, is_allowed: Flags) -> None:
        is_open = is_allowed[self._in_master] | (self._in_master == ARTIFICIAL)
        was_open = np.concatenate([self._is_open, np.ones(len(is_open) - len(self._is_open), dtype=bool)])
        changed = np.flatnonzero(is_open != was_open)
        self._master.bound_columns(changed, 0, is_open[changed])
        self._is_open = is_open
