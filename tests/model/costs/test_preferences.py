"""What an airport prefers, as a planner would state it. test_remedies_at_random.py tries every repair."""

import itertools
import math
from random import Random

import pytest

from standkeeper.daemon.storage import codec
from standkeeper.model.airport.airport import Airport
from standkeeper.model.airport.file import AirportFile
from standkeeper.model.costs.cost_model import plan_costs
from standkeeper.model.day import loading
from standkeeper.model.deriving.rows import Row
from standkeeper.model.desk import holding, proposals
from standkeeper.model.errors import InputError
from standkeeper.model.messages.updates import whole_plan
from standkeeper.model.plan.trial import Trial
from standkeeper.model.planning import planner
from standkeeper.model.planning.method import Method
from standkeeper.model.reports.explain import explain
from standkeeper.model.reports.overview import overview
from standkeeper.model.rules.breaches import find_breaches
from standkeeper.model.rules.soft_breaches import find_soft_breaches
from tests.model.planning.test_planner import least_cost
from tests.support.apron import TOWING, Apron, moves
from tests.support.desk import Desk
from tests.support.random_airport import random_day
from tests.support.random_preferences import PREFERENCES, with_preferences

ONLY_SMALL = {"name": "Small only", "stands": ["A1"], "when": {"aircraft": ["321"]}}


def breaches(told):
    return [(each.rotation, each.name, each.cost) for each in told.soft_breaches]


def replan(apron):
    found, report = proposals.find_moves(apron.state.copy(), proposals.Scope(), Method(seconds=60, workers=1))
    return Desk(apron).do("replan", moves=[move.model_dump() for move in found], solver=report.model_dump())


def on_a_line(**metres):
    """Contact stands, and remote ones named R…, so many metres north of a point. Their area is their letter."""
    return [
        {"id": name, "kind": "remote" if name[0] == "R" else "contact", "area": name[0]}
        | {"latitude": 49 + north / 111_195, "longitude": 2.5}
        for name, north in metres.items()
    ]


# Soft rules


@pytest.mark.parametrize(("cost", "moved"), [(150, {}), (151, {"T1": ("A1", "A2")})])
def test_a_new_breach_is_mended_only_if_that_is_cheaper_and_readers_are_told_either_way(apron, cost, moved):
    apron.rules(exclusions=[ONLY_SMALL | {"cost": cost}]).park("T1", "A1", "08:00", "09:00")
    update = apron.happen("aircraft_change", rotation="T1", aircraft="321")
    assert (moves(update), update.solver.status) == (moved, "optimal")
    assert breaches(update) == breaches(whole_plan(apron.state)) == ([] if moved else [("T1", "Small only", cost)])
    assert [change.why for change in update.changes] == [
        "Small only: T1 is excluded from A1 (aircraft 321), which would cost 151"
    ] * len(moved)
    mended = apron.happen("aircraft_change", rotation="T1", aircraft="320")
    assert mended is None if moved else breaches(mended) == []


def test_an_accepted_breach_outlasts_delays_a_new_split_and_a_restart_and_a_replan_mends_it(apron):
    apron.rules(exclusions=[ONLY_SMALL | {"cost": 900}], towing=[TOWING])
    apron.park("T1", "A1", "08:00", "09:00", aircraft="321").wait("05:00")
    assert moves(apron.delay("T1", departure="11:00")) == {}
    apron.state.unsaved.rotations.add("T1")
    own, rotations = codec.encode_changes(apron.state)
    apron._state = codec.decode_state(own | {"format": str(codec.FORMAT)}, rotations)
    assert moves(apron.delay("T1", departure="11:05")) == {} and len(overview(apron.state).soft_breaches) == 2

    answer = replan(apron)
    assert apron.stands_of("T1") == ["A2", "A2"] and breaches(answer) == []
    assert (answer.cost_before, answer.cost_after, answer.solver.status) == (1800, 300, "optimal")


def test_a_breach_that_comes_during_a_pause_is_weighed_when_repairs_resume(apron):
    apron.rules(exclusions=[ONLY_SMALL | {"cost": 900}]).park("T1", "A1", "08:00", "09:00").act("pause")
    assert breaches(apron.happen("aircraft_change", rotation="T1", aircraft="321")) == [("T1", "Small only", 900)]
    assert apron.wait("06:10") is None
    assert moves(apron.act("resume")) == {"T1": ("A1", "A2")}


