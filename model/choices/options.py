"""What a search can give an operation: a stand or none, and for an arrival perhaps another time to enter it."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple, Self

from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.trial import Stand, Stands


class Entry(NamedTuple):
    """One of the times at which an arrival could enter its stand."""

    operation: Operation  # as it would then be
    departure: int  # of its rotation
    wait: int
    held_up: int
    price: int


class Option(NamedTuple):
    stand: Stand
    entry: Entry | None = None  # None keeps the published times

    def timed(self, operation: Operation) -> Operation:
        """The operation, with the times that it has if it takes this option."""
        return self.entry.operation if self.entry else operation


@cache
def on(stand: Stand) -> Option:
    """A stand at the published times. Looking it up is several times quicker than making it."""
    return Option(stand)


NO_STAND = on(None)
Prices = Mapping[Option, int]


class Assignment(dict[Operation, Option]):
    """The options that a search has chosen so far. Every other operation is as published."""

    def __init__(self, published: Stands, chosen: Mapping[Operation, Option] | None = None) -> None:
        super().__init__(chosen or {})
        self.published = published

    def __missing__(self, operation: Operation) -> Option:
        return on(self.published[operation])

    def fork(self, chosen: Mapping[Operation, Option] | None = None) -> Self:
        """A copy, with these further choices."""
        twin = type(self)(self.published, self)
        twin.update(chosen or {})
        return twin

    def stands(self) -> Stands:
        """A view that has only the stands, for the rules and the cost terms."""
        return _StandsOf(self)

    def changes(self) -> dict[Operation, Option]:
        return {operation: self[operation] for operation in sorted(filter(self.is_changed, self))}

    def moved_rotations(self) -> set[str]:
        return {operation.rotation for operation in self if self.is_changed(operation)}

    def is_changed(self, operation: Operation) -> bool:
        return self[operation] != on(self.published[operation])


class _StandsOf(dict[Operation, Stand]):
    def __init__(self, assignment: Assignment) -> None:
        self._chosen, self._published = assignment.get, assignment.published

    def __missing__(self, operation: Operation) -> Stand:
        option = self._chosen(operation)
        return option.stand if option else self._published[operation]
