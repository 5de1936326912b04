"""The annealer's inner loop, which is compiled. Each trial changes a legal plan by an ejection chain.

A run of parts goes to another stand. Each run in its way is ejected, and takes either the stand that the first has left
(a Kempe chain) or its cheapest free one. To put T1 on A2:

    A1:  T1 08:00-09:00   T3 09:20-10:00                  A1:  T2
    A2:          T2 08:30-09:30      T4 11:00-12:00       A2:  T1  T3  T4

Before a trial it is drawn how much dearer the plan may get, so most are given up after a step or two.
"""

import math

import numpy as np

from standkeeper.model.planning.compiled import by_reference, compiled, inlined
from standkeeper.model.planning.method import Odds
from standkeeper.model.planning.tables import NONE, Array, Tables
from standkeeper.model.planning.working_plan import (
    LIFTED,
    LONGEST_CHAIN,
    Plan,
    added_by,
    have_crews,
    in_the_way,
    lift,
    lift_run,
    next_part,
    own_price,
    put,
    put_run,
)
from standkeeper.model.solver.problem import NOWHERE

CHEAPEST = -3  # in place of a stand that is asked for: the cheapest that is free


@compiled
def anneal_at(tables: Tables, plan: Plan, odds: Odds, temperature: float, trials: int, seed: int) -> float:
    """Makes so many trials, and returns what they have added to the cost."""
    return _anneal_at(by_reference(tables), by_reference(plan), odds, temperature, trials, seed)


@inlined
def _anneal_at(tables: Tables, plan: Plan, odds: Odds, temperature: float, trials: int, seed: int) -> float:
    np.random.seed(seed)
    for operation in range(len(plan.stands)):
        if tables.operations[operation].may_move:
            put(tables, plan, operation, plan.stands[operation])
    added = 0.0
    for _ in range(trials):
        operation = plan.tried[int(np.random.random() * len(plan.tried))]
        target = _drawn_stand(tables, plan, operation, odds)
        if target != plan.stands[operation]:
            added += _try(tables, plan, odds, operation, target, -temperature * math.log(1 - np.random.random()))
    return added


@inlined
def _drawn_stand(tables: Tables, plan: Plan, operation: int, odds: Odds) -> int:
    """Cheap stands are likelier."""
    count = tables.operations[operation].stand_count
    if count and np.random.random() > odds.of_the_cheapest:
        for _ in range(10):
            stand = tables.stands_by_price[operation, int(-odds.mean_rank * math.log(1 - np.random.random())) % count]
            if plan.is_own_stand[stand]:
                return int(stand)
    return CHEAPEST


# One trial


@inlined
def _try(tables: Tables, plan: Plan, odds: Odds, operation: int, target: int, allowed: float) -> float:
    """Keeps the chain if it adds no more than is allowed, and returns what it has added."""
    chain, source, placed = plan.chain, plan.stands[operation], 0
    is_a_kempe_chain = min(source, target) >= 0 and np.random.random() < odds.of_a_kempe_chain
    length, added = _eject(tables, plan, odds, placed, operation, target)
    while placed < length <= LONGEST_CHAIN:
        run = chain[placed]
        affordable = allowed - added - _lowest_prices(tables, chain[placed + 1 : length])
        stand = _stand_for(tables, plan, odds, placed, affordable)
        if stand == LIFTED:
            break
        blocker = in_the_way(tables, plan, run.first, run.last, stand)
        if blocker == NONE:
            added += put_run(tables, plan, run.first, run.last, stand)
            placed += 1
        elif _has_its_stay(tables, chain[:placed], blocker):
            break
        else:
            is_exchanged = is_a_kempe_chain and plan.stands[blocker] == stand
            wanted = (source if stand == target else target) if is_exchanged else CHEAPEST
            length, change = _eject(tables, plan, odds, length, blocker, wanted)
            added += change
    if placed == length and added <= allowed and have_crews(tables, plan, chain[:length]):
        return added
    _take_back(tables, plan, chain[:length])
    return 0.0


@inlined
def _stand_for(tables: Tables, plan: Plan, odds: Odds, position: int, affordable: float) -> int:
    """The stand that a run of the chain asks for, or else its cheapest free one. LIFTED gives the trial up."""
    run = plan.chain[position]
    if run.target != CHEAPEST:
        price = own_price(tables, plan, run.first, run.last, run.target)
        if position == 0:  # an exchange that the first run loses by is found from the side of the one that gains
            return int(run.target) if price <= affordable else LIFTED
        if price < math.inf:
            return int(run.target)
    return _cheapest_free(tables, plan, odds, run.first, run.last, affordable)