def test_a_soft_rule_that_a_load_brings_is_listed_and_moves_nobody(apron):
    apron.park("T1", "A1", "08:00", "09:00", aircraft="321").wait("05:00")
    update = apron.rules(exclusions=[ONLY_SMALL | {"cost": 900}]).load()
    assert (moves(update), breaches(update)) == ({}, [("T1", "Small only", 900)])


def test_a_pin_that_breaks_a_soft_rule_needs_no_force_and_says_so_and_an_undo_may_bring_a_breach_back(apron):
    apron.rules(exclusions=[ONLY_SMALL | {"cost": 900}]).park("T1", "A2", "08:00", "09:00", aircraft="321").wait(
        "05:00"
    )
    [verdict] = [each for each in holding.verdicts(apron.state, "T1", "whole") if each.stand == "A1"]
    assert verdict.kind == "free" and "it breaks a soft rule, for 900: Small only" in verdict.why
    desk = Desk(apron)
    answer = desk.do("pin", rotation="T1", stand="A1")
    assert (answer.outcome, breaches(answer.opened)) == ("1 move; 1 soft rule broken", [("T1", "Small only", 900)])
    assert moves(desk.do("unpin", rotation="T1")) == {}
    desk.do("pin", rotation="T1", stand="A2")
    assert (moves(desk.undo()), apron.stands_of("T1")) == ({"T1": ("A2", "A1")}, ["A1"])


def test_two_that_come_to_break_a_soft_reduction_pay_once_by_the_larger_weight_and_only_one_moves(apron):
    crowding = {"stand": "A1", "aircraft": ["321"], "neighbours": ["A2"], "allowed": [], "cost": 400}
    apron.stands("A1", "A2", "A3", "A4").rules(reductions=[crowding])
    apron.park("T1", "A1", "08:00", "09:00", weight=3).park("T2", "A2", "08:30", "09:30")
    update = apron.happen("aircraft_change", rotation="T1", aircraft="321")
    assert (moves(update), update.solver.status) == ({"T2": ("A2", "A3")}, "optimal")
    assert update.changes[0].why.endswith("which would cost 1200")


def test_a_soft_reservation_never_opens_a_hard_one_on_another_column_but_its_alternatives_do(apron):
    reserved = [
        {"stands": ["A1"], "when": {"zone": ["schengen"]}},
        {"name": "Handler", "stands": ["A1"], "when": {"handler": ["North"]}, "cost": 300},
        {"name": "Handler too", "stands": ["A1"], "when": {"handler": ["East"]}, "cost": 200},
    ]
    apron.rules(reserved=reserved)
    for hour, (zone, handler) in enumerate([("schengen", "East"), ("schengen", "South"), ("other", "North")], 10):
        apron.park(f"T{hour}", "A1", f"{hour}:00", f"{hour}:40", zone=zone, handler=handler)
    assert [breach.operations[0].rotation for breach in find_breaches(apron.state, apron.state.rotations)] == ["T12"]
    assert breaches(whole_plan(apron.state)) == [("T11", "Handler", 300)]


def test_a_guard_holds_although_another_entry_allows_that_type(apron):
    usual = {"stand": "A1", "aircraft": ["320"], "neighbours": ["A2"], "allowed": ["320"]}
    guard = {"name": "Guard", "stand": "A1", "when": {"airline": ["LY"]}, "neighbours": ["A2"], "allowed": []}
    apron.rules(reductions=[usual, guard]).park("T1", "A1", "08:00", "09:00", airline="LY").park(
        "T2", "A2", "08:00", "09:00"
    )
    [breach] = find_breaches(apron.state, ["T2"])
    assert breach.why(apron.state, breach.operations[1]) == "Guard: A2 is kept empty while T1 is on A1 (airline LY)"


def test_an_accepted_breach_is_no_reason_to_tow_a_parked_aircraft_off(apron):
    crowding = {"stand": "A1", "aircraft": ["320"], "neighbours": ["A2"], "allowed": [], "cost": 900}
    apron.stands("A1", "A2", "A3", "R1", "R2").rules(reductions=[crowding]).policy(tow_off=True)
    apron.park("T1", "A1", "06:00", "14:00").park("T2", "A2", "09:00", "10:00").park("T3", "A3", "09:00", "10:00")
    assert moves(apron.close("A3", at="07:00")) == {"T3": ("A3", "R1")}


# Buffers


