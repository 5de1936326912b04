"""The records of an SSIM file (chapter 7), read as a stream: a season has every airport, and only one is wanted."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

from standkeeper.daemon.feeds.teletype import nearest_date, on_day
from standkeeper.model import limits
from standkeeper.model.airport.names import flight_key
from standkeeper.model.errors import InputError, quoted

WIDTH = 200
MOST_PROBLEMS = 50
_OPENING = re.compile(r"[\s0]*(1AIRLINE STANDARD|2[UL][A-Z0-9 ]{3} |3[A-Z ][A-Z0-9 ]{3}[ \d]{3}\d{5}[A-Z]\d\d[A-Z]{3})")
_DAMAGED = (gzip.BadGzipFile, EOFError, zlib.error)
_OPEN_DATE = "00XXX00"
_SOME_DAY = date(2040, 1, 1)  # years are of two digits, and taken to be within fifty of this


@dataclass
class Series:
    """A leg, on each day of its period on which it operates."""

    line: int
    flight: str
    airline: str
    sequence: int
    service: str
    first: date
    last: date | None
    weekdays: str
    every_weeks: int
    origin: str
    destination: str
    leaves: timedelta  # after 00:00 UTC of a day of operation
    arrives: timedelta
    offsets: tuple[timedelta, timedelta]  # of the local clocks at both ends
    aircraft: str
    onward: str
    layover_days: int
    code_shares: list[str] = field(default_factory=list)
    is_a_duplicate: bool = False  # of another airline's leg

    def days(self, first: date, last: date) -> Iterator[date]:
        day, last = max(first, self.first), min(last, self.last or last)
        while day <= last:
            if str(day.isoweekday()) in self.weekdays and (day - self.first).days // 7 % self.every_weeks == 0:
                yield day
            day += timedelta(days=1)


@dataclass
class Season:
    series: list[Series] = field(default_factory=list)
    is_whole: bool = False  # it ends with an airline's trailer


def is_ssim_file(path: Path) -> bool:
    try:
        with _opened(path) as file:
            opening = file.read(4096)
    except _DAMAGED:
        return False
    return bool(_OPENING.match(opening.decode(_encoding(opening), errors="replace")))


def _opened(path: Path) -> io.BufferedReader | gzip.GzipFile:
    with path.open("rb") as file:
        is_packed = file.read(2) == b"\x1f\x8b"
    return gzip.GzipFile(path) if is_packed else path.open("rb")


def _encoding(opening: bytes) -> str:
    return "utf-16" if opening.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"


def read_season(path: Path, airport: str) -> Season:
    """The legs that touch one airport. Raises one error with the problems of all of those."""
    season, problems = Season(), list[str]()
    header: str | None = None
    kept: Series | None = None  # the last leg, if it is one of ours
    for number, record in _records(path):
        kind = record[0]
        try:
            if kind == "3":
                kept = None
                if airport in (record[36:39], record[54:57]) or len(record) < 57:
                    season.series.append(kept := _series(number, record.ljust(WIDTH), header))
            elif kind == "4" and kept:
                _add_segment_data(kept, record)
            elif kind == "2":
                header = record.ljust(WIDTH)
            elif kind not in "0145":
                raise InputError(f"a record begins with its type, 1 to 5, and not with {quoted(record[:12])}")
        except InputError as error:
            problems.append(f"{path}, line {number}: {error}")
            if len(problems) >= MOST_PROBLEMS:
                raise InputError(*problems, f"{path}: there may be more problems") from None
        season.is_whole = season.is_whole if kind == "0" else kind == "5"
    if problems:
        raise InputError(*problems)
    return season


def _records(path: Path) -> Iterator[tuple[int, str]]:
    """With its line. Some files have no line breaks at all, and there each record counts as a line."""
    try:
        yield from _pieces(path)
    except _DAMAGED:
        raise InputError(f"{path}: it is packed, and damaged or cut short") from None


def _pieces(path: Path) -> Iterator[tuple[int, str]]:
    with _opened(path) as file:
        encoding = _encoding(file.read(4))
    number, characters, is_at_a_break = 0, 0, True
    with io.TextIOWrapper(_opened(path), encoding=encoding, errors="replace") as text:
        while piece := text.readline(WIDTH):
            if (characters := characters + len(piece)) > limits.SEASON_BYTES:
                raise InputError(f"{path}: it is larger than the limit of {limits.SEASON_BYTES // 2**20} MiB")
            record = piece.rstrip("\n\x1a\0 ")
            number += is_at_a_break or bool(record)
            is_at_a_break = piece[-1] == "\n"
            if record:
                yield number, record


def _columns(record: str, first: int, last: int | None = None) -> str:
    """Counted from 1, as the standard does."""
    return record[first - 1 : last or first].strip()


def _series(number: int, record: str, header: str | None) -> Series:
    if header is None or header[1] not in "UL":
        raise InputError("no record of type 2 has said whether times are UTC or local (U or L in its column 2)")
    airline, digits, sequence = _columns(record, 3, 5), _columns(record, 6, 9), _columns(record, 12, 13)
    weekdays, rate, layover = _columns(record, 29, 35).replace(" ", ""), _columns(record, 36), _columns(record, 145)
    checks = {
        "3 to 9 are no flight": re.fullmatch(r"[A-Z0-9]{2,3} [0-9]{1,4}", f"{airline} {digits}"),
        "12 and 13 are no leg sequence": re.fullmatch(r"[0-9]*", sequence),
        "29 to 36 are no days of operation": re.fullmatch(r"[1-7]+ [0-9]?", f"{weekdays} {rate}"),
        "37 to 57 lack an airport": re.fullmatch(r"[A-Z0-9]{6}", record[36:39] + record[54:57]),
        "73 to 75 are no aircraft type": re.fullmatch(r"\w{2,3}", _columns(record, 73, 75)),
    }
    for fault in (fault for fault, holds in checks.items() if not holds):
        raise InputError(f"columns {fault}. Is the record cut short, or shifted?")

    first, last = _date(record, 15) or _date(header, 15), _date(record, 22)
    if first is None or (last and last < first):
        raise InputError("columns 15 to 28 are no period of operation")
    offsets = _offset(record, 48), _offset(record, 66)
    leaves, arrives = _times(record, offsets if header[1] == "L" else (timedelta(), timedelta()))
    onward = _columns(record, 138, 140) or airline, _columns(record, 141, 144), _columns(record, 146)
    return Series(
        line=number,
        flight=flight_key(airline + digits + _columns(record, 2)),
        airline=airline,
        sequence=int(sequence or 1),
        service=_columns(record, 14),
        first=first,
        last=last,
        weekdays=weekdays,
        every_weeks=int(rate or 1) or 1,
        origin=record[36:39],
        destination=record[54:57],
        leaves=leaves,
        arrives=arrives,
        offsets=offsets,
        aircraft=_columns(record, 73, 75),
        onward=flight_key("".join(onward)) if onward[1] else "",
        layover_days=int(layover) if re.fullmatch("[0-9]", layover) else 0,
    )


def _date(record: str, column: int) -> date | None:
    text = _columns(record, column, column + 6)
    if text != _OPEN_DATE and len(text) < len(_OPEN_DATE):
        raise InputError(f"{quoted(text)} in column {column} is not a date such as 01JUN30")
    return None if text == _OPEN_DATE else nearest_date(text, _SOME_DAY)


def _offset(record: str, column: int) -> timedelta:
    if not (found := re.fullmatch(r"([+-])([01]\d)([0-5]\d)", text := _columns(record, column, column + 4))):
        raise InputError(f"{quoted(text)} in column {column} is not a variation from UTC such as +0200")
    return int(f"{found[1]}1") * timedelta(hours=int(found[2]), minutes=int(found[3]))


def _times(record: str, ahead: tuple[timedelta, timedelta]) -> tuple[timedelta, timedelta]:
    """The aircraft's, or else the passengers'. `ahead` is how far the times as written are ahead of UTC."""
    written = _columns(record, 44, 47) or _columns(record, 40, 43), _columns(record, 58, 61) or _columns(record, 62, 65)
    leaves, arrives = (
        on_day(_SOME_DAY, text) - on_day(_SOME_DAY, "0000") - by for text, by in zip(written, ahead, strict=True)
    )
    variations = [-1 if mark == "A" else int(mark) for mark in record[192:194] if mark in "A0123456789"]
    as_marked = arrives + timedelta(days=variations[1] - variations[0]) if len(variations) == 2 else leaves
    return leaves, as_marked if as_marked > leaves else leaves + (arrives - leaves) % timedelta(days=1)


def _add_segment_data(series: Series, record: str) -> None:
    element, board, off, data = _columns(record, 31, 33), record[33:36], record[36:39], record[39:194]
    if (board, off) != (series.origin, series.destination):
        return  # it is about several legs together
    series.is_a_duplicate |= element == "050"
    if element == "010":
        series.code_shares += [flight_key(name) for name in data.split("/") if name.strip()]
