"""What has been said of an airport: its legs and the links between them, its closures, and what was taken back."""

from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import replace
from math import inf
from typing import Literal, NamedTuple

from standkeeper.model.airport.closures import Closure
from standkeeper.model.airport.names import flight_key
from standkeeper.model.facts.legs import BlockReport, Leg, Side, Visit
from standkeeper.model.facts.links import Links, Relink
from standkeeper.model.sharing import differing_keys, shared

NameKind = Literal["flight", "registration", "rotation", "alias", "code share", "link", "connection"]


class Retracted(NamedTuple):
    event: str
    side: Side | None
    minute: int  # of the retraction


class Facts:
    """It notes which legs it has changed, so that only their rotations are derived again."""

    def __init__(self, legs: Iterable[Leg] = (), relinks: Iterable[Relink] = ()) -> None:
        self.legs: dict[str, Leg] = {}
        self._by_name: dict[tuple[NameKind, str], frozenset[str]] = {}
        for leg in legs:
            self.legs[leg.key] = leg
            self._index(leg)
        self.relinks = tuple(relinks)
        self._links = Links(self.legs, self.relinks)
        self._links_are_stale = False
        self._touched: set[str] = set()

        self.closures: list[Closure] = []
        self.reopened: dict[str, int] = {}  # stand: the `at` of its last reopening, in seconds
        self.reopened_for_now: dict[str, int] = {}  # the same, of one that left later closures
        self.spent: dict[str, int] = {}  # events that may still be taken back, to no effect: the minute of each
        self.retracted: dict[str, Retracted] = {}  # by the retraction's id, so that no undo brings the event back

    def copy(self) -> "Facts":
        twin = copy(self)
        for name, value in vars(self).items():
            if isinstance(value, list | dict | set):
                setattr(twin, name, copy(value))
        return twin

    def share(self) -> None:
        """From now on its copies share the tables that grow with the schedule."""
        self.legs, self._by_name = shared(self.legs), shared(self._by_name)

    # Reading

    def called(self, kind: NameKind, name: str) -> list[Leg]:
        """In order of schedule. A flight or a registration must be given in its one spelling."""
        legs = (self.legs[key] for key in self._by_name.get((kind, name), ()))
        return sorted(legs, key=lambda leg: (leg.scheduled, leg.key))

    def legs_changed_in(self, later: "Facts") -> list[Leg]:
        """As they were, the legs that later facts have otherwise, or no more."""
        keys = sorted(key for key in differing_keys(self.legs, later.legs) if key in self.legs)
        return [self.legs[key] for key in keys if self.legs[key] != later.legs.get(key)]

    def flights(self) -> Iterator[str]:
        return (name for kind, name in self._by_name if kind == "flight")

    def linked(self, leg: Leg, as_of: int | None = None) -> Visit:
        """The leg with the partner that the schedule and the swaps give it: now, or at an earlier stamp."""
        links = self._current_links()
        if as_of is not None and leg.key in links.partners and any(each.stamp > as_of for each in self.relinks):
            links = Links(self.legs, (each for each in self.relinks if each.stamp <= as_of))
        partner = self.legs.get(links.partner(leg) or "")
        return Visit(leg, partner) if leg.side == "arrival" else Visit(partner, leg)

    def visit(self, leg: Leg, as_of: int | None = None) -> Visit:
        """The same, except that a departure that has left before its aircraft could come was flown by another."""
        visit = self.linked(leg, as_of)
        if not (visit.arrival and visit.departure and visit.departure.blocks):
            return visit
        offs = [each for each in self.departure_reports(visit) if each.kind == "off" and each.stamp <= (as_of or inf)]
        last = max(reversed(offs), key=lambda report: report.stamp, default=None)
        if last and visit.arrival.comes_too_late_for(last.time, last.stamp):
            return Visit(leg, None) if leg.side == "arrival" else Visit(None, leg)
        return visit

    def reports(self, visit: Visit) -> list[BlockReport]:
        """The block reports that are about this aircraft. No off-block is, if it comes too late for that."""
        arrival = visit.arrival
        reports = [*(arrival.blocks if arrival else ()), *self.departure_reports(visit)]
        return [
            report
            for report in reports
            if not (arrival and report.kind == "off" and arrival.comes_too_late_for(report.time, report.stamp))
        ]

    def departure_reports(self, visit: Visit) -> list[BlockReport]:
        """An off-block goes with its departure in a swap, unless the aircraft that had it then came back."""
        if (departure := visit.departure) is None:
            return []

        def has_come_back(report: BlockReport) -> bool:
            then = self.linked(departure, as_of=report.stamp).arrival
            if then is None or (visit.arrival and then.key == visit.arrival.key):
                return False
            is_seen_since = any(other.kind == "on" and other.time > report.time for other in then.blocks)
            return is_seen_since and not then.comes_too_late_for(report.time, report.stamp)

        return [report for report in departure.blocks if report.kind == "on" or not has_come_back(report)]

    def former_partner(self, leg: Leg) -> Leg | None:
        """The last partner that it had. It may be alone by a relink, or by a departure with another aircraft."""
        links = self._current_links()
        return self.legs.get(links.formers.get(leg.key) or links.partner(leg) or "")

    def other_visits(self, arrival: Leg) -> list[Leg]:
        """The other arrivals of the same aircraft."""
        legs = self.called("registration", arrival.registration)
        return [leg for leg in legs if leg.side == "arrival" and leg.key != arrival.key]

    def rotation_id(self, visit: Visit) -> str:
        """The arrival's. A departure on its own has its row's, unless that has stayed with the aircraft."""
        name = visit.first.rotation
        while not visit.arrival and any(
            self._holds_id(leg, name, visit.first) for leg in self.called("rotation", name)
        ):
            name += "-departure"
        return name

    @staticmethod
    def _holds_id(leg: Leg, name: str, asking: Leg) -> bool:
        return leg.rotation == name and leg.key != asking.key

    def entangled(self, keys: Iterable[str]) -> Iterator[set[str]]:
        """For these legs, the sets within which links and relinks stay. Each is derived whole."""
        swapped = self._current_links().swapped
        seen: set[str] = set()
        for first in keys:
            group, reached = set[str](), [first]
            while reached:
                key = reached.pop()
                if key not in seen:
                    seen.add(key)
                    group.add(key)
                    reached += filter(None, [self.legs[key].partner, *swapped.get(key, ())])
            if group:
                yield group

    # Changing

    def put(self, leg: Leg) -> None:
        former = self.legs.get(leg.key)
        self.legs[leg.key] = leg
        self._touched.add(leg.key)
        if former is None or former.fields is not leg.fields or _for_names(former) != _for_names(leg):
            if former:
                self._unindex(former)
            self._index(leg)
        if former is None or _for_links(former) != _for_links(leg):
            self._links_are_stale = bool(self.relinks) or self._links_are_stale
        if former and (former.blocks, former.seen_as) != (leg.blocks, leg.seen_as) and leg.side == "arrival":
            self.touch(other.key for each in (former, leg) for other in self.other_visits(each))

    def touch(self, keys: Iterable[str]) -> None:
        self._touched.update(keys)

    def set_relinks(self, relinks: Iterable[Relink]) -> None:
        former, self.relinks, self._links_are_stale = self.relinks, tuple(relinks), True
        for relink in set(former) ^ set(self.relinks):
            self.touch(filter(None, (relink.departure, relink.arrival)))

    def forget(self, keys: set[str]) -> None:
        """Links to these legs go with them. Of the relinks, only settled ones may tie them to legs that stay."""
        partners = {self.legs[key].partner for key in keys}
        for key in keys:
            self._unindex(self.legs.pop(key))
        for key in sorted(key for key in partners if key and key in self.legs):
            self.put(replace(self.legs[key], partner=None))
        if any(relink.departure in keys or relink.arrival in keys for relink in self.relinks):
            kept = (relink for relink in self.relinks if relink.departure not in keys)
            self.set_relinks(replace(relink, arrival=None) if relink.arrival in keys else relink for relink in kept)

    def take_touched(self) -> list[Leg]:
        """The legs whose rotations may have changed since this was last asked."""
        touched, self._touched = [key for key in self._touched if key in self.legs], set()
        return [self.legs[key] for key in sorted(set[str]().union(*self.entangled(touched)))]

    def _current_links(self) -> Links:
        if self._links_are_stale:
            self._links, self._links_are_stale = Links(self.legs, self.relinks), False
        return self._links

    def _index(self, leg: Leg) -> None:
        for name in _names(leg):
            self._by_name[name] = self._by_name.get(name, frozenset()) | {leg.key}

    def _unindex(self, leg: Leg) -> None:
        for name in _names(leg):
            others = self._by_name.pop(name) - {leg.key}
            if others:
                self._by_name[name] = others


def _for_names(leg: Leg) -> tuple[object, ...]:
    """All of a leg that its names depend on, beside its columns."""
    heard = leg.heard and (leg.said("aliases"), leg.said("code shares"), leg.said("link"), leg.said("connections"))
    return leg.rotation, leg.listed_as, leg.seen_as, heard


def _for_links(leg: Leg) -> tuple[object, ...]:
    """All of a leg that `Links` looks at."""
    return leg.partner, leg.scheduled, leg.cancellations, leg.cancellations and leg.blocks


def _names(leg: Leg) -> set[tuple[NameKind, str]]:
    names: list[tuple[NameKind, str | None]] = [("flight", leg.number), ("registration", leg.registration)]
    names += [("rotation", name) for name in (leg.rotation, leg.listed_as)]
    names += [("connection", flight_key(each.flight, leg.fields["airline"])) for each in leg.connections]
    if leg.heard or f"{leg.side}_code_shares" in leg.fields:
        names += [("alias", name) for name in leg.names("aliases")]
        names += [("code share", name) for name in leg.code_shares]
        names.append(("link", (leg.said("link") or "").partition(" ")[0]))
    return {(kind, name) for kind, name in names if name}