def test_a_buffer_may_be_shorter_than_the_usual_one_and_its_name_is_given(apron):
    apron.rules(buffers=[{"name": "Quick turns", "stands": ["A1"], "minutes": 4}])
    apron.park("T1", "A1", "08:00", "09:00", weight=2).park("T2", "A1", "09:04", "10:00")
    assert apron.broken_rules() == []
    [change] = apron.delay("T1", departure="09:01").changes
    assert change.why.endswith("they are 3 minutes apart, and 4 are needed (Quick turns)")


def test_a_new_stand_gets_the_whole_buffer_by_a_repair_a_wait_or_a_pin(apron):
    apron.policy(min_buffer_minutes=5, max_wait_minutes=10).stands("A1", "A2", "R1")
    apron.park("T1", "A1", "07:00", "08:00", weight=5).park("T2", "A2", "08:06", "09:00").wait("05:00")
    apron.state.version = 1
    update = apron.close("A2", end="12:00")
    assert [(change.to, change.wait_minutes) for change in update.changes] == [("A1", 4)]
    assert apron.times("T2") == ["08:10", "09:00"]

    other = Apron(apron.solver).policy(min_buffer_minutes=5)
    other.park("T1", "A1", "07:00", "08:00").park("T2", "A2", "08:06", "09:00").state.version = 1
    assert moves(other.act("pin", rotation="T2", stand="A1")) == {"T1": ("A1", "A2"), "T2": ("A2", "A1")}


def test_a_stand_that_another_part_of_its_stay_has_is_still_new_to_an_arrival(apron):
    apron.stands("A1", "A2").rules(towing=[TOWING]).policy(min_buffer_minutes=0, max_wait_minutes=10)
    apron.park("T1", "A1", "07:00", "08:00").park("T2", "A2>A1", "08:06", "11:00").wait("07:10")
    apron.state.version = 1
    assert [(change.to, change.wait_minutes) for change in apron.close("A2", at="07:20").changes] == [("A1", 4)]


def test_a_short_gap_that_a_block_report_brings_moves_nobody(apron):
    apron.policy(min_buffer_minutes=5).stands("A1", "A2", "R1")
    apron.park("T1", "A2", "07:00", "08:00").park("T2", "A1", "08:06", "09:00").wait("06:50")
    apron.state.version = 1
    update = apron.happen("on_block", at="07:00", rotation="T1", time="07:00", stand="A1")
    assert (moves(update), update.conflicts) == ({"T1": ("A2", "A1")}, [])


def test_no_update_has_a_conflict_that_publishing_it_ends(apron):
    apron.policy(min_buffer_minutes=5).stands("A1", "A2")
    apron.park("T1", "A1", "07:00", "08:00").park("T2", "A2", "08:06", "09:00").wait("07:10")
    apron.state.version = 1
    with pytest.raises(InputError, match="6 minutes apart, and 10 are needed"):
        apron.act("pin", rotation="T2", stand="A1")
    update = apron.act("pin", rotation="T2", stand="A1", force=True)
    assert (moves(update), update.conflicts, apron.broken_rules()) == ({"T2": ("A2", "A1")}, [], [])


def test_a_first_plan_is_held_to_the_whole_buffer(apron):
    apron.policy(min_buffer_minutes=5).park("T1", "A1", "07:00", "08:00").park("T2", "A1", "08:06", "09:00")
    assert apron.broken_rules() == ["overlap"]


# Passengers, distances, connections and targets


def report(apron, leg, flight, **fields):
    return apron.happen("flight_report", leg=leg, flight=flight, **fields)


def test_each_part_weighs_what_its_own_passengers_do_and_a_feed_corrects_them(apron):
    apron.rules(towing=[TOWING]).policy(passengers_per_weight=100)
    apron.turn("T1", "A1>R1>A1", "AF1 08:00", "AF2 14:00", arrival_passengers=201, departure_pax="90.0")
    apron.turn("T2", "A2", "AF3 08:00", "AF4 09:00", weight=7)
    assert [[op.weight for op in apron.state.parts[name]] for name in ("T1", "T2")] == [[3, 1, 1], [7]]
    report(apron, "departure", "AF2", passengers=350)
    report(apron, "departure", "AF2", passengers=10, at="05:00")
    assert ([op.weight for op in apron.state.parts["T1"]], apron.effect) == ([3, 1, 4], "unchanged")


