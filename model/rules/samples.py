"""One sample of each kind of operation, with which a rule or a cost between two stands is written out as a table."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from standkeeper.model.plan.rotation import Operation

# The first of two operations both starts and ends earlier than the second, or both later, or neither.
LEADS, FOLLOWS, NEITHER = ORDERS = range(3)
_SHIFTS = {LEADS: 1, FOLLOWS: -1, NEITHER: 0}  # of the second one's times

ByKinds = NDArray[np.float32] | float
"""By the order of two operations, the first one's kind and the second one's; or one figure for all."""


class Samples:
    def __init__(self, one_of_each_kind: Sequence[Operation]) -> None:
        self._shifted = {
            shift: [sample.at(shift, 60 + shift) for sample in one_of_each_kind] for shift in _SHIFTS.values()
        }
        self.shape = len(ORDERS), len(one_of_each_kind), len(one_of_each_kind)

    def table(self, answer: Callable[[Operation, Operation], float], by_times: bool) -> ByKinds:
        """The answer for each two samples, which overlap. If it does not go `by_times`, one order stands for all."""
        shifts = [_SHIFTS[order] for order in ORDERS] if by_times else [0]
        answers = [[[answer(a, b) for b in self._shifted[shift]] for a in self._shifted[0]] for shift in shifts]
        return np.array(answers, dtype=np.float32)
