"""Planning and repairing from Python, with no servers. docs/python.md has an example."""

from collections.abc import Mapping
from datetime import date
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Self, TypedDict, Unpack
from warnings import warn

from standkeeper.daemon.formats.airport_reader import read_airport
from standkeeper.daemon.formats.decode import event_from
from standkeeper.daemon.formats.event_files import Item, items_in
from standkeeper.daemon.formats.reading import KeptSettings, Reading, as_day
from standkeeper.daemon.formats.text_files import as_text
from standkeeper.daemon.schedules.reader import Schedule, read_schedule
from standkeeper.model.airport.airport import Airport
from standkeeper.model.day import loading
from standkeeper.model.day.catching_up import as_one, catch_up
from standkeeper.model.day.step import advance
from standkeeper.model.errors import InputError
from standkeeper.model.messages.events import Event
from standkeeper.model.messages.updates import Update, WholePlan, whole_plan
from standkeeper.model.plan.state import Unsaved
from standkeeper.model.planning import planner
from standkeeper.model.planning.method import Method
from standkeeper.model.reports.explain import Explanation, explain
from standkeeper.model.solver.pool import Solver

__all__ = ["Day", "Explanation", "InputError", "PartlyAppliedError", "ReadingOptions", "Update", "WholePlan", "plan"]

File = str | PathLike[str]
Policy = Mapping[str, object]


class ReadingOptions(TypedDict, total=False):
    """What settles an ambiguous file. Each is the commands' option of the same name; `columns` is `--column`.

    `first_day` and `last_day` are `--from` and `--until`.
    """

    encoding: str | None
    date_order: Literal["dmy", "mdy"] | None
    timezone: str | None
    sheet: str | None
    columns: Mapping[str, str]
    first_day: date | str | None
    last_day: date | str | None
    fleet: File | None
    decimal_times: Literal["fraction", "clock"] | None


class PartlyAppliedError(InputError):
    """Some of a record's flights were refused. `update` has what the others brought about, if anything."""

    def __init__(self, update: Update | None, *problems: str) -> None:
        super().__init__(*problems)
        self.update = update


def _reading(options: ReadingOptions, kept: KeptSettings | None = None) -> Reading:
    given: dict[str, Any] = dict(options)
    given |= {name: as_day(name, given.get(name)) for name in ("first_day", "last_day")}
    given["fleet"] = Path(given["fleet"]) if given.get("fleet") else None
    return Reading(**given, kept=kept or KeptSettings())


def _read(
    airport: File | Airport, schedule: File | None, policy: Policy | None, reading: Reading, with_stands: bool
) -> tuple[Airport, Schedule]:
    read = airport if isinstance(airport, Airport) else read_airport(Path(airport), reading, policy)
    rotations = read_schedule(None if schedule is None else Path(schedule), read, reading, with_stands)
    for warning in reading.warnings:
        warn(warning, stacklevel=3)
    return read, rotations


def plan(
    airport: File,
    schedule: File,
    *,
    policy: Policy | None = None,
    seconds: float = 60,
    seed: int = 0,
    **reading: Unpack[ReadingOptions],
) -> WholePlan:
    """A plan from scratch. The schedule's stands are ignored."""
    read, listed = _read(airport, schedule, policy, _reading(reading), with_stands=False)
    step = loading.begin(read, listed.rotations, "plan")
    loading.give_stands(step, planner.plan(step.state, Method(seconds, seed=seed)).placements(step.state))
    step.state.version = 1
    return whole_plan(step.state)


class Day:
    """A plan that follows events, whose `at` is its clock. Use it in a `with` block: it owns a solver process."""

    def __init__(
        self,
        airport: File,
        schedule: File | None = None,
        *,
        policy: Policy | None = None,
        **reading: Unpack[ReadingOptions],
    ) -> None:
        first = _reading(reading)
        read, listed = _read(airport, schedule, policy, first, with_stands=True)
        self._kept = first.kept
        self._policy, self._reading, self._records = policy, reading, count(1)
        self._first = loading.offline(read, listed.rotations)
        self._state, self._solver = self._first.state, Solver()

    def __enter__(self) -> Self:
        self._solver.__enter__().wait_until_ready()
        self._first.finish_first(self._solver)
        return self

    def __exit__(self, *_: object) -> None:
        self._solver.close()

    def apply(self, event: Mapping[str, object] | str | bytes) -> Update | None:
        """The update, if there is one. A bad event raises InputError, and changes nothing.

        Text is a feed's record, AIDX or Type B, or else JSON. If only some of its flights are bad, the others are
        applied, and the error is a PartlyAppliedError. What fell due since the former event is done first, each thing
        at its own time, and is in the same update.
        """
        events, problems = self._events_in(event)
        state, solver = self._state, self._solver
        outcomes = [*catch_up(state, events, solver), advance(state, events, solver)] if events else []
        state.unsaved = Unsaved()
        update = as_one([outcome.update for outcome in outcomes if outcome.update])
        refusals = [effect for outcome in outcomes for effect in outcome.effects if isinstance(effect, InputError)]
        causes = [*problems, *map(str, refusals)]
        if causes and len(refusals) < len(events):
            raise PartlyAppliedError(update, *causes)
        if causes:
            raise refusals[0] if refusals and len(causes) == 1 else InputError(*causes)
        return update

    def _events_in(self, given: Mapping[str, object] | str | bytes) -> tuple[list[Event], list[str]]:
        if not isinstance(given, str | bytes):
            return [event_from(dict(given))], []
        # The same words of Type B can be two events, and are told apart by their place.
        place = f"record {next(self._records)}"
        content = given.encode(errors="replace") if isinstance(given, str) else given
        items = items_in(as_text(content, Path(place), Reading()), place) or [Item(place, content)]
        read = [item.read(self._state.airport.code, self._state.date_and_time()) for item in items]
        return [event for each in read for event in each.events], [cause for each in read for cause in each.problems]

    def load(
        self,
        schedule: File,
        *,
        airport: File | None = None,
        renamed_stands: Mapping[str, str] | None = None,
        **reading: Unpack[ReadingOptions],
    ) -> Update | None:
        """A further schedule, and perhaps a new airport file. A bad one raises InputError, and changes nothing.

        The policy and the reading options that the day began with still hold, unless given again. Its dates do not.
        """
        running = self._state.airport
        further = _reading(self._reading | ReadingOptions(first_day=None, last_day=None) | reading, self._kept)
        read, listed = _read(airport or running, schedule, self._policy, further, with_stands=True)
        file = read.file if airport else read.file.model_copy(update={"renamed_stands": None})
        read = Airport(file.with_renames(renamed_stands))
        rotations = loading.rotations_of(read, listed.rows, self._state.now)
        step = loading.planned_offline(loading.join(self._state, read, rotations))
        update = step.finish(self._solver)
        self._state, step.state.unsaved, self._kept = step.state, Unsaved(), further.kept
        return update

    def plan(self) -> WholePlan:
        return whole_plan(self._state)

    def explain(self, flight: str) -> Explanation:
        """By flight number, rotation id or registration."""
        return explain(self._state, flight)
