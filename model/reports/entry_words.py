"""What an entry of the airport file does, as it was read. A person can then see whether that is what was meant."""

from collections.abc import Sequence

from standkeeper.model.airport.closures import Outage
from standkeeper.model.airport.conditions import in_words
from standkeeper.model.airport.entry import Entry, Limits, When
from standkeeper.model.airport.file import (
    Breakable,
    Buffer,
    Order,
    Preference,
    Reduction,
    Scoped,
    Stand,
    StandList,
    Target,
    Taxilane,
    Towing,
)
from standkeeper.model.plan.scopes import days_in_words

NAMED_AT_MOST = 5
_SCOPED = {
    "exclusions": "keeps {whom} off {stands}",
    "reserved": "keeps all but {whom} off {stands}",
    "confined": "keeps {whom} off every stand but {stands}",
}
BANS = frozenset(
    {*_SCOPED, "reductions", "order", "unavailable", "buffers"}
)  # the lists whose entries forbid something


def what_it_does(key: str, entry: Entry) -> str:
    """`key` is that of the entry's list."""
    match entry:
        case Preference():
            return f"gives {_some(entry.stands)} the affinity {entry.affinity} for {_scope(entry)}"
        case StandList():
            return _how_firmly(entry, _SCOPED[key].format(whom=_scope(entry), stands=_some(entry.stands)))
        case Reduction():
            allowed = f"only {_some(entry.allowed)}" if entry.allowed else "nobody"
            large = "aircraft" if entry.aircraft is None else _some(entry.aircraft, "or")
            large += f" of {_whom(entry.when)}" if entry.when else ""
            words = f"lets {_some(entry.neighbours)} take {allowed} while any {large} is on {entry.stand}"
            return _how_firmly(entry, words)
        case Buffer():
            where = _some(entry.stands) if entry.stands else "any stand"
            return f"always keeps {entry.minutes} minutes free after {_whom(entry.when)} on {where}"
        case Target():
            whose = f"{_whom(entry.when)}{f', for each {entry.each}' if entry.each else ' together'}"
            return f"asks on every day for a contact share of {entry.contact_share:.0%} by {entry.by} of {whose}"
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


def _how_firmly(entry: Breakable, words: str) -> str:
    return f"always {words}" if entry.cost is None else f"{words}, or else costs {entry.cost}"


def _some(names: Sequence[str], last_word: str = "and") -> str:
    if len(names) > NAMED_AT_MOST:
        return f"{', '.join(names[:NAMED_AT_MOST])} {last_word} {len(names) - NAMED_AT_MOST} more"
    return f"{', '.join(names[:-1])} {last_word} {names[-1]}" if len(names) > 1 else "".join(names) or "no type"


def _whom(when: When) -> str:
    conditions = " and ".join(
        in_words(column, wanted) if isinstance(wanted, Limits) else f"{column} {_some(wanted, 'or')}"
        for column, wanted in when.items()
    )
    return f"flights with {conditions}" if when else "all flights"


def _scope(entry: Scoped) -> str:
    hours = f"during {entry.hours}{' of every day' * (not entry.days)}" if entry.hours else ""
    return " ".join(filter(None, [_whom(entry.when), entry.leg and f"on {entry.leg}", hours, *days_in_words(entry)]))


def _types(stand: Stand) -> str:
    limits = {"size": stand.size, "wingspan": stand.max_wingspan, "length": stand.max_length}
    up_to = " and ".join(f"{name} {limit}" for name, limit in limits.items() if limit)
    types = "every type" if stand.accepts is None else _some(stand.accepts)
    return f"{types} up to {up_to}" if up_to else types
