"""Further loads, and new rotations."""

import pytest

from standkeeper.model.errors import InputError, RefusedError
from tests.support.apron import moves, turn

TOMORROW = "2026-06-02T"


@pytest.fixture
def apron(apron):
    return apron.stands("A1", "A2", "A3", "R1")


def test_loading_again_keeps_swaps_cancellations_times_and_types(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 11:00").turn("T2", "A2", "AF3 08:20", "AF4 12:00")
    apron.turn("T3", "A3", "AF5 08:00", "AF6 09:00").happen("cancellation", flight="AF6")
    apron.happen("aircraft_swap", flight="AF2", inbound={"flight": "AF3"})
    apron.happen("flight_delay", flight="AF2", departure="11:30")
    apron.happen("aircraft_change", flight="AF1", aircraft="789")
    before = dict(apron.state.rotations)
    assert apron.load(*apron.rows) is None
    assert apron.state.rotations == before


@pytest.mark.parametrize(
    ("arrival", "departure", "shown"),
    [
        ("AF901 08:00", "AF2 09:00", "AF901/AF2 A1 08:00-09:00"),
        ("AF1 08:00", "AF902 17:00", "AF1/AF902 A1 08:00-17:00"),
        ("AF1 10:15", "AF2 11:15", "AF1/AF2 A1 10:15-11:15"),
        ("AF001 08:05", None, "AF001/AF2 A1 08:05-09:00"),
    ],
)
def test_a_row_that_shares_a_leg_updates_its_rotation_whatever_its_id(apron, arrival, departure, shown):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 09:00").load(turn("X", "A2", arrival, departure))
    assert apron.shown() == {"T1": shown}
    apron.delay("X", departure="18:00")
    assert apron.times("T1")[-1] == "18:00"


def test_a_schedule_may_link_held_legs_otherwise(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 11:00").turn("T2", "A2", "AF3 08:20", "AF4 12:00")
    apron.happen("flight_delay", flight="AF2", departure="11:30")
    update = apron.load(turn("X", "", "AF1 08:00", "AF4 12:00"), turn("Y", "", "AF3 08:20", "AF2 11:00"))
    assert apron.shown() == {"T1": "AF1/AF4 A1 08:00-12:00", "T2": "AF3/AF2 A2 08:20-11:30"}
    assert len(update.departure_changes) == 2


def test_a_second_flight_of_the_day_under_one_number_is_not_the_first_retimed(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 09:00")
    apron.load(turn("T0", "A1", "AF1 11:00", "AF2 12:00"), *apron.rows)
    assert apron.shown() == {"T1": "AF1/AF2 A1 08:00-09:00", "T0": "AF1/AF2 A1 11:00-12:00"}


def test_tomorrow_may_use_the_id_of_an_aircraft_that_is_here_and_news_by_that_id_finds_each(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 09:00").wait("08:30")
    tomorrow = turn("T1", "A2", f"AF1 {TOMORROW}08:00", f"AF2 {TOMORROW}09:00")
    assert moves(apron.load(tomorrow)) == {"T1-20260602": (None, "A2")}
    assert apron.load(tomorrow) is None
    apron.delay("T1", departure="09:10", at="08:40")
    apron.delay("T1", departure=f"{TOMORROW}09:20", at="08:45")
    assert list(apron.shown().values()) == ["AF1/AF2 A1 08:00-09:10", "AF1/AF2 A2 08:00-09:20"]


def test_a_rotation_that_is_over_gives_up_its_id_and_still_takes_its_late_news(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 09:00").wait("12:00")
    assert moves(apron.load(turn("T1", "A1", f"AF1 {TOMORROW}08:00", f"AF2 {TOMORROW}09:00"))) == {"T1": (None, "A1")}
    apron.happen("off_block", "12:30", flight="AF2", time="09:05")
    assert (apron.shown(), apron.times("T1-20260601")) == ({"T1": "AF1/AF2 A1 08:00-09:00"}, ["08:00", "09:05"])


@pytest.mark.parametrize("by", ["load", "new_rotation"])
@pytest.mark.parametrize(("registration", "count"), [("F-AAAA", 1), ("XXXXX", 2)])
def test_a_night_stop_is_one_aircraft(apron, by, registration, count):
    apron.turn("T1", "A3", "AF1 22:00", None, registration=registration).happen("on_block", "22:00", flight="AF1")
    morning = turn("T2", "A1", None, f"AF2 {TOMORROW}07:00", registration=registration)
    apron.load(morning) if by == "load" else apron.happen("new_rotation", "22:30", **morning)
    apron.load(*apron.rows)
    assert len(apron.shown()) == count
    apron.delay("T2", departure=f"{TOMORROW}07:30", at="23:00")
    assert list(apron.shown().values())[-1] == ("AF1/AF2 A3 22:00-07:30" if count == 1 else "AF2 A1 04:30-07:30")


def test_a_new_rotation_is_read_as_a_row_is_and_may_not_repeat_a_leg(apron):
    apron.rules(exclusions=[{"stands": ["A1", "A2"], "when": {"zone": ["international"]}}])
    apron.turn("T1", "R1", "AF1 08:00", "AF2 09:00")
    with pytest.raises(InputError, match="AF2 of 01 Jun 09:00 is already in the plan, in rotation T1"):
        apron.happen("new_rotation", **turn("X", "", "AF7 08:00", "AF002 09:05"))
    extra = turn("X", "TBA", "AF7 08:00", "- 09:00", zone="International ")
    assert moves(apron.happen("new_rotation", **extra)) == {"X": (None, "A3")}
    assert apron.shown()["X"].startswith("AF7 A3")


def test_a_stand_with_an_aircraft_on_it_can_be_renamed_but_not_dropped(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 12:00").turn("T2", "A2", "AF3 10:00", "AF4 11:00")
    apron.happen("on_block", "08:00", flight="AF1")
    apron.close("A2", at="08:10", start="15:00")
    apron.stands("A2", "A3", "A4", "R1")
    with pytest.raises(RefusedError, match="AF1/AF2 is parked on A1"):
        apron.load()
    update = apron.rules(renamed_stands={"A1": "A2", "A2": "A3", "A3": "A4"}).load()
    assert (update.changes, update.departure_changes, update.renamed_stands["A1"]) == ([], [], "A2")
    assert apron.load() is None, "a key that is left in the file does not rename again"
    apron.happen("on_block", "08:20", flight="AF1", time="08:00")
    assert apron.shown() == {"T1": "AF1/AF2 A2 08:00-12:00", "T2": "AF3/AF4 A3 10:00-11:00"}
    assert [closure.stands for closure in apron.state.facts.closures] == [("A3",)]


def test_a_rename_that_names_no_stand_is_refused(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 12:00").wait("06:00")
    with pytest.raises(InputError, match='renamed_stands: the new file has no stand "B9"'):
        apron.rules(renamed_stands={"A1": "B9"}).load()


def test_a_cancelled_rotation_does_not_come_back_to_a_stand_that_has_gone(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 12:00").happen("cancellation", rotation="T1", id="x")
    apron.stands("A2").load()
    apron.happen("retraction", event="x")
    assert apron.stands_of("T1") == ["A2"]


def test_waiting_for_block_reports_from_now_on_does_not_bring_back_the_morning(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 09:00").turn("T2", "A2", "AF3 11:30", "AF4 12:30").wait("12:00")
    apron.policy(hold_until_off_block=True, begin_at_on_block=True).load(*apron.rows)
    apron.wait("13:00")
    assert apron.shown() == {"T2": "AF3/AF4 A2 11:30-13:01"}
