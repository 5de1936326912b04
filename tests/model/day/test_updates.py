"""An update agrees with the plan, and a reader of updates has the plan."""

from standkeeper.model.day.catching_up import as_one
from standkeeper.model.day.step import advance
from standkeeper.model.reports.explain import explain
from tests.support.apron import TOWING, moves, turn


def listed(update):
    return {each.rotation: {part.part: part.stand for part in each.operations} for each in update.rotations}


def test_new_times_alone_give_no_update_unless_they_bring_back_an_aircraft_that_had_left(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 09:00").wait("08:30")
    assert apron.delay("T1", departure="09:10", at="08:30") is None
    apron.wait("09:25")
    assert listed(apron.delay("T1", departure="10:00", at="09:25")) == {"T1": {"whole": "A1"}}


def test_a_flight_that_leaves_the_plan_or_brings_its_own_stand_is_listed_and_is_no_change(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 09:00")
    gone = apron.happen("cancellation", rotation="T1")
    new = apron.happen("new_rotation", **turn("T2", "A2", "AF3 08:00", "AF4 09:00"))
    assert (listed(gone), listed(new), gone.changes + new.changes) == ({"T1": {}}, {"T2": {"whole": "A2"}}, [])


def test_a_swap_between_lone_legs_lists_the_id_that_has_gone(apron):
    apron.turn("T1", "A1", "AF1 08:00", None).turn("T2", "A2", None, "AF4 10:00")
    update = apron.happen("aircraft_swap", flight="AF4", inbound={"flight": "AF1"})
    assert (listed(update), update.changes) == ({"T1": {"whole": "A1"}, "T2": {}}, [])


def test_a_tow_off_that_drops_the_parts_that_are_over_lists_where_the_rest_are(apron):
    apron.stands("A1", "A2", "R1", "R2").rules(towing=[TOWING]).policy(tow_off=True)
    apron.turn("T1", "A1>R1>A2", "AF1 06:00", "AF2 18:00").wait("09:00")
    update = apron.close("R1", at="09:00", start="12:00")
    assert listed(update) == {"T1": {"arrival": "R1", "parking": "R2", "departure": "A2"}}
    assert moves(update) == {"T1.parking": ("R1", "R2")}


def test_an_operation_that_moves_twice_in_a_step_has_one_change_with_both_reasons(apron):
    apron.stands("A1", "A2", "A3", A1=["320"]).rules(towing=[TOWING], affinity={"*": {"A1": 0}})
    apron.turn("T1", "A1", "AF1 08:00", "AF2 11:00").close("A2", start="10:00")
    update = apron.happen("on_block", "08:00", flight="AF1", stand="A2")
    assert moves(update) == {"T1.arrival": ("A1", "A2"), "T1.departure": ("A1", "A3")}
    assert update.changes[1].why == "it came on block at A2, and then A2 is closed from 10:00 until further notice"
    assert [(move.source, move.to) for move in explain(apron.state, "T1").moves] == [("A1", "A2"), ("A1", "A3")]


def test_a_move_of_a_stay_that_is_split_in_the_same_batch_is_told_of_its_new_parts(apron):
    apron.rules(towing=[TOWING]).turn("T1", "A1", "AF1 08:00", "AF2 09:00")
    events = [
        apron.event("on_block", "08:00", flight="AF1", stand="A2"),
        apron.event("flight_delay", "08:00", flight="AF2", departure="11:00"),
        apron.event("on_block", "08:01", flight="AF1", stand="A2", time="07:58"),
    ]
    update = advance(apron.state, events, apron.solver).update
    assert moves(update) == {"T1.arrival": ("A1", "A2"), "T1.departure": ("A1", "A2")}


def test_updates_that_are_joined_give_each_operation_one_destination(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 09:00")
    update = as_one([apron.close("A1"), apron.close("A2")])
    assert (moves(update), listed(update)) == ({"T1": ("A1", "R1")}, {"T1": {"whole": "R1"}})
    assert [(change.source, change.to) for change in update.departure_changes] == [("A1", "R1")]


def test_a_reason_gives_the_gap_and_the_buffer_if_the_two_do_not_really_meet(apron):
    apron.turn("T1", "A1", "AF1 07:00", "AF2 08:00").turn("T2", "A1", "AF3 08:30", "AF4 09:30")
    [change] = apron.delay("T2", arrival="08:09", at="07:50").changes
    assert change.why == "AF1/AF2 is on A1 until 08:00; they are 9 minutes apart, and 10 are needed"


def test_a_tow_off_is_not_booked_for_a_time_at_which_its_stand_takes_nobody(apron):
    apron.stands("A1", "R1", "R2", R2=["320"]).rules(towing=[TOWING]).policy(tow_off=True)
    apron.turn("T1", "A1", "AF1 06:30", "AF2 19:00").turn("T2", "R1", "AF3 14:00", "AF4 15:00", aircraft="772")
    apron.close("R2", at="11:00", start="13:00", end="18:00", parked="finish")
    update = apron.close("R1", at="12:03")
    assert (update.conflicts, apron.stands_of("T1"), apron.times("T1")[1]) == ([], ["A1", "R2", "A1"], "12:59")


def test_a_conflict_proposes_no_tow_beside_a_tow_off_and_no_stand_twice(apron):
    apron.stands("A1", "A2", "A3", "A4", "R1").policy(tow_off=True).turn("T1", "A1", "AF1 08:00", "AF2 14:00")
    apron.turn("T2", "A2", "AF3 08:00", "AF4 10:00").turn("T3", "A3", "AF5 08:00", "AF6 10:00")
    update = apron.close("A1", "A2", "A3", at="09:10", end="12:00")
    assert [conflict.proposed_tow and conflict.proposed_tow.to for conflict in update.conflicts] == [None, "A4", None]
    assert update.conflicts[0].why == "AF1/AF2: A1 is closed until 12:00. Its tow to R1 is planned for 09:25"


def test_a_departure_without_an_aircraft_leaves_a_stand_that_closes_to_arrivals_meanwhile(apron):
    apron.turn("T1", "A1", None, "AF2 11:00").close("A1", start="09:00", end="12:00", parked="finish")
    assert moves(apron.wait("09:05")) == {"T1": ("A1", "A2")}
