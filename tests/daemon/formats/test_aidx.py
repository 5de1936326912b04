import json
from random import Random

import pytest

from standkeeper.daemon.formats import aidx
from standkeeper.daemon.formats.event_files import Item
from standkeeper.model.day.step import advance
from standkeeper.model.errors import InputError
from tests.support.apron import moves
from tests.support.site import standkeeper


def notification(
    origin="OSL",
    destination="TST",
    number="12",
    times=None,
    status="OP",
    stand="",
    aircraft="320",
    landing="",
    at="05:00",
):
    """Times are UTC on 1 June 2026, by `QUALIFIER TYPE`."""
    stamps = "".join(
        f'<OperationTime OperationQualifier="{key[:3]}" TimeType="{key[4:]}">2026-06-01T{time}:00Z</OperationTime>'
        for key, time in (times or {}).items()
    )
    side = "Departure" if origin == "TST" else "Arrival"
    return f"""<?xml version="1.0" encoding="utf-8"?>
<IATA_AIDX_FlightLegNotifRQ xmlns="http://www.iata.org/IATA/2007/00" TimeStamp="2026-06-01T{at}:00Z"><FlightLeg>
<LegIdentifier><Airline>ZA</Airline><FlightNumber>{number}</FlightNumber><DepartureAirport>{origin}</DepartureAirport>
<ArrivalAirport>{destination}</ArrivalAirport><OriginDate>2026-06-01</OriginDate></LegIdentifier>
<LegData><OperationalStatus>{status}</OperationalStatus>
<PlannedArrivalAptHistory RepeatIndex="1">{destination}</PlannedArrivalAptHistory>
<PlannedArrivalAptHistory RepeatIndex="2">{landing}</PlannedArrivalAptHistory>
<AirportResources Usage="Actual"><Resource DepartureOrArrival="{side}">
<AircraftParkingPosition>{stand}</AircraftParkingPosition></Resource></AirportResources>
{stamps}<AircraftInfo><AircraftType>{aircraft}</AircraftType></AircraftInfo></LegData>
</FlightLeg></IATA_AIDX_FlightLegNotifRQ>""".encode()


@pytest.fixture
def hear(apron):
    """ZA12 flies in and out under one number, 06:00 to 07:00 UTC. Another aircraft follows it on A1."""
    apron.stands("A1", "A2", "R1", A1=["73G"], A2=["73G"])
    apron.park("T1", "A1", "08:00", "09:00", arrival_flight="ZA012", departure_flight="ZA012", aircraft="73G")
    apron.park("T2", "A1", "09:20", "10:00", aircraft="73G")

    def hear(**fields):
        outcome = advance(
            apron.state, Item("", notification(**{"aircraft": "73W"} | fields), True).events("TST"), apron.solver
        )
        apron.effects = [effect if isinstance(effect, str) else str(effect) for effect in outcome.effects]
        return moves(outcome.update)

    return hear


def test_an_estimate_changes_the_leg_that_it_is_about(hear, apron):
    assert hear(origin="TST", destination="OSL", times={"OFB SCT": "07:00", "OFB EST": "07:30"}) in (
        {"T1": ("A1", "A2")},
        {"T2": ("A1", "A2")},
    )
    assert apron.state.rotations["T1"].departure - apron.state.rotations["T1"].arrival == 90


def test_an_actual_block_time_and_stand_win(hear, apron):
    assert hear(times={"ONB SCT": "06:00", "ONB EST": "06:00", "ONB ACT": "06:07"}, stand="R1", at="06:08") == {
        "T1": ("A1", "R1")
    }
    assert apron.state.rotations["T1"].arrival % 60 == 7


def test_a_notice_with_no_news_changes_nothing_though_it_spells_the_type_differently(hear, apron):
    assert hear(times={"ONB SCT": "06:00", "ONB EST": "06:00", "GTO ACT": "04:59"}) == {}
    assert apron.effects == ["unchanged", "unchanged"]


def test_a_new_type_moves_it(hear):
    assert hear(times={"ONB SCT": "06:00"}, aircraft="789") == {"T1": ("A1", "R1")}


