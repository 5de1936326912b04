"""AIDX. Its times are UTC, two hours behind the airport's."""

from datetime import UTC, datetime

import pytest

from standkeeper.daemon.feeds import aidx
from standkeeper.daemon.formats.event_files import read_items
from standkeeper.daemon.formats.reading import Reading
from standkeeper.model.errors import InputError
from tests.support.apron import moves
from tests.support.feeds import SOAP, associated, leg, message, notification

OUTBOUND = {"origin": "TST", "destination": "OSL"}


@pytest.fixture
def apron(apron):
    """ZA12 flies in and out under one number. Another aircraft follows it on A1."""
    apron.stands("A1", "A2", "R1", A1=["73G"], A2=["73G"])
    apron.turn("T1", "A1", "ZA012 08:00", "ZA012 09:00", aircraft="73G")
    return apron.turn("T2", "A1", "ZA3 09:20", "ZA4 10:00", aircraft="73G")


@pytest.fixture
def hear(apron):
    return lambda **fields: moves(apron.hear(notification(**{"aircraft": "73W"} | fields)))


@pytest.mark.parametrize(
    ("fields", "stay"),
    [
        (OUTBOUND | {"times": {"OFB SCT": "07:00", "OFB EST": "07:05"}}, "08:00-09:05"),
        (OUTBOUND | {"times": {"OFB EST": "07:00", "OFB TAR": "07:08", "TKO TAR": "07:30"}}, "08:00-09:08"),
        ({"times": {"TDN EST": "06:10"}}, "08:15-09:00"),
        ({"times": {"TDN EST": "06:10", "ONB EST": "06:13"}}, "08:13-09:00"),
        ({"times": {"TDN ACT": "06:20", "ONB EST": "06:00"}, "at": "06:21"}, "08:25-09:00"),
        ({"times": {"ONB SCT": "06:25"}}, "08:25-09:00"),
        ({"times": {"ONB EST": "2026-06-01T07:10:30.1234567+01:00"}}, "08:10-09:00"),
    ],
)
def test_the_best_time_counts_for_the_leg_that_it_is_about(hear, apron, fields, stay):
    assert hear(**fields) == {}
    assert apron.shown()["T1"] == f"ZA012/ZA012 A1 {stay}"


@pytest.mark.parametrize("usage", ["Actual", "Planned"])
def test_a_stand_counts_only_with_an_actual_block_time(hear, apron, usage):
    assert hear(times={"ONB EST": "06:05"}, stand="R1", usage=usage) == {}
    assert hear(times={"ONB ACT": "06:07"}, stand="R1", usage=usage, at="06:08") == {"T1": ("A1", "R1")}
    assert apron.times("T1") == ["08:07", "09:00"]


def test_a_notice_with_no_news_changes_nothing_though_it_spells_the_type_differently(hear, apron):
    assert hear(times={"ONB SCT": "06:00", "ONB EST": "06:00", "GTO ACT": "04:59"}) == {}
    assert apron.effects == ["unchanged"]


def test_a_new_type_moves_it(hear):
    assert hear(times={"ONB SCT": "06:00"}, aircraft="789") == {"T1": ("A1", "R1")}


@pytest.mark.parametrize(
    "fields", [{"status": "DX"}, {"status": "NOP"}, {"status": "SQ DX"}, {"status": "DV"}, {"landing": "ARN"}]
)
def test_an_arrival_that_is_cancelled_or_diverted_away_leaves_its_departure_without_an_aircraft(hear, apron, fields):
    hear(times={"ONB SCT": "06:00"}, **fields)
    assert apron.state.rotations["T1"].lacks == "aircraft"
    hear(times={"ONB SCT": "06:00"}, at="05:01")
    assert apron.state.rotations["T1"].lacks == "aircraft"


@pytest.mark.parametrize(
    ("off", "on"), [({"status": "DX"}, {"status": "DX SQ"}), ({"landing": "ARN"}, {"landing": "ARN TST"})]
)
def test_a_reinstatement_and_the_end_of_a_diversion(hear, apron, off, on):
    hear(times={"ONB SCT": "06:00"}, **off)
    hear(times={"ONB SCT": "06:00"}, at="05:01", **on)
    assert apron.shown()["T1"] == "ZA012/ZA012 A1 08:00-09:00"


