"""The columns of a relaxation. Each is a *run*: some consecutive parts of a rotation on one stand, or on none.

They are made from `Offers`, for many rotations at once. One that begins in the middle of a stay bears the tow into it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from standkeeper.model.minutes import FOREVER
from standkeeper.model.solver.highs import Flags, Ints, Numbers
from standkeeper.model.solver.problem import NOWHERE

AS_PUBLISHED, SOME_WAIT = -1, -2  # in place of an entry's number


@dataclass(frozen=True)
class Columns:
    price: Numbers
    stand: Ints
    start: Ints  # the stand is taken from here
    end: Ints  # to here, the buffer included
    first: Ints  # the number of the first operation that it covers
    placed: Ints  # of the first that is on the stand; those before it have none
    last: Ints  # of the one after its last
    entry: Ints  # the number of the first operation's entry

    @classmethod
    def joined(cls, pieces: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(piece, each.name) for piece in pieces]) for each in fields(cls)))

    def only(self, kept: Flags | Ints) -> Self:
        return type(self)(*(getattr(self, each.name)[kept] for each in fields(self)))


@dataclass(frozen=True)
class Offers:
    """The prices of rotations with the same number of parts. The axes are the rotation, the part and the stand.

    A rotation comes once more for each other time at which it could enter its first stand.
    """

    prices: Numbers  # infinite where it may not be
    without: Numbers  # the price of no stand
    is_open: Flags  # where a part may be although the aircraft is towed
    may_stay_put: Flags
    tows: Numbers  # the price of one into each part
    starts: Ints  # a part that may not move takes up no time here: it starts at FOREVER, and ends at -FOREVER
    ends: Ints
    buffers: Ints  # by rotation and stand
    first: Ints
    entry: Ints

    def runs(self) -> Iterator[tuple[int, int]]:
        """Each run, as its first part and the one after its last."""
        parts = self.prices.shape[1]
        return ((first, last) for first in range(parts) for last in range(first + 1, parts + 1))

    def run_prices(self, first: int, last: int) -> Numbers:
        """A run's price by rotation and stand, without the tow into the run."""
        is_allowed = self.is_open[:, first:last].all(axis=1)
        if last - first == self.prices.shape[1]:
            is_allowed |= self.may_stay_put[:, None]
        if first:  # the later parts are the same for every entry, so they come only once
            is_allowed &= (self.entry == AS_PUBLISHED)[:, None]
        return np.where(is_allowed, self.prices[:, first:last].sum(axis=1), np.inf)

    def run_times(self, first: int, last: int) -> tuple[Ints, Ints]:
        """A run's start by rotation; and its end with the buffer, by rotation and stand."""
        start, end = (
            self.starts[:, first:last].min(axis=1),
            self.ends[:, first:last].max(axis=1)[:, None] + self.buffers,
        )
        if last + 1 < self.prices.shape[1]:  # the aircraft may be back before its own buffer has passed
            end = np.minimum(end, self.starts[:, last + 1, None])
        return start, end

    def price_nowhere(self, first: int, last: int) -> Numbers:
        """The price of leaving these parts without a stand, less the tow that the next run is charged."""
        refund = self.tows[:, last] if last < self.prices.shape[1] else 0
        return np.where(self.entry == AS_PUBLISHED, self.without[:, first:last].sum(axis=1) - refund, np.inf)

    def columns(self, is_tight: bool) -> Iterator[Columns]:
        """Nothing is towed from nowhere. Tight columns say so by beginning with the parts that have no stand.

        The others take a tow off the price of such a part, which can be too little, and makes for fewer columns.
        """
        parts = self.prices.shape[1]
        for placed, last in self.runs():
            prices, times = self.run_prices(placed, last), self.run_times(placed, last)
            yield self._on_stands(prices + self.tows[:, placed, None], times, placed, placed, last)
            for first in range(placed) if is_tight else ():
                nowhere = self.without[:, first:placed].sum(axis=1)
                yield self._on_stands(prices + nowhere[:, None], times, first, placed, last)
        for first in range(parts):
            yield self._nowhere(first, parts if is_tight else first + 1)

    def _on_stands(self, prices: Numbers, times: tuple[Ints, Ints], first: int, placed: int, last: int) -> Columns:
        k, stand = np.nonzero(np.isfinite(prices))
        own, start, end = self.first[k], times[0][k], times[1][k, stand]
        return Columns(prices[k, stand], stand, start, end, own + first, own + placed, own + last, self.entry[k])

    def _nowhere(self, first: int, last: int) -> Columns:
        prices = self.price_nowhere(first, last)
        k = np.flatnonzero(np.isfinite(prices))
        own, never, stand = self.first[k], np.full(len(k), FOREVER), np.full(len(k), NOWHERE)
        return Columns(prices[k], stand, never, -never, own + first, own + last, own + last, self.entry[k])
