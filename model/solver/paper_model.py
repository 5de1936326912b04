"""The model of Falque, Lecoutre, Mazure and Wallon (2024). Import it only in the worker: see compiler.py."""

from pycsp3 import ANY, AllDifferent, Sum, Table, VarArray, cp_array, maximize, satisfy

from standkeeper.model.solver.jobs import PaperProblem
from standkeeper.model.solver.tables import Conflicts


def declare(problem: PaperProblem) -> None:
    rewards, untowed = problem.rewards, problem.untowed
    n = len(rewards)

    # x[i] is the stand of the ith operation; capacity, unavailability and exclusion have shaped its domain
    x = VarArray(size=n, dom=lambda i: set(rewards[i]), id="x")

    # r[i] is the reward for that stand
    r = VarArray(size=n, dom=lambda i: set(rewards[i].values()), id="r")

    # s[k] is 1 if the kth pair of consecutive parts needs no tow (notbreak only)
    s = VarArray(size=len(untowed), dom={0, 1}, id="s") if untowed else []

    conflicts = Conflicts(problem.conflicts, x)

    satisfy(
        # each stand has its reward
        [Table(scope=[x[i], r[i]], supports=list(rewards[i].items())) for i in range(n)],
        # overlap: operations that overlap are on different stands
        conflicts.of("overlap"),
        # shading: nor are they on two stands that shade each other
        conflicts.of("shading"),
        # reduction: a large aircraft leaves room only for smaller ones beside it
        conflicts.of("reduction"),
        # order: on a pair of ordered stands, the first in is the first out
        conflicts.of("order"),
        # parking: a parking part is on a contact stand only if the arrival and the departure are on it too (notbreak)
        conflicts.of("parking"),
        # any rule beyond the paper's
        conflicts.of_further_rules(),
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
