"""The model of Falque, Lecoutre, Mazure and Wallon (2024). Import it only in the worker: see compiler.py."""

from pycsp3 import ANY, AllDifferent, Sum, Table, VarArray, cp_array, maximize, satisfy

from standkeeper.model.solver.problem import WholeProblem


def declare(problem: WholeProblem) -> None:
    rewards, untowed = problem.rewards, problem.untowed
    n = len(rewards)

    # x[i] is the stand of the ith operation; capacity, unavailability and exclusion have shaped its domain
    x = VarArray(size=n, dom=lambda i: set(rewards[i]), id="x")

    # r[i] is the reward for that stand
    r = VarArray(size=n, dom=lambda i: set(rewards[i].values()), id="r")

    # s[k] is 1 if the kth pair of consecutive parts needs no tow (notbreak only)
    s = VarArray(size=len(untowed), dom={0, 1}, id="s") if untowed else []

    satisfy(
        # each stand has its reward
        [Table(scope=[x[i], r[i]], supports=list(rewards[i].items())) for i in range(n)],
        # overlap, shading, reduction, order and parking
        [Table(scope=[x[link.first], x[link.second]], conflicts=list(link.pairs)) for link in problem.forbidden],
        # operations that are all present at once are on different stands (alldiff and notbreak)
        [AllDifferent([x[i] for i in clique]) for clique in problem.cliques],
        # consecutive parts on different stands mean a tow
        [
            Table(
                scope=[x[link.first], x[link.second], s[k]],
                supports=[(p, q, 1) for p, q in link.pairs] + [(ANY, ANY, 0)],
            )
            for k, link in enumerate(untowed)
        ],
    )

    maximize(Sum(cp_array([*r, *s]) * [*problem.weights, *[problem.tow_cost] * len(untowed)]))
