"""The cheapest options for the parts of one rotation, tows included, by dynamic programming.

The parts are taken in order, keeping the cheapest way to end on each stand. With a tow at 25:

    arrival    A1: 0    A2: 10       ways so far:   A1 = 0        A2 = 10
    departure  A1: 40   A2: 0                       A1>A1 = 40    A2>A2 = 10, which beats A1>A2 = 25
"""

from collections.abc import Callable, Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple

from standkeeper.model.choices.options import Option, Prices, on
from standkeeper.model.plan.trial import Stand
from standkeeper.model.rules.kinds import Confinement

NEVER = 10**12
Placement = tuple[Option, ...]  # an option for each part of a rotation


class Way(NamedTuple):
    cost: int
    placement: Placement


class Tow(NamedTuple):
    """The price of a tow into one part."""

    price: int
    by_its_ends: Callable[[str, str], int] | None = None  # what it costs more, from one stand to another


_Ways = dict[Stand, tuple[int, Placement]]  # by the stand on which they end
_NO_WAY = Way(NEVER, ())
_COST = itemgetter(0)


def cheapest_placement(offers: Sequence[Prices], tows: Sequence[Tow], confinements: Sequence[Confinement]) -> Way:
    """`offers` are for each part, and `tows` for each after the first."""
    if len(offers) == 1 and offers[0] and not confinements:
        option = min(offers[0], key=offers[0].__getitem__)
        return Way(offers[0][option], (option,))
    staying_put = list(_ways_to_stay_put(offers, confinements))
    offers = list(offers)
    for confinement in confinements:
        offer = offers[confinement.position]
        offers[confinement.position] = {each: offer[each] for each in offer if confinement.is_open(each.stand)}

    ways = _first_ways(offers[0])
    for offer, tow in zip(offers[1:], tows, strict=True):
        ways = _extended(ways, offer, tow)
    return Way(*min([_NO_WAY, *staying_put, *ways.values()], key=_COST))


def _first_ways(offer: Prices) -> _Ways:
    """Only the first part can wait. The later ones care only for its stand, so each stand's cheapest option will do."""
    ways: _Ways = {}
    for option, price in offer.items():
        if price < ways.get(option.stand, _NO_WAY)[0]:
            ways[option.stand] = price, (option,)
    return ways


def _ways_to_stay_put(offers: Sequence[Prices], confinements: Sequence[Confinement]) -> Iterator[tuple[int, Placement]]:
    """The ways on stands that a confined part may have only if the aircraft is never towed."""
    for stand, (price, first) in _first_ways(offers[0]).items() if confinements else ():
        option, stands = on(stand), (stand,) * len(offers)
        if all(each.is_open(stand) for each in confinements) or not all(option in offer for offer in offers[1:]):
            continue
        if all(each.allows(stands) for each in confinements):
            yield price + sum(offer[option] for offer in offers[1:]), first + (option,) * len(offers[1:])


def _extended(ways: _Ways, offer: Prices, tow: Tow) -> _Ways:
    """The cheapest way to each stand of the next part. Nothing is towed to or from nowhere."""
    if not ways:
        return {}
    lowest = min(ways.values(), key=_COST)
    from_elsewhere = min((lowest[0] + tow.price, lowest[1]), ways.get(None, _NO_WAY), key=_COST)
    in_order = sorted(ways.items(), key=lambda entry: entry[1][0]) if tow.by_its_ends else []
    extended: _Ways = {}
    for option, price in offer.items():
        if (stand := option.stand) is None:
            so_far, placement = lowest
        elif tow.by_its_ends:
            so_far, placement = _cheapest_to(stand, ways, in_order, tow.price, tow.by_its_ends)
        else:
            so_far, placement = min(ways.get(stand, _NO_WAY), from_elsewhere, key=_COST)
        extended[stand] = so_far + price, (*placement, option)
    return extended


def _cheapest_to(
    stand: str,
    ways: _Ways,
    in_order: list[tuple[Stand, tuple[int, Placement]]],
    tow: int,
    by_its_ends: Callable[[str, str], int],
) -> tuple[int, Placement]:
    """Tries the stands to be towed from, cheapest first, until not even a tow of no length could be better."""
    best = min(ways.get(stand, _NO_WAY), ways.get(None, _NO_WAY), key=_COST)
    for source, (so_far, placement) in in_order:
        if so_far + tow >= best[0]:
            break
        if source and (cost := so_far + tow + by_its_ends(source, stand)) < best[0]:
            best = cost, placement
    return best
