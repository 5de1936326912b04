"""No news of a departure takes an arrival that is still expected off the plan."""

import pytest

from standkeeper.model.errors import InputError
from standkeeper.model.reports.loose_ends import loose_ends


@pytest.fixture
def late(apron):
    """AF3 is now due at 13:00, two hours after its aircraft was to leave as AF4."""
    apron.turn("T1", "A1", "AF1 08:00", "AF2 12:00").turn("T2", "A2", "AF3 10:00", "AF4 11:00")
    apron.happen("flight_delay", "09:00", flight="AF3", arrival="13:00")
    return apron


@pytest.mark.parametrize("naming", [{"flight": "AF4"}, {"rotation": "T2"}])
def test_a_departure_that_leaves_before_its_aircraft_can_come_was_flown_by_another(late, naming):
    update = late.happen("off_block", "11:00", id="off", **naming)
    assert (late.shown()["T2"], update.changes, update.conflicts) == ("AF3 A2 13:00-16:00", [], [])
    assert late.state.rotations["T2-departure"].gone and late.stands_of("T2-departure") == [None]
    [end] = loose_ends(late.state)
    assert end.why.startswith("it has no departure, since AF4 has left with another aircraft")

    late.happen("retraction", "11:05", event="off")
    assert late.shown()["T2"] == "AF3/AF4 A2 13:00-13:30" and "T2-departure" not in late.state.rotations


def test_the_two_stay_apart_when_it_comes_and_a_swap_says_which_aircraft_has_gone(late):
    late.happen("off_block", "11:00", flight="AF4")
    late.happen("aircraft_swap", "11:20", flight="AF4", inbound={"flight": "AF1"})
    assert late.shown() == {"T2": "AF3/AF2 A2 13:00-13:30"}


def test_its_on_block_does_not_bring_the_departure_back(late):
    late.happen("off_block", "11:00", flight="AF4")
    late.happen("on_block", "12:55", flight="AF3")
    assert late.shown() == {"T2": "AF3 A2 12:55-15:55"}


@pytest.mark.parametrize("naming", [{"flight": "AF4"}, {"rotation": "T2"}])
def test_one_that_was_nearly_due_has_come_and_gone_until_an_estimate_says_otherwise(late, naming):
    late.happen("flight_delay", "10:00", flight="AF3", arrival="11:30")
    late.happen("off_block", "11:00", **naming)
    assert late.state.rotations["T2"].gone
    late.happen("flight_delay", "11:10", flight="AF3", arrival="11:25")
    assert late.times("T2")[0] == "11:25" and not late.state.rotations["T2"].gone


@pytest.mark.parametrize(
    ("at", "legs", "cause"),
    [
        ("08:59", ("AF3 10:00", "AF4 11:00"), "AF4 cannot have left at 08:59: it is scheduled for 11:00"),
        ("11:00", ("AF3 13:00", None), "AF3 is not due"),
    ],
)
def test_an_off_block_that_no_other_aircraft_explains_is_rejected(apron, at, legs, cause):
    apron.turn("T2", "A2", *legs)
    with pytest.raises(InputError, match=cause):
        apron.happen("off_block", at, rotation="T2")


def test_a_departure_that_has_left_gets_no_aircraft_that_is_yet_to_come_unless_it_is_back(late):
    late.happen("off_block", "12:00", flight="AF2")
    with pytest.raises(InputError, match="AF2 left at 12:00, and AF3 is not due until 13:00"):
        late.happen("aircraft_swap", "12:05", flight="AF2", inbound={"flight": "AF3"})
    late.happen("on_block", "12:20", flight="AF1")
    late.happen("aircraft_swap", "12:25", flight="AF2", inbound={"flight": "AF3"})
    assert late.shown()["T2"] == "AF3/AF2 A2 13:00-13:30"


def test_a_feed_that_goes_on_naming_the_link_is_not_rejected(late):
    late.happen("off_block", "11:00", flight="AF4")
    report = {"leg": "arrival", "flight": "AF3", "scheduled": "10:00", "linked": {"flight": "AF4"}}
    late.happen("flight_report", "11:30", estimated="13:10", **report)
    assert late.shown()["T2"] == "AF3 A2 13:10-16:10"