@pytest.mark.parametrize("fields", [{"status": "DX"}, {"status": "DV"}, {"landing": "ARN"}])
def test_an_arrival_that_is_cancelled_or_diverted_away_leaves_its_departure_without_an_aircraft(hear, apron, fields):
    hear(times={"ONB SCT": "06:00"}, **fields)
    assert apron.state.rotations["T1"].lacks == "aircraft"


def test_a_cancelled_departure_does_not_free_the_stand_of_an_aircraft_that_is_on_it(hear, apron):
    hear(times={"ONB ACT": "06:00"}, at="06:01")
    hear(origin="TST", destination="OSL", times={"OFB SCT": "07:00"}, status="DX", at="06:30")
    assert (apron.stands_of("T1"), apron.state.rotations["T1"].lacks) == (["A1"], "departure")


def test_a_flight_diverted_here_becomes_one_rotation(hear, apron):
    diverted = {"number": "77", "destination": "ARN", "landing": "TST", "status": "DV", "aircraft": "73G"}
    assert hear(**diverted, times={"ONB EST": "06:10"}) == {"ZA77-2026-06-01-diverted": (None, "A2")}
    hear(**diverted, times={"ONB EST": "06:25"}, at="05:10")
    assert apron.effects == ["repeated", "unchanged", "applied"]


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
        (b'<!DOCTYPE a SYSTEM "nothing.dtd"><a/>', "entities"),
        (b"<a>" * 5000, "nested"),
        (b"<a>" + b"x" * 2**21, "limit"),
        (b"<a/>", "not an AIDX"),
        (b'<?xml version="1.0" encoding="martian"?><a/>', "not XML"),
        (b"", "not XML"),
    ],
    ids=range(7),
)
def test_unsafe_or_foreign_xml_is_refused(message, cause):
    with pytest.raises(InputError, match=cause):
        aidx.read_legs(message)


def test_damaged_notifications_give_events_or_a_cause():
    random, whole, refused = Random(1), notification(times={"ONB SCT": "06:00", "ONB ACT": "06:07"}, stand="A1"), 0
    for _ in range(3000):
        damaged = bytearray(whole)
        start = random.randrange(len(damaged))
        damaged[start : start + random.choice([0, 1, 4, 30])] = random.choice(
            [b"", b"9", b"<", b"\0", b"&#xD800;", b"\xe9", b" ", b"Z" * 300]
        )
        try:
            assert all(event.airport == "TST" for event in Item("", bytes(damaged), True).events("TST"))
        except InputError:
            refused += 1
    assert 0 < refused < 3000


def test_the_real_notifications_replay(shared, tmp_path):
    stands = [{"id": name, "kind": "contact"} for name in ("19R", "20R", "22L", "23R", "24L")]
    (tmp_path / "airport.json").write_text(
        json.dumps({"code": "WSI", "timezone": "Australia/Sydney", "stands": stands})
    )
    (tmp_path / "schedule.csv").write_text(
        "rotation,airline,aircraft,arrival_flight,arrival,departure_flight,departure,stand\n"
        "T1,JQ,320,JQ255,2025-09-05 19:15,JQ256,2025-09-05 20:15,19R\n"
        "T2,QF,73W,QF472,2025-09-05 20:00,QF473,2025-09-05 21:00,23R\n"
        "T3,QF,77L,QF215,2025-09-05 18:30,QF215,2025-09-05 20:00,24L\n"
        "T4,VA,320,VA619,2025-09-08 16:30,VA619,2025-09-08 17:30,19R\n"
        "T5,JQ,320,JQ155,2025-09-10 19:30,JQ156,2025-09-10 20:30,22L\n"
        "T6,JQ,73W,JQ355,2025-09-10 20:00,JQ355,2025-09-10 21:00,20R\n"
        "T7,QF,77L,QF215,2025-09-10 18:30,QF215,2025-09-10 20:00,24L\n"
        "T8,QF,77L,QF1,2025-09-10 20:15,QF2,2025-09-10 22:00,24L\n"
    )
    done = standkeeper(
        "replay", tmp_path / "airport.json", tmp_path / "schedule.csv", shared / "data/aidx", "--json", "--summary"
    )
    assert done.stderr == ""
    assert {"rejected": 0, "skipped": 1, "moves": 2}.items() <= json.loads(done.stdout).items()
