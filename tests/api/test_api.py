import json
import subprocess
import sys

import pytest

from standkeeper.api import Day, InputError, plan
from tests.support.traffic import plain_airport


@pytest.fixture
def files(tmp_path):
    (tmp_path / "airport.json").write_text(json.dumps(plain_airport()))
    schedule = "rotation;airline;aircraft;Przylot;departure;stand\nŁódź;LO;320;03/04/2030 08:00;03/04/2030 09:00;S1\n"
    (tmp_path / "schedule.csv").write_bytes(schedule.encode("cp1250"))
    return tmp_path / "airport.json", tmp_path / "schedule.csv"


READING = {"encoding": "cp1250", "date_order": "dmy", "columns": {"arrival": "Przylot"}, "timezone": "Europe/Warsaw"}


def test_the_reading_options_settle_an_ambiguous_file(files):
    with Day(*files, **READING) as day:
        for [operation] in (day.plan().operations, plan(*files, seconds=0, **READING).operations):
            assert (operation.rotation, operation.start.isoformat()) == ("Łódź", "2030-04-03T06:00:00+00:00")


@pytest.mark.parametrize(("order", "cause"), [(None, "day or the month first"), ("ymd", 'dmy or mdy, not "ymd"')])
def test_a_date_order_that_is_missing_or_unknown_is_refused(files, order, cause):
    with pytest.raises(InputError, match=cause):
        Day(*files, **READING | {"date_order": order})


def test_a_further_load_keeps_the_reading_options_and_one_that_is_refused_changes_nothing(files, tmp_path):
    airport, schedule = files
    (tmp_path / "next.csv").write_bytes(schedule.read_bytes().replace(b"03/04", b"04/04").replace(b"S1", b""))
    (tmp_path / "smaller.json").write_text(json.dumps(plain_airport(stands=1)))
    with Day(airport, schedule, **READING) as day:
        day.apply({"id": "1", "airport": "TST", "at": "2030-04-03T06:10Z", "type": "tick"})
        before = day.plan()
        with pytest.raises(InputError, match="parked on S1"):
            day.load(tmp_path / "next.csv", airport=tmp_path / "smaller.json")
        assert day.plan() == before
        update = day.load(tmp_path / "next.csv", airport=tmp_path / "smaller.json", renamed_stands={"S1": "S0"})
        assert [(change.rotation, change.reason) for change in update.changes] == [("Łódź-20300404", "placed")]
        assert [operation.stand for operation in day.plan().operations] == ["S0", "S0"]
        assert day.load(tmp_path / "next.csv") is None


@pytest.mark.parametrize("judge", [["cases.py", "cases/legs.yaml"], ["apron.py", "scenarios/midway-legs"]], ids=str)
def test_the_independent_judges_of_legs_and_aircraft_find_no_fault(shared, judge):
    done = subprocess.run(
        [sys.executable, shared / "referee" / judge[0], shared / judge[1]], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
