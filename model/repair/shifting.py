"""Rewrites a crowded problem into a smaller one with the same optimum, by moving dual prices into its own prices.

ACE bounds a sum by its terms' minima, so it cannot see that two aircraft do not fit on one stand. Here each capacity
row gets its dual price from the linear relaxation: whoever uses it pays that, and so does leaving it idle. Every plan's
cost rises by the same sum, but the minima now tell the truth, and what is left of a price is its reduced cost.

    T1 and T2 each:     A1: 0, R1: 100, R2: 180        the minima say that 0 may be possible
    A1 priced at 100:   A1: 100, R1: 100, R2: 180      they say 200, less that 100: 100, which is the optimum

With a plan in hand that costs 150, there are only 50 to spare, so R2 is dropped. Any dual prices would be correct.
"""

from dataclasses import replace
from math import gcd

from standkeeper.model.choices.compiling import Compiled
from standkeeper.model.solver.mip import Mip
from standkeeper.model.solver.problem import Problem, Row


def with_dual_prices(compiled: Compiled, seconds: float) -> Compiled:
    problem = compiled.problem
    prices, idle = [list(own) for own in problem.prices], []
    for row, dual in zip(problem.capacities, Mip(problem).capacity_prices(seconds), strict=True):
        if (price := round(dual)) > 0:
            # Two parts of one stay may both use the row, and must not both pay.
            users = tuple(tuple(pick for pick in user if pick[0] == user[0][0]) for user in row.users)
            idle.append(Row(row.name, users, price=price))
            for variable, option in (pick for user in users for pick in user):
                prices[variable][option] += price
    return replace(compiled, problem=replace(problem, prices=tuple(map(tuple, prices)), idle_prices=tuple(idle)))


def reduced(compiled: Compiled) -> Compiled | None:
    """Cheapest first, the options that a better plan could take, and the start's. None if no plan can be better."""
    problem = compiled.problem
    # Each variable pays its lowest price whatever it takes, so that leaves the problem.
    extras = tuple(tuple(price - lowest for price in own) for own in problem.prices for lowest in [min(own)])
    problem = replace(problem, prices=extras)
    if not (to_spare := problem.cost(problem.start)):
        return None
    kept = {
        variable: sorted((k for k, extra in enumerate(own) if extra < to_spare or k == start), key=own.__getitem__)
        for variable, (own, start) in enumerate(zip(extras, problem.start, strict=True))
    }
    smaller = replace(compiled, problem=problem).restricted(kept)
    return replace(smaller, problem=_in_lowest_terms(smaller.problem))


def _in_lowest_terms(problem: Problem) -> Problem:
    """Divides the prices by their common factor. Most small repairs then look like one whose answer is kept."""
    if problem.pair_prices or problem.group_prices or problem.idle_prices:
        return problem
    tow_cost = problem.tow_cost if problem.stays else 0
    unit = gcd(tow_cost, *(price for own in problem.prices for price in own)) or 1
    prices = tuple(tuple(price // unit for price in own) for own in problem.prices)
    return replace(problem, prices=prices, tow_cost=tow_cost // unit)
