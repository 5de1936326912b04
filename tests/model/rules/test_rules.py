from zoneinfo import ZoneInfo

import pytest

from standkeeper.model.airport.closures import Outage
from standkeeper.model.minutes import on_clock
from tests.support.apron import TOWING


def test_capacity(apron):
    apron.rules(aircraft_groups={"narrow": ["320"]}).stands("A1", A1=["narrow"])
    apron.park("fits", "A1", "08:00", "09:00").park("too big", "A1", "10:00", "11:00", aircraft="789")
    assert apron.broken_rules() == ["capacity"]


@pytest.mark.parametrize(("arrival", "broken"), [("08:30", ["overlap"]), ("09:09", ["overlap"]), ("09:10", [])])
def test_overlap_counts_the_buffer(apron, arrival, broken):
    assert apron.park("T1", "A1", "08:00", "09:00").park("T2", "A1", arrival, "10:00").broken_rules() == broken


@pytest.mark.parametrize("pair", [["A1", "A2"], ["A2", "A1"]])
def test_shading_holds_either_way_round(apron, pair):
    apron.rules(shading=[pair]).park("T1", "A1", "08:00", "09:00").park("T2", "A2", "08:30", "09:30")
    assert apron.park("T3", "A1", "09:40", "10:30").broken_rules() == ["shading"]


@pytest.mark.parametrize(
    ("large", "beside", "broken"),
    [("789", "738", ["reduction"]), ("789", "319", []), ("789", "E90", []), ("320", "738", [])],
)
def test_reductions_add_up_their_allowed_types(apron, large, beside, broken):
    apron.rules(
        reductions=[{"stand": "A1", "aircraft": ["789"], "neighbours": ["A2"], "allowed": [t]} for t in ("319", "E90")]
    )
    apron.park("T1", "A1", "08:00", "09:00", aircraft=large).park("T2", "A2", "08:30", "09:30", aircraft=beside)
    assert apron.broken_rules() == broken


@pytest.mark.parametrize(
    ("times", "broken"),
    [
        (("08:10", "09:10"), []),
        (("08:00", "09:10"), ["order"]),
        (("08:10", "08:50"), ["order"]),
        (("06:00", "07:00"), []),
    ],
)
def test_order_is_first_in_first_out(apron, times, broken):
    apron.rules(order=[{"first": "A1", "second": "A2"}]).park("T1", "A1", "08:00", "09:00").park("T2", "A2", *times)
    assert apron.broken_rules() == broken


@pytest.mark.parametrize(("start", "broken"), [("08:59", ["unavailability"]), ("09:00", [])])
def test_unavailability_has_no_buffer(apron, start, broken):
    apron.rules(unavailable=[{"stands": ["A1"], "start": f"2026-06-01T{start}", "end": "2026-06-01T12:00"}])
    assert apron.park("T1", "A1", "08:00", "09:00").broken_rules() == broken


@pytest.mark.parametrize("day", ["2026-03-28", "2026-03-30", "2026-10-24", "2026-10-26"])
@pytest.mark.parametrize(
    ("times", "broken"), [(("02:00", "02:30"), ["unavailability"]), (("01:00", "02:00"), []), (("04:00", "05:00"), [])]
)
def test_repeating_maintenance_keeps_its_hour_across_both_clock_changes(apron, day, times, broken):
    apron.rules(
        unavailable=[
            {
                "stands": ["A1"],
                "start": "2026-03-01T02:00",
                "end": "2026-03-01T04:00",
                "every_days": 1,
                "until": "2026-12-01T00:00",
            }
        ]
    )
    assert apron.park("T1", "A1", *(f"{day}T{time}" for time in times)).broken_rules() == broken


@pytest.mark.parametrize(
    ("zone", "first", "hours", "second"),
    [
        ("Europe/Paris", "2026-03-28", ("02:30", "03:15"), ("03:00+0200", "03:45+0200")),
        ("Europe/Paris", "2026-03-28", ("01:30", "02:30"), ("01:30+0100", "03:30+0200")),
        ("Europe/Paris", "2026-03-28", ("01:00", "04:00"), ("01:00+0100", "04:00+0200")),
        ("Europe/Paris", "2026-10-24", ("02:30", "03:15"), ("02:30+0200", "03:15+0100")),
        ("Australia/Lord_Howe", "2026-10-03", ("02:10", "02:20"), ("02:30+1100", "02:40+1100")),
    ],
)
def test_repeating_maintenance_has_a_length_on_the_night_that_the_clocks_change(zone, first, hours, second):
    times = dict(zip(("start", "end"), (f"{first}T{hour}" for hour in hours), strict=True))
    closure = Outage(stands=["A1"], every_days=1, until="2026-12-01T00:00", **times).as_closure(ZoneInfo(zone))
    assert tuple(f"{on_clock(minute, ZoneInfo(zone)):%H:%M%z}" for minute in closure.windows[1]) == second


@pytest.mark.parametrize(
    ("columns", "broken"), [({"zone": "schengen"}, ["exclusion"]), ({"zone": "other"}, []), ({}, [])]
)
def test_an_exclusion_needs_every_column_to_match(apron, columns, broken):
    apron.rules(exclusions=[{"stands": ["A1"], "when": {"airline": ["AF"], "zone": ["schengen"]}}])
    assert apron.park("T1", "A1", "08:00", "09:00", **columns).broken_rules() == broken


@pytest.mark.parametrize(
    ("stands", "must_tow", "broken"),
    [("A1>R1>A2", True, []), ("A1", False, []), ("A1", True, ["parking"]), ("A1>A1>A2", False, ["parking"])],
)
def test_parking_is_remote_unless_the_aircraft_stays_put(apron, stands, must_tow, broken):
    assert (
        apron.rules(towing=[TOWING | {"must_tow": must_tow}]).park("T1", stands, "08:00", "14:00").broken_rules()
        == broken
    )


@pytest.mark.parametrize(("departure", "lengths"), [("10:29", [149]), ("10:30", [90, 60]), ("12:00", [45, 135, 60])])
def test_the_time_on_the_ground_decides_the_parts(apron, departure, lengths):
    apron.rules(towing=[TOWING]).park("T1", "A1", "08:00", departure)
    assert [part.end - part.start for part in apron.state.parts["T1"]] == lengths


def test_a_stay_across_midnight_and_a_clock_change_is_as_long_as_it_really_is(apron):
    apron.park("T1", "A1", "2026-10-24T23:00", "2026-10-25T06:00").park(
        "T2", "A1", "2026-10-25T05:05Z", "2026-10-25T06:00Z"
    )
    assert [part.end - part.start for part in apron.state.parts["T1"]] == [8 * 60]
    assert apron.broken_rules() == ["overlap"]


@pytest.mark.parametrize(
    ("accepts", "aircraft", "broken"),
    [
        (["320"], "A320", []),
        (["A320"], "320", []),
        (["C"], "320", []),
        (["C"], "b738", []),
        (["C"], "A333", ["capacity"]),
        (["738"], "73H", ["capacity"]),
        (["C", "E"], "XYZ", ["capacity"]),
    ],
)
def test_type_codes_and_size_classes(apron, accepts, aircraft, broken):
    assert apron.stands("A1", A1=accepts).park("T1", "A1", "08:00", "09:00", aircraft=aircraft).broken_rules() == broken
