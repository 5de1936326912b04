"""How far the plan's times turned out to be wrong, by what was known of them: the table in model/plan/forecast.py."""

import json
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from bench.judging import SCENARIOS, percentile, table
from standkeeper.daemon.formats.airport_reader import read_airport
from standkeeper.daemon.formats.decode import event_from
from standkeeper.daemon.formats.reading import Reading
from standkeeper.daemon.schedules.reader import read_schedule
from standkeeper.model.costs import forecast
from standkeeper.model.day import loading
from standkeeper.model.day.apply import apply_event
from standkeeper.model.errors import InputError
from tests.support.site import files_of

DAYS = ("midway-four-days", "ohare-ten-days")
EVERY_MINUTES = 10


def run(_: Path) -> None:
    errors = defaultdict(list)
    for name in DAYS:
        for outlook, minutes in errors_of(SCENARIOS / name):
            errors[outlook].append(minutes)
    rows = (
        (outlook, len(found), *(percentile(found, s) for s in forecast.SHARES)) for outlook, found in errors.items()
    )
    table(" | ".join(["outlook", "cases", *(f"{share:.0%}" for share in forecast.SHARES)]), sorted(rows))


def errors_of(scenario: Path) -> Iterator[tuple[str, int]]:
    """The plan's coming hours are noted every ten minutes, and compared with the times that each part had last."""
    airport_path, schedule_path, events_path = files_of(scenario)
    airport = read_airport(airport_path, Reading(), {})
    state = loading.begin(airport, read_schedule(schedule_path, airport, Reading()).rotations, "errors").state
    noted, final, noted_at = [], {}, None
    for line in events_path.read_text().splitlines():
        with suppress(InputError):
            apply_event(state, event_from(json.loads(line)), wall_clock=False)
        if state.now // EVERY_MINUTES != noted_at:
            noted_at = state.now // EVERY_MINUTES
            for operation in state.between(state.now, state.now + forecast.HORIZON):
                noted.append(
                    (operation, forecast.start_outlook(state, operation), forecast.end_outlook(state, operation))
                )
            final |= {(op.rotation, op.part): op for op in state.between(state.now - 12 * 60, state.now)}
    for operation, of_start, of_end in noted:
        if last := final.get((operation.rotation, operation.part)):
            yield of_start, last.start - operation.start
            yield of_end, last.end - operation.end