@inlined
def _eject(tables: Tables, plan: Plan, odds: Odds, length: int, operation: int, target: int) -> tuple[int, float]:
    """Lifts a run around this operation, and adds it to the chain. Returns the chain's length, and what that adds.

    A part that may be on its stand only if the aircraft is never towed cannot stay behind.
    """
    operations, first, last = tables.operations, operation, operation
    gathers = np.random.random() < odds.of_gathering
    while _joins(tables, plan, odds, operations[first].earlier_part, operation, gathers):
        first = operations[first].earlier_part
    while _joins(tables, plan, odds, operations[last].later_part, operation, gathers):
        last = operations[last].later_part
    added = 0.0
    while first != NONE:
        run = plan.chain[length]
        run.first, run.last, run.target = first, last, target
        added -= lift_run(tables, plan, first, last)
        length += 1
        first = last = _left_behind(tables, plan, first)
        target = CHEAPEST
    return length, added


@inlined
def _joins(tables: Tables, plan: Plan, odds: Odds, part: int, operation: int, gathers: bool) -> bool:
    """Whether a further part moves with an operation. Gathering takes in the parts on other stands too."""
    if part == NONE or plan.stands[part] == LIFTED or not plan.is_own[part]:
        return False
    return gathers or bool(plan.stands[part] == plan.stands[operation] and np.random.random() < odds.of_whole_runs)


@inlined
def _left_behind(tables: Tables, plan: Plan, lifted: int) -> int:
    part = tables.operations[lifted].first_part
    while part != NONE:
        stand = plan.stands[part]
        if stand >= 0 and plan.is_own[part] and tables.is_untowed_only[part, stand]:
            break
        part = tables.operations[part].later_part
    return int(part)


@inlined
def _has_its_stay(tables: Tables, runs: Array, operation: int) -> bool:
    count = 0
    for k in range(len(runs)):
        count += tables.operations[runs[k].first].first_part == tables.operations[operation].first_part
    return count > 0


@inlined
def _lowest_prices(tables: Tables, runs: Array) -> float:
    total = 0.0
    for k in range(len(runs)):
        first = runs[k].first
        if tables.operations[first].stand_count:
            total += min(tables.prices[first, tables.stands_by_price[first, 0]], tables.prices[first, NOWHERE])
    return total


@inlined
def _take_back(tables: Tables, plan: Plan, runs: Array) -> None:
    for k in range(len(runs)):
        part = runs[k].first
        while part != NONE:
            if plan.stands[part] != LIFTED:
                lift(tables, plan, part)
            put(tables, plan, part, plan.former_stands[part])
            part = next_part(tables, part, runs[k].last)


@inlined
def _cheapest_free(tables: Tables, plan: Plan, odds: Odds, first: int, last: int, affordable: float) -> int:
    """LIFTED if none is affordable. The stands of the adjacent parts come first, since any other needs their tows."""
    operations, best, tows = tables.operations, LIFTED, 0.0
    for adjacent in (operations[first].earlier_part, operations[last].later_part):
        if adjacent != NONE and plan.stands[adjacent] >= 0:
            tows += operations[max(first, adjacent)].tow_price
            price = _price_if_free(tables, plan, first, last, plan.stands[adjacent], affordable)
            if price < affordable:
                best, affordable = plan.stands[adjacent], price

    leading, priced = first if operations[first].has_passengers else last, 0
    for rank in range(operations[leading].stand_count):
        stand = tables.stands_by_price[leading, rank]
        if tables.prices[leading, stand] + tows >= affordable or priced == odds.most_priced:
            break
        price = _price_if_free(tables, plan, first, last, stand, affordable)
        priced += price < math.inf
        if price < affordable:
            best, affordable = stand, price
    return NOWHERE if best == LIFTED and tables.prices[first, NOWHERE] < affordable else best


@inlined
def _price_if_free(tables: Tables, plan: Plan, first: int, last: int, stand: int, affordable: float) -> float:
    """What a lifted run would add on a stand. It is infinite if that is taken, or plainly not affordable."""
    if not plan.is_own_stand[stand] or own_price(tables, plan, first, last, stand) >= affordable:
        return math.inf
    if in_the_way(tables, plan, first, last, stand) != NONE:
        return math.inf
    total, part = 0.0, first
    while part != NONE:
        total += added_by(tables, plan, part, stand)
        part = next_part(tables, part, last)
    return total
