import math
from random import Random

import pytest

from standkeeper.model.choices.mobility import Mobility
from standkeeper.model.costs.cost_model import plan_costs
from standkeeper.model.planning import planner
from standkeeper.model.planning.exchanges import WorkingPlan
from standkeeper.model.planning.incumbent import Incumbent
from standkeeper.model.planning.method import Method
from standkeeper.model.rules.breaches import find_breaches
from tests.model.costs.test_preferences import on_a_line, random_state
from tests.support.random_preferences import PREFERENCES


@pytest.mark.parametrize("seed", range(12))
def test_each_exchange_is_legal_and_adds_what_it_says(seed):
    state, random = random_state(seed, PREFERENCES, stands=10, rotations=20, hours=14)[2], Random(seed)
    state.airport = state.airport.with_policy({"tight_gap_cost": 100 * (seed % 2), "max_tows_at_once": 1})
    choices = planner.planning_choices(Mobility(state))
    start = Incumbent(choices, planner.shared_terms_of(state), sorted(state.parts))
    placed = [operation for operation in state.plan if start.plan[operation].stand]
    plan, cost, made = WorkingPlan(choices, start, placed), start.cost, 0
    for operation in random.choices(placed, k=400):
        exchange = plan.exchange(operation, random.choice(plan.stands_by_price(operation)), random.random() < 0.5, 6)
        added = plan.make(exchange, random.choice([50, math.inf])) if exchange else None
        cost, made = cost + (added or 0), made + (added is not None)
        assert plan_costs(state, plan.stands).total == cost
        assert find_breaches(state, state.rotations, plan.stands) == []
    assert made > 20


def test_annealing_brings_connecting_flights_together_where_no_single_move_would(apron):
    """Each stand is taken all the time, and the greedy plan has the two flights on different piers."""
    apron.stands("A1", "A2", "B1", "B2").rules(stands=on_a_line(A1=0, A2=60, B1=1200, B2=1260)).policy(
        connection_cost=1
    )
    apron.park("T1", "", "08:00", "10:00", weight=4, connections="AF2:50").park("T2", "", "08:00", "10:00", weight=3)
    apron.park("T3", "", "08:00", "10:00", weight=2).park("T4", "", "08:00", "10:00", departure_flight="AF2")
    assert planner.plan(apron.state, Method(seconds=0)).costs.connections > 900
    found = planner.plan(apron.state, Method(seconds=60, workers=1, rounds=0))
    assert (found.costs.connections, found.statistics.found_by) == (50, "chains")
