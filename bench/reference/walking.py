"""A second reading of how far a generated hub's connecting passengers walk, and a CP-SAT model that minimises it.

Run as a module, it solves the day that is given on standard input, and prints the cost. That is a process of its own,
since OR-Tools brings another HiGHS than Standkeeper's.
"""

import json
import math
import sys
from itertools import combinations_with_replacement, product
from statistics import fmean

from bench.reference.apron import Apron
from bench.reference.peers import model

BUS_MINUTES, METRES_A_MINUTE, METRES_A_DEGREE = 10, 60, 111_195


def straight_minutes(p, q):
    east = (p["longitude"] - q["longitude"]) * math.cos(math.radians(p["latitude"]))
    return math.hypot(p["latitude"] - q["latitude"], east) * METRES_A_DEGREE / METRES_A_MINUTE


def minutes_between_areas(airport):
    """The mean over their stands, in whole minutes."""
    areas = {}
    for stand in airport["stands"]:
        areas.setdefault(stand["area"], []).append(stand)
    return {
        (a, b): round(fmean(straight_minutes(p, q) for p, q in product(areas[a], areas[b])))
        for a, b in combinations_with_replacement(areas, 2)
    }


def walk(airport, p, q):
    ends = {f"area:{p['area']}", f"area:{q['area']}"}
    listed = (entry["minutes"] for entry in airport.get("walking", ()) if set(entry["between"]) == ends)
    return next(listed, straight_minutes(p, q)) + BUS_MINUTES * [p["kind"], q["kind"]].count("remote")


def transfers(rows):
    """Each as the rotation that they come with, the one that they leave with, and their number."""
    leaving = {row["departure_flight"]: row["rotation"] for row in rows}
    for row in rows:
        for flight, passengers in (each.split(":") for each in row["connections"].split()):
            yield row["rotation"], leaving[flight], int(passengers)


def passenger_minutes(airport, rows, operations):
    """The minutes that all walk together, and how many they are."""
    stands = {stand["id"]: stand for stand in airport["stands"]}
    arriving, leaving = (
        {each["rotation"]: stands.get(each["stand"]) for each in operations if each["part"] in ("whole", side)}
        for side in ("arrival", "departure")
    )
    placed = [(arriving[a], leaving[b], count) for a, b, count in transfers(rows) if arriving[a] and leaving[b]]
    return sum(count * walk(airport, p, q) for p, q, count in placed), sum(count for *_, count in placed)


def least_cost_by_cp_sat(airport, rows, start, seconds):
    """For an airport whose walks go by area. None if it finds no plan."""
    from ortools.sat.python import cp_model

    apron, problem, solver = Apron(airport, rows), cp_model.CpModel(), cp_model.CpSolver()
    stands, hinted = (
        {stand["id"]: stand for stand in airport["stands"]},
        {each["rotation"]: each["stand"] for each in start},
    )
    choices = [(stay, stand) for stay in apron.plan for stand in stay.prices]
    taken = [problem.new_bool_var("") for _ in choices]
    places = [*(((stand,), 1) for stand in apron.stands), *((pair, 1) for pair in apron.pairs)]
    for members, least, _ in model(choices, places):
        (problem.add_exactly_one if least else problem.add_at_most_one)(taken[k] for k in members)

    samples, on_stands = {stand["area"]: stand for stand in stands.values()}, {}
    for (stay, stand), is_taken in zip(choices, taken, strict=True):
        on_stands.setdefault((stay.name, stands[stand]["area"]), []).append(is_taken)
        problem.add_hint(is_taken, hinted[stay.name] == stand)
    in_area = {key: problem.new_bool_var("") for key in product(apron.stays, samples)}
    for (name, area), is_there in in_area.items():
        problem.add(is_there == sum(on_stands.get((name, area), ())))
        problem.add_hint(is_there, stands[hinted[name]]["area"] == area)

    table = {(a, b): walk(airport, samples[a], samples[b]) for a, b in product(samples, repeat=2)}
    cost = cp_model.LinearExpr.weighted_sum(taken, [apron.price(*choice) for choice in choices])
    for first, second, passengers in transfers(rows):
        minutes = problem.new_int_var(min(table.values()), max(table.values()), "")
        for a in samples:
            problem.add(minutes == sum(table[a, b] * in_area[second, b] for b in samples)).only_enforce_if(
                in_area[first, a]
            )
        problem.add_hint(minutes, table[stands[hinted[first]]["area"], stands[hinted[second]]["area"]])
        cost += passengers * minutes
    problem.minimize(cost)
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 2
    return round(solver.objective_value) if solver.solve(problem) in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None


if __name__ == "__main__":
    json.dump(least_cost_by_cp_sat(**json.load(sys.stdin)), sys.stdout)
