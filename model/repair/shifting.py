"""Rewrites a crowded repair problem into a smaller one with the same optimum.

ACE bounds a sum by its terms' minima, so it cannot see that five aircraft do not fit on four stands. Here each set of
options that exclude one another gets a rent: whoever takes one of them pays it, and so does leaving them all unused.
Every plan's cost rises by the same sum, but the minima now tell the truth, and most options are plainly too dear.
The rents are the dual values of a linear relaxation. Any rents would be correct; good ones make the model small.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import highspy
import numpy as np

from standkeeper.model.solver.problem import Answer, Link, Rent, RepairProblem

MOST_PASSES = 40


@dataclass(frozen=True)
class Shifted:
    problem: RepairProblem
    options: list[list[int]]  # for each variable, the original number of each option that is left
    offset: int

    def original(self, answer: Answer) -> Answer:
        values = answer.values and tuple(
            options[value] for options, value in zip(self.options, answer.values, strict=True)
        )
        return Answer(values, answer.objective + self.offset, answer.proven)


def shift(problem: RepairProblem, deadline: float) -> Shifted:
    first = [0, *accumulate(map(len, problem.prices))]
    owners = [(i, option) for i, prices in enumerate(problem.prices) for option in range(len(prices))]
    rents = [(rent, [owners[node] for node in members]) for rent, members in _rents(problem, first, deadline)]
    prices = [list(own) for own in problem.prices]
    for rent, members in rents:
        for i, option in members:
            prices[i][option] += rent
    lowest = [min(own) for own in prices]
    offset = sum(lowest) - sum(rent for rent, _ in rents)  # no plan costs less
    room = problem.start_cost - offset
    kept = [
        sorted((k for k, price in enumerate(own) if price - least < room or k == start), key=own.__getitem__)
        for own, least, start in zip(prices, lowest, problem.start, strict=True)
    ]
    number = [{option: k for k, option in enumerate(options)} for options in kept]

    def renumbered(link: Link) -> Link:
        a, b = number[link.first], number[link.second]
        return Link(link.first, link.second, tuple((a[p], b[q]) for p, q in link.pairs if p in a and q in b))

    shifted = RepairProblem(
        prices=tuple(
            tuple(own[k] - least for k in options) for own, least, options in zip(prices, lowest, kept, strict=True)
        ),
        forbidden=tuple(link for link in map(renumbered, problem.forbidden) if link.pairs),
        untowed=tuple(map(renumbered, problem.untowed)),
        tow_cost=problem.tow_cost,
        start=tuple(numbers[start] for numbers, start in zip(number, problem.start, strict=True)),
        start_cost=room,
        rents=tuple(
            Rent(rent, tuple((i, number[i][k]) for i, k in members if k in number[i])) for rent, members in rents
        ),
    )
    return Shifted(shifted, kept, offset)


def _rents(problem: RepairProblem, first: Sequence[int], deadline: float) -> list[tuple[int, list[int]]]:
    """Options are numbered in one row here, and a set of them is the bits of an integer."""
    excludes = [((1 << end) - (1 << start)) ^ (1 << k) for start, end in pairwise(first) for k in range(start, end)]
    for link in problem.forbidden:
        for p, q in link.pairs:
            a, b = first[link.first] + p, first[link.second] + q
            excludes[a] |= 1 << b
            excludes[b] |= 1 << a

    highs, count = highspy.Highs(), first[-1]
    for name, value in (("output_flag", False), ("threads", 1), ("presolve", "off")):
        highs.setOptionValue(name, value)
    highs.addVars(count, np.zeros(count), np.full(count, highspy.kHighsInf))
    highs.changeColsCost(
        count, np.arange(count), np.array([price for own in problem.prices for price in own], dtype=float)
    )
    ones = np.ones(len(problem.prices))
    highs.addRows(len(ones), ones, ones, count, np.array(first[:-1]), np.arange(count), np.ones(count))
    sets: list[list[int]] = []
    for passes_left in reversed(range(MOST_PASSES)):
        highs.run()
        solution = highs.getSolution()
        overbooked = (
            list(_overbooked(solution.col_value, excludes)) if passes_left and time.monotonic() < deadline else []
        )
        if not overbooked:
            break
        for members in overbooked:
            highs.addRow(-highspy.kHighsInf, 1, len(members), np.array(members), np.ones(len(members)))
        sets += overbooked
    duals = solution.row_dual[len(ones) :]
    return [(round(-dual), members) for dual, members in zip(duals, sets, strict=False) if round(-dual) > 0]


def _overbooked(shares: Sequence[float], excludes: Sequence[int]) -> Iterator[list[int]]:
    """Sets of options that exclude one another, and of which the relaxation takes more than one in all."""
    taken = sorted((k for k, share in enumerate(shares) if share > 1e-6), key=lambda k: -shares[k])
    found: set[frozenset[int]] = set()
    for seed in taken:
        members, open_to = [seed], excludes[seed]
        for other in taken:
            if open_to >> other & 1:
                members.append(other)
                open_to &= excludes[other]
        if sum(shares[k] for k in members) > 1.001 and frozenset(members) not in found:
            found.add(frozenset(members))
            while open_to:
                members.append((open_to & -open_to).bit_length() - 1)
                open_to &= excludes[members[-1]]
            yield members
