import pytest

from standkeeper.model.desk import proposals
from standkeeper.model.desk.proposals import Scope
from standkeeper.model.errors import RefusedError
from standkeeper.model.planning.method import Method
from standkeeper.model.reports.explain import explain
from tests.support.apron import TOWING, dated, moves


def test_a_pin_is_repaired_around_and_holds_until_it_is_lifted(apron):
    apron.park("T1", "R1", "08:00", "09:00").park("T2", "A1", "08:00", "09:00", weight=5)
    update = apron.act("pin", rotation="T1", stand="A1", why="VIP")
    assert moves(update) == {"T1": ("R1", "A1"), "T2": ("A1", "A2")}
    assert (update.changes[0].reason, update.changes[0].why) == ("manual", "pinned by Kim: VIP")

    update = apron.close("A1")
    assert (moves(update), [conflict.rule for conflict in update.conflicts]) == ({}, ["unavailability"])
    assert moves(apron.act("unpin", rotation="T1")) == {"T1": ("A1", "R1")}


@pytest.mark.parametrize(("stand", "rule"), [("A1", "overlap"), ("A2", "capacity")])
def test_a_pin_that_breaks_a_rule_is_refused_unless_forced(apron, stand, rule):
    apron.stands("A1", "A2", "R1", A2=["E90"]).park("T1", "R1", "08:30", "09:00").park(
        "there", "A1", "07:00", "09:00"
    ).wait("07:30")
    with pytest.raises(RefusedError, match=f"breaks the {rule} rule"):
        apron.act("pin", rotation="T1", stand=stand)
    assert apron.stands_of("T1") == ["R1"]
    assert [conflict.rule for conflict in apron.act("pin", rotation="T1", stand=stand, force=True).conflicts] == [rule]


def test_pinning_one_part_of_a_long_stay_mends_the_parking_rule(apron):
    apron.rules(towing=[TOWING]).park("T1", "A1", "08:00", "14:00")
    apron.act("pin", rotation="T1", part="departure", stand="A2")
    assert (apron.stands_of("T1"), apron.broken_rules()) == (["A1", "R1", "A2"], [])


def test_accepting_a_proposed_tow_ends_the_conflict(apron):
    apron.park("T1", "A1", "08:00", "10:00").park("gone", "A2", "07:30", "08:30")
    assert apron.close("A1", at="09:00").conflicts[0].proposed_tow.to == "A2"
    update = apron.act("tow", rotation="T1")
    assert (moves(update), update.conflicts) == ({"T1": ("A1", "A2")}, [])


def test_while_paused_events_count_and_conflicts_show_but_nothing_moves(apron):
    apron.park("T1", "A1", "08:00", "09:00").act("pause")
    update = apron.close("A1")
    assert (moves(update), len(update.conflicts)) == ({}, 1)
    assert moves(apron.act("resume")) == {"T1": ("A1", "A2")}


@pytest.fixture
def on_buses(apron):
    apron.rules(
        stands=[{"id": s, "kind": "contact" if s < "R" else "remote", "area": s} for s in ("A1", "A2", "R1", "R2")]
    )
    return apron.park("T1", "R1", "08:00", "09:00").park("T2", "R2", "12:00", "13:00", airline="ZB")


def proposed(apron, policy, **scope):
    priced = apron.state.copy()
    priced.airport = priced.airport.with_policy(policy)
    found, report = proposals.find_moves(priced, Scope(**dated(scope)), Method(seconds=5, workers=1))
    return {"moves": [move.model_dump() for move in found], "solver": report.model_dump(), "policy": policy}


@pytest.mark.parametrize(
    ("scope", "moved"),
    [({}, {"T1", "T2"}), ({"airline": "ZB"}, {"T2"}), ({"area": "R1"}, {"T1"}), ({"start": "10:00"}, {"T2"})],
)
def test_a_replan_makes_the_moves_that_pay_within_its_scope(on_buses, scope, moved):
    assert proposed(on_buses, {"tight_gap_cost": 100}, **scope)["moves"] == []
    assert moves(on_buses.act("replan", **proposed(on_buses, {"move_cost": 0}, **scope))).keys() == moved


def test_a_replan_keeps_what_still_holds_but_a_proposal_is_all_or_nothing(on_buses):
    replan, version = proposed(on_buses, {"move_cost": 0}), on_buses.state.version
    on_buses.close("A1", "A2", start="11:00")
    with pytest.raises(RefusedError, match="new dry run"):
        on_buses.act("replan", **replan, basis=["test", version])
    assert moves(on_buses.act("replan", **replan)).keys() == {"T1"}


def test_explain_gives_the_history_and_what_speaks_against_each_stand(apron):
    apron.stands("A1", "A2", "A3", "A4", "R1", A3=["E90"]).park("T1", "A1", "08:00", "09:00", arrival_flight="AF012")
    apron.park("T2", "A4", "08:30", "09:30").close("A1", reason="snow")
    found = explain(apron.state, "af12")
    assert found.operations[0].why == "moved from A1: A1 is closed until further notice (snow)"
    assert [(move.source, move.to) for move in found.moves] == [("A1", "A2")]
    assert {a.stand: (a.rule, a.extra_cost) for a in found.operations[0].alternatives} == {
        "R1": (None, 250),
        "A4": ("overlap", 150),
        "A1": ("unavailability", None),
        "A3": ("capacity", None),
    }


def test_a_further_schedule_keeps_published_stands_and_known_delays(apron):
    apron.park("T1", "A1", "08:00", "09:00").delay("T1", departure="10:00")
    rows = [
        apron.rows[0] | dated({"arrival": "08:05", "stand": "A2"}),
        apron.rows[0] | dated({"rotation": "T2", "arrival": "09:30", "departure": "11:00", "weight": 9}),
    ]
    assert moves(apron.act("load", file=apron.file, rows=rows)) == {"T2": (None, "A2")}
    [kept] = apron.state.parts["T1"]
    assert (apron.stands_of("T1"), kept.end - kept.start) == (["A1"], 115)


def test_a_stand_that_leaves_the_airport_file_gives_up_its_aircraft(apron):
    apron.park("T1", "A1", "08:00", "09:00").wait("06:00")
    apron.act("load", file=apron.stands("A2").file, rows=[])
    assert apron.stands_of("T1") == ["A2"]
