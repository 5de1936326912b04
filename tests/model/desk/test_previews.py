"""What a trial shows, and that applying it does exactly that."""

import pytest

from standkeeper.model.desk.as_shown import differences
from standkeeper.model.desk.holding import verdicts
from standkeeper.model.errors import OutdatedError, RefusedError
from tests.support.apron import moves, turn


@pytest.fixture
def morning(apron):
    apron.stands("A1", "A2", "A3", "R1", A3=["E90"])
    apron.turn("T1", "A1", "AF1 08:00", "AF2 09:00").turn("T2", "A1", "AF3 09:30", "AF4 10:30")
    apron.turn("T3", "A2", "AF5 08:10", "AF6 09:10").turn("T4", "A3", "AF7 07:00", "AF8 12:00", aircraft="E90")
    apron.wait("07:30")
    return apron


def test_it_tells_the_action_and_its_own_trouble_but_nobody_elses(morning, desk):
    morning.close("A3", at="07:30")
    trial, _ = desk.propose("close", stands=["A1"], end="11:00", reason="snow")
    assert (trial.what, trial.outcome) == ("A1 closed until 11:00 (snow)", "2 moves, 1 late; 2 more flights by bus")
    assert (len(trial.conflicts), trial.opened.conflicts) == (1, [])
    trial, _ = desk.propose("tow", rotation="T4", stand="R1")
    assert trial.ends == ["the conflict of AF7/AF8: A3 is closed until further notice"]


def test_it_outlives_versions_and_is_applied_as_shown_though_a_repair_would_now_choose_otherwise(morning, desk):
    trial, action = desk.propose("close", stands=["A1"], end="09:00")
    morning.close("A3", at="07:35")
    morning.happen("cancellation", "07:36", rotation="T3")
    assert moves(desk.propose("close", stands=["A1"], end="09:00")[0]) == {"T1": ("A1", "A2")}
    assert moves(desk.perform(action)) == moves(trial) == {"T1": ("A1", "R1")}
    with pytest.raises(RefusedError, match="applied already"):
        desk.perform(action.model_copy(update={"id": "again"}))


@pytest.mark.parametrize(
    ("kind", "at", "news", "cause"),
    [
        ("flight_delay", "07:35", {"flight": "AF1", "arrival": "08:05"}, "AF1/AF2 has had news"),
        ("tick", "08:00", {}, "AF1/AF2 has had news, been moved or begun"),
        ("stand_closure", "07:35", {"stands": ["R1"]}, "AF1/AF2: R1 is closed"),
        ("new_rotation", "07:35", turn("T9", "R1", "AF9 08:30", "AF10 09:30"), "AF1/AF2 is on R1 until 09:00"),
    ],
)
def test_it_is_refused_whole_once_it_is_illegal_or_its_flights_are_touched(morning, desk, kind, at, news, cause):
    _, action = desk.propose("close", stands=["A1"], end="09:00")
    morning.happen(kind, at, **news)
    before = morning.shown(), list(morning.state.closures)
    with pytest.raises(OutdatedError, match=cause):
        desk.perform(action)
    assert (morning.shown(), morning.state.closures) == before


def test_a_flight_that_has_come_into_its_way_is_the_difference(morning, desk):
    trial, action = desk.propose("close", stands=["A1"], start="09:20")
    morning.happen("new_rotation", "07:35", **turn("T9", "A1", "AF9 14:00", "AF10 15:00"))
    with pytest.raises(OutdatedError, match="AF9/AF10: A1 is closed"):
        desk.perform(action)
    instead, _ = desk.propose("close", stands=["A1"], start="09:20")
    assert differences(trial.changes, instead.changes) == ["AF9/AF10 now goes to A2 as well"]


def test_a_resumption_answers_for_what_has_broken_since_its_trial(morning, desk):
    desk.do("pause")
    _, action = desk.propose("resume")
    morning.close("A1", at="07:35")
    with pytest.raises(OutdatedError, match="A1 is closed"):
        desk.perform(action)


def test_each_stand_has_the_verdict_that_a_pin_or_a_tow_would_get(morning):
    def kinds(name):
        return {verdict.stand: verdict.kind for verdict in verdicts(morning.state, name, "whole")}

    assert kinds("T1") == {"A2": "taken", "A3": "barred", "R1": "free"}
    morning.wait("08:15")
    assert kinds("T4") == {"A1": "barred", "A2": "barred", "R1": "free"}
    morning.wait("09:25")
    assert kinds("T4") == {"A1": "taken", "A2": "free", "R1": "free"}
