"""Finds the scarce places of a repair problem, and a rent for each. shifting.py says what they are for.

A linear relaxation lets each variable split itself among its options. Wherever it takes more than one in all of some
options that exclude one another, a row forbids that, and it is solved again. The rents are those rows' dual values.

    T1 and T2 both take A1 for 0           overbooked: add "T1 on A1 + T2 on A1 <= 1"
    now one of them takes R1 for 100       a second A1 would save 100, so that is its rent

Here the options of all variables are numbered in one row, as columns, and a set of them is the bits of an integer.
"""

import time
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

import highspy
import numpy as np

from standkeeper.model.solver.highs import new_highs, run_highs
from standkeeper.model.solver.problem import Rent, RepairProblem

MOST_PASSES = 40


def find_rents(problem: RepairProblem, deadline: float) -> list[Rent]:
    first_columns = [0, *accumulate(map(len, problem.prices))]
    excludes = _exclusions(problem, first_columns)
    highs = _relaxation(problem, first_columns)
    places: list[list[int]] = []
    if not run_highs(highs):
        return []
    for _ in range(MOST_PASSES - 1):
        overbooked = list(_overbooked(highs.getSolution().col_value, excludes)) if time.monotonic() < deadline else []
        if not overbooked:
            break
        for columns in overbooked:
            highs.addRow(-highspy.kHighsInf, 1, len(columns), np.array(columns), np.ones(len(columns)))
        places += overbooked
        if not run_highs(highs):
            return []  # rents only speed the solver up

    options = [(i, option) for i, prices in enumerate(problem.prices) for option in range(len(prices))]
    duals = highs.getSolution().row_dual[len(problem.prices) :]
    return [
        Rent(round(-dual), tuple(options[column] for column in columns))
        for dual, columns in zip(duals, places, strict=False)
        if round(-dual) > 0
    ]


def _exclusions(problem: RepairProblem, first_columns: Sequence[int]) -> list[int]:
    """For each column, those that cannot be taken with it: its variable's other options, and what a ban says."""
    excludes = []
    for start, end in pairwise(first_columns):
        whole_variable = (1 << end) - (1 << start)
        excludes += [whole_variable ^ (1 << column) for column in range(start, end)]
    for ban in problem.bans:
        for p, q in ban.pairs:
            a, b = first_columns[ban.first] + p, first_columns[ban.second] + q
            excludes[a] |= 1 << b
            excludes[b] |= 1 << a
    return excludes


def _relaxation(problem: RepairProblem, first_columns: Sequence[int]) -> highspy.Highs:
    """At first it says only that the shares of each variable's options add up to one."""
    highs, count = new_highs(presolve="off"), first_columns[-1]
    prices = np.array([price for own in problem.prices for price in own], dtype=float)
    highs.addVars(count, np.zeros(count), np.full(count, highspy.kHighsInf))
    highs.changeColsCost(count, np.arange(count), prices)
    ones = np.ones(len(problem.prices))
    highs.addRows(len(ones), ones, ones, count, np.array(first_columns[:-1]), np.arange(count), np.ones(count))
    return highs


def _overbooked(shares: Sequence[float], excludes: Sequence[int]) -> Iterator[list[int]]:
    """Sets of columns that exclude one another, and of which the relaxation takes more than one in all."""
    taken = sorted((column for column, share in enumerate(shares) if share > 1e-6), key=lambda column: -shares[column])
    found: set[frozenset[int]] = set()
    for seed in taken:
        # Grow a set around each column that is taken, from the others that are, largest shares first.
        members, candidates = [seed], excludes[seed]
        for other in taken:
            if candidates >> other & 1:
                members.append(other)
                candidates &= excludes[other]
        if sum(shares[column] for column in members) <= 1.001 or frozenset(members) in found:
            continue
        found.add(frozenset(members))
        # Add those that are not taken too, or the next pass would overbook the same place through them.
        while candidates:
            lowest = (candidates & -candidates).bit_length() - 1
            members.append(lowest)
            candidates &= excludes[lowest]
        yield members
