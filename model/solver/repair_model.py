"""The restricted PyCSP3 model. Import it only in the worker: see compiler.py."""

from pycsp3 import ANY, Sum, Table, VarArray, cp_array, minimize, satisfy

from standkeeper.model.solver.problem import Problem
from standkeeper.model.solver.tables import Conflicts


def declare(problem: Problem) -> None:
    prices, pairs, groups, idle = problem.prices, problem.price_tables(), problem.group_prices, problem.idle_prices
    n, untowed = len(prices), list(problem.untowed())
    members = [(k, user, amount * row.price) for k, row in enumerate(groups) for user, amount in row.counted()]

    # x and c each have a spare value that the first table rules out: ACE mishandles variables with only one.

    # x[i] is the option that the ith operation takes: its stand and, for an arrival, how long it waits for it.
    # The rules on single stands and the operations that are fixed have shaped its options. The rest of a
    # parked aircraft's stay is among the operations, and is towed off by taking a remote stand
    x = VarArray(size=n, dom=lambda i: range(len(prices[i]) + 1), id="x")

    # c[i] is the price of that option
    c = VarArray(size=n, dom=lambda i: {*prices[i], max(prices[i]) + 1}, id="c")

    # t[k] is the cost of the tow between the kth pair of consecutive parts; if tows are free, it only counts them
    tow = problem.tow_cost or 1
    t = VarArray(size=len(untowed), dom={0, tow}, id="t") if untowed else []

    # p[k] is what the kth pair of operations pays together
    p = VarArray(size=len(pairs), dom=lambda k: {0, *pairs[k].prices.values()}, id="p") if pairs else []

    # m[j] is what the jth member of a group uses, at the group's price, and g[k] is what the kth group pays
    m = VarArray(size=len(members), dom=lambda j: {0, members[j][2]}, id="m") if groups else []
    most = [row.price * sum(amount for _, amount in row.counted()) for row in groups]
    g = VarArray(size=len(groups), dom=lambda k: range(0, most[k] + 1, groups[k].price), id="g") if groups else []

    # u[k] is what is paid for leaving the kth scarce resource idle
    u = VarArray(size=len(idle), dom=lambda k: {0, idle[k].price}, id="u") if idle else []

    def paid_together(k: int) -> object:
        i, j, table = pairs[k]
        priced = {a for a, _ in table}
        supports = [(a, b, table.get((a, b), 0)) for a in sorted(priced) for b in range(len(prices[j]))]
        supports += [(a, ANY, 0) for a in range(len(prices[i])) if a not in priced]
        return Table(scope=[x[i], x[j], p[k]], supports=supports)

    def paid_beyond_the_allowance(k: int) -> object:
        own = [m[j] for j, (group, _, _) in enumerate(members) if group == k]
        return Sum(cp_array([*own, g[k]]) * [*[1] * len(own), -1]) <= groups[k].limit * groups[k].price

    def used_or_paid(k: int) -> object:
        picks = [pick for user in idle[k].users for pick in user]
        scope = sorted({i for i, _ in picks})
        used = [(*(option if j == i else ANY for j in scope), 0) for i, option in picks]
        return Table(scope=[*(x[i] for i in scope), u[k]], supports=[*used, (*(ANY for _ in scope), idle[k].price)])

    conflicts = Conflicts(problem.conflicts(), x)

    satisfy(
        # each option has its price
        [Table(scope=[x[i], c[i]], supports=list(enumerate(prices[i]))) for i in range(n)],
        # overlap: operations that overlap are on different stands
        conflicts.of("overlap"),
        # shading: nor are they on two stands that shade each other
        conflicts.of("shading"),
        # reduction: a large aircraft leaves room only for smaller ones beside it
        conflicts.of("reduction"),
        # order: on a pair of ordered stands, the first in is the first out
        conflicts.of("order"),
        # parking: a parking part is on a contact stand only if the arrival and the departure are on it too
        conflicts.of("parking"),
        # a blocker whose stand is taken has to wait, or to leave it
        conflicts.of("displacement"),
        # any rule beyond the paper's
        conflicts.of_further_rules(),
        # consecutive parts on different stands mean a tow
        [
            Table(
                scope=[x[link.first], x[link.second], t[k]],
                supports=[(a, b, 0) for a, b in link.pairs] + [(ANY, ANY, tow)],
            )
            for k, link in enumerate(untowed)
        ],
        # no more tows start close together than there are crews
        [
            Sum([t[k] for k, link in enumerate(untowed) if link.second in crew.tows]) <= crew.room * tow
            for crew in problem.crews
        ],
        # a pair that has a price is paid for
        [paid_together(k) for k in range(len(pairs))],
        # a group pays for what its members use beyond its allowance
        [
            Table(scope=[x[user[0][0]], m[j]], conflicts=[(option, 0) for _, option in user])
            for j, (_, user, _) in enumerate(members)
        ],
        [paid_beyond_the_allowance(k) for k in range(len(groups))],
        # a scarce resource is either used or paid for
        [used_or_paid(k) for k in range(len(idle))],
    )

    minimize(Sum([*c, *(t if problem.tow_cost else ()), *p, *g, *u]))
