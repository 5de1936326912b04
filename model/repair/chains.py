"""Improves a legal plan by ejection chains: a rotation takes a stand that is not free, and those ejected do the same.

    T1 has no stand, and fits only A1.   T2 is on A1, and also fits A2.   T3 is on A2, and also fits R1.
    A chain of length 2:  T1 takes A1, ejecting T2;  T2 takes A2, ejecting T3;  T3 takes R1, which is free.

The search is depth first, short chains before long ones. A branch is pruned once it cannot beat the best so far.
"""

import time
from collections.abc import Iterator
from typing import NamedTuple

from standkeeper.model.choices.options import NO_STAND, Assignment, Option, Prices
from standkeeper.model.choices.placement import Placement
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.repair import greedy
from standkeeper.model.repair.move_bounds import MoveBounds
from standkeeper.model.repair.parameters import RepairParameters


class _Chain(NamedTuple):
    cost: int  # of its first rotation, plus what it adds to the cost of the others
    options: dict[Operation, Option]


class _Ejection(NamedTuple):
    """One link of a chain: a placement on stands that others hold."""

    lower_bound: int  # no chain that begins with it costs less
    cost: int  # of the placement alone
    placement: Placement
    ejected: list[str]


class Chains:
    def __init__(self, bounds: MoveBounds, plan: Assignment, parameters: RepairParameters, deadline: float) -> None:
        self._choices, self._bounds, self._plan = bounds.choices, bounds, plan
        self._parameters, self._deadline, self._tries_left = parameters, deadline, 0

    def improve(self, name: str) -> bool:
        """Makes the best chain that begins with this rotation, if one lowers the cost. Returns whether it did."""
        cost, plan = self._choices.cost, self._plan
        best = _Chain(cost([name], plan), {})
        self._tries_left = self._parameters.most_chain_tries
        for length in range(self._parameters.longest_chain + 1) if time.monotonic() < self._deadline else ():
            best = self._cheaper_than(best.cost, name, length, {name}) or best
        # A chain's own sum leaves out some prices between the rotations in it.
        involved = {operation.rotation for operation in best.options}
        if is_cheaper := cost(involved, plan.fork(best.options)) < cost(involved, plan):
            plan.update(best.options)
        return is_cheaper

    def _cheaper_than(self, limit: int, name: str, length: int, in_chain: set[str]) -> _Chain | None:
        """The best chain of at most `length` ejections. Those `in_chain` are not ejected again."""
        self._tries_left -= 1
        offers = greedy.free_offers(self._choices, name, self._plan)
        cost, placement = self._choices.cheapest(name, offers, self._plan)
        best = None
        if cost < limit:
            best, limit = _Chain(cost, dict(zip(self._choices.state.parts[name], placement, strict=True))), cost
        ejections = self._ejections(name, offers, limit, in_chain) if length else ()
        for ejection in sorted(ejections, key=lambda each: (each.lower_bound, len(each.ejected))):
            if ejection.lower_bound >= limit or self._tries_left <= 0 or time.monotonic() > self._deadline:
                break
            if chain := self._follow(name, ejection, limit, length - 1, in_chain | set(ejection.ejected)):
                best, limit = chain, chain.cost
        return best

    def _follow(self, name: str, ejection: _Ejection, limit: int, length: int, in_chain: set[str]) -> _Chain | None:
        """Makes the ejection, places each of those ejected in turn, and then puts the plan back as it was."""
        choices, plan, ejected = self._choices, self._plan, ejection.ejected
        as_it_was = {part: plan[part] for each in (name, *ejected) for part in choices.state.parts[each]}
        cost = ejection.cost - choices.cost(ejected, plan)
        greedy.unassign(choices, plan, ejected)
        greedy.assign(choices, plan, name, ejection.placement)
        try:
            for position, other in enumerate(ejected):
                kept_for_the_rest = sum(choices.ideal_cost(later) for later in ejected[position + 1 :])
                onward = self._cheaper_than(limit - cost - kept_for_the_rest, other, length, in_chain)
                if onward is None:
                    return None
                cost += onward.cost
                as_it_was = {part: plan[part] for part in onward.options} | as_it_was
                plan.update(onward.options)
            return _Chain(cost, {part: plan[part] for part in as_it_was})
        finally:
            plan.update(as_it_was)

    def _ejections(self, name: str, offers: list[Prices], limit: int, in_chain: set[str]) -> Iterator[_Ejection]:
        """For each option that others deny: the rotation's best placement if that one were free."""
        choices, bounds, plan, parts = self._choices, self._bounds, self._plan, self._choices.state.parts[name]
        obstacles = [choices.obstacles(part, plan) for part in parts]
        shortlists = [_shortlist(offer, choices.airport.remote) for offer in offers]
        for option in dict.fromkeys(option for taken in obstacles for option in taken):
            widened = list(shortlists)
            for position, part in enumerate(parts):
                prices, holders = choices.prices(part), obstacles[position].get(option, ())
                if option in prices and in_chain.isdisjoint(holder.rotation for holder in holders):
                    widened[position] = {**shortlists[position], option: prices[option]}
            cost, placement = choices.cheapest(name, widened, plan)

            in_the_way = {
                other: bounds.least_wait(other, part, own)
                for part, taken, own in zip(parts, obstacles, placement, strict=False)
                for other in taken.get(own, ())
            }
            still_at_home = [other for other in in_the_way if not plan.is_changed(other)]
            lower_bound = cost + sum(min(bounds.quick_bound(other), in_the_way[other]) for other in still_at_home)
            if in_the_way and lower_bound < limit:
                ejected = greedy.by_priority(choices, {other.rotation for other in in_the_way})
                yield _Ejection(lower_bound, cost, placement, ejected)


def _shortlist(offer: Prices, remote: frozenset[str]) -> Prices:
    """Enough of an offer to complete a placement: its two best options, its best remote one, and no stand."""
    options = [*list(offer)[:2], next((option for option in offer if option.stand in remote), NO_STAND), NO_STAND]
    return {option: offer[option] for option in options if option in offer}
