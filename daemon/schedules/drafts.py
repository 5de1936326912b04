"""A table's rows as drafts: the columns of a rotation, or of one leg of it, not yet checked."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from standkeeper.daemon.formats.headings import squeezed
from standkeeper.daemon.formats.problems import Problems
from standkeeper.daemon.formats.reading import Account, Reading
from standkeeper.daemon.formats.tables import Table
from standkeeper.daemon.schedules.shapes import Cells, Shape
from standkeeper.daemon.schedules.times import Times
from standkeeper.daemon.schedules.vocabulary import is_flight
from standkeeper.model.airport.aircraft import ON_THE_SURFACE
from standkeeper.model.airport.airport import Airport
from standkeeper.model.airport.names import flight_key, flight_parts
from standkeeper.model.deriving.rows import NOTHING
from standkeeper.model.errors import InputError
from standkeeper.model.facts.legs import SIDES, Side

CANCELLED, DIVERTED, NO_AIRCRAFT = "cancelled", "diverted elsewhere", "by road, rail or water"
_CANCELLED = re.compile(
    r"(?<!not )\b(cancel+ed|cancel+a[dt][oa]|annul+(é|ée|e|iert|ato)|geannuleerd|storniert|gestrichen)\b|取消"
    r"|^(cancel|canc|cnl|cncl|cnx|cx|cxl|cxld|canx|dx)$"
)
_YES = re.compile(r"y|yes|true|x|1([.,]0+)?")
_MAY_BE_NOTHING = re.compile(
    r"(arrival_|departure_)?(flight|registration|stand|aircraft)|arrival|departure|time|weight"
)


class Draft(NamedTuple):
    place: str
    columns: dict[str, Any]
    account: Account

    @property
    def sides(self) -> list[Side]:
        return [side for side in SIDES if side in self.columns]

    def number(self, side: Side) -> str:
        airline = self.columns.get(f"{side}_airline") or self.columns.get("airline", "")
        return flight_key(self.columns.get(f"{side}_flight", ""), airline)

    def leave_out(self, why: str) -> None:
        flights = "/".join(dict.fromkeys(filter(None, map(self.number, SIDES))))[:40]
        self.account.leave_out(why, self.place.rpartition(", ")[2] + (f" ({flights})" if flights else ""))


def is_yes(cell: str) -> bool:
    return bool(_YES.fullmatch(cell.lower()))


def drafts_of(table: Table, shape: Shape, airport: Airport, reading: Reading, problems: Problems) -> Iterator[Draft]:
    times = Times(table, shape, airport, reading)
    by_key = {squeezed(heading): name for name, heading in table.headings.items()}
    copies = {
        name: by_key[squeezed(name)] for name in airport.asked.keys() - table.headings if squeezed(name) in by_key
    }
    blankable = [name for name in table.headings if _MAY_BE_NOTHING.fullmatch(name)]
    settled_by_an_option: set[str] = set()
    for place, cells in table.rows:
        cells |= {name: "" for name in blankable if _is_nothing(cells.get(name, ""), airport)}
        cells |= {name: cells.get(source, "") for name, source in copies.items()}
        try:
            if not (halves := shape.sides(cells)):
                table.account.leave_out("flights of other airports", place.rpartition(", ")[2])
            for sides in halves:
                draft = Draft(place, _columns(cells, sides), table.account)
                if (flown := _flown(draft, sides)) or not sides:
                    draft.columns.update(times.of(cells, sides if len(flown) < len(sides) else flown).items())
                    for side in set(sides) - set(flown):
                        del draft.columns[side]
                        draft.columns.pop(f"{side}_flight", None)
                    yield draft
        except InputError as error:
            for problem in error.problems:
                options = set(re.findall(r"--[a-z-]+", problem.rpartition('"')[2]))
                if not options & settled_by_an_option:
                    problems.add("Times" if "neither A nor D" not in problem else "Rows", f"{place}: {problem}")
                settled_by_an_option |= options


def _is_nothing(cell: str, airport: Airport) -> bool:
    return cell.lower() in NOTHING and cell not in airport.stands


def _columns(cells: Cells, sides: Sequence[Side]) -> dict[str, Any]:
    columns: dict[str, Any] = {name: cell for name, cell in cells.items() if name not in SIDES}
    if re.fullmatch(r"\d(\.\d{1,9})?[eE]\+?0?\d|\d{1,4}\.0+", columns.get("weight", "")):
        columns["weight"] = float(columns["weight"])
    for name in ("airline", "aircraft", "registration"):
        own = (cells.get(f"{side}_{name}") for side in (*sides, *SIDES))
        if not cells.get(name) and (value := next(filter(None, own), None)):
            columns[name] = value
    if cells.get("flight"):
        columns |= {name: flight for name, flight in _flights(cells["flight"], sides) if not cells.get(name)}
    if len(sides) == 1 and cells.get("other_end"):
        columns.setdefault("origin" if sides[0] == "arrival" else "destination", cells["other_end"])
    flight = columns.get("arrival_flight") or columns.get("departure_flight") or ""
    if not columns.get("airline") and (code := re.match(r"[A-Z]{3}|\d[A-Z]|[A-Z]\w", flight_key(flight))):
        columns["airline"] = code[0]
    return columns


def _flights(cell: str, sides: Sequence[Side]) -> Iterator[tuple[str, str]]:
    """In a rotation's row `ZA101/102` is its two flights. In a leg's, the numbers after the first are code shares."""
    first, *others = (number.strip() for number in re.split(r"[/,;]", cell))
    if not is_flight(first):
        first, others = cell, []
    others = [
        flight_parts(flight_key(first))[0] + number if number.isdigit() else number for number in others if number
    ]
    if len(sides) == 2:
        yield from (("arrival_flight", first), ("departure_flight", others[0] if others else first))
    elif sides:
        yield f"{sides[0]}_flight", first
        yield from [("code_shares", ",".join(others))] if others else ()


def _flown(draft: Draft, sides: Sequence[Side]) -> list[Side]:
    """Those of its legs that come here. The others are put in the account."""
    reasons = {side: why for side in sides if (why := _why_not_flown(draft.columns, side))}
    for why in dict.fromkeys(reasons.values()):
        lost = {f"{side}_flight": draft.columns.get(f"{side}_flight", "") for side in reasons if reasons[side] == why}
        draft._replace(columns=lost | {"airline": draft.columns.get("airline", "")}).leave_out(why)
    return [side for side in sides if side not in reasons]


def _why_not_flown(columns: dict[str, Any], side: Side) -> str | None:
    status = (columns.get(f"{side}_status") or columns.get("status", "")).lower()
    is_marked = is_yes(columns.get(f"{side}_cancelled") or columns.get("cancelled", ""))
    has_a_reason = columns.get("cancellation_code", "").lower() not in ("", "0", "n", *NOTHING)
    if is_marked or has_a_reason or _CANCELLED.search(status):
        return CANCELLED
    if side == "arrival" and (re.match(r"diverted( to|$)", status) or is_yes(columns.get("diverted", ""))):
        return DIVERTED
    return NO_AIRCRAFT if columns.get("aircraft", "").upper() in ON_THE_SURFACE else None
