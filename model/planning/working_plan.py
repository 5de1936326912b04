"""A plan as the compiled annealer holds it: what is in a run's way, what it costs, and putting it down or lifting it.

A *run* is one or more consecutive parts of a stay, and is given by the first and the last.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from standkeeper.model.plan.rotation import PARTS
from standkeeper.model.planning.compiled import inlined
from standkeeper.model.planning.tables import NONE, Array, Tables
from standkeeper.model.rules.samples import FOLLOWS, LEADS, NEITHER
from standkeeper.model.solver.problem import NOWHERE

LIFTED = -2  # in place of a stand, during a trial
LONGEST_CHAIN = 8  # runs
RUN = np.dtype([("first", np.int64), ("last", np.int64), ("target", np.int64)])


class Plan(NamedTuple):
    """One worker's plan. It changes only the operations on its own stands."""

    stands: Array  # by operation
    former_stands: Array  # before this trial
    tried: Array  # the operations that trials begin with
    is_own: Array  # by operation
    is_own_stand: Array
    users: Array  # for each stand, its operations in order
    user_counts: Array
    used: Array  # by group
    chain: Array

    @classmethod
    def of(cls, tables: Tables, stands: Array, tried: Array, is_own: Array, is_own_stand: Array) -> Self:
        """`anneal_at` fills in the users."""
        users, counts = np.empty((len(is_own_stand), len(stands)), np.int64), np.zeros(len(is_own_stand), np.int64)
        used, chain = np.zeros(len(tables.groups)), np.zeros(LONGEST_CHAIN + len(PARTS), RUN)
        return cls(stands.copy(), stands.copy(), tried, is_own, is_own_stand, users, counts, used, chain)


@inlined
def next_part(tables: Tables, part: int, last: int) -> int:
    """The next part of a run."""
    return NONE if part == last else int(tables.operations[part].later_part)


# The rules


@inlined
def own_price(tables: Tables, plan: Plan, first: int, last: int, stand: int) -> float:
    """What a lifted run costs on a stand by itself. It is infinite where the run may not be."""
    total, is_untowed_only, is_towed, part = 0.0, False, False, tables.operations[first].first_part
    while part != NONE:
        if first <= part <= last:
            total += tables.prices[part, stand]
            is_untowed_only |= tables.is_untowed_only[part, stand]
        else:
            is_towed |= plan.stands[part] != stand
        part = tables.operations[part].later_part
    return math.inf if is_untowed_only and is_towed else total


@inlined
def in_the_way(tables: Tables, plan: Plan, first: int, last: int, stand: int) -> int:
    """An operation that keeps a run from a stand, if there is any."""
    if stand == NOWHERE:
        return NONE
    start, end = tables.operations[first].start, tables.operations[last].end
    for k in range(tables.first_rule_tie[stand], tables.first_rule_tie[stand + 1]):
        tie = tables.rule_ties[k]
        nearest = _first_user(tables, plan, tie.stand, start - tables.longest_buffer)
        for position in range(nearest, plan.user_counts[tie.stand]):
            other, part = plan.users[tie.stand, position], first
            if tables.operations[other].start >= end + tables.longest_buffer:
                break
            while part != NONE:
                if _overlap(tables, part, stand, other, tie.stand) and _factor(tables, tie.table, part, other):
                    return int(other)
                part = next_part(tables, part, last)
    return NONE


@inlined
def _overlap(tables: Tables, a: int, p: int, b: int, q: int) -> bool:
    """An aircraft is never in its own way."""
    one, other = tables.operations[a], tables.operations[b]
    is_close = one.start < other.end + tables.buffers[b, q] and other.start < one.end + tables.buffers[a, p]
    return bool(is_close and one.first_part != other.first_part)


@inlined
def _factor(tables: Tables, table: int, a: int, b: int) -> float:
    one, other, order = tables.operations[a], tables.operations[b], NEITHER
    if one.start < other.start and one.end < other.end:
        order = LEADS
    elif one.start > other.start and one.end > other.end:
        order = FOLLOWS
    return float(tables.stand_factors[table, order, one.kind, other.kind])


@inlined
def have_crews(tables: Tables, plan: Plan, runs: Array) -> bool:
    for k in range(len(runs)):
        for tow in (runs[k].first, tables.operations[runs[k].last].later_part):
            if _is_towed(tables, plan, tow) and _lacks_a_crew(tables, plan, tow):
                return False
    return True


@inlined
def _lacks_a_crew(tables: Tables, plan: Plan, tow: int) -> bool:
    for k in range(tables.first_crew_window[tow], tables.first_crew_window[tow + 1]):
        window, count = tables.crew_windows[k], 0
        for j in range(tables.first_crew_tow[window], tables.first_crew_tow[window + 1]):
            count += _is_towed(tables, plan, tables.crew_tows[j])
        if count > tables.crew_rooms[window]:
            return True
    return False


