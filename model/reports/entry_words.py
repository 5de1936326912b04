"""What an entry of the airport file does, as it was read. A person can then see whether that is what was meant."""

from collections.abc import Sequence

from standkeeper.model.airport.closures import Outage
from standkeeper.model.airport.entry import Entry, When
from standkeeper.model.airport.file import Order, Preference, Reduction, Scoped, Stand, Taxilane, Towing

NAMED_AT_MOST = 5
_SCOPED = {
    "exclusions": "always keeps {whom} off {stands}",
    "reserved": "always keeps all but {whom} off {stands}",
    "confined": "always keeps {whom} off every stand but {stands}",
}
BANS = frozenset({*_SCOPED, "reductions", "order", "unavailable"})  # the lists whose entries forbid something


def what_it_does(key: str, entry: Entry) -> str:
    """`key` is that of the entry's list."""
    match entry:
        case Preference():
            return f"gives {_some(entry.stands)} the affinity {entry.affinity} for {_scope(entry)}"
        case Scoped():
            return _SCOPED[key].format(whom=_scope(entry), stands=_some(entry.stands))
        case Reduction():
            allowed = f"only {_some(entry.allowed)}" if entry.allowed else "nobody"
            large = _some(entry.aircraft, "or")
            return f"always lets {_some(entry.neighbours)} take {allowed} while any {large} is on {entry.stand}"
        case Order():
            return f"always has the aircraft on {entry.first} come and go before the one on {entry.second}"
        case Outage():
            until = f"until {entry.end:%d %b %H:%M}" if entry.end else "for ever"
            repeats = (
                f", every {entry.every_days} day(s)" if entry.every_days else ", and does not repeat" * bool(entry.end)
            )
            return f"closes {_some(entry.stands)} to all flights from {entry.start:%d %b %H:%M} {until}{repeats}"
        case Towing():
            return f"splits the long stays of {_whom(entry.when)}"
        case Taxilane():
            return f"prices any two movements at {_some(entry.stands)} within {entry.minutes} minutes"
        case Stand():
            return f"makes {entry.id} a {entry.kind} stand for {_types(entry)}"
    return "holds as if the key were not there"


def _some(names: Sequence[str], last_word: str = "and") -> str:
    if len(names) > NAMED_AT_MOST:
        return f"{', '.join(names[:NAMED_AT_MOST])} {last_word} {len(names) - NAMED_AT_MOST} more"
    return f"{', '.join(names[:-1])} {last_word} {names[-1]}" if len(names) > 1 else "".join(names) or "no type"


def _whom(when: When) -> str:
    conditions = " and ".join(f"{column} {_some(values, 'or')}" for column, values in when.items())
    return f"flights with {conditions}" if when else "all flights"


def _scope(entry: Scoped) -> str:
    narrowed = [f"on {entry.leg}" if entry.leg else "", f"during {entry.hours} of every day" if entry.hours else ""]
    return " ".join(filter(None, [_whom(entry.when), *narrowed]))


def _types(stand: Stand) -> str:
    limits = {"size": stand.size, "wingspan": stand.max_wingspan, "length": stand.max_length}
    up_to = " and ".join(f"{name} {limit}" for name, limit in limits.items() if limit)
    types = "every type" if stand.accepts is None else _some(stand.accepts)
    return f"{types} up to {up_to}" if up_to else types
