"""Simulated annealing, for a first plan in which flights are linked, as they are by connecting passengers.

A MIP can only approximate the price of a link whose two ends both move. Here the terms themselves price each trial,
which is an exchange between two stands. One that costs d more is accepted with the chance exp(-d / temperature), and
the temperature falls as the time passes.
"""

import math
from random import Random

from standkeeper.model.choices.options import on
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.planning.exchanges import WorkingPlan
from standkeeper.model.planning.search import Search

TRIALS_AT_ONE_TEMPERATURE = 200
STAGES = 4  # the plan is offered to the incumbent after each


def anneal(search: Search) -> None:
    """It gives no aircraft a stand that lacks one, and takes none away."""
    choices, clock, parameters = search.choices, search.clock, search.method.parameters.annealing
    movable = [part for name in search.names for part in choices.mobility.movable_parts(name)]
    placed = [operation for operation in movable if search.best.plan[operation].stand]
    if not placed or any(choices.state.plan[operation] for operation in movable):
        return
    is_full = any(option.stand for each in set(movable) - set(placed) for option in choices.prices(each))
    seconds = (parameters.share_on_a_full_apron if is_full else parameters.share) * clock.left()
    most_trials = parameters.trials_an_option * len(placed) * len(choices.airport.stands)
    shared_cost_of_one = (search.best.cost - search.best.own_cost) / len(placed)
    first, last = parameters.first_temperature, parameters.last_temperature

    annealer, began, done = _Annealer(search, placed), clock.spent(), 0.0
    for stage in range(1, STAGES + 1):
        while done < stage / STAGES and clock.left() > 0:
            annealer.run_at(shared_cost_of_one * first * (last / first) ** done)
            done = max(annealer.trials / most_trials, (clock.spent() - began) / seconds)
        search.adopt({operation: on(annealer.plan.stands[operation]) for operation in placed}, found_by="chains")
        search.raise_bound()
        if clock.left() <= 0:
            return


class _Annealer:
    def __init__(self, search: Search, operations: list[Operation]) -> None:
        self.plan, self.trials = WorkingPlan(search.choices, search.best, operations), 0
        self._operations, self._random = operations, Random(search.method.seed)
        self._parameters = search.method.parameters.annealing

    def run_at(self, temperature: float) -> None:
        plan, random, parameters = self.plan, self._random, self._parameters
        for _ in range(TRIALS_AT_ONE_TEMPERATURE):
            operation = random.choice(self._operations)
            cheapest_first = plan.stands_by_price(operation)
            target = cheapest_first[int(random.expovariate(1 / parameters.mean_rank)) % len(cheapest_first)]
            spares_tows = random.random() < parameters.share_without_a_tow
            if exchange := plan.exchange(operation, target, spares_tows, parameters.longest_chain):
                plan.make(exchange, for_at_most=-temperature * math.log(1 - random.random()))
        self.trials += TRIALS_AT_ONE_TEMPERATURE
