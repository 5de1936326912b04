"""The rules between aircraft, as resources that one aircraft can use at a time.

Each stand is a resource. So is the ground between two stands that a rule ties by type:

    A1 and A2 shade each other                   one resource, used by any aircraft on either
    a 777 on A1 leaves A2 only to small types    one resource, used by a 777 on A1 and by the other types on A2

A rule that goes by more than types, as the order rule does, makes no resource.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from standkeeper.model.airport.airport import Airport
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.rules.overlap import Overlap
from standkeeper.model.rules.rulebook import Rulebook

MOST_TYPES = 100  # beyond these, the types that are no longer in use are forgotten


class Resource(NamedTuple):
    rule: str
    stands: tuple[str, ...]
    number: int = 0  # two stands can be tied in several ways


def _latest(airport: Airport) -> list["Resources"]:
    return [Resources(Rulebook.of(airport), ())]


class Resources:
    """An airport's resources, for some aircraft types."""

    @classmethod
    def of(cls, airport: Airport, operations: Iterable[Operation]) -> "Resources":
        """Resources for at least these operations' types. They are made anew only when a further type comes up."""
        latest, types = airport.derived(_latest), {operation.aircraft for operation in operations}
        resources = latest[0]
        if not types.issubset(resources.types):
            former = resources.types if len(resources.types) < MOST_TYPES else []
            resources = latest[0] = cls(Rulebook.of(airport), types.union(former))
        return resources

    def __init__(self, rules: Rulebook, types: Iterable[str]) -> None:
        self._rules, self.types = rules, sorted(types)
        self._samples = [Operation("", "whole", 0, 1, aircraft, 1) for aircraft in self.types]
        self._used: dict[str, dict[str, list[Resource]]] = {}

    def used_on(self, stand: str) -> dict[str, list[Resource]]:
        """By type, the resources that an aircraft on this stand uses. The stand's own comes first."""
        if stand not in self._used:
            used = {aircraft: [Resource(Overlap.name, (stand,))] for aircraft in self.types}
            for near in self._rules.related[stand]:
                if near != stand and self._rules.by_type_alone(stand, near):
                    for resource, users in self._between(*sorted((stand, near))):
                        for aircraft in users[stand]:
                            used[aircraft].append(resource)
            self._used[stand] = used
        return self._used[stand]

    def _between(self, p: str, q: str) -> Iterator[tuple[Resource, dict[str, list[str]]]]:
        """Each resource between two stands, with the types that use it on each. All on `p` clash with all on `q`."""
        clashes = {
            a: {b: rule for b in self._samples if (rule := self._rules.clash(a, p, b, q))} for a in self._samples
        }
        distinct = {tuple(foes): foes for foes in clashes.values() if foes}
        for number, foes in enumerate(distinct.values()):
            on_p = [a.aircraft for a, its_foes in clashes.items() if its_foes.keys() >= foes.keys()]
            yield Resource(next(iter(foes.values())).name, (p, q), number), {p: on_p, q: [b.aircraft for b in foes]}


class Use(NamedTuple):
    """An operation's use of a resource, which lasts until its buffer has passed."""

    operation: Operation
    until: int


def maximal_cliques(uses: Iterable[Use]) -> Iterator[list[Use]]:
    """Each largest set of uses that all overlap one another."""
    present: list[Use] = []
    for use in sorted(uses, key=lambda use: use.operation.start):
        staying = [other for other in present if other.until > use.operation.start]
        if len(staying) < len(present):
            yield present
        present = [*staying, use]
    if present:
        yield present
