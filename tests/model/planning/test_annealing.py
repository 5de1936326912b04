from random import Random

import pytest

from standkeeper.model.choices.mobility import Mobility
from standkeeper.model.costs.cost_model import plan_costs
from standkeeper.model.day import loading
from standkeeper.model.day.step import Step
from standkeeper.model.planning import exchanges, planner, stand_paths
from standkeeper.model.planning.annealing import Annealer
from standkeeper.model.planning.method import AnnealingParameters, Method
from standkeeper.model.planning.tables import Tabulation
from standkeeper.model.rules.breaches import find_breaches
from tests.model.costs.test_preferences import on_a_line, random_state
from tests.model.planning.test_planner import least_cost, unplanned
from tests.support.random_preferences import PREFERENCES


def tabulated(state):
    choices = planner.planning_choices(Mobility(state))
    terms = [*planner.shared_terms_of(state), *choices.objective.tow_terms]
    return choices, Tabulation(choices, sorted(state.parts), terms)


@pytest.mark.parametrize("seed", range(16))
def test_at_any_temperature_the_plan_stays_legal_and_costs_what_the_annealer_says(seed):
    state = random_state(seed, PREFERENCES, stands=10, rotations=20, hours=14)[2]
    crews = 1 if seed % 4 == 0 else None
    state.airport = state.airport.with_policy({"tight_gap_cost": 100 * (seed % 2), "max_tows_at_once": crews})
    choices, tabulation = tabulated(state)
    tabulation.tables.prices[:, -1] = tabulation.own_prices[:, -1]
    parameters = AnnealingParameters(fewest_stands_a_worker=1, trials_a_round=300)
    annealer = Annealer(tabulation.tables, tabulation.numbered(state.plan), parameters, seed)
    annealer.start()
    plans, links = set(), len(tabulation.tables.links) + len(tabulation.tables.groups)
    for heat in (1000, 30, 1):
        cost, added = plan_costs(state, tabulation.named(annealer.stands)).total, annealer.added
        annealer.cool(heat, lambda trials: trials / 1000, workers=lambda: 1, most_workers=1)
        plan = tabulation.named(annealer.stands)
        assert plan_costs(state, plan).total == pytest.approx(cost + annealer.added - added, abs=1 + links / 2)
        annealer.cool(heat, lambda trials: trials / 3000, workers=lambda: 3, most_workers=3)
        plan = tabulation.named(annealer.stands)
        assert find_breaches(state, state.rotations, plan) == []
        assert not choices.crews.is_overbooked(state.parts, plan)
        plans.add(tuple(plan.values()))
    assert len(plans) > 1


def test_airports_of_any_shape_share_one_compiled_loop():
    for seed in range(6):
        state = random_state(seed, list(PREFERENCES)[: 3 * seed], stands=3 + seed, rotations=1 + 3 * seed, hours=6)[2]
        state.airport = state.airport.with_policy({"tight_gap_cost": 100 * (seed % 2)})
        planner.plan(state, Method(rounds=1))
    assert len(exchanges.anneal_at.signatures) == len(stand_paths.take_the_best.signatures) == 1


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_has_the_slack_and_is_never_above_the_optimum(seed):
    state = unplanned(seed, {"tight_gap_cost": 300}, stands=3, rotations=5, hours=4)
    while len(state.plan) > 6:
        state.remove(max(state.parts))
    assert planner.plan(state, Method(seconds=60, workers=1)).lower_bound <= least_cost(state)


def test_the_bound_meets_the_cost_of_shading(apron):
    apron.stands("A1", "A2", "R1").rules(shading=[["A1", "A2"]])
    apron.park("T1", "", "08:00", "09:00").park("T2", "", "08:00", "09:00")
    found = planner.plan(apron.state, Method(workers=1))
    assert (found.costs.total, found.lower_bound, found.statistics.bounded_by) == (100, 100, "bound")


def test_the_bound_meets_the_cost_of_slack(apron):
    apron.stands("A1").policy(tight_gap_cost=100).park("T1", "", "08:00", "09:00").park("T2", "", "09:20", "10:00")
    found = planner.plan(apron.state, Method(workers=1))
    assert found.lower_bound == found.costs.tight_gaps > 0


def test_no_shared_cost_leaves_an_aircraft_without_a_stand(apron):
    apron.stands("A1").policy(tight_gap_cost=100_000, unassigned_cost=200)
    apron.park("T1", "", "08:00", "09:00").park("T2", "", "09:10", "10:00")
    assert planner.plan(apron.state, Method(workers=1)).costs.unassigned == 0


@pytest.mark.parametrize("rounds", [None, 0, 2])
def test_a_first_plan_in_which_no_stand_is_free(apron, rounds):
    """The slack of the two that stay keeps the bound below the cost, so the search runs."""
    apron.stands("A1").policy(tight_gap_cost=100)
    apron.park("T1", "A1", "08:00", "09:00").park("T2", "A1", "09:15", "10:00").park("T3", "", "08:30", "09:30")
    found = planner.plan(apron.state, Method(rounds=rounds), only=set(apron.state.parts["T3"]))
    assert found.placements(apron.state) == {}
    assert found.lower_bound <= found.costs.total


@pytest.mark.parametrize("seed", range(20))
def test_planning_a_day_in_instalments_stays_legal_and_above_its_bound(seed):
    random = Random(seed)
    kinds = random.sample(list(PREFERENCES), random.randint(0, len(PREFERENCES)))
    state = random_state(seed, kinds, stands=random.choice([3, 5, 70]), rotations=random.choice([1, 5, 40]), hours=3)[2]
    for share in (0.5, 1, 1):
        only = {part for part in sorted(state.plan) if not state.plan[part] and random.random() < share}
        found = planner.plan(state, Method(workers=2, rounds=random.choice([0, 2])), only)
        assert found.lower_bound <= found.costs.total
        assert not list(find_breaches(state, state.rotations, found.plan))
        loading.give_stands(Step(state), found.placements(state))


def test_a_further_day_is_planned_around_the_published_one(apron):
    apron.stands("A1", "A2").policy(tight_gap_cost=100)
    apron.park("T1", "A1", "08:00", "09:00").park("T2", "A2", "06:00", "07:00").park("T3", "", "09:15", "10:00")
    [new] = apron.state.parts["T3"]
    assert planner.plan(apron.state, Method(workers=1, rounds=0), only={new}).placements(apron.state) == {"T3": ["A2"]}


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
