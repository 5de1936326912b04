"""Single flights and aircraft: cancellations, swaps, block reports and retractions."""

import pytest

from standkeeper.model.errors import InputError
from standkeeper.model.reports.explain import explain
from standkeeper.model.reports.overview import overview
from tests.support.apron import TOWING, departures, moves


@pytest.fixture
def apron(apron):
    return apron.stands("A1", "A2", "A3", "R1", "R2")


def loose_ends(apron):
    return {end.rotation: end.kind for end in overview(apron.state).loose_ends}


# One leg cancelled


def test_an_aircraft_without_a_departure_keeps_its_stand_until_it_leaves(apron):
    apron.turn("T1", "A1", "AF1 10:00", "AF2 11:00").turn("T2", "A1", "AF3 18:00", "AF4 19:00")
    apron.happen("on_block", "10:00", flight="AF1")
    apron.happen("cancellation", "10:20", flight="AF2")
    assert (apron.shown(), loose_ends(apron)) == (
        {"T1": "AF1 A1 10:00-13:00", "T2": "AF3/AF4 A1 18:00-19:00"},
        {"T1": "no_departure"},
    )
    assert moves(apron.wait("16:50")) == {}
    assert moves(apron.wait("16:51")) == {"T2": ("A1", "A2")}
    apron.wait("2026-06-03T12:00")
    assert apron.state.rotations["T1"].departure >= apron.state.now + 60
    apron.happen("off_block", "2026-06-03T12:30", rotation="T1")
    apron.wait("2026-06-03T12:40")
    assert apron.shown() == {}


def test_one_that_was_never_reported_is_taken_to_leave_in_the_end(apron):
    apron.turn("T1", "A1", "AF1 10:00", "AF2 15:00").happen("cancellation", flight="AF2")
    assert apron.shown() == {"T1": "AF1 A1 10:00-15:00"}
    apron.wait("15:10")
    assert apron.shown() == {}


def test_a_departure_without_an_aircraft_may_move_until_it_leaves(apron):
    apron.policy(hold_until_off_block=True).turn("T1", "A1", "AF1 06:30", "AF2 12:00").happen(
        "cancellation", flight="AF1"
    )
    assert (apron.shown(), loose_ends(apron)) == ({"T1": "AF2 A1 09:00-12:00"}, {"T1": "no_aircraft"})
    update = apron.close("A1", at="11:55")
    assert (moves(update), update.conflicts, departures(update)) == ({"T1": ("A1", "A2")}, [], {"AF2": "A1>A2 move"})
    apron.wait("12:10")
    assert apron.shown() == {}


@pytest.mark.parametrize(
    ("flight", "at", "left"),
    [
        ("AF1", "05:00", "AF2 A3 13:00-14:00"),
        ("AF2", "05:00", "AF1 A1>R1 06:00-14:00"),
        ("AF2", "07:00", "AF1 A1>R1 06:00-14:00"),
    ],
)
def test_a_long_stay_keeps_only_the_parts_of_the_leg_that_is_left_and_gets_the_others_back(apron, flight, at, left):
    apron.rules(towing=[TOWING]).turn("T1", "A1>R1>A3", "AF1 06:00", "AF2 14:00")
    update = apron.happen("cancellation", at, flight=flight, id="x")
    assert (update.changes, update.departure_changes) == ([], [])
    assert apron.shown(ended=True) == {"T1": left}
    apron.happen("retraction", at, event="x")
    assert apron.shown(ended=True) == {"T1": "AF1/AF2 A1>R1>A3 06:00-14:00"}


@pytest.mark.parametrize(
    ("naming", "at", "left"),
    [
        ({"rotation": "T1"}, "07:00", []),
        ({"registration": "F-ABCD"}, "07:00", []),
        ({"flight": "AF1"}, "07:00", []),
        ({"flight": "AF1", "leg": "departure"}, "07:00", ["AF1 A1 08:00-11:00"]),
        ({"rotation": "T1", "leg": "arrival"}, "07:00", ["AF1 A1 08:00-09:00"]),
        ({"rotation": "T1"}, "08:30", ["AF1 A1 08:00-11:00"]),
    ],
)
def test_what_a_cancellation_names(apron, naming, at, left):
    apron.turn("T1", "A1", "AF1 08:00", "AF1 09:00", registration="FABCD").happen("cancellation", at, **naming)
    assert list(apron.shown().values()) == left