def test_a_feeds_count_of_passengers_reaches_the_rules(apron):
    apron.rules(exclusions=[{"stands": ["A1"], "leg": "departure", "when": {"passengers": {"min": 200}}}])
    apron.turn("T1", "A1", "AF1 08:00", "AF2 09:00", passengers=150)
    assert moves(report(apron, "arrival", "AF1", passengers=250)) == {}
    assert moves(report(apron, "departure", "AF2", pax=200)) == {"T1": ("A1", "A2")}


def test_passengers_that_cannot_be_read_are_refused_only_where_they_count(apron):
    row = {"rotation": "N", "airline": "AF", "aircraft": "320", "arrival": "08:00", "departure": "09:00"}
    assert moves(apron.happen("new_rotation", **row, passengers="many")) == {"N": (None, "A1")}
    with pytest.raises(InputError, match='connections: "AF2" is not a list of flights and their passengers'):
        Apron(apron.solver).policy(connection_cost=1).happen("new_rotation", **row, connections="AF2")


@pytest.fixture
def piers(apron):
    return apron.rules(stands=on_a_line(A1=0, A2=60, B1=1200, B2=1260, R1=600)).policy(connection_cost=1)


def test_a_new_flight_is_put_near_the_one_that_its_passengers_go_on_with(piers):
    piers.turn("T1", "B1", "AF1 08:00", "AF2 10:00")
    row = {"rotation": "N", "airline": "AF", "aircraft": "320", "arrival": "08:00", "departure": "09:00"}
    assert moves(piers.happen("new_rotation", **row, connections={"AFR 02": 30})) == {"N": (None, "B2")}
    assert plan_costs(piers.state).connections == 30


def test_connections_follow_reports_swaps_and_cancellations_and_move_nobody(piers):
    piers.turn("T1", "A1", "AF1 08:00", "AF2 09:00").turn("T2", "B1", "AF3 08:00", "AF4 10:00")
    piers.turn("T3", "A2", "AF5 08:00", "AF6 10:00").turn("T4", "B2", "AF7 2026-06-02T08:00", "AF4 2026-06-02T10:00")
    assert report(piers, "arrival", "AF1", connections="AF4:40, ZZ9:5") is None
    assert plan_costs(piers.state).connections == 40 * 20
    piers.happen("aircraft_swap", flight="AF4", inbound={"flight": "AF5"})
    assert plan_costs(piers.state).connections == 40 * 1
    piers.happen("cancellation", flight="AF4")
    assert plan_costs(piers.state).connections == 0


def test_a_long_walk_that_a_flight_has_anyway_does_not_nail_it_to_its_stand(piers):
    """T1's passengers walk as far from A2 as from A1, so it is the lighter flight that makes way."""
    piers.rules(walking=[{"between": ["area:A", "area:B"], "minutes": 20}])
    piers.turn("T1", "A1", "AF1 08:00", "AF2 09:00", connections="AF4:100").turn("T2", "B1", "AF3 07:00", "AF4 12:00")
    piers.turn("T3", "A1", "AF5 09:30", "AF6 10:30", weight=2).turn("T4", "B2", "AF7 07:00", "AF8 12:00")
    assert moves(piers.delay("T1", departure="09:40")) == {"T1": ("A1", "A2")}


def test_a_connection_that_is_lost_anyway_leaves_nobody_without_a_stand(piers):
    piers.policy(missed_connection_cost=1000)
    piers.turn("T1", "A1", "AF1 08:00", "AF2 09:00", connections="AF4:100").turn("T2", "B1", "AF3 07:00", "AF4 08:01")
    piers.delay("T1", arrival="08:20")
    assert moves(piers.close("A1")) == {"T1": ("A1", "B1")}


def test_a_tow_goes_to_the_nearer_stand_and_none_is_changed_to_shorten_it(apron):
    apron.rules(stands=on_a_line(A1=0, R1=900, R2=2000, R3=500), towing=[TOWING | {"must_tow": True}])
    apron.policy(tow_distance_cost=10).park("T1", "A1>R2>A1", "08:00", "14:00").park("T2", "R3", "06:30", "08:00")
    assert moves(apron.delay("T2", departure="08:20")) == {}
    assert moves(apron.close("R2")) == {"T1.parking": ("R2", "R3")}
    assert plan_costs(apron.state).tow_distance == 2 * 5 * 10


