"""The change list and the history, as a person on shift sees them."""

import pytest

from standkeeper.model.errors import RefusedError
from tests.support.apron import TOWING, dated, turn
from tests.support.shift import Shift


@pytest.fixture
def shift(apron, solver):
    """AF3 needs A1 at noon, so a long delay of AF2 has its aircraft towed to R1 and back."""
    apron.stands("A1", "R1").rules(towing=[TOWING])
    shift = Shift(solver)
    rows = [turn("T1", "A1", "AF1 10:00", "AF2 11:00"), turn("T2", "A1", "AF3 12:00", "AF4 13:00")]
    shift.do("load", file=apron.file, rows=rows)
    pass_to(shift, "08:00")
    return shift


def pass_to(shift, time):
    shift.send(dated({"id": time, "airport": "TST", "at": time, "type": "tick"}))


def still_open(shift):
    return [(each.flights, each.source, *each.via, each.to) for each in shift.changes() if not each.acknowledged]


def delay(shift, time):
    return shift.enter("flight_delay", **dated({"flight": "AF2", "departure": time}))


def test_a_move_that_is_no_longer_in_the_plan_leaves_the_list(shift):
    delay(shift, "17:30")
    assert still_open(shift) == [(["AF1", "AF2"], "A1", "R1")]
    shift.undo()
    assert shift.changes() == []


def test_if_it_was_passed_on_its_reversal_opens_and_so_does_its_return(shift):
    delay(shift, "17:30")
    shift.acknowledge(*shift.changes())
    shift.undo()
    [reversal] = [each for each in shift.changes() if not each.acknowledged]
    assert (reversal.source, reversal.to, reversal.why) == ("R1", "A1", "its tow for parking is called off")
    assert (reversal.part, f"{reversal.start:%H:%M}", reversal.late) == ("whole", "08:45", False)

    shift.acknowledge(reversal)
    delay(shift, "17:30")
    assert still_open(shift) == [(["AF1", "AF2"], "A1", "R1")]


def test_an_open_change_follows_a_renamed_stand_and_not_a_reused_id(shift, apron):
    shift.do("pin", rotation="T1", stand="R1")
    renamed = apron.stands("A1", "R2").file | {"renamed_stands": {"R1": "R2"}}
    shift.do("load", file=renamed, rows=[])
    assert still_open(shift) == [(["AF1", "AF2"], "A1", "R2")]
    pass_to(shift, "14:00")
    shift.do("load", file=renamed, rows=[turn("T1", "A1", "AF1 2026-06-02T10:00", "AF2 2026-06-02T11:00")])
    assert shift.changes() == []


def test_a_tow_that_has_been_made_is_not_called_undone(shift):
    pass_to(shift, "10:10")
    tow = shift.do("tow", rotation="T1", stand="R1")
    pass_to(shift, "10:30")
    stays = ["AF1/AF2 stays on R1, and does not go back to A1: it has followed that plan since"]
    answer = shift.undo()
    assert (answer.stays, answer.in_vain, answer.outcome) == (stays, True, "it cannot be undone; no change of stand")
    [entry] = [entry for entry in shift.entries() if entry.action_id == tow.action_id]
    assert (entry.undone, entry.can_undo, entry.stays) == (False, False, stays)
    with pytest.raises(RefusedError, match="that could not be undone: AF1/AF2 stays on R1"):
        shift.undo(tow.action_id)


def test_one_that_is_called_off_in_time_is(shift):
    pass_to(shift, "10:10")
    tow = shift.do("tow", rotation="T1", stand="R1")
    shift.undo()
    assert [(each.undone, each.stays) for each in shift.entries() if each.action_id == tow.action_id] == [(True, [])]


def test_a_part_that_was_over_when_it_was_reported_does_not_come_back_with_a_tow_off(apron, solver):
    apron.stands("A1", "A2", "R1", "R2").rules(towing=[TOWING]).policy(tow_off=True)
    shift = Shift(solver)
    shift.do("load", file=apron.file, rows=[turn("T1", "A1>R1>A1", "AF1 08:00", "AF2 18:00")])
    named = {"airport": "TST", "at": "09:00"}
    shift.send(dated(named | {"id": "on", "type": "on_block", "flight": "AF1", "time": "08:00", "stand": "A2"}))
    shift.send(
        dated(named | {"id": "shut", "type": "stand_closure", "stands": ["R1"], "start": "12:00", "parked": "clear"})
    )
    assert still_open(shift) == [(["AF1", "AF2"], "R1", "R2")]


def test_an_arrival_that_turns_out_to_be_later_than_its_tow_off_has_the_stand_that_people_were_told_of(apron, solver):
    apron.stands("A1", "A2", "R1", "R2").rules(towing=[TOWING]).policy(tow_off=True)
    shift = Shift(solver)
    shift.do("load", file=apron.file, rows=[turn("T1", "A1>R1>A1", "AF1 08:00", "AF2 18:00")])
    report = {"airport": "TST", "type": "flight_report", "leg": "arrival", "flight": "AF1"}
    closure = {"airport": "TST", "type": "stand_closure", "parked": "clear"}
    shift.send(dated(closure | {"id": "first", "at": "06:00", "stands": ["A1"], "end": "10:00"}))
    shift.acknowledge(*shift.changes())
    shift.send(dated(closure | {"id": "second", "at": "09:00", "stands": ["R1"], "start": "12:00", "end": "12:30"}))
    shift.acknowledge(*shift.changes())
    shift.send(dated(report | {"id": "on", "at": "13:00", "actual": "13:00"}))
    assert (shift.state.rotations["T1"].stands, still_open(shift)) == (("A2", "R2", "A1"), [])


def test_a_lone_departures_entry_stays_with_the_departure_when_it_gets_an_aircraft(apron, solver):
    apron.stands("A1", "A2", "A3", "R1").rules(towing=[TOWING])
    shift, named = Shift(solver), {"airport": "TST", "at": "06:00"}
    lone = [turn("T1", "A1", "AF1 08:00", ""), turn("T2", "A2", "", "AF2 18:00")]
    shift.do("load", file=apron.file, rows=lone)
    shift.send(dated(named | {"id": "shut", "type": "stand_closure", "stands": ["A1", "A2"], "start": "12:00"}))
    shift.acknowledge(*shift.changes())
    shift.send(dated(named | {"id": "swap", "type": "aircraft_swap", "flight": "AF2", "inbound": {"flight": "AF1"}}))
    [told] = [change for change in shift.changes() if change.acknowledged]
    assert (told.part, told.to) == ("departure", "A3")


def test_a_flight_that_comes_back_without_the_stand_that_people_were_told_of_opens_an_entry(shift):
    extra = {"rotation": "X", "airline": "AF", "aircraft": "320", "arrival": "15:00", "departure": "16:00"}
    shift.enter("new_rotation", **dated(extra))
    shift.acknowledge(*shift.changes())
    taken_back = shift.undo()
    shift.send(
        dated(
            {
                "id": "c",
                "airport": "TST",
                "at": "08:05",
                "type": "stand_closure",
                "stands": ["A1", "R1"],
                "start": "14:00",
            }
        )
    )
    shift.undo(taken_back.action_id)
    assert still_open(shift) == [([], "A1", None)]
