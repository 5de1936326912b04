import json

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
