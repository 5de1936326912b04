"""Reduction: with certain aircraft on a stand, its neighbours take only the allowed types."""

from collections.abc import Collection, Container, Hashable, Iterable, Iterator
from typing import NamedTuple

from standkeeper.model.airport import file
from standkeeper.model.airport.aircraft import SIZE_CLASSES
from standkeeper.model.airport.airport import Airport
from standkeeper.model.airport.conditions import Condition, in_words, matches
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.rules.kinds import PairRule


class _Case(NamedTuple):
    entry: file.Reduction
    large: Container[str] | None
    condition: Condition
    allowed: Container[str]

    def is_set_off_by(self, operation: Operation) -> bool:
        is_large = self.large is None or operation.aircraft in self.large
        return is_large and (not self.condition or any(matches(self.condition, each) for each in operation.columns))


class Crowding(NamedTuple):
    """An entry that two aircraft break."""

    entry: file.Reduction
    cause: Operation
    stand: str  # of the cause

    def words(self, state: State, operation: Operation, p: str, other: Operation, q: str) -> str:
        """From the side of `operation`, which may be either of the two."""
        entry, who = self.entry, state.label(other)
        if not entry.when:
            words = f"type {operation.aircraft} does not fit on {p} beside {who} (type {other.aircraft}) on {q}"
            return entry.named(words)
        when = ", ".join(in_words(*each) for each in entry.when.items())
        beside, crowded = (q, other) if self.stand == p else (p, operation)
        ban = f"does not take type {crowded.aircraft}" if entry.allowed else "is kept empty"
        words = f"{beside} {ban} while {state.label(self.cause)} is on {self.stand} ({when})"
        return entry.named(words + f", and {who} has it" * (self.stand == p))


class Reductions:
    """Some entries, by stand and neighbour. Those with the same `when` and `cost` add up; others must each be met."""

    def __init__(self, airport: Airport, entries: Iterable[file.Reduction]) -> None:
        self._cases: dict[tuple[str, str], dict[str, list[_Case]]] = {}
        self.neighbours: dict[str, list[str]] = {}
        self._conditional: list[_Case] = []
        for entry in entries:
            types, kind = airport.types, repr((sorted(entry.when.items()), entry.cost))
            large = None if entry.aircraft is None else types.possibly_among(entry.aircraft, unknown_is=SIZE_CLASSES)
            case = _Case(entry, large, airport.condition(entry.when, keeps_out=True), types.surely_among(entry.allowed))
            self._conditional += [case] if entry.when else []
            for neighbour in entry.neighbours:
                self._cases.setdefault((entry.stand, neighbour), {}).setdefault(kind, []).append(case)
        for stand, neighbour in self._cases:
            self.neighbours.setdefault(stand, []).append(neighbour)

    def tied_stands(self) -> Collection[tuple[str, str]]:
        return self._cases

    def kind_of(self, operation: Operation) -> Hashable:
        """Which of the entries that have a `when` it sets off."""
        return tuple(case.is_set_off_by(operation) for case in self._conditional)

    def is_set_off(self, operation: Operation, stand: str, neighbour: str) -> bool:
        return any(case.is_set_off_by(operation) for own in self._cases[stand, neighbour].values() for case in own)

    def broken(self, a: Operation, p: str, b: Operation, q: str) -> Iterator[Crowding]:
        """The entries that two operations break, if they overlap. Crowding each other out is one breach."""
        found: set[str] = set()
        for cause, stand, other, neighbour in ((a, p, b, q), (b, q, a, p)):
            for kind, cases in self._cases.get((stand, neighbour), {}).items():
                in_force = [case for case in cases if case.is_set_off_by(cause)]
                if in_force and kind not in found and not any(other.aircraft in case.allowed for case in in_force):
                    found.add(kind)
                    yield Crowding(in_force[0].entry, cause, stand)


class Reduction(PairRule):
    """The hard entries that go by aircraft types alone."""

    name = "reduction"
    by_type_alone = True
    by_times = False

    def __init__(self, airport: Airport) -> None:
        super().__init__(airport)
        hard = (entry for entry in airport.file.reductions if entry.cost is None)
        self._entries = Reductions(airport, (entry for entry in hard if (not entry.when) == self.by_type_alone))

    def narrowed_by(self, operation: Operation, stand: str) -> list[str]:
        entries = self._entries
        return [each for each in entries.neighbours.get(stand, ()) if entries.is_set_off(operation, stand, each)]

    def tied_stands(self) -> Collection[tuple[str, str]]:
        return self._entries.tied_stands()

    def forbids(self, a: Operation, p: str, b: Operation, q: str) -> bool:
        return any(self._entries.broken(a, p, b, q))

    def why(self, state: State, operation: Operation, p: str, other: Operation, q: str) -> str:
        return next(self._entries.broken(operation, p, other, q)).words(state, operation, p, other, q)


class ConditionalReduction(Reduction):
    """The hard entries that have a `when`."""

    by_type_alone = False

    def kind_of(self, operation: Operation) -> Hashable:
        return self._entries.kind_of(operation)
