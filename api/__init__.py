"""Planning and repairing from Python, with no servers. docs/python.md has an example."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Literal, Self, TypedDict, Unpack
from warnings import warn

from standkeeper.daemon.formats.airport_reader import read_airport
from standkeeper.daemon.formats.decode import event_from
from standkeeper.daemon.formats.schedule_reader import Schedule, read_schedule
from standkeeper.daemon.formats.text_files import Reading
from standkeeper.model.airport.airport import Airport
from standkeeper.model.day import loading
from standkeeper.model.day.catching_up import as_one, catch_up
from standkeeper.model.day.step import advance
from standkeeper.model.errors import InputError
from standkeeper.model.messages.updates import Update, WholePlan, whole_plan
from standkeeper.model.plan.state import Unsaved
from standkeeper.model.planning import planner
from standkeeper.model.planning.method import Method
from standkeeper.model.reports.explain import Explanation, explain
from standkeeper.model.solver.pool import Solver

__all__ = ["Day", "Explanation", "InputError", "ReadingOptions", "Update", "WholePlan", "plan"]

File = str | PathLike[str]
Policy = Mapping[str, object]


class ReadingOptions(TypedDict, total=False):
    """What settles an ambiguous file. Each is the commands' option of the same name; `columns` is `--column`."""

    encoding: str | None
    date_order: Literal["dmy", "mdy"] | None
    timezone: str | None
    sheet: str | None
    columns: Mapping[str, str]


def _read(
    airport: File | Airport, schedule: File, policy: Policy | None, options: ReadingOptions, with_stands: bool
) -> tuple[Airport, Schedule]:
    reading = Reading(**options)
    read = airport if isinstance(airport, Airport) else read_airport(Path(airport), reading, policy)
    rotations = read_schedule(Path(schedule), read, reading, with_stands)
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
    read, listed = _read(airport, schedule, policy, reading, with_stands=False)
    step = loading.begin(read, listed.rotations, "plan")
    loading.give_stands(step, planner.plan(step.state, Method(seconds, seed=seed)).placements(step.state))
    step.state.version = 1
    return whole_plan(step.state)


class Day:
    """A plan that follows events, whose `at` is its clock. Use it in a `with` block: it owns a solver process."""

    def __init__(
        self, airport: File, schedule: File, *, policy: Policy | None = None, **reading: Unpack[ReadingOptions]
    ) -> None:
        read, listed = _read(airport, schedule, policy, reading, with_stands=True)
        self._policy, self._reading = policy, reading
        self._first = loading.offline(read, listed.rotations)
        self._state, self._solver = self._first.state, Solver()

    def __enter__(self) -> Self:
        self._solver.__enter__().wait_until_ready()
        self._first.finish_first(self._solver)
        return self

    def __exit__(self, *_: object) -> None:
        self._solver.close()

    def apply(self, event: Mapping[str, object]) -> Update | None:
        """The update, if there is news. A bad event raises InputError, and changes nothing.

        What fell due since the former event is done first, each thing at its own time, and is in the same update.
        """
        events = [event_from(dict(event))]
        outcomes = [*catch_up(self._state, events, self._solver), advance(self._state, events, self._solver)]
        self._state.unsaved = Unsaved()
        if isinstance(refusal := outcomes[-1].effects[0], InputError):
            raise refusal
        return as_one([outcome.update for outcome in outcomes if outcome.update])

    def load(
        self,
        schedule: File,
        *,
        airport: File | None = None,
        renamed_stands: Mapping[str, str] | None = None,
        **reading: Unpack[ReadingOptions],
    ) -> Update | None:
        """A further schedule, and perhaps a new airport file. A bad one raises InputError, and changes nothing.

        The policy and the reading options that the day began with still hold, unless given again.
        """
        running = self._state.airport
        read, listed = _read(airport or running, schedule, self._policy, self._reading | reading, with_stands=True)
        file = read.file if airport else read.file.model_copy(update={"renamed_stands": None})
        read = Airport(file.with_renames(renamed_stands))
        rotations = loading.rotations_of(read, listed.rows, self._state.now)
        step = loading.planned_offline(loading.join(self._state, read, rotations))
        update = step.finish(self._solver)
        self._state, step.state.unsaved = step.state, Unsaved()
        return update

    def plan(self) -> WholePlan:
        return whole_plan(self._state)

    def explain(self, flight: str) -> Explanation:
        """By flight number, rotation id or registration."""
        return explain(self._state, flight)
