"""Which resources each column uses, and when.

A *slot* is one resource at one minute, written as a single number so that all resources are searched at once.
A relaxation has a capacity row for some slots. A stand's own resource has the stand's number.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from standkeeper.model.airport.airport import Airport
from standkeeper.model.minutes import FOREVER
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.relaxation.columns import Columns
from standkeeper.model.rules.resources import Resource, Resources
from standkeeper.model.solver.highs import Ints

_SPAN = 4 * FOREVER


def slots(resources: Ints, minutes: Ints) -> Ints:
    return resources * _SPAN + minutes


def resource_and_minute(slot: Ints) -> tuple[Ints, Ints]:
    resource = (slot + _SPAN // 2) // _SPAN
    return resource, slot - resource * _SPAN


def ranges(firsts: Ints, lengths: Ints) -> Ints:
    """Several ranges of numbers, one after another: firsts (3, 7) with lengths (2, 1) give 3, 4, 7."""
    numbers: Ints = np.arange(lengths.sum()) + np.repeat(firsts - np.cumsum(lengths) + lengths, lengths)
    return numbers


class Usage(NamedTuple):
    """Each element has a column use a resource, from one slot to another."""

    column: Ints
    start: Ints
    end: Ints

    def busiest_slots(self) -> Ints:
        """For each use, the last start before it ends. Any two uses that overlap then share one of these slots."""
        starts = _distinct(self.start)
        found: Ints = starts[_distinct(np.searchsorted(starts, _distinct(self.end)) - 1)]
        return found


def _distinct(numbers: Ints) -> Ints:
    """In order. For a million numbers this is several times quicker than NumPy's `unique`."""
    ordered = np.sort(numbers)
    firsts: Ints = ordered[np.diff(ordered, prepend=ordered[:1] - 1) != 0]
    return firsts


def stand_usage(columns: Columns) -> Usage:
    """The use of the stands alone."""
    timed = np.flatnonzero(columns.start < columns.end)
    stands = columns.stand[timed]
    return Usage(timed, slots(stands, columns.start[timed]), slots(stands, columns.end[timed]))


def full_usage(state: State, resources: Resources, operations: Sequence[Operation], columns: Columns) -> Usage:
    """The use of the stands, and of the resources between stands. A type that `resources` lacks uses none of those."""
    own, number = stand_usage(columns), {aircraft: k for k, aircraft in enumerate(resources.types)}
    types = np.array([number.get(operation.aircraft, -1) for operation in operations])
    latest = state.airport.derived(_latest_table)
    if (shared := latest.get(resources)) is None:
        latest.clear()
        shared = latest[resources] = shared_resources(resources, list(state.airport.stands))
    used = shared[columns.stand[own.column], types[columns.first[own.column]]]
    position, k = np.nonzero(used >= 0)
    column, resource = own.column[position], used[position, k]
    # An aircraft that is towed from one of two tied stands to the other is not in its own way.
    towed = [FOREVER if a is state.parts[a.rotation][-1] else b.start for a, b in pairwise(operations)]
    start, end = (
        columns.start[column],
        np.minimum(columns.end[column], np.array([*towed, FOREVER])[columns.last[column] - 1]),
    )
    between = column[start < end], slots(resource, start)[start < end], slots(resource, end)[start < end]
    return Usage(*map(np.concatenate, zip(own, between, strict=True)))


def _latest_table(airport: Airport) -> dict[Resources, Ints]:
    return {}


def shared_resources(resources: Resources, stands: list[str]) -> Ints:
    """By stand and type, the numbers of the resources beside the stand's own, filled up with -1."""
    used = [[resources.used_on(stand)[aircraft][1:] for aircraft in resources.types] for stand in stands]
    table = np.full((len(stands), len(resources.types) + 1, max(len(each) for own in used for each in own)), -1)
    numbers: dict[Resource, int] = {}
    for stand, by_type in enumerate(used):
        for aircraft, own in enumerate(by_type):
            table[stand, aircraft, : len(own)] = [numbers.setdefault(each, len(stands) + len(numbers)) for each in own]
    return table
