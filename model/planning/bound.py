"""A cost that no plan can go below.

Lagrangian relaxation: each operation is paid a bounty instead of having to be placed once, and each stand then takes
its most profitable runs. Shading, reduction, order and slack are left out, which can only lower the bound.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from standkeeper.model.plan.rotation import Operation
from standkeeper.model.planning.runs import runs
from standkeeper.model.repair.choices import Choices

PATIENCE = 25  # steps without a better bound, after which they are made shorter
SHORTEST_STEP = 0.002


class LowerBound:
    def __init__(self, choices: Choices, names: Iterable[str]) -> None:
        state, column = choices.state, {stand: k for k, stand in enumerate(choices.airport.stands)}
        index: dict[Operation, int] = {}
        spans: list[tuple[int, int, list[int], NDArray[np.float64]]] = []
        unplaced: list[float] = []
        bounties: list[float] = []
        self._constant = 0
        for name in names:
            parts = state.parts[name]
            offers = [choices.prices(part) for part in parts]
            if len(choices.movable_parts(name)) < len(parts):
                self._constant += choices.cheapest(name, offers)[0]
                continue
            for part, offer in zip(parts, offers, strict=True):
                index[part] = len(index)
                unplaced.append(offer[None] - choices.policy.tow_cost * (part is not parts[-1]))
                bounties.append(min(offer.values()))
            for run, prices in runs(choices, name, offers):
                row = np.full(len(column), np.inf)
                row[[column[s] for s in prices if s]] = [price for s, price in prices.items() if s]
                # A rotation's own parts need no buffer between them, and it may come back after parking.
                gap = parts[1].end - parts[1].start if len(parts) == 3 and run[-1] is parts[0] else math.inf
                end = run[-1].end + int(min(choices.airport.buffer, gap))
                spans.append((end, run[0].start, [index[part] for part in run], row))
        spans.sort(key=lambda span: span[0])
        ends = [span[0] for span in spans]
        self._before = np.array([bisect_right(ends, span[1]) for span in spans], dtype=int)
        self._prices = np.array([span[3] for span in spans]).reshape(len(spans), len(column))
        self._run_of = np.array([k for k, span in enumerate(spans) for _ in span[2]], dtype=int)
        self._part_of = np.array([part for span in spans for part in span[2]], dtype=int)
        self._unplaced, self._bounties = np.array(unplaced, dtype=float), np.array(bounties, dtype=float)
        self._direction = np.zeros(len(index))
        self._best, self._step, self._idle = float(self._bounties.sum()), 1.0, 0
        self.settled = not index

    @property
    def value(self) -> int:
        return self._constant + max(0, math.ceil(self._best - 1e-4))

    def improve(self, best_cost: int) -> None:
        """One subgradient step, aimed at the cost of the best plan known."""
        bound, times_placed = self._relaxed()
        self._idle = 0 if bound > self._best + 1e-6 else self._idle + 1
        self._best = max(self._best, bound)
        if self._idle >= PATIENCE:
            self._step, self._idle = self._step / 2, 0
        self._direction = 0.7 * self._direction + (1 - times_placed)
        norm = float(self._direction @ self._direction)
        self.settled = self._step < SHORTEST_STEP or norm == 0 or self.value >= best_cost
        if not self.settled:
            moved = self._bounties + self._step * (best_cost - self._constant - bound) / norm * self._direction
            self._bounties = np.minimum(moved, self._unplaced)

    def _relaxed(self) -> tuple[float, NDArray[np.float64]]:
        count, stands = self._prices.shape
        profit = np.bincount(self._run_of, self._bounties[self._part_of], count)[:, None] - self._prices
        best = np.zeros((count + 1, stands))  # on each stand, from the runs that end soonest
        for k, before in enumerate(self._before.tolist()):
            np.maximum(best[k], best[before] + profit[k], out=best[k + 1])
        last_taken = np.maximum.accumulate(np.where(best[1:] > best[:-1], np.arange(count)[:, None], -1), axis=0)
        taken = np.zeros(count)
        upto, stand = np.full(stands, count), np.arange(stands)
        while (upto > 0).any():
            stand, upto = stand[upto > 0], upto[upto > 0]
            run = last_taken[upto - 1, stand]
            stand, run = stand[run >= 0], run[run >= 0]
            np.add.at(taken, run, 1)
            upto = self._before[run]
        placed = np.bincount(self._part_of, taken[self._run_of], len(self._bounties)).astype(float)
        placed[(placed == 0) & (self._bounties >= self._unplaced)] = 1
        return float(self._bounties.sum() - best[-1].sum()), placed