@inlined
def _is_towed(tables: Tables, plan: Plan, part: int) -> bool:
    if part == NONE or tables.operations[part].earlier_part == NONE:
        return False
    source, target = plan.stands[tables.operations[part].earlier_part], plan.stands[part]
    return bool(source >= 0 and target >= 0 and source != target)


# The costs. A pair is paid by whichever of the two is put down last.


@inlined
def put_run(tables: Tables, plan: Plan, first: int, last: int, stand: int) -> float:
    """Returns what that adds to the cost."""
    added, part = 0.0, first
    while part != NONE:
        added += added_by(tables, plan, part, stand)
        put(tables, plan, part, stand)
        part = next_part(tables, part, last)
    return added


@inlined
def lift_run(tables: Tables, plan: Plan, first: int, last: int) -> float:
    """Returns what that saves."""
    saved, part = 0.0, first
    while part != NONE:
        stand = plan.former_stands[part] = plan.stands[part]
        lift(tables, plan, part)
        saved += added_by(tables, plan, part, stand)
        part = next_part(tables, part, last)
    return saved


@inlined
def added_by(tables: Tables, plan: Plan, operation: int, stand: int) -> float:
    """What a lifted operation would add to the cost on this stand."""
    total = float(tables.prices[operation, stand]) + _for_groups(tables, plan, operation, stand)
    if stand == NOWHERE:
        return total
    own = tables.operations[operation]
    if own.earlier_part != NONE and 0 <= plan.stands[own.earlier_part] != stand:
        total += own.tow_price
    if own.later_part != NONE and 0 <= plan.stands[own.later_part] != stand:
        total += tables.operations[own.later_part].tow_price
    return total + _with_links(tables, plan, operation, stand) + _with_neighbours(tables, plan, operation, stand)


@inlined
def _for_groups(tables: Tables, plan: Plan, operation: int, stand: int) -> float:
    total = 0.0
    for k in range(tables.first_member[operation], tables.first_member[operation + 1]):
        member = tables.members[k]
        group = tables.groups[member.group]
        excess = plan.used[member.group] - group.allowance
        total += group.price * (max(0, excess + tables.amounts[member.amounts, stand]) - max(0, excess))
    return total


@inlined
def _with_links(tables: Tables, plan: Plan, operation: int, stand: int) -> float:
    total = 0.0
    for k in range(tables.first_link[operation], tables.first_link[operation + 1]):
        link = tables.links[k]
        if plan.stands[link.partner] >= 0:
            length = tables.lengths[link.term, stand, plan.stands[link.partner]]
            total += link.rate * length + link.penalty * (length > link.limit)
    return total


@inlined
def _with_neighbours(tables: Tables, plan: Plan, operation: int, stand: int) -> float:
    operations, own, total = tables.operations, tables.operations[operation], 0.0
    for k in range(tables.first_term_tie[stand], tables.first_term_tie[stand + 1]):
        tie = tables.term_ties[k]
        nearest = _first_user(tables, plan, tie.stand, own.start - tables.reach)
        for position in range(nearest, plan.user_counts[tie.stand]):
            other = plan.users[tie.stand, position]
            if operations[other].start >= own.end + tables.reach:
                break
            pair = operations[min(operation, other)].first_pair + max(operation, other)
            total += tables.pair_factors[tie.term, pair] * _factor(tables, tie.table, operation, other)
    return total


# The users of each stand


@inlined
def _first_user(tables: Tables, plan: Plan, stand: int, minute: int) -> int:
    """The position of the first that ends after this minute, by binary search."""
    low, high = 0, plan.user_counts[stand]
    while low < high:
        middle = (low + high) >> 1
        if tables.operations[plan.users[stand, middle]].end > minute:
            high = middle
        else:
            low = middle + 1
    return low


@inlined
def put(tables: Tables, plan: Plan, operation: int, stand: int) -> None:
    plan.stands[operation] = stand
    for k in range(tables.first_member[operation], tables.first_member[operation + 1]):
        plan.used[tables.members[k].group] += tables.amounts[tables.members[k].amounts, stand]
    if stand >= 0:
        position = plan.user_counts[stand]
        while position and plan.users[stand, position - 1] > operation:
            plan.users[stand, position] = plan.users[stand, position - 1]
            position -= 1
        plan.users[stand, position] = operation
        plan.user_counts[stand] += 1


@inlined
def lift(tables: Tables, plan: Plan, operation: int) -> None:
    stand, plan.stands[operation] = plan.stands[operation], LIFTED
    for k in range(tables.first_member[operation], tables.first_member[operation + 1]):
        plan.used[tables.members[k].group] -= tables.amounts[tables.members[k].amounts, stand]
    if stand >= 0:
        plan.user_counts[stand] -= 1
        position = plan.user_counts[stand]
        carried = plan.users[stand, position]
        while carried != operation:
            position -= 1
            carried, plan.users[stand, position] = plan.users[stand, position], carried
