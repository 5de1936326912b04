"""Plain models of a repair and of a whole day: 0/1 choices under rows of "at most so many", for HiGHS or CP-SAT.

Run as a module, it replays a day that is given on standard input, and repairs some of its steps too. That is a process
of its own, since OR-Tools brings another HiGHS than Standkeeper's.
"""

import json
import sys
import time
from itertools import accumulate, chain

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from bench.reference.apron import BUFFER, NO_STAND, Apron

SECONDS = 2


def by_mip(prices, rows, seconds):
    """Each row is some choices, and the least and the most of them. Returns those taken, and whether that is proved."""
    members = [row[0] for row in rows]
    flat = list(chain.from_iterable(members))
    matrix = csr_array((np.ones(len(flat)), flat, [0, *accumulate(map(len, members))]), (len(rows), len(prices)))
    limits = LinearConstraint(matrix, [row[1] for row in rows], [row[2] for row in rows])
    options = {"time_limit": seconds, "mip_rel_gap": 0}
    found = milp(prices, constraints=limits, integrality=1, bounds=Bounds(0, 1), options=options)
    return ([] if found.x is None else np.flatnonzero(found.x > 0.5)), found.success


def by_cpsat(prices, rows, seconds):
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    taken = [model.new_bool_var("") for _ in prices]
    for members, least, _ in rows:
        (model.add_exactly_one if least else model.add_at_most_one)(taken[k] for k in members)
    return solved_by_cpsat(model, taken, prices, seconds)


def solved_by_cpsat(model, taken, prices, seconds):
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    model.minimize(cp_model.LinearExpr.weighted_sum(taken, prices))
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 2
    status = solver.solve(model)
    has_one = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return [k for k, each in enumerate(taken) if has_one and solver.value(each)], status == cp_model.OPTIMAL


def together(users):
    """Of choices as (stay, number): the largest sets that are on the apron at once."""
    present = []
    for stay, number in sorted(users, key=lambda user: user[0].start):
        staying = [user for user in present if user[0].end + BUFFER > stay.start]
        if len(staying) < len(present):
            yield [each for _, each in present]
        present = [*staying, (stay, number)]
    yield [each for _, each in present]


def model(choices, places):
    """`choices` are (stay, where); `places` gives sets of those wheres, and how many stays each holds at once."""
    by_stay, by_place = {}, {}
    for number, (stay, where) in enumerate(choices):
        by_stay.setdefault(stay, []).append(number)
        by_place.setdefault(where, []).append((stay, number))
    rows = [(numbers, 1, 1) for numbers in by_stay.values()]
    for wheres, room in places:
        users = [user for where in wheres for user in by_place.get(where, ())]
        rows += [(numbers, 0, room) for numbers in together(users) if len(numbers) > room]
    return rows


def repair(apron, solve):
    """Frees those in trouble, and all that are on a stand which one in breach could use. None if it finds nothing."""
    troubled, plan = apron.troubled(), apron.plan
    in_the_way = {
        other
        for stay in troubled
        if plan[stay]
        for other in plan
        if stay.overlaps(other) and plan[other] in stay.prices
    }
    free = troubled | (in_the_way & apron.movable())
    fixed, choices = [stay for stay in apron.live() if stay not in free and plan[stay]], []
    for stay in (stay for stay in plan if stay in free):
        taken = {near for other in fixed if stay.overlaps(other) for near in apron.shaded[plan[other]]}
        choices += [(stay, stand) for stand in stay.prices if stand not in taken and apron.may_have(stay, stand)]
        choices.append((stay, None))
    rows = model(choices, [*(((stand,), 1) for stand in apron.stands), *((pair, 1) for pair in apron.pairs)])
    chosen, _ = solve([apron.price(*choice) for choice in choices], rows, SECONDS)
    return plan | dict(choices[k] for k in chosen) if len(chosen) else None


def best_day(apron, seconds):
    """Of an apron without shading: the least cost of having no stand and of affinity, and whether it is proved."""
    pools = {}
    for stand in apron.stands:
        pools.setdefault(tuple(stay.prices.get(stand) for stay in apron.plan), []).append(stand)
    firsts = {pool[0]: len(pool) for pool in pools.values()}
    choices = [(stay, stand) for stay in apron.plan for stand in (*firsts, None) if not stand or stand in stay.prices]
    rows = model(choices, [((stand,), count) for stand, count in firsts.items()])
    chosen, is_proved = by_mip([apron.price(*choice) for choice in choices], rows, seconds)
    plan = dict(choices[k] for k in chosen)
    unplaced = NO_STAND * sum(stay.weight for stay, stand in plan.items() if not stand)
    return unplaced, apron.cost(plan) - unplaced, is_proved


def shadow(day):
    """For each event that is asked about: each peer's cost and time, from the plan that Standkeeper then had."""
    apron = Apron(day["airport"], day["rows"])
    apron.plan = apron.with_changes(day["first"])
    for event in day["events"]:
        apron.apply(event)
        for name, solve in {"MIP": by_mip, "CP-SAT": by_cpsat}.items() if event["id"] in day["asked"] else ():
            started, plan = time.perf_counter(), repair(apron, solve)
            elapsed_ms = 1000 * (time.perf_counter() - started)
            assert not (plan and any(apron.faults(plan))), f"the {name} peer's plan is not legal"
            yield {"event": event["id"], "peer": name, "cost": plan and apron.cost(plan), "elapsed_ms": elapsed_ms}
        apron.plan = apron.with_changes(day["changes"].get(event["id"], ()))


if __name__ == "__main__":
    by_cpsat([1], [([0], 1, 1)], SECONDS)  # so that loading it is not timed
    json.dump(list(shadow(json.load(sys.stdin))), sys.stdout)
