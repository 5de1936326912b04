"""A whole day with tows as one plain model, for HiGHS and for CP-SAT, on the referee's reading of the files.

Run as a module with a folder, a peer and seconds, it prints the cost that the peer reaches, or null. The time for
building the model is not counted.
"""

import json
import sys
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from bench.judging import referee_world
from bench.reference import peers

CARRIED = {"whole": ("arrival", "departure"), "arrival": ("arrival",), "departure": ("departure",), "parking": ()}


class LegWorld(referee_world().World):
    """The referee does not know that an exclusion may concern one leg only."""

    def __init__(self, folder):
        super().__init__(folder)
        self.by_leg = self.airport.pop("exclusions")

    def barred(self, operation, stand):
        fields, area = self.rotations[operation.rotation].fields, f"area:{self.stands[stand]['area']}"
        for rule in self.by_leg:
            if area in rule["stands"] and rule["leg"] in CARRIED[operation.part] and self.matches(rule["when"], fields):
                return "exclusion"
        return super().barred(operation, stand)

    def judged_cost(self, stands):
        """Of the plan in force with these other stands, by rotation and part."""
        for rule, operations in self.breaches(self.plan | stands):
            if any(self.plan[each.key] != stands.get(each.key, self.plan[each.key]) for each in operations):
                raise SystemExit(f"The referee found a fault: {operations[0].rotation} breaks the {rule} rule")
        return self.cost(self.plan | stands)


@dataclass(frozen=True)
class Run:
    """Some consecutive parts of a stay, on one stand or on none."""

    parts: tuple
    stand: str | None
    price: int
    start: int
    end: int


def runs_of(world):
    for parts in world.operations.values():
        yield Run(tuple(parts), None, sum(world.price(part, None) for part in parts), 0, 0)
        for stand, described in world.stands.items():
            prices = [None if world.barred(part, stand) else world.price(part, stand) for part in parts]
            for first, last in ((a, b) for a in range(len(parts)) for b in range(a + 1, len(parts) + 1)):
                own = tuple(parts[first:last])
                is_parked_wrongly = len(own) < len(parts) == 3 and first <= 1 < last and described["kind"] != "remote"
                if None not in prices[first:last] and not is_parked_wrongly:
                    price = sum(prices[first:last]) + world.policy["tow_cost"] * (first > 0)
                    yield Run(own, stand, price, own[0].start, own[-1].end)


def rows_of(world, runs):
    """For each part, the runs that cover it; and for each stand or shading pair, the runs that use it."""
    by_part, by_stand = defaultdict(list), defaultdict(list)
    for number, run in enumerate(runs):
        by_stand[run.stand].append(number)
        for part in run.parts:
            by_part[part].append(number)
    lone = [(stand,) for stand in world.stands if len(world.related[stand]) == 1]
    places = [*lone, *sorted(map(sorted, world.shading))]
    return by_part.values(), [[number for stand in place for number in by_stand[stand]] for place in places]


def by_highs(world, runs, seconds):
    covers, places = rows_of(world, runs)
    cliques = (clique for place in places for clique in peers.together((runs[k], k) for k in place))
    rows = [*((cover, 1, 1) for cover in covers), *((clique, 0, 1) for clique in cliques)]
    return peers.by_mip([run.price for run in runs], rows, seconds)[0]


def by_cpsat(world, runs, seconds):
    from ortools.sat.python import cp_model

    model, (covers, places) = cp_model.CpModel(), rows_of(world, runs)
    taken = [model.new_bool_var("") for _ in runs]
    times = [
        model.new_optional_fixed_size_interval_var(run.start, run.end - run.start + world.buffer, is_taken, "")
        for run, is_taken in zip(runs, taken, strict=True)
    ]
    for cover in covers:
        model.add_exactly_one(taken[k] for k in cover)
    for place in places:
        model.add_no_overlap(times[k] for k in place)
    return peers.solved_by_cpsat(model, taken, [run.price for run in runs], seconds)[0]


if __name__ == "__main__":
    world = LegWorld(Path(sys.argv[1]))
    runs = list(runs_of(world))
    chosen = {"HiGHS": by_highs, "CP-SAT": by_cpsat}[sys.argv[2]](world, runs, float(sys.argv[3]))
    stands = {part.key: runs[k].stand for k in chosen for part in runs[k].parts}
    print(json.dumps(world.judged_cost(stands) if stands else None))
