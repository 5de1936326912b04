"""The on-call commands. Each asks the daemon's API."""

import re
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote
from zoneinfo import ZoneInfo

import typer

from standkeeper.daemon.cli import options, terminal
from standkeeper.daemon.cli.client import Client
from standkeeper.daemon.cli.options import Code, Json, Why
from standkeeper.daemon.formats.decode import parse_json
from standkeeper.daemon.formats.event_files import read_items
from standkeeper.daemon.settings import read_settings
from standkeeper.daemon.storage.history import Entry
from standkeeper.model.day.proposals import Proposal
from standkeeper.model.errors import InputError, quoted
from standkeeper.model.messages.events import Leg
from standkeeper.model.plan.rotation import Part
from standkeeper.model.reports.explain import Explanation
from standkeeper.model.reports.overview import Overview

Flight = Annotated[str, typer.Argument(metavar="FLIGHT", help="A flight number, a rotation's id or a registration.")]
Stands = Annotated[list[str], typer.Argument(metavar="STANDS...")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show what would happen, and change nothing.")]
Date = Annotated[
    str | None, typer.Option(metavar="YYYY-MM-DD", help="The flight's scheduled date, if it flies on several.")
]
OnePart = Annotated[Part | None, typer.Option(help="Only this part of the rotation.")]
Start = Annotated[str | None, typer.Option("--from", metavar="TIME", help="14:30 on the airport's clock, or ISO 8601.")]
Until = Annotated[str | None, typer.Option(metavar="TIME", help="14:30 on the airport's clock, or ISO 8601.")]
Lasting = Annotated[str | None, typer.Option("--for", metavar="DURATION", help="Instead of --until: 2h, 45m or 1h30m.")]


class _Desk:
    """One airport at the daemon, and its clock."""

    def __init__(self, code: str, as_json: bool) -> None:
        self.client, self.code, self.as_json = Client(read_settings()), code, as_json
        self.overview = Overview.model_validate(self.client.get(code, "status"))
        self.zone = ZoneInfo(self.overview.timezone)
        self.now = (self.overview.now or datetime.now(UTC)).astimezone(self.zone)

    def act(self, what: str, done: str, **fields: Any) -> None:
        answer = self.client.post(self.code, what, **fields)
        if self.as_json:
            terminal.emit(answer)
        else:
            terminal.show_proposal(Proposal.model_validate(answer), self.zone, done)

    def time(self, text: str | None, after: str | None = None) -> str | None:
        """A time of day is the one within the 6 hours before now or the 18 after; or the first past `after`."""
        if text is None or not (match := re.fullmatch(r"([01]?\d|2[0-3]):?([0-5]\d)", text)):
            return text
        earliest = self._parsed(after) if after else self.now - timedelta(hours=6)
        time = earliest.replace(hour=int(match[1]), minute=int(match[2]), second=0, microsecond=0)
        return f"{time if time > earliest else time + timedelta(days=1):%Y-%m-%dT%H:%M}"

    def _parsed(self, text: str) -> datetime:
        try:
            time = datetime.fromisoformat(text)
        except ValueError:
            raise InputError(f"{quoted(text)} is not a time. Write 14:30, or 2025-06-01T14:30") from None
        return time.astimezone(self.zone) if time.tzinfo else time.replace(tzinfo=self.zone)

    def window(self, start: str | None, until: str | None, lasting: str | None) -> dict[str, str | None]:
        start = self.time(start)
        if lasting is None:
            return {"start": start, "end": self.time(until, after=start or self.now.isoformat())}
        if until or not (match := re.fullmatch(r"(?=\d)(?:(\d{1,4})h)?(?:(\d{1,5})(?:m|min)?)?", lasting)):
            raise InputError(f"--for {quoted(lasting)}: write it as 2h, 45m or 1h30m, and leave out --until")
        began = (self._parsed(start) if start else self.now).astimezone(UTC)
        return {
            "start": start,
            "end": (began + timedelta(hours=int(match[1] or 0), minutes=int(match[2] or 0))).isoformat(),
        }

    def naming(self, flight: str, date: str | None, leg: Leg | None = None) -> dict[str, str | None]:
        found = Explanation.model_validate(self.client.get(self.code, "explain", flight=flight, date=date))
        return {"rotation": found.rotation, "leg": leg or found.leg}


def status(code: Code, as_json: Json = False) -> None:
    """Show what needs attention now."""
    overview = _Desk(code, as_json).overview
    (terminal.emit if as_json else terminal.show_overview)(overview)


def history(code: Code, limit: Annotated[int, typer.Option(min=1, max=2000)] = 20, as_json: Json = False) -> None:
    """List past updates and actions, newest first."""
    desk = _Desk(code, as_json)
    entries = desk.client.get(code, "history", limit=limit)
    if as_json:
        terminal.emit(entries)
    else:
        terminal.show_history([Entry.model_validate(entry) for entry in entries], desk.zone)


def explain(
    code: Code,
    flight: Flight,
    stand: Annotated[str | None, typer.Option(help="Ask about this other stand.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="List every other stand.")] = False,
    date: Date = None,
    as_json: Json = False,
) -> None:
    """Say why a flight is on its stand, how it has moved, and what speaks against the others."""
    answer = Client(read_settings()).get(code, "explain", flight=flight, stand=stand, date=date)
    if as_json:
        terminal.emit(answer)
    else:
        terminal.show_explanation(Explanation.model_validate(answer), everything)


def replan(
    code: Code,
    dry_run: DryRun = False,
    policy: options.Policy = None,
    start: Start = None,
    until: Until = None,
    lasting: Lasting = None,
    area: Annotated[str | None, typer.Option(help="Free only the operations in this area.")] = None,
    airline: Annotated[str | None, typer.Option(help="Free only this airline's operations.")] = None,
    time_limit: Annotated[float, typer.Option(min=0.01, metavar="SECONDS")] = 10,
    why: Why = "",
    as_json: Json = False,
) -> None:
    """Free all that may move, and make the moves that pay. By default few do: try --policy move_cost=0."""
    desk = _Desk(code, as_json)
    scope = desk.window(start, until, lasting) | {"area": area, "airline": airline}
    desk.act(
        "replan", "Replanned.", dry_run=dry_run, policy=options.pairs(policy), time_limit=time_limit, why=why, **scope
    )


def apply(
    code: Code,
    proposal: Annotated[str, typer.Argument(help="The id that a dry run printed.")],
    why: Why = "",
    as_json: Json = False,
) -> None:
    """Make the moves of a dry run, unless the plan has changed since."""
    _Desk(code, as_json).act(f"proposals/{quote(proposal, safe='')}/apply", "Applied.", why=why)


def what_if(
    code: Code,
    events: Annotated[Path | None, typer.Argument(help="A file of events; id, airport and at may be left out.")] = None,
    close: Annotated[
        list[str] | None, typer.Option(metavar="STAND", help="Imagine this stand closed. Repeatable.")
    ] = None,
    start: Start = None,
    until: Until = None,
    lasting: Lasting = None,
    delay: Annotated[
        list[str] | None, typer.Option(metavar="FLIGHT=MINUTES", help="Imagine this flight late. Repeatable.")
    ] = None,
    cancel: Annotated[
        list[str] | None, typer.Option(metavar="FLIGHT", help="Imagine it cancelled. Repeatable.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show the moves that imagined events would cause: what-if ORD --close B7 --for 2h."""
    desk = _Desk(code, as_json)
    with options.reading_files() as reading:
        imagined = [parse_json(item.value.decode()) for item in read_items([events], reading)] if events else []
    if close:
        imagined.append({"type": "stand_closure", "stands": close, **desk.window(start, until, lasting)})
    for flight, minutes in options.pairs(delay, "--delay").items():
        naming = desk.naming(flight, None)
        imagined.append({"type": "flight_delay", "delay_minutes": minutes, **naming, "leg": naming["leg"] or "arrival"})
    imagined += [{"type": "cancellation", **desk.naming(flight, None)} for flight in cancel or []]
    if not imagined:
        raise InputError("say what to imagine: --close, --delay, --cancel or a file of events")
    desk.act("what-if", "", events=imagined)


def pin(
    code: Code,
    flight: Flight,
    stand: Annotated[str | None, typer.Argument(help="By default, the one that it has.")] = None,
    part: OnePart = None,
    force: Annotated[bool, typer.Option("--force", help="Even if it breaks a rule.")] = False,
    date: Date = None,
    dry_run: DryRun = False,
    why: Why = "",
    as_json: Json = False,
) -> None:
    """Hold a flight on a stand, and repair around it."""
    _Desk(code, as_json).act(
        "pin", "Pinned.", flight=flight, date=date, stand=stand, part=part, force=force, dry_run=dry_run, why=why
    )


def unpin(
    code: Code,
    flight: Flight,
    part: OnePart = None,
    date: Date = None,
    dry_run: DryRun = False,
    why: Why = "",
    as_json: Json = False,
) -> None:
    """Let repairs move a flight again."""
    _Desk(code, as_json).act("unpin", "Unpinned.", flight=flight, date=date, part=part, dry_run=dry_run, why=why)


def tow(
    code: Code,
    flight: Flight,
    stand: Annotated[str | None, typer.Argument(help="By default, the one proposed.")] = None,
    date: Date = None,
    dry_run: DryRun = False,
    why: Why = "",
    as_json: Json = False,
) -> None:
    """Move an aircraft that is already on its stand, or accept a proposed tow."""
    _Desk(code, as_json).act("tow", "Tow ordered.", flight=flight, date=date, stand=stand, dry_run=dry_run, why=why)


def close(
    code: Code,
    stands: Stands,
    start: Start = None,
    until: Until = None,
    lasting: Lasting = None,
    let_finish: Annotated[
        bool, typer.Option("--let-finish", help="Stop new arrivals only; parked aircraft may stay.")
    ] = False,
    dry_run: DryRun = False,
    why: Why = "",
    as_json: Json = False,
) -> None:
    """Close stands by hand; until reopened, unless an end is given."""
    desk = _Desk(code, as_json)
    event = {"type": "stand_closure", "stands": stands, "reason": why, "parked": "finish" if let_finish else "clear"}
    desk.act("events", "Closed.", event=event | desk.window(start, until, lasting), dry_run=dry_run, why=why)


def reopen(code: Code, stands: Stands, dry_run: DryRun = False, why: Why = "", as_json: Json = False) -> None:
    """End the closures of stands, but not their maintenance."""
    _Desk(code, as_json).act(
        "events", "Reopened.", event={"type": "stand_reopened", "stands": stands}, dry_run=dry_run, why=why
    )


def delay(
    code: Code,
    flight: Flight,
    minutes: Annotated[int | None, typer.Argument(help="Minutes behind the flight's scheduled time.")] = None,
    arrival: Annotated[str | None, typer.Option(metavar="TIME", help="Instead of minutes: the new arrival.")] = None,
    departure: Annotated[
        str | None, typer.Option(metavar="TIME", help="Instead of minutes: the new departure.")
    ] = None,
    leg: Annotated[Leg | None, typer.Option(help="Which is late, if the flight number does not say.")] = None,
    date: Date = None,
    dry_run: DryRun = False,
    why: Why = "",
    as_json: Json = False,
) -> None:
    """Enter a flight's new times by hand."""
    desk = _Desk(code, as_json)
    times = {"delay_minutes": minutes, "arrival": desk.time(arrival), "departure": desk.time(departure)}
    desk.act(
        "events",
        "Entered.",
        event={"type": "flight_delay", **desk.naming(flight, date, leg), **times},
        dry_run=dry_run,
        why=why,
    )


def pause(code: Code, why: Why = "", as_json: Json = False) -> None:
    """Stop repairs from moving anything. Events are still applied, and conflicts shown."""
    _Desk(code, as_json).act("pause", "Paused.", why=why)


def resume(code: Code, why: Why = "", as_json: Json = False) -> None:
    """Repair whatever broke during the pause, and go on."""
    _Desk(code, as_json).act("resume", "Resumed.", why=why)
