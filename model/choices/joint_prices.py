"""What two movable operations pay together in a repair, since neither's own price can say it."""

from collections.abc import Collection, Iterable, Sequence
from itertools import permutations

from standkeeper.model.choices.mobility import Mobility
from standkeeper.model.costs.kinds import LinkTerm, PairTerm, TowTerm
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.trial import Stands
from standkeeper.model.rules.soft_breaches import SoftBreach


class BetweenMoves(PairTerm):
    """A pair term between two operations that both take new stands."""

    name = "between moves"

    def __init__(self, term: PairTerm, mobility: Mobility) -> None:
        super().__init__(term.state)
        self._term, self._may_move = term, mobility.may_move

    def near(self, stand: str) -> Collection[str]:
        return self._term.near(stand)

    def partners(self, operation: Operation) -> list[Operation]:
        if operation not in self._partners:
            partners = self._term.partners(operation) if self._may_move(operation) else []
            self._partners[operation] = sorted(filter(self._may_move, partners))
        return self._partners[operation]

    def price(self, a: Operation, p: str, b: Operation, q: str, plan: Stands) -> int:
        published = self.state.plan
        return self._term.price(a, p, b, q, published) if p != published[a] and q != published[b] else 0

    def prices_against(self, operation: Operation, others: Iterable[Operation], plan: Stands) -> dict[str, int]:
        moved = [other for other in others if plan[other] != self.state.plan[other]]
        return super().prices_against(operation, moved, plan)


class BothStaying(LinkTerm):
    """The soft breaches that news has just brought. That of a pair is paid for once, and only if both stay."""

    name = "both staying"

    def __init__(self, mobility: Mobility, breaches: Sequence[SoftBreach]) -> None:
        super().__init__(mobility.state)
        self._all: dict[Operation, int] = {}
        self._alone: dict[Operation, int] = {}
        self.pairs: dict[Operation, dict[Operation, int]] = {}
        for breach in breaches:
            if any(map(mobility.has_to_leave, breach.operations)):
                continue
            for operation in breach.operations:
                self._all[operation] = self.part_in(operation) + breach.cost
            # A soft rule is no reason to tow a parked aircraft off.
            movable = [each for each in breach.operations if mobility.may_move(each) and each not in mobility.invented]
            if len(movable) == 1:
                self._alone[movable[0]] = self.borne_alone(movable[0]) + breach.cost
            for a, b in permutations(movable, 2):
                self.pairs.setdefault(a, {})[b] = self.pairs.get(a, {}).get(b, 0) + breach.cost

    def part_in(self, operation: Operation) -> int:
        """The price of all those that an operation has a part in."""
        return self._all.get(operation, 0)

    def borne_alone(self, operation: Operation) -> int:
        """The price of those that only its own move could mend."""
        return self._alone.get(operation, 0)

    def linked(self, operation: Operation) -> list[Operation]:
        return sorted(self.pairs.get(operation, ()))

    def price(self, a: Operation, p: str, b: Operation, q: str, plan: Stands) -> int:
        return self.pairs[a][b] if (p, q) == (self.state.plan[a], self.state.plan[b]) else 0


class ChangedTows(TowTerm):
    """A tow that stays as it is published costs nothing by its length, so no move is made to shorten one."""

    name = "changed tows"

    def __init__(self, term: TowTerm) -> None:
        super().__init__(term.state)
        self._term = term

    def between(self, p: str, q: str) -> int:
        return self._term.between(p, q)

    def price(self, a: Operation, p: str, b: Operation, q: str, plan: Stands) -> int:
        published = self.state.plan
        return 0 if p == q or (p == published[a] and q == published[b]) else self._term.between(p, q)
