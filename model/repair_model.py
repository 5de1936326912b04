"""The restricted PyCSP3 model. Import it only in the worker: see compiler.py."""

from pycsp3 import ANY, Sum, Table, VarArray, minimize, satisfy

from standkeeper.model.problem import RepairProblem


def declare(problem: RepairProblem) -> None:
    prices, untowed, blockers = problem.prices, problem.untowed, problem.blockers
    n = len(prices)

    # x and c each have a spare value that the first table rules out: ACE mishandles variables with only one.

    # x[i] is the option, hence the stand, that the ith free operation takes
    x = VarArray(size=n, dom=lambda i: range(len(prices[i]) + 1), id="x")

    # c[i] is the price of that option: affinity, move and slack, or having no stand
    c = VarArray(size=n, dom=lambda i: {*prices[i], prices[i][-1] + 1}, id="c")

    # t[k] is the cost of the tow between the kth pair of consecutive parts
    t = VarArray(size=len(untowed), dom={0, problem.tow_cost}, id="t") if untowed else []

    # d[k] is the least cost of moving the kth blocker, if it is displaced
    d = VarArray(size=len(blockers), dom=lambda k: {0, blockers[k].price}, id="d") if blockers else []

    satisfy(
        # each option has its price
        [Table(scope=[x[i], c[i]], supports=list(enumerate(prices[i]))) for i in range(n)],
        # overlap, shading, reduction, order and parking
        [Table(scope=[x[link.first], x[link.second]], conflicts=list(link.pairs)) for link in problem.forbidden],
        # consecutive parts on different stands mean a tow
        [
            Table(
                scope=[x[link.first], x[link.second], t[k]],
                supports=[(a, b, 0) for a, b in link.pairs] + [(ANY, ANY, problem.tow_cost)],
            )
            for k, link in enumerate(untowed)
        ],
        # taking a blocker's stand displaces it
        [
            Table(scope=[x[i], d[k]], conflicts=[(option, 0) for option in options])
            for k, blocker in enumerate(blockers)
            for i, options in blocker.displaced_by
        ],
    )

    minimize(Sum([*c, *t, *d]))