def test_a_cancellation_counts_by_its_time_not_by_when_it_is_delivered(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 11:00").turn("T2", "A2", "AF3 08:10", "AF4 12:00")
    apron.happen("aircraft_swap", "07:00", flight="AF2", inbound={"flight": "AF3"})
    apron.wait("08:30")
    apron.happen("cancellation", "06:00", rotation="T1")
    assert [text.split()[0] for text in apron.shown().values()] == ["AF3", "AF4"]


def test_a_cancellation_from_before_a_rotation_was_brought_back_is_stale(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 09:00").happen("cancellation", "05:00", rotation="T1")
    row = apron.rows[0] | {"stand": None}
    apron.happen("new_rotation", "04:00", **row)
    assert (apron.effect, apron.shown()) == ("stale", {})
    assert moves(apron.happen("new_rotation", "06:00", **row)) == {"T1": (None, "A1")}
    apron.happen("cancellation", "05:30", flight="AF1")
    assert (apron.effect, apron.shown()) == ("stale", {"T1": "AF1/AF2 A1 08:00-09:00"})


def test_an_aircraft_that_comes_though_it_was_cancelled_is_in_the_plan(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 09:00").happen("cancellation", rotation="T1")
    apron.happen("on_block", "08:05", flight="AF1", stand="A2")
    assert apron.shown() == {"T1": "AF1 A2 08:05-11:05"}


# Swaps


@pytest.fixture
def two(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 09:00", registration="F-AAAA")
    return apron.turn("T2", "A2", "AF3 08:20", "AF4 12:00", registration="F-BBBB")


def test_a_swap_tells_both_departures_of_their_stands_and_moves_nobody(two):
    update = two.happen("aircraft_swap", "07:00", flight="AF2", inbound={"registration": "fbbbb"})
    assert two.shown() == {"T1": "AF1/AF4 A1 08:00-12:00", "T2": "AF3/AF2 A2 08:20-09:00"}
    assert (update.changes, departures(update)) == ([], {"AF2": "A1>A2 swap", "AF4": "A2>A1 swap"})
    assert update.departure_changes[0].why == "it is now flown by the aircraft of AF3"
    assert explain(two.state, "AF2").registration == "F-BBBB"
    assert [entry.what for entry in explain(two.state, "AF4").entries] == ["AF2 is flown by the aircraft of AF3"]


def test_after_a_swap_the_whole_turn_is_needed(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 08:20").turn("T2", "A2", "AF3 08:10", "AF4 12:00")
    apron.happen("aircraft_swap", flight="AF2", inbound={"flight": "AF3"})
    assert apron.shown()["T2"] == "AF3/AF2 A2 08:10-08:40"


def test_a_departure_scheduled_before_the_spare_aircraft_is_not_presumed_to_go_with_it(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 09:00").turn("T2", "A2", "AF3 12:00", "AF4 13:00")
    apron.happen("aircraft_swap", flight="AF4", inbound={"flight": "AF1"})
    assert loose_ends(apron) == {"T1-departure": "no_aircraft", "T2": "no_departure"}
    assert apron.broken_rules() == []


def test_of_a_chain_of_swaps_the_first_can_be_taken_back(two):
    two.turn("T3", "A3", "AF5 08:30", "AF6 14:00")
    two.happen("aircraft_swap", "06:00", flight="AF2", inbound={"flight": "AF3"}, id="first")
    two.happen("aircraft_swap", "06:10", flight="AF6", inbound={"flight": "AF1"})
    assert [text.split()[0] for text in two.shown().values()] == ["AF1/AF6", "AF3/AF2", "AF5/AF4"]
    two.happen("retraction", "06:20", event="first")
    assert [text.split()[0] for text in two.shown().values()] == ["AF1/AF6", "AF3/AF4", "AF5/AF2"]


def test_a_departure_keeps_its_own_rules_through_a_swap(apron):
    apron.rules(exclusions=[{"stands": ["A1"], "when": {"zone": ["abroad"]}}])
    apron.turn("T1", "A1", "AF1 08:00", "AF2 11:00", zone="home").turn(
        "T2", "A2", "AF3 08:20", "AF4 12:00", zone="abroad"
    )
    assert moves(apron.happen("aircraft_swap", flight="AF4", inbound={"flight": "AF1"})) == {"T1": ("A1", "A3")}


def test_a_swap_that_is_told_after_the_departure_shows_which_aircraft_is_still_there(two):
    for flight, at in (("AF1", "08:00"), ("AF3", "08:20")):
        two.happen("on_block", at, flight=flight)
    two.happen("off_block", "09:00", flight="AF2")
    two.happen("aircraft_swap", "09:15", flight="AF2", inbound={"flight": "AF3"})
    assert two.shown() == {"T1": "AF1/AF4 A1 08:00-12:00"}


def test_a_departure_that_came_back_does_not_take_its_off_block_to_another_aircraft(two):
    for kind, flight, at in (
        ("on", "AF1", "08:00"),
        ("on", "AF3", "08:20"),
        ("off", "AF2", "09:00"),
        ("on", "AF2", "09:20"),
    ):
        two.happen(f"{kind}_block", at, flight=flight)
    two.happen("flight_delay", "09:25", flight="AF2", departure="10:30")
    two.happen("aircraft_swap", "09:30", flight="AF2", inbound={"flight": "AF3"})
    assert two.shown() == {"T1": "AF1/AF4 A1 09:20-12:00", "T2": "AF3/AF2 A2 08:20-10:30"}


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"flight": "AF3", "inbound": {"flight": "AF1"}}, "AF3 is an arrival"),
        ({"flight": "AF4", "inbound": {"flight": "AF9"}}, 'inbound: there is no flight "AF9"'),
        ({"flight": "AF4", "inbound": {"flight": "AF1"}}, "left at 09:00"),
        ({"flight": "AF4", "inbound": {"registration": "XXXXX"}}, "names no aircraft"),
    ],
)
def test_a_swap_that_cannot_be_is_refused(two, fields, cause):
    two.happen("off_block", "09:00", flight="AF2")
    with pytest.raises(InputError, match=cause):
        two.happen("aircraft_swap", "09:30", **fields)


def test_another_type_for_the_departure_of_a_parked_aircraft_parts_them_until_it_is_corrected(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 10:00").happen("on_block", "08:00", flight="AF1")
    update = apron.happen("aircraft_change", "08:30", flight="AF2", aircraft="789")
    assert {name: parts[0].aircraft for name, parts in apron.state.parts.items()} == {
        "T1": "320",
        "T1-departure": "789",
    }
    assert departures(update) == {"AF2": "A1>A2 swap"}
    assert departures(apron.happen("aircraft_change", "08:40", flight="AF2", aircraft="320")) == {"AF2": "A2>A1 swap"}
    assert apron.shown() == {"T1": "AF1/AF2 A1 08:00-10:00"}


# Block reports and tows


def test_a_return_to_stand_lasts_at_least_a_turn(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 09:00").turn("T2", "A1", "AF3 09:50", "AF4 10:50")
    apron.happen("on_block", "08:00", flight="AF1")
    apron.happen("off_block", "09:00", flight="AF2")
    assert moves(apron.happen("on_block", "09:25", flight="AF2")) == {"T2": ("A1", "A2")}
    assert apron.shown()["T1"] == "AF1/AF2 A1 09:25-09:55"


@pytest.mark.parametrize("order", [1, -1])
def test_a_correction_of_an_on_block_is_no_tow(apron, order):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 11:00")
    for at, time, stand in [("08:05", "08:04", "A2"), ("08:10", "07:58", "A3")][::order]:
        apron.happen("on_block", at, flight="AF1", time=time, stand=stand)
    assert apron.shown() == {"T1": "AF1/AF2 A3 07:58-11:00"}


def test_a_tow_that_nobody_planned_is_followed_told_and_can_be_taken_back(apron):
    apron.turn("T1", "A1", "AF1 06:00", "AF2 18:00").happen("on_block", "06:00", flight="AF1")
    update = apron.happen("on_block", "07:15", rotation="T1", stand="R1", id="tow")
    assert (moves(update), departures(update)) == ({"T1": ("A1", "R1")}, {"AF2": "A1>R1 tow"})
    assert moves(apron.happen("retraction", "07:30", event="tow")) == {"T1": ("R1", "A1")}
    assert apron.shown() == {"T1": "AF1/AF2 A1 06:00-18:00"}


@pytest.fixture
def long_stay(apron):
    return apron.rules(towing=[TOWING]).turn("T1", "A1>R1>A3", "AF1 06:00", "AF2 14:00")


def test_the_off_block_of_a_planned_tow_is_not_leaving_and_an_early_tow_frees_the_stand_early(long_stay):
    long_stay.happen("on_block", "06:00", flight="AF1")
    assert long_stay.happen("off_block", "06:25", rotation="T1") is None
    assert long_stay.happen("on_block", "06:35", rotation="T1", stand="R1") is None
    assert long_stay.times("T1") == ["06:00", "06:35", "13:00", "14:00"]


def test_a_dropped_tow_is_told_and_so_is_its_return(long_stay):
    assert departures(long_stay.delay("T1", departure="12:00", at="07:00")) == {"AF2": "A3>R1 cut"}
    assert departures(long_stay.delay("T1", departure="16:00", at="07:05")) == {"AF2": "R1>A3 cut"}
    assert long_stay.times("T1") == ["06:00", "06:45", "15:00", "16:00"]


def test_an_overdue_aircraft_is_not_given_its_dropped_tow_back(long_stay):
    long_stay.policy(hold_until_off_block=True).delay("T1", departure="12:55", at="07:00")
    assert long_stay.wait("12:56") is None
    assert long_stay.stands_of("T1") == ["A1", "R1"]


def test_until_a_tow_is_reported_the_aircraft_holds_both_stands(long_stay):
    long_stay.policy(confirm_tows=True).turn("T2", "A1", "AF3 07:30", "AF4 08:30").turn(
        "T3", "A1", "AF5 09:00", "AF6 10:00"
    )
    long_stay.happen("on_block", "06:00", flight="AF1")
    assert moves(long_stay.wait("07:20")) == {"T2": ("A1", "A2")}
    assert loose_ends(long_stay) == {"T1": "tow_unconfirmed"}
    assert long_stay.happen("on_block", "07:25", flight="AF1") is None
    assert (long_stay.wait("08:55"), loose_ends(long_stay)) == (None, {})


def test_so_does_one_whose_tow_a_person_has_ordered(apron):
    apron.policy(confirm_tows=True).turn("T1", "A1", "AF1 08:00", "AF2 12:00").wait("09:00")
    assert departures(apron.act("tow", rotation="T1", stand="R1")) == {"AF2": "A1>R1 tow"}
    apron.wait("09:30")
    assert {apron.state.plan[part] for part in apron.state.between(apron.state.now, apron.state.now + 1)} == {
        "A1",
        "R1",
    }
    apron.happen("on_block", "09:35", rotation="T1")
    assert apron.shown() == {"T1": "AF1/AF2 R1 09:35-12:00"}


def test_an_aircraft_with_nowhere_to_be_towed_to_is_still_on_its_stand(long_stay):
    long_stay.turn("T2", "A1", "AF3 08:00", "AF4 09:00").rules(towing=[TOWING | {"must_tow": True}])
    long_stay.happen("on_block", "06:00", flight="AF1")
    assert moves(long_stay.close("R1", "R2", at="06:10")) == {"T1.parking": ("R1", None)}
    assert moves(long_stay.wait("06:45")) == {"T1.parking": (None, "A1"), "T2": ("A1", "A2")}


def test_an_arrival_that_is_overdue_is_expected_from_now_on(apron):
    apron.policy(begin_at_on_block=True).turn("T1", "A1", "AF1 08:00", "AF2 09:00").wait("08:45")
    assert (apron.shown(), loose_ends(apron)) == ({"T1": "AF1/AF2 A1 08:45-09:15"}, {"T1": "not_arrived"})
    assert moves(apron.close("A1", at="08:50")) == {"T1": ("A1", "A2")}
    apron.happen("on_block", "08:55", flight="AF1")
    assert moves(apron.close("A2", at="08:56")) == {}


@pytest.mark.parametrize("hold", [True, False])
def test_an_estimate_that_has_passed_does_not_remove_a_parked_aircraft(apron, hold):
    apron.policy(hold_until_off_block=hold).turn("T1", "A1", "AF1 08:00", "AF2 10:30").happen(
        "on_block", "08:00", flight="AF1"
    )
    apron.delay("T1", departure="09:45", at="10:00")
    assert (apron.shown(), len(overview(apron.state).overdue)) == ({"T1": "AF1/AF2 A1 08:00-10:30"}, hold)


@pytest.mark.parametrize(("registration", "left"), [("F-AAAA", ["T2"]), ("UNKNOWN", ["T1", "T2"])])
def test_an_aircraft_is_on_one_stand_only(apron, registration, left):
    apron.policy(hold_until_off_block=True).turn("T1", "A1", "AF1 08:00", "AF2 09:00", registration=registration)
    apron.turn("T2", "A2", "AF3 13:00", "AF4 14:00", registration=registration).happen(
        "on_block", "08:00", flight="AF1"
    )
    apron.happen("on_block", "13:00", flight="AF3", id="back")
    assert list(apron.shown()) == left
    apron.happen("retraction", "13:05", event="back")
    assert list(apron.shown()) == ["T1", "T2"]


@pytest.mark.parametrize(
    ("leaves", "reported", "left"),
    [
        ("09:00", "F-BBBB", ["T1", "T2"]),  # another aircraft has flown the later trip
        ("09:00", "TBN", ["T2"]),
        ("15:00", "FAAAA", ["T2"]),  # the estimate was wrong
        ("15:00", None, ["T1", "T2"]),  # more likely the schedule's registration is
    ],
)
def test_an_on_block_says_which_aircraft_has_come(apron, leaves, reported, left):
    apron.policy(hold_until_off_block=True).turn("T1", "A1", "AF1 08:00", "AF2 09:00", registration="F-AAAA")
    apron.turn("T2", "A2", "AF3 13:00", "AF4 16:00", registration="F-AAAA").happen("on_block", "08:00", flight="AF1")
    apron.delay("T1", departure=leaves, at="08:10")
    apron.happen("on_block", "13:00", flight="AF3", registration=reported)
    assert list(apron.shown()) == left


def test_the_reported_registration_names_the_aircraft_until_it_is_taken_back(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 11:00", registration="F-AAAA")
    apron.happen("on_block", "08:00", flight="AF1", registration="F-BBBB", id="came")
    found = explain(apron.state, "fbbbb")
    assert (found.rotation, found.registration) == ("T1", "F-BBBB")
    with pytest.raises(InputError, match="there is no registration"):
        apron.happen("off_block", "08:30", registration="F-AAAA")
    apron.happen("retraction", "08:35", event="came")
    assert explain(apron.state, "F-AAAA").registration == "F-AAAA"


# Names and dates


@pytest.fixture
def daily(apron):
    return apron.turn("T1", "A1", "AF1 08:00", "AF2 09:00").turn(
        "T2", "A1", "AF1 2026-06-02T08:00", "AF2 2026-06-02T09:00"
    )


@pytest.mark.parametrize(("at", "late"), [("07:00", "T1"), ("14:30", "T1"), ("15:30", "T2")])
def test_undated_news_goes_to_the_nearest_flight_that_is_not_long_over(daily, at, late):
    daily.happen("flight_delay", at, flight="AF2", delay_minutes=20)
    assert [name for name in ("T1", "T2") if daily.times(name)[-1] == "09:20"] == [late]


def test_the_morning_after_an_arrivals_number_means_tonights_flight_but_last_nights_aircraft(apron):
    apron.turn("T1", "A1", "AF1 2026-05-31T21:00", "AF2 13:00").turn("T2", "A1", "AF1 21:00", "AF2 2026-06-02T13:00")
    apron.turn("T3", "A2", "AF3 09:00", "AF4 11:00").happen("on_block", "2026-05-31T21:00", flight="AF1")
    apron.happen("flight_delay", "09:00", flight="AF1", delay_minutes=20)
    apron.happen("aircraft_swap", "09:05", flight="AF4", inbound={"flight": "AF1"})
    apron.happen("off_block", "10:55", flight="AF1")
    assert (apron.state.rotations["T1"].flights, apron.times("T1")) == (["AF1", "AF4"], ["21:00", "10:55"])
    assert apron.times("T2") == ["21:20", "13:00"]


def test_a_cancelled_flight_still_draws_its_news(daily):
    daily.happen("cancellation", "06:00", flight="AF2", id="x")
    daily.happen("cancellation", "06:05", flight="AF2", id="y")
    daily.happen("flight_delay", "06:10", flight="AF2", departure="09:40")
    for event in "xy":
        assert "AF2" not in daily.shown()["T1"]
        daily.happen("retraction", "06:20", event=event)
    assert list(daily.shown().values()) == ["AF1/AF2 A1 08:00-09:40", "AF1/AF2 A1 08:00-09:00"]


def test_news_between_two_flights_needs_a_scheduled_time(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 09:00").turn("T2", "A1", "AF1 12:00", "AF2 13:00")
    with pytest.raises(InputError, match=r"matches 2 rotations: T1 .* T2"):
        apron.happen("flight_delay", "10:30", flight="AF2", delay_minutes=20)
    apron.happen("flight_delay", "10:30", flight="AF2", delay_minutes=20, scheduled="2026-06-01T13:00")
    assert apron.times("T2") == ["12:00", "13:20"]


@pytest.mark.parametrize(
    "fields", [{"kind": "flight_delay", "departure": "00:20"}, {"kind": "off_block", "time": "00:20"}]
)
def test_a_time_after_midnight_with_todays_date_is_refused(apron, fields):
    apron.turn("T1", "A1", "AF1 21:00", "AF2 23:50")
    with pytest.raises(InputError, match="AF2 is scheduled for 01 Jun 23:50"):
        apron.happen(at="22:00", flight="AF2", **fields)


# Retractions and reopenings


def test_what_can_be_taken_back_and_for_how_long(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 09:00").turn("T2", "A1", "AF3 2026-06-04T08:00", "AF4 2026-06-04T09:00")
    apron.delay("T1", departure="09:10", id="delay")
    for name, end in (("short", "07:00"), ("brief", "07:00"), ("lasting", "2026-06-09T00:00")):
        apron.close("A3", end=end, id=name)
    apron.wait("20:00")
    for _ in range(2):
        apron.happen("retraction", "20:00", event="short")
    apron.wait("2026-06-02T20:00")
    apron.happen("retraction", "2026-06-02T20:00", event="lasting")
    assert apron.state.facts.closures == []
    for event, cause in (("delay", "cannot be taken back"), ("brief", "for a day"), ("e77", 'no event "e77"')):
        with pytest.raises(InputError, match=cause):
            apron.happen("retraction", "2026-06-02T20:00", event=event)


@pytest.mark.parametrize("order", [1, -1])
def test_reopening_for_now_leaves_later_closures_in_either_order(apron, order):
    news = [
        ("stand_closure", "05:00", {"start": "18:00", "end": "19:00"}),
        ("stand_closure", "05:10", {}),
        ("stand_reopened", "06:00", {"only": "current"}),
    ]
    for kind, at, fields in news[::order]:
        apron.happen(kind, at, stands=["A1"], **fields)
    assert [closure.end - closure.start for closure in apron.state.facts.closures] == [60]


def test_facts_are_forgotten_with_their_rotations(two):
    two.happen("aircraft_swap", flight="AF2", inbound={"flight": "AF3"})
    two.wait("2026-06-02T10:00")
    assert len(two.state.facts.legs) == 4, "T2 is a day gone, but the swap still says which departure T1 had"
    two.wait("2026-06-02T13:00")
    assert (two.state.facts.legs, two.state.facts.relinks, two.state.rotations) == ({}, (), {})