def test_a_flight_diverted_here_is_one_rotation_until_it_is_diverted_again(hear, apron):
    diverted = {"flight": "ZA 77", "destination": "ARN", "status": "DV", "aircraft": "73G"}
    name = "ZA77-2026-06-01-diverted"
    assert hear(**diverted, landing="TST", times={"ONB SCT": "05:00", "ONB EST": "06:10"}) == {name: (None, "A2")}
    hear(**diverted, landing="TST", times={"ONB SCT": "05:00", "ONB EST": "06:25"}, at="05:10")
    assert apron.shown()[name] == "ZA77 A2 08:25-11:25"
    hear(**diverted, landing="TST CPH", times={"ONB ACT": "05:15"}, at="05:20")
    assert name not in apron.shown()


@pytest.mark.parametrize("sequence", ["", "upline"])
def test_only_the_leg_that_ends_here_is_the_link(hear, apron, sequence):
    others = associated("ZA 5", "OSL", "ARN") + associated("ZA 12", "OSL", "TST", sequence=sequence)
    hear(flight="ZA 4", **OUTBOUND, more=others)
    assert apron.shown()["T1"].startswith("ZA012/ZA4 ")


def test_a_bad_leg_is_named_and_costs_no_other_and_one_between_other_airports_is_skipped(apron):
    legs = [
        leg("ZA 3", times={"ONB EST": "25:70"}),
        leg("ZA 9", "ARN", "OSL", times={"ONB EST": "25:70"}),
        "<FlightLeg/>",
        leg(times={"ONB EST": "06:10"}, aircraft=""),
    ]
    with pytest.raises(InputError) as raised:
        apron.hear(SOAP.format(message(*legs, root="IATA_AIDX_FlightLegRS")))
    assert [cause.partition(":")[0] for cause in raised.value.problems] == ["ZA3", "leg 3"]
    assert apron.times("T1") == ["08:10", "09:00"]
    apron.hear(message(leg("ZA 9", "ARN", "OSL")))
    assert apron.skipped == "other_airport"


@pytest.mark.parametrize(("stamp", "at"), [("07:00:00", "05:00"), ("04:00:00", "04:00"), ("07:00:00Z", "07:00")])
def test_a_time_stamp_with_no_zone_is_no_later_than_its_record(stamp, at):
    parsed = aidx.read(notification(at=f"2026-06-01T{stamp}"), received=datetime(2026, 6, 1, 5, tzinfo=UTC))
    assert {f"{notice.report.at:%H:%M}" for notice in parsed.notices} == {at}


def test_files_are_put_in_the_order_of_their_real_times(tmp_path):
    stamps = {"a": "2026-06-01T05:30:00", "b": "2026-06-01T07:00:00+02:00", "c": "2026-06-01T01:10:00.5-04:00"}
    texts = {name: message(leg(flight=f"ZA {k}"), at=stamps[name]) for k, name in enumerate(stamps, 1)}
    (tmp_path / "feed.xml").write_text(
        f"<!-- <a> -->{SOAP.format(texts['a'])}\n<?xml version='1.0'?>{texts['b']}", "utf-16"
    )
    (tmp_path / "one.XML").write_text(texts["c"])
    (tmp_path / "tick").write_text('{"id": "t", "airport": "TST", "type": "tick", "at": "2026-06-01T05:20Z"}')
    events = [
        event
        for item in read_items([tmp_path, tmp_path / "tick"], Reading())
        for event in item.read("TST", None).events
    ]
    assert [getattr(event, "flight", "tick") for event in events] == ["ZA2", "ZA3", "tick", "ZA1"]


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
        ('<!DOCTYPE a SYSTEM "nothing.dtd"><a/>', "entities"),
        ("<a>" * 5000, "nested"),
        ("<a>" + "x" * 2**23, "limit"),
        (message(*["<FlightLeg/>"] * 2501), "more than 2500"),
        ("<a/>", "not an AIDX"),
        (SOAP.format("<Other/>"), 'its root is "Other"'),
        (SOAP.format("<s:Fault><faultstring>Access denied</faultstring></s:Fault>"), "Access denied"),
        (message('<Errors><Error ShortText="No such day"/></Errors>'), "No such day"),
        (message(leg(), at="yesterday"), "TimeStamp"),
        ('<?xml version="1.0" encoding="martian"?><a/>', "not XML"),
        ("", "not XML"),
    ],
    ids=range(12),
)
def test_unsafe_or_foreign_xml_is_refused(record, cause):
    with pytest.raises(InputError, match=cause):
        aidx.read(record.encode())
