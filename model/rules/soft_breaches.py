"""Soft rules, which may be broken at a price; and which of them a plan breaks."""

from collections.abc import Iterable, Iterator, Mapping, Set
from typing import NamedTuple

from standkeeper.model.airport.airport import Airport
from standkeeper.model.plan.published import BreachKey
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.scopes import Scope
from standkeeper.model.plan.state import State
from standkeeper.model.rules.listed import ListedRule
from standkeeper.model.rules.reduction import Crowding, Reductions
from standkeeper.model.rules.rulebook import Rulebook

Stands = Mapping[Operation, str | None]
_Broken = tuple[ListedRule, Scope, Set[str]]
MOST_KEPT = 5000


class SoftBreach(NamedTuple):
    key: BreachKey
    operations: tuple[Operation, ...]  # of two, the one that is crowded out comes first
    cost: int
    whys: tuple[str, ...]  # from the side of each operation

    def why(self, operation: Operation) -> str:
        return self.whys[self.operations.index(operation)]

    def priced(self, operation: Operation) -> str:
        return f"it breaks a soft rule, for {self.cost}: {self.why(operation)}"


class SoftRules:
    """One airport's entries that have a `cost`."""

    @classmethod
    def of(cls, airport: Airport) -> "SoftRules":
        return airport.derived(cls)

    def __init__(self, airport: Airport) -> None:
        self.listed = [rule for rule in Rulebook.of(airport).stand_rules if isinstance(rule, ListedRule) and rule.soft]
        self.reductions = Reductions(airport, (entry for entry in airport.file.reductions if entry.cost is not None))
        self._kept: dict[Operation, list[_Broken]] = {}
        self.neighbours: dict[str, list[str]] = {}
        """For each stand, those that a soft reduction ties to it."""
        tied = self.reductions.tied_stands()
        for p, q in sorted({*tied, *((q, p) for p, q in tied)}):
            self.neighbours.setdefault(p, []).append(q)

    def __bool__(self) -> bool:
        return bool(self.listed or self.neighbours)

    def broken(self, state: State, operation: Operation) -> list[_Broken]:
        """The listed entries that an operation would break on some stand. News gives a rotation new operations."""
        if (found := self._kept.get(operation)) is None:
            if len(self._kept) > MOST_KEPT:
                self._kept.clear()
            rotation = state.rotations[operation.rotation]
            found = [(rule, *each) for rule in self.listed for each in rule.broken(rule.soft, rotation, operation)]
            self._kept[operation] = found
        return found

    def crowdings(self, state: State, a: Operation, p: str, b: Operation, q: str) -> Iterator[tuple[Crowding, int]]:
        """Each soft reduction that two operations break, with its price."""
        for crowding in self.reductions.broken(a, p, b, q) if state.overlap(a, p, b, q) else ():
            yield crowding, max(a.weight, b.weight) * (crowding.entry.cost or 0)


def find_soft_breaches(state: State, names: Iterable[str], plan: Stands | None = None) -> list[SoftBreach]:
    """Those that involve these rotations, in the plan in force or in another. The soonest come first."""
    if not (rules := SoftRules.of(state.airport)):
        return []
    plan = state.plan if plan is None else plan
    found: dict[object, SoftBreach] = {}
    for operation in (part for name in sorted(names) for part in state.parts.get(name, ())):
        if (stand := plan[operation]) and state.is_live(operation):
            alone = _alone(state, rules, operation, stand) if operation.end > state.now else ()
            found.update(((operation, k), breach) for k, breach in enumerate(alone))
            found.update(_with_neighbours(state, rules, plan, operation, stand))
    return sorted(found.values(), key=lambda breach: (breach.operations[0].start, breach.key))


def _alone(state: State, rules: SoftRules, operation: Operation, stand: str) -> Iterator[SoftBreach]:
    rotation = state.rotations[operation.rotation]
    for rule, scope, stands in rules.broken(state, operation):
        if stand in stands:
            key = BreachKey(state.airport.name_of(scope.entry), scope.cost or 0, (rotation.id,), (stand,))
            why = scope.entry.named(rule.words(scope, rotation, operation, stand))
            yield SoftBreach(key, (operation,), operation.weight * key.cost, (why,))


def _with_neighbours(
    state: State, rules: SoftRules, plan: Stands, operation: Operation, stand: str
) -> Iterator[tuple[object, SoftBreach]]:
    """Each comes with a mark that is the same from both sides."""
    near = rules.neighbours.get(stand, ())
    for other in state.overlapping(operation) if near else ():
        if (held := plan[other]) and held in near:
            earlier, later = sorted([(operation, stand), (other, held)])
            for crowding, cost in rules.crowdings(state, *earlier, *later):
                (a, p), (b, q) = (earlier, later) if crowding.cause is later[0] else (later, earlier)
                name, price = state.airport.name_of(crowding.entry), crowding.entry.cost or 0
                whys = crowding.words(state, a, p, b, q), crowding.words(state, b, q, a, p)
                key = BreachKey(name, price, (a.rotation, b.rotation), (p, q))
                yield (a, b, id(crowding.entry)), SoftBreach(key, (a, b), cost, whys)