def test_the_bus_ride_goes_to_the_airline_that_can_spare_one_counting_what_has_been_flown(apron):
    apron.stands("A1", "R1").rules(targets=[{"name": "Fair", "each": "airline", "contact_share": 0.5, "cost": 500}])
    apron.park("F1", "R1", "05:00", "05:40").park("F2", "A1", "05:00", "05:40", airline="KL")
    apron.park("T1", "A1", "08:00", "09:00").park("T2", "A1", "09:30", "10:30", airline="KL", weight=2)
    update = apron.delay("T1", departure="09:40")
    assert (moves(update), update.solver.status) == ({"T2": ("A1", "R1")}, "optimal")
    assert [(each.each, each.planned_share, each.short_by) for each in update.targets] == [
        ("AF", 0.5, 0),
        ("KL", 0.5, 0),
    ]


def test_a_target_that_is_short_moves_nobody_until_a_replan(apron):
    apron.rules(targets=[{"by": "passengers", "contact_share": 0.9, "cost": 250}])
    apron.park("T1", "R1", "08:00", "09:00", passengers=100).park("T2", "A1", "08:00", "09:00", passengers=50)
    assert apron.delay("T1", departure="09:10") is None
    figures = overview(apron.state).figures
    assert (figures.targets[0].short_by, figures.costs.targets, figures.passenger_contact_share) == (170, 425, 0.3333)
    assert moves(replan(apron)) == {"T1": ("R1", "A2")}


def test_explain_gives_each_stands_kind_and_the_amount_of_each_term(piers):
    piers.policy(area_change_cost=100, distance_cost=2).rules(exclusions=[ONLY_SMALL | {"stands": ["B2"], "cost": 70}])
    piers.turn("T1", "A1", "AF1 08:00", "AF2 09:00", aircraft="321", connections="AF4:10")
    piers.turn("T2", "B1", "AF3 08:00", "AF4 10:00").wait("05:00")
    [operation] = explain(piers.state, "T1").operations
    others = {each.stand: each for each in operation.alternatives}
    assert (operation.kind, operation.costs, others["R1"].kind) == ("contact", {"connections": 200}, "remote")
    assert others["B2"].costs == {
        "moves": 150,
        "soft_rules": 70,
        "area_changes": 100,
        "distance": 25,
        "connections": -190,
    }
    assert "it breaks a soft rule, for 70: Small only" in others["B2"].why and "1260 m from A1" in others["B2"].why
    [change] = piers.close("A*").changes
    assert change.to_another_area and overview(piers.state).figures.in_another_area == 1


# At random


def random_state(seed, kinds, **size):
    file, rows, _ = random_day(seed, events=0, **size)
    file, rows = with_preferences(file | {"shading": [], "reductions": []}, rows, seed, kinds)
    airport = Airport(AirportFile.model_validate(file))
    return file, rows, loading.begin(airport, [Row(**row).as_rotation(airport) for row in rows], "test").state


def metres(p, q):
    east = (p["longitude"] - q["longitude"]) * math.cos(math.radians(p["latitude"]))
    return 111_195 * math.hypot(p["latitude"] - q["latitude"], east)


def by_plain_formulas(file, rows, state, plan):
    """From the files alone; of the state it takes only how the stays are split."""
    stands, policy = {stand["id"]: stand for stand in file["stands"]}, file["policy"]
    costs, legs = (
        dict.fromkeys(("area_changes", "distance", "tow_distance", "connections", "missed_connections"), 0),
        [],
    )
    ends = {row["rotation"]: (state.parts[row["rotation"]][0], state.parts[row["rotation"]][-1]) for row in rows}
    leaving = {row["departure_flight"]: ends[row["rotation"]][1] for row in rows}
    for row in rows:
        own = list(zip(ends[row["rotation"]], (row["arrival_passengers"], row["departure_passengers"]), strict=True))
        legs += [(row["airline"], count, stands[plan[part]]["kind"] == "contact") for part, count in own]
        for part in dict(own):
            weight = math.ceil(sum(count for its, count in own if its is part) / policy["passengers_per_weight"])
            old, new = stands[state.plan[part]], stands[plan[part]]
            costs["area_changes"] += weight * policy["area_change_cost"] * (old["area"] != new["area"])
            costs["distance"] += weight * policy["distance_cost"] * metres(old, new) / 100
        for a, b in itertools.pairwise(state.parts[row["rotation"]]):
            costs["tow_distance"] += policy["tow_distance_cost"] * metres(stands[plan[a]], stands[plan[b]]) / 100
        for flight, count in (each.split(":") for each in row["connections"].split()):
            inbound, outbound = ends[row["rotation"]][0], leaving[flight]
            p, q = stands[plan[inbound]], stands[plan[outbound]]
            minutes = (9 if p["area"] != q["area"] else metres(p, q) / 60) + 25 * [p["kind"], q["kind"]].count("remote")
            passengers = int(count) * (inbound is not outbound)
            costs["connections"] += passengers * minutes
            costs["missed_connections"] += 15 * passengers * (minutes > outbound.end - inbound.start)

    def short(target, counted):
        wanted = math.ceil(round(target["contact_share"] * sum(count for count, _ in counted), 6))
        return max(0, wanted - sum(count for count, at_a_bridge in counted if at_a_bridge))

    fair, by_passengers = file["targets"]
    by_airline = sum(short(fair, [(1, leg[2]) for leg in legs if leg[0] == airline]) for airline in "ABC")
    shortfall = short(by_passengers, [leg[1:] for leg in legs])
    return costs | {"targets": fair["cost"] * by_airline + by_passengers["cost"] * shortfall / 100}


