"""What `explain` says of a flight is true of it."""

from standkeeper.model.costs.cost_model import plan_costs
from standkeeper.model.reports.explain import explain
from tests.support.apron import TOWING


def test_only_the_part_that_was_moved_is_said_to_be(apron):
    apron.stands("A1", "R1").rules(towing=[TOWING]).turn("T1", "A1>R1>A1", "AF1 08:00", "AF2 14:00").close("R1")
    assert apron.stands_of("T1") == ["A1"] * 3
    assert [each.why.partition(":")[0] for each in explain(apron.state, "T1").operations] == [
        "it has had this stand since the schedule was loaded",
        "moved from R1",
        "it has had this stand since the schedule was loaded",
    ]


def test_a_conflict_comes_first(apron):
    apron.turn("T1", "A1", "AF1 08:00", "AF2 09:00").close("A1", at="08:30")
    assert explain(apron.state, "T1").attention == ["it is in a conflict: A1 is closed until further notice"]


def test_the_extra_cost_is_given_term_by_term_and_is_what_the_plan_would_cost_more(apron):
    apron.rules(towing=[TOWING]).turn("T1", "A1", "AF1 08:00", "AF2 11:00", weight=2).wait("06:00")
    arrival = apron.state.parts["T1"][0]
    [remote] = explain(apron.state, "T1", stand="R1").operations[0].alternatives
    assert (remote.extra_cost, remote.costs) == (525, {"moves": 300, "affinity": 200, "tows": 25})
    assert plan_costs(apron.state, apron.state.plan | {arrival: "R1"}).total - plan_costs(apron.state).total == 525
