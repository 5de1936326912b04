"""A leg's passengers and their connections, as a schedule or an event writes them."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from standkeeper.model import limits
from standkeeper.model.errors import quoted

_COUNT = re.compile(r"(\d{1,4})(?:[.,]0+)?")
_CONNECTION = re.compile(r"(\w[\w -]{0,15}?) ?: ?(\d{1,4})(?:[\s,;|]+|\Z)")


class Connection(NamedTuple):
    flight: str  # as it was written
    passengers: int


def cell_of(fields: Mapping[str, str], side: str, column: str) -> str:
    """A leg's own cell, or else its row's."""
    return fields.get(f"{side}_{column}") or fields.get(column, "")


@lru_cache(maxsize=5000)
def count_in(cell: str) -> int | None:
    match = _COUNT.fullmatch(cell)
    return int(match[1]) if match and int(match[1]) <= limits.PASSENGERS else None


@lru_cache(maxsize=20_000)
def connections_in(cell: str) -> tuple[Connection, ...] | None:
    """Reads `ZA104:35 ZA106:12`. None if the cell has another form."""
    found, position = [], 0
    while position < len(cell):
        if not (match := _CONNECTION.match(cell, position)) or int(match[2]) > limits.PASSENGERS:
            return None
        found.append(Connection(match[1], int(match[2])))
        position = match.end()
    return tuple(found)


def connections_as_text(given: object) -> object:
    """An event may also give them as `{"ZA104": 35}`, or as `["ZA104:35"]`."""
    if isinstance(given, dict):
        return " ".join(f"{flight}:{count}" for flight, count in given.items())
    return " ".join(map(str, given)) if isinstance(given, list) else given


def why_unreadable(column: str, cell: str) -> str | None:
    """What is wrong with a cell of passengers or of connections, if anything."""
    if column == "passengers" and cell and count_in(cell) is None:
        return f"{quoted(cell)} is not a whole number from 0 to {limits.PASSENGERS}"
    if column == "connections" and len(cell) >= limits.TEXT_LENGTH:
        return f"they may take up at most {limits.TEXT_LENGTH - 1} characters"
    if column == "connections" and connections_in(cell) is None:
        return f"{quoted(cell)} is not a list of flights and their passengers, such as ZA104:35 ZA106:12"
    return None
