"""Soft rules: weight × the entry's `cost` for each operation that breaks one; for a pair, the larger weight."""

from collections.abc import Collection, Hashable, Iterable, Iterator

from standkeeper.model.airport.airport import Airport
from standkeeper.model.costs.kinds import OperationTerm, PairTerm
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.plan.trial import Stands
from standkeeper.model.rules.samples import ByKinds, Samples
from standkeeper.model.rules.soft_breaches import SoftRules, find_soft_breaches


def _in_words(state: State, operation: Operation, plan: Stands, operations: int) -> Iterator[str]:
    for breach in find_soft_breaches(state, [operation.rotation], plan):
        if operation in breach.operations and len(breach.operations) == operations:
            yield breach.priced(operation)


class SoftStandRules(OperationTerm):
    """Exclusions, reservations and confinements."""

    name = "soft_rules"

    @classmethod
    def is_used(cls, airport: Airport) -> bool:
        return bool(SoftRules.of(airport).listed)

    def most_saved(self) -> None:
        return None

    def prices(self, operation: Operation, stands: Iterable[str]) -> dict[str, int]:
        asked, prices = set(stands), dict[str, int]()
        for _, scope, broken_on in SoftRules.of(self.state.airport).broken(self.state, operation):
            for stand in asked & broken_on:
                prices[stand] = prices.get(stand, 0) + operation.weight * (scope.cost or 0)
        return prices

    def why(self, operation: Operation, plan: Stands) -> Iterator[str]:
        return _in_words(self.state, operation, plan, operations=1)


class SoftReductions(PairTerm):
    name = "soft_rules"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._rules = SoftRules.of(state.airport)

    @classmethod
    def is_used(cls, airport: Airport) -> bool:
        return bool(SoftRules.of(airport).neighbours)

    def near(self, stand: str) -> Collection[str]:
        return self._rules.neighbours.get(stand, ())

    def among(self, operation: Operation, nearby: list[Operation]) -> list[Operation]:
        buffer = self.state.airport.buffers.longest
        return [
            other for other in nearby if other.start - buffer < operation.end and operation.start < other.end + buffer
        ]

    def price(self, a: Operation, p: str, b: Operation, q: str, plan: Stands) -> int:
        return sum(price for _, price in self._rules.crowdings(self.state, a, p, b, q))

    def pair_factors(self, operation: Operation, later: list[Operation]) -> Iterable[tuple[Operation, float]]:
        return ((other, max(operation.weight, other.weight)) for other in later)

    def stand_factor(self, p: str, q: str, samples: Samples) -> ByKinds:
        broken = self._rules.reductions.broken
        return samples.table(lambda a, b: sum(each.entry.cost or 0 for each in broken(a, p, b, q)), by_times=False)

    def kind_of(self, operation: Operation) -> Hashable:
        return self._rules.reductions.kind_of(operation)

    def why(self, operation: Operation, plan: Stands) -> Iterator[str]:
        return _in_words(self.state, operation, plan, operations=2)
