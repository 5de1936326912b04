"""A run is one or more consecutive parts of a rotation on one stand: the unit of the MIP and of the lower bound."""

from collections.abc import Iterator, Sequence

from standkeeper.model.plan.rotation import Operation
from standkeeper.model.repair.choices import Choices, Prices, Stand


def runs(
    choices: Choices, name: str, offers: Sequence[Prices]
) -> Iterator[tuple[Sequence[Operation], dict[Stand, int]]]:
    """Each run of a rotation, with its price on each stand. The tow into it is included."""
    state, remote, tow = choices.state, choices.airport.remote, choices.policy.tow_cost
    parts = state.parts[name]
    binds, must_tow = choices.parking_binds(name), state.rotations[name].must_tow
    for first, part in enumerate(parts):
        tow_in = tow if first and part.end > state.now else 0
        prices: dict[Stand, int] = {stand: tow_in for stand in offers[first] if stand}
        for last in range(first, len(parts)):
            prices = {stand: price + offers[last][stand] for stand, price in prices.items() if stand in offers[last]}
            stays_throughout = last - first == 2 and not must_tow
            allowed = dict(prices)
            if binds and first <= 1 <= last and not stays_throughout:
                allowed = {stand: price for stand, price in prices.items() if stand in remote}
            if first == last and None in offers[first]:
                # The next run is charged a tow, though nothing is towed from nowhere.
                allowed[None] = offers[first][None] - (tow if last + 1 < len(parts) else 0)
            if allowed:
                yield parts[first : last + 1], allowed
