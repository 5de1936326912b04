"""Whom an entry concerns: bounds, negations, flight numbers, registrations, days and periods."""

from random import Random
from zoneinfo import ZoneInfo

import pytest
from pydantic import ValidationError

from standkeeper.model.airport.airport import Airport
from standkeeper.model.airport.conditions import matches
from standkeeper.model.airport.file import AirportFile
from standkeeper.model.airport.hours import WEEKDAYS, Hours, Period
from standkeeper.model.errors import InputError, problems_of
from standkeeper.model.minutes import DAY, on_clock


def airport_with(**entry):
    stands = [{"id": "A1", "kind": "contact"}]
    file = {"code": "TST", "timezone": "Europe/Paris", "stands": stands, "exclusions": [{"stands": ["A1"], **entry}]}
    # What is stored must read the same.
    return Airport(AirportFile.model_validate_json(AirportFile.model_validate(file).model_dump_json(exclude_none=True)))


@pytest.mark.parametrize(
    ("column", "wanted", "matching", "others"),
    [
        ("passengers", {"min": 150}, ["150", "150.0", "1000"], ["149", "", "many", "nan"]),
        ("passengers", {"min": 1, "max": "2", "not": [2]}, ["1", "1,5"], ["2", "0", "3"]),
        ("airline", {"not": ["AF"]}, ["KL", ""], ["AF", "AFR"]),
        ("origin", {"not": ["EG*"]}, ["LFPG", ""], ["EGLL"]),
        ("aircraft", {"not": ["320"]}, ["321", "32S", "unknown"], ["320", "A320"]),
        ("arrival_flight", ["AF 012"], ["AF12", "af0012", "AFR12", "12"], ["AF120", "KL12", ""]),
        ("arrival_flight", ["AF 1*", 777], ["AF 0123", "KL777"], ["AF21", "KL7777"]),
        ("registration", ["F-HBNA", "G-EZ*"], ["fhbna", "GEZAB", "G-EZAB"], ["F-HBNB", ""]),
    ],
)
def test_a_column_is_compared_as_people_mean_it(column, wanted, matching, others):
    airport = airport_with(when={column: wanted})
    condition = airport.condition(airport.file.exclusions[0].when, keeps_out=True)
    assert [cell for cell in matching + others if matches(condition, {"airline": "AF", column: cell})] == matching


@pytest.mark.parametrize(
    ("entry", "problem"),
    [
        ({"when": {"pax": {"least": 3}}}, "exclusions[0].when.pax.least: there is no such field"),
        ({"when": {"pax": {}}}, "exclusions[0].when.pax: give a list of values, or at least one of not, min and max"),
        ({"when": {"pax": {"min": 5, "max": 3}}}, "exclusions[0].when.pax: min (5) is above max (3)"),
        (
            {"when": {"zone": "schengen"}},
            'exclusions[0].when.zone: must be a list, in [square brackets], not "schengen"',
        ),
        ({"days": ["sunny"]}, 'exclusions[0].days[0]: must be "mon", "tue"'),
        ({"leg": "parking"}, 'exclusions[0].leg: must be "arrival" or "departure"'),
        ({"start": "2030-06-02", "end": "2030-06-01"}, "exclusions[0]: it ends before it starts"),
        ({"start": "2030-03-31 02:30"}, "exclusions[0]: 2030-03-31 02:30 does not exist in Europe/Paris"),
    ],
)
def test_a_mistake_is_named_with_its_place(entry, problem):
    with pytest.raises((InputError, ValidationError)) as raised:
        airport_with(**entry)
    problems = problems_of(raised.value) if isinstance(raised.value, ValidationError) else raised.value.problems
    assert problems[0].startswith(problem)


def test_a_date_alone_is_that_whole_day(apron):
    apron.rules(exclusions=[{"stands": ["A1"], "start": "2026-06-01", "end": "2026-06-01", "days": ["Monday", "TUE"]}])
    apron.park("T1", "A1", "23:00", "23:59").park("T2", "A1", "2026-06-02T00:10", "2026-06-02T01:00")
    assert apron.broken_rules() == ["exclusion"]


def test_a_period_is_reached_if_any_one_minute_is_in_it_also_when_the_clocks_change():
    random, zone, spring = Random(1), ZoneInfo("Europe/Paris"), 29_577_600  # two days before 29 March 2026
    reached = 0
    for _ in range(150):
        days, hours = frozenset(random.sample(WEEKDAYS, 3)), Hours(random.randrange(DAY), random.randrange(1, 600))
        period = Period(zone, spring + random.randrange(DAY), spring + random.randrange(2 * DAY, 4 * DAY), days, hours)
        start = spring + random.randrange(4 * DAY)
        end = start + random.choice([1, 90, 900])
        readings = (on_clock(minute, zone) for minute in range(max(start, period.start), min(end, period.end)))
        expected = any(
            WEEKDAYS[each.weekday()] in days and (60 * each.hour + each.minute - hours.start) % DAY < hours.length
            for each in readings
        )
        assert period.is_reached(start, end) == expected
        reached += expected
    assert reached > 10