@pytest.mark.parametrize("seed", range(8))
def test_each_term_is_what_plain_formulas_give_and_the_soft_breaches_add_up_to_theirs(seed):
    file, rows, state = random_state(seed, PREFERENCES)
    random, names = Random(seed), list(state.airport.stands)
    for rotation in list(state.rotations.values()):
        for part in rotation.parts:
            rotation = rotation.moved(part, random.choice(names), "placed", "", 0)
        state.put(rotation)
    plan = Trial(state.plan, {operation: random.choice(names) for operation in state.plan})
    costs, expected = dict(plan_costs(state, plan)), by_plain_formulas(file, rows, state, plan)
    assert {term: costs[term] for term in expected} == pytest.approx(expected, abs=8)  # each price is rounded
    assert costs["soft_rules"] == sum(breach.cost for breach in find_soft_breaches(state, state.rotations, plan)) > 0


@pytest.mark.parametrize("key", ["exclusions", "reserved", "confined", "reductions"])
def test_a_soft_entry_is_broken_by_those_who_would_break_it_if_it_were_hard(key):
    found = 0
    for seed in range(6):
        file, rows, _ = random_state(seed, ["soft rules", "soft reductions"])
        entry, plain = file[key][-1], {name: file[name] for name in ("code", "timezone", "towing")}
        plain["stands"], broken = [stand | {"accepts": None} for stand in file["stands"]], []
        for cost in (entry["cost"], None):
            airport, random = Airport(AirportFile.model_validate(plain | {key: [entry | {"cost": cost}]})), Random(seed)
            placed = [Row(**row, stand=random.choice(file["stands"])["id"]).as_rotation(airport) for row in rows]
            state = loading.begin(airport, placed, "test").state
            hard = (each for each in find_breaches(state, state.rotations) if each.rule.name in key)
            listed = find_soft_breaches(state, state.rotations) if cost else hard
            broken.append({frozenset((op.rotation, op.part) for op in each.operations) for each in listed})
        assert broken[0] == broken[1]
        found += len(broken[0])
    assert found > 3


@pytest.mark.parametrize(
    "kinds",
    [[kind] for kind in PREFERENCES] + [list(PREFERENCES)],
    ids=lambda kinds: kinds[0] if len(kinds) == 1 else "all",
)
def test_a_plan_from_scratch_is_legal_and_the_best_there_is_and_no_bound_is_above_it(kinds):
    for seed in range(3):
        state = random_state(seed, kinds, stands=4, rotations=3, hours=1)[2]
        while len(state.plan) > 4:
            state.remove(max(state.parts))
        found = planner.plan(state, Method(seconds=60, workers=1))
        assert find_breaches(state, state.rotations, found.plan) == []
        assert found.lower_bound <= least_cost(state) == found.costs.total, seed


@pytest.mark.parametrize(
    "method", [{}, {"solver": "ace"}, {"search": "whole", "solver": "ace", "seconds": 60}], ids=str
)
def test_each_planner_keeps_buffers_and_guards_on_a_crowded_day(method):
    state = random_state(1, PREFERENCES, stands=5, rotations=5, hours=2)[2]
    found = planner.plan(state, Method(**{"seconds": 60, "workers": 1, "rounds": 6} | method))
    assert find_breaches(state, state.rotations, found.plan) == []
    assert found.solver_cost if "search" in method else found.statistics.found_by != "greedy"
