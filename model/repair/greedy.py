"""Quick legal placements: the solver's starting point, and the answer when the solver has none."""

import time
from collections.abc import Iterable, Iterator, Mapping

from standkeeper.model.plan import rules
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.repair.choices import Choices, Placement, Prices, Stand, Trial

CHAIN_LENGTH = 3
CHAIN_TRIES = 250


def free_offers(choices: Choices, name: str, plan: Mapping[Operation, Stand]) -> list[Prices]:
    """For each part of a rotation, the stands that it can have with nobody else moving."""
    offers: list[Prices] = []
    for part in choices.state.parts[name]:
        obstacles = choices.obstacles(part, plan)
        offers.append({stand: price for stand, price in choices.prices(part).items() if stand not in obstacles})
    return offers


def set_placement(choices: Choices, trial: Trial, name: str, placement: Placement) -> None:
    trial.update(zip(choices.state.parts[name], placement, strict=True))


def lift(choices: Choices, trial: Trial, names: Iterable[str]) -> None:
    trial.update((part, None) for name in names for part in choices.movable_parts(name))


def place(choices: Choices, trial: Trial, name: str) -> int:
    """Gives a rotation its best free stands, and returns their cost."""
    cost, placement = choices.cheapest(name, free_offers(choices, name, trial))
    set_placement(choices, trial, name, placement)
    return cost


def by_priority(choices: Choices, names: Iterable[str]) -> list[str]:
    rotations = choices.state.rotations
    return sorted(names, key=lambda name: (-rotations[name].weight, rotations[name].arrival, name))


def settle(choices: Choices, trial: Trial, names: Iterable[str]) -> None:
    """Makes these rotations legal, moving no other. Those that can keep their published stands do so."""
    ordered = by_priority(choices, names)
    lift(choices, trial, ordered)
    for name in [name for name in ordered if not _go_home(choices, trial, name)]:
        place(choices, trial, name)


def _go_home(choices: Choices, trial: Trial, name: str) -> bool:
    state = choices.state
    homes = state.rotations[name].stands
    legal = all(
        (home := state.plan[part]) and _is_open(choices, trial, part, home) for part in choices.movable_parts(name)
    ) and (not choices.parking_binds(name) or rules.parks_legally(state, name, homes))
    if legal:
        set_placement(choices, trial, name, homes)
    return legal


def _is_open(choices: Choices, trial: Trial, operation: Operation, stand: str) -> bool:
    state, related = choices.state, choices.airport.related[stand]
    return not rules.barred(state, operation, stand) and not any(
        (held := trial[other]) in related and held and rules.clash(choices.airport, operation, stand, other, held)
        for other in state.overlapping(operation)
    )


class Chains:
    """Improves a legal plan by giving a rotation a taken stand, and placing those it ousts in the same way."""

    def __init__(self, choices: Choices, trial: Trial, deadline: float) -> None:
        self.choices, self.trial, self.deadline = choices, trial, deadline
        self._tries_left = 0

    def improve(self, name: str) -> bool:
        before = self.choices.cost([name], self.trial)
        best: dict[Operation, Stand] = {}
        self._tries_left = CHAIN_TRIES
        for length in range(CHAIN_LENGTH + 1):
            before, best = self._cheaper_than(before, name, length, {name}) or (before, best)
        self.trial.update(best)
        return bool(best)

    def _cheaper_than(
        self, limit: int, name: str, length: int, chain: set[str]
    ) -> tuple[int, dict[Operation, Stand]] | None:
        """The rotation's cost, plus what it adds to others', and the stands to set. Leaves the trial as it was."""
        choices, trial, parts = self.choices, self.trial, self.choices.state.parts[name]
        self._tries_left -= 1
        offers = free_offers(choices, name, trial)
        cost, placement = choices.cheapest(name, offers)
        best = (cost, dict(zip(parts, placement, strict=True))) if cost < limit else None
        oustings = self._each_ousting(name, offers, min(limit, cost), chain) if length else ()
        for floor, cost, placement, ousted in sorted(oustings, key=lambda way: (way[0], len(way[3]))):
            limit = best[0] if best else limit
            if floor >= limit or self._tries_left <= 0 or time.monotonic() > self.deadline:
                break
            everyone = [part for other in (name, *ousted) for part in choices.state.parts[other]]
            held = {part: trial[part] for part in everyone}
            cost -= choices.cost(ousted, trial)
            lift(choices, trial, ousted)
            set_placement(choices, trial, name, placement)
            for k, other in enumerate(ousted):
                rest = sum(self._ideal(later) for later in ousted[k + 1 :])
                found = self._cheaper_than(limit - cost - rest, other, length - 1, chain | set(ousted))
                if found is None:
                    break
                cost += found[0]
                held = {part: trial[part] for part in found[1]} | held
                trial.update(found[1])
            else:
                best = cost, {part: trial[part] for part in held}
            trial.update(held)
        return best

    def _ideal(self, name: str) -> int:
        return sum(next(iter(self.choices.prices(part).values())) for part in self.choices.state.parts[name])

    def _each_ousting(
        self, name: str, offers: list[Prices], limit: int, chain: set[str]
    ) -> Iterator[tuple[int, int, Placement, list[str]]]:
        """For each taken stand: the least that having it could cost in all, its own cost, and whom it ousts."""
        choices, trial, parts = self.choices, self.trial, self.choices.state.parts[name]
        obstacles = [choices.obstacles(part, trial) for part in parts]
        prices = [choices.prices(part) for part in parts]
        few = [_first_few(offer, choices.airport.remote) for offer in offers]
        for stand in dict.fromkeys(s for taken in obstacles for s in taken):
            opened = [
                {**offer, stand: price[stand]}
                if stand in price and chain.isdisjoint(o.rotation for o in taken.get(stand, ()))
                else offer
                for offer, price, taken in zip(few, prices, obstacles, strict=True)
            ]
            cost, placement = choices.cheapest(name, opened)
            in_the_way = {o for taken, s in zip(obstacles, placement, strict=False) for o in taken.get(s, ())}
            floor = cost + sum(choices.move_floor(o) for o in in_the_way if trial[o] == trial.published[o])
            if in_the_way and floor < limit:
                yield floor, cost, placement, by_priority(choices, {o.rotation for o in in_the_way})


def _first_few(offer: Prices, remote: frozenset[str]) -> Prices:
    """Enough of an offer to complete a placement: its best stands, its best remote one, and None."""
    stands = [*list(offer)[:2], next((stand for stand in offer if stand in remote), None), None]
    return {stand: offer[stand] for stand in stands if stand in offer}
