"""The commands with which a person enters an event by hand, or takes one back."""

from typing import Annotated

import typer

from standkeeper.daemon.cli.options import Code, Json, Why
from standkeeper.daemon.cli.session import Date, DryRun, Flight, Lasting, Session, Stands, Start, Until
from standkeeper.model.errors import InputError, quoted
from standkeeper.model.facts.legs import Side

Time = Annotated[
    str | None, typer.Option(metavar="TIME", help="14:30 on the airport's clock, or ISO 8601. By default, now.")
]
OneLeg = Annotated[Side | None, typer.Option(help="Which leg, if the flight number does not say.")]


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
    session = Session(code, as_json)
    event = {"type": "stand_closure", "stands": stands, "reason": why, "parked": "finish" if let_finish else "clear"}
    session.enter(event | session.window(start, until, lasting), "Closed.", dry_run, why)


def reopen(
    code: Code,
    stands: Stands,
    current: Annotated[bool, typer.Option("--current", help="Leave the closures that have not begun.")] = False,
    dry_run: DryRun = False,
    why: Why = "",
    as_json: Json = False,
) -> None:
    """End the closures of stands, future ones too unless --current, and list them. Maintenance stays."""
    event = {"type": "stand_reopened", "stands": stands, "only": "current" if current else None}
    Session(code, as_json).enter(event, "Reopened.", dry_run, why)


def _minutes(word: str) -> int:
    """A mistyped option ends up here too, since -10 has to."""
    try:
        return int(word)
    except ValueError:
        cause = "there is no option" if word.startswith("--") else "for a time, use --arrival or --departure:"
        raise typer.BadParameter(f"{cause} {quoted(word)}") from None


def delay(
    code: Code,
    flight: Flight,
    minutes: Annotated[
        int | None,
        typer.Argument(parser=_minutes, help="Minutes behind the flight's scheduled time; -10 is early."),
    ] = None,
    arrival: Annotated[str | None, typer.Option(metavar="TIME", help="Instead of minutes: the new arrival.")] = None,
    departure: Annotated[
        str | None, typer.Option(metavar="TIME", help="Instead of minutes: the new departure.")
    ] = None,
    leg: OneLeg = None,
    date: Date = None,
    dry_run: DryRun = False,
    why: Why = "",
    as_json: Json = False,
) -> None:
    """Enter a flight's new times by hand."""
    session = Session(code, as_json)
    times = {"delay_minutes": minutes, "arrival": session.time(arrival), "departure": session.time(departure)}
    session.enter({"type": "flight_delay", **session.naming(flight, date, leg), **times}, "Entered.", dry_run, why)


def cancel(
    code: Code,
    flight: Flight,
    leg: OneLeg = None,
    both: Annotated[bool, typer.Option("--both", help="Also the other leg of its rotation.")] = False,
    date: Date = None,
    dry_run: DryRun = False,
    why: Why = "",
    as_json: Json = False,
) -> None:
    """Cancel one flight; or, by a rotation's id or a registration, both of its legs. A parked aircraft stays."""
    if both and leg:
        raise InputError("give --leg or --both, not both")
    session = Session(code, as_json)
    naming = session.naming(flight, date, leg) | ({"leg": None} if both else {})
    session.enter({"type": "cancellation", **naming}, "Cancelled.", dry_run, why)


def swap(
    code: Code,
    departure: Annotated[str, typer.Argument(help="The departure's flight number, or its rotation's id.")],
    inbound: Annotated[str, typer.Argument(help="Its new aircraft: a registration, an arrival or a rotation's id.")],
    date: Date = None,
    inbound_date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The same for the inbound.")] = None,
    dry_run: DryRun = False,
    why: Why = "",
    as_json: Json = False,
) -> None:
    """Give a departure to another aircraft. The two that are left over are presumed to go together."""
    session = Session(code, as_json)
    naming, aircraft = session.naming(departure, date), session.naming(inbound, inbound_date)
    event = {"type": "aircraft_swap", **naming, "inbound": {"rotation": aircraft["rotation"]}}
    session.enter(event, "Swapped.", dry_run, why)


def on_block(
    code: Code,
    flight: Flight,
    stand: Annotated[str | None, typer.Argument(help="By default, the planned one.")] = None,
    time: Time = None,
    date: Date = None,
    dry_run: DryRun = False,
    why: Why = "",
    as_json: Json = False,
) -> None:
    """Report an aircraft on a stand: on arrival, after a tow, or back from the runway."""
    session = Session(code, as_json)
    event = {"type": "on_block", **session.naming(flight, date), "stand": stand, "time": session.past_time(time)}
    session.enter(event, "Reported.", dry_run, why)


def off_block(
    code: Code,
    flight: Flight,
    time: Time = None,
    date: Date = None,
    dry_run: DryRun = False,
    why: Why = "",
    as_json: Json = False,
) -> None:
    """Report that an aircraft has left its stand."""
    session = Session(code, as_json)
    event = {"type": "off_block", **session.naming(flight, date), "time": session.past_time(time)}
    session.enter(event, "Reported.", dry_run, why)


def retract(
    code: Code,
    event: Annotated[str, typer.Argument(help="The event's id, which explain and history show.")],
    dry_run: DryRun = False,
    why: Why = "",
    as_json: Json = False,
) -> None:
    """Take back a closure, maintenance, cancellation, swap or block report. Unlike with undo, its moves stay."""
    Session(code, as_json).enter({"type": "retraction", "event": event}, "Taken back.", dry_run, why)
