"""The list of rules, and the questions that are put to all of them at once."""

from collections.abc import Iterable

from standkeeper.model.airport.airport import Airport
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.rules.capacity import Capacity
from standkeeper.model.rules.confined import Confined
from standkeeper.model.rules.exclusion import Exclusion
from standkeeper.model.rules.kinds import Confinement, PairRule, Rule, StandRule, StayRule
from standkeeper.model.rules.order import Order
from standkeeper.model.rules.overlap import Overlap
from standkeeper.model.rules.parking import Parking
from standkeeper.model.rules.reduction import ConditionalReduction, Reduction
from standkeeper.model.rules.reserved import Reserved
from standkeeper.model.rules.samples import ByKinds, Samples
from standkeeper.model.rules.shading import Shading
from standkeeper.model.rules.unavailability import Unavailability

# If several rules of one kind forbid the same thing, the first is the one that is named.
RULES: list[type[Rule]] = [
    Capacity,
    Overlap,
    Shading,
    Reduction,
    ConditionalReduction,
    Order,
    Exclusion,
    Reserved,
    Confined,
    Unavailability,
    Parking,
]

Denials = dict[str, PairRule]  # by stand


class Rulebook:
    """One airport's rules."""

    @classmethod
    def of(cls, airport: Airport) -> "Rulebook":
        return airport.derived(cls)

    def __init__(self, airport: Airport) -> None:
        rules = [rule(airport) for rule in RULES]
        self.stand_rules = [rule for rule in rules if isinstance(rule, StandRule)]
        self.pair_rules = [rule for rule in rules if isinstance(rule, PairRule)]
        self.stay_rules = [rule for rule in rules if isinstance(rule, StayRule)]

        self._ties: dict[str, dict[str, list[PairRule]]] = {stand: {} for stand in airport.stands}
        for rule in self.pair_rules:
            for p, q in rule.tied_both_ways():
                self._ties[p].setdefault(q, []).append(rule)
        self.related = {stand: tuple(sorted(ties)) for stand, ties in self._ties.items()}
        """For each stand: itself, and those that a rule ties to it."""
        self.lone = {stand: near for stand, near in self.related.items() if near == (stand,)}
        """Most stands are tied to no other, and deny only themselves. The hottest loops look here before they ask."""
        self._ties_by_more = {p: [q for q in ties if not self.by_type_alone(p, q)] for p, ties in self._ties.items()}
        self.tied_by_more = frozenset(stand for stand, ties in self._ties_by_more.items() if ties)
        """The stands on which a clash depends on more than the types and the overlap."""
        by_times = (rule for rule in self.pair_rules if rule.by_times and not rule.by_type_alone)
        self.tied_by_time = frozenset(stand for rule in by_times for stand, _ in rule.tied_both_ways())
        """Those on which it depends on the times, as under the order rule."""
        self._denials: dict[tuple[str, str, str], Denials] = {}

    # One operation

    def barred(self, state: State, operation: Operation) -> set[str]:
        """The stands that an operation may not have, whoever else is there."""
        return set[str]().union(*[rule.barred(state, operation) for rule in self.stand_rules])

    def barring(self, state: State, operation: Operation, stand: str) -> StandRule | None:
        """The rule that keeps an operation off a stand, whoever else is there."""
        return next((rule for rule in self.stand_rules if stand in rule.barred(state, operation)), None)

    # Two operations, at their own times

    def taken(self, state: State, operation: Operation, other: Operation, held: str) -> Denials:
        """Like `denied`, but only the stands on which the two do overlap."""
        gap, buffers = max(operation.start - other.end, other.start - operation.end), state.airport.buffers
        if gap >= buffers.longest:
            return {}
        denied = self.denied(operation, other, held)
        if gap < buffers.least:
            return denied
        return {stand: rule for stand, rule in denied.items() if state.overlap(operation, stand, other, held)}

    def broken_by(self, state: State, a: Operation, p: str, b: Operation, q: str) -> PairRule | None:
        """Like `clash`, but only if the two do overlap."""
        return self.clash(a, p, b, q) if state.overlap(a, p, b, q) else None

    # Two operations, supposing that they overlap

    def denied(self, operation: Operation, other: Operation, stand: str) -> Denials:
        """The stands that an operation cannot have while `other` is on `stand`, each with the rule that says so."""
        case = stand, operation.aircraft, other.aircraft
        by_type = self._denials.get(case)
        if by_type is None:
            stands = (near for near in self.related[stand] if near not in self._ties_by_more[stand])
            by_type = self._denials[case] = self._clashing(operation, stands, other, stand)
        if stand not in self.tied_by_more:
            return by_type
        return by_type | self._clashing(operation, self._ties_by_more[stand], other, stand)

    def _clashing(self, operation: Operation, stands: Iterable[str], other: Operation, held: str) -> Denials:
        denials = {}
        for stand in stands:
            if rule := self.clash(operation, stand, other, held):
                denials[stand] = rule
        return denials

    def clash(self, a: Operation, p: str, b: Operation, q: str) -> PairRule | None:
        """The rule that forbids `a` on `p` together with `b` on `q`."""
        for rule in self._ties[p].get(q, ()):
            if rule.forbids(a, p, b, q):
                return rule
        return None

    def clashes(self, p: str, q: str, samples: Samples) -> ByKinds:
        """For each two kinds of operation: 1 if they clash on `p` and `q`, and else 0."""
        rules = self._ties[p].get(q, ())
        if p == q or any(q in rule.blocked_by(p) for rule in rules):
            return 1
        by_times = p in self.tied_by_time
        return samples.table(lambda a, b: self.clash(a, p, b, q) is not None, by_times) if rules else 0

    def by_type_alone(self, p: str, q: str) -> bool:
        """Whether the aircraft's types are all that decides a clash between these two stands."""
        return all(rule.by_type_alone for rule in self._ties[p].get(q, ()))

    # The parts of one rotation

    def confinements(self, state: State, name: str) -> list[Confinement]:
        asked = [rule.confinement(state, name) for rule in self.stay_rules]
        return [confinement for confinement in asked if confinement]
