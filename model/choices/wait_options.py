"""Which waits are worth a place in an arrival's domain.

Only a wait that just clears something is: one that ends with a neighbour's buffer, or with a closure. Any other costs
more than the next shorter one, and clashes with no fewer.
"""

from collections.abc import Callable, Mapping
from itertools import pairwise

from standkeeper.model.choices.domain import Domain
from standkeeper.model.choices.options import Entry, Option, on
from standkeeper.model.plan.rotation import Operation


def offer_first_waits(domain: Domain) -> None:
    """Offers the published wait, and those that clear a published neighbour or a closure."""
    state, rules, entries = domain.mobility.state, domain.mobility.rules, domain.entries
    if domain.home:
        domain.offer(domain.home, domain.published_entry())
    soonest, latest = _ends_to_clear(domain)
    for other in (*domain.rivals, *domain.fixed):
        if (held := state.plan[other]) and (soonest < other.end <= latest or held in rules.tied_by_time):
            offer_waits_behind(domain, other, on(held))

    def closed(entry: Entry) -> set[str]:
        passing = [rule for rule in rules.stand_rules if rule.passing or rule.has_hours]
        return {stand for rule in passing for stand in rule.barred(state, entry.operation)}

    if (at_first := closed(entries[0])) and not at_first <= closed(entries[-1]):
        for earlier, later in pairwise(entries):
            for stand in sorted(closed(earlier) - closed(later)):
                domain.offer(stand, later)


def offer_waits_behind(domain: Domain, neighbour: Operation, held: Option) -> None:
    """Offers the waits that clear a neighbour who has this option."""
    if held.stand is None:
        return
    rules, entries, other = domain.mobility.rules, domain.entries, held.timed(neighbour)
    soonest, latest = _ends_to_clear(domain)
    for stand in rules.related[held.stand] if soonest < other.end <= latest else ():
        buffer = domain.mobility.state.buffer_between(other, held.stand, entries[-1].operation, stand)
        clearing = other.end + buffer - entries[0].operation.start
        if 0 < clearing < len(entries) and rules.clash(entries[clearing - 1].operation, stand, other, held.stand):
            domain.offer(stand, entries[clearing])
    # Under the order rule, a wait can also help by taking its start or its end past the other's.
    nearest = min(abs(other.start - domain.operation.start), abs(other.end - domain.operation.end))
    if held.stand in rules.tied_by_time and nearest < len(entries):
        denials = [rules.denied(entry.operation, other, held.stand) for entry in entries]
        for (earlier, later), entry in zip(pairwise(denials), entries[1:], strict=True):
            for stand in sorted(earlier.keys() - later.keys()):
                domain.offer(stand, entry)


def offer_waits_among(domains: Mapping[Operation, Domain], check_time: Callable[[], object]) -> None:
    """Offers the waits behind one another, on any stand. It repeats, since each may be behind one that waits."""
    able_to_wait = [domains[each] for each in sorted(domains) if len(domains[each].entries) > 1]
    before = -1
    while before < (offered := sum(len(domain.offered) for domain in able_to_wait)):
        before = offered
        for domain in able_to_wait:
            check_time()
            for rival in filter(domains.__contains__, domain.rivals):
                for held in _worth_waiting_behind(domain, domains[rival]):
                    offer_waits_behind(domain, rival, held)


def _worth_waiting_behind(domain: Domain, rival: Domain) -> list[Option]:
    """All of a rival's options, if its buffer may end within the wait; else those under the order rule."""
    ends = [entry.operation.end for entry in rival.entries] or [rival.operation.end]
    soonest, latest = _ends_to_clear(domain)
    if soonest < ends[-1] and ends[0] <= latest:
        return list(rival.prices)
    tied = sorted(domain.mobility.rules.tied_by_time)
    return [option for stand in tied for option in (on(stand), *rival.retimed.get(stand, ())) if option in rival.prices]


def _ends_to_clear(domain: Domain) -> tuple[int, int]:
    """A wait can clear a neighbour that ends after the first of these times, and no later than the second."""
    buffers = domain.mobility.state.airport.buffers
    return domain.entries[0].operation.start - buffers.longest, domain.entries[-1].operation.start - buffers.least
