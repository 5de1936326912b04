"""Turns a group of free operations into the plain numbers that the solver's process takes.

Each operation becomes a variable, and its stands become the options 0, 1, 2… in order of price:

    T1  A2: 150, R1: 250      prices[0] = (150, 250)
    T2  R1: 250, A2: 160      prices[1] = (160, 250)
    not both on one stand     Ban("overlap", 0, 1, ((0, 0), (1, 1)))

Whatever depends on one variable alone is folded into its prices first: a tow to a fixed part, and the displacing of a
blocker that nobody else could displace as well.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

from standkeeper.model.plan import costs
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.repair.restriction import Restriction
from standkeeper.model.repair.trial import Stand
from standkeeper.model.rules.kinds import Confinement
from standkeeper.model.solver.problem import DISPLACEMENT, Ban, Link, Pairs, RepairProblem

StandPairs = list[tuple[Stand, Stand]]
Bans = dict[tuple[Operation, Operation, str], StandPairs]  # by two operations and a rule's name
Takers = dict[Operation, list[Stand]]  # the options that displace one blocker

STAYS = 0  # a blocker's first option


@dataclass(frozen=True)
class Group:
    operations: list[Operation]
    stands: list[list[Stand]]  # of each operation, in the problem's order of options
    problem: RepairProblem

    def placed(self, values: Sequence[int]) -> dict[Operation, Stand]:
        """The solver's answer as stands. Values past the operations' are those of blockers."""
        return {op: stands[value] for op, stands, value in zip(self.operations, self.stands, values, strict=False)}


def numbered(
    restriction: Restriction, operations: list[Operation], bans: Bans, takers: dict[Operation, Takers]
) -> Group:
    """`bans` and `takers` are those of the whole restriction; the group takes its own."""
    draft = _Draft(restriction, operations, bans)
    for name in dict.fromkeys(operation.rotation for operation in operations):
        parts = restriction.parts[name]
        for confinement in restriction.choices.confinements(name):
            draft.confine(parts, confinement)
        draft.price_tows(parts)
    for blocker in sorted(takers):
        draft.price_displacing(blocker, takers[blocker])
    return _Numbers(draft).group()


class _Draft:
    """A group's problem while it is still in operations and stands."""

    def __init__(self, restriction: Restriction, operations: list[Operation], bans: Bans) -> None:
        self.choices, self.plan = restriction.choices, restriction.plan
        self.prices = {
            operation: {stand: self.choices.prices(operation)[stand] for stand in restriction.options[operation]}
            for operation in operations
        }
        self.bans = {(a, b, rule): pairs for (a, b, rule), pairs in bans.items() if a in self.prices}
        self.towable: list[tuple[Operation, Operation]] = []  # consecutive parts that are both free
        self.shared_blockers: list[tuple[int, Takers]] = []  # each with the price of its move

    def confine(self, parts: Sequence[Operation], confinement: Confinement) -> None:
        """A stand that the confined part may have only by staying put is dropped, or tied to the other parts."""
        confined = parts[confinement.position]
        others = [part for part in parts if part is not confined and part in self.prices]
        for stand in [stand for stand in self.prices[confined] if not confinement.is_open(stand)]:
            all_there_if_possible = [stand if stand in self.prices.get(part, ()) else self.plan[part] for part in parts]
            if not confinement.allows(all_there_if_possible):
                del self.prices[confined][stand]
                continue
            for other in others:
                elsewhere = [(stand, own) for own in self.prices[other] if own != stand]
                self.bans.setdefault((confined, other, confinement.rule.name), []).extend(elsewhere)

    def price_tows(self, parts: Sequence[Operation]) -> None:
        """A tow between two free parts is left to the solver. One to or from a fixed part goes into the prices."""
        state, tow = self.choices.state, self.choices.policy.tow_cost
        for a, b in pairwise(parts) if tow else ():
            if a in self.prices and b in self.prices:
                self.towable.append((a, b))
            elif a in self.prices or b in self.prices:
                free, fixed = (a, b) if a in self.prices else (b, a)
                for stand in self.prices[free]:
                    self.prices[free][stand] += tow * costs.tows(state, (a, b), (stand, self.plan[fixed]))

    def price_displacing(self, blocker: Operation, takers: Takers) -> None:
        """A blocker is paid for once, so one that several could displace together needs a variable of its own."""
        if self.prices.keys().isdisjoint(takers):
            return
        price = self.choices.least_move(blocker)
        if not price:
            return
        if not _exclude_each_other(takers):
            self.shared_blockers.append((price, takers))
            return
        for operation, stands in takers.items():
            for stand in self.prices[operation].keys() & stands:
                self.prices[operation][stand] += price

    def cost_in_hand(self) -> int:
        """Of the plan that the solver starts from, which displaces nobody."""
        state, plan = self.choices.state, self.plan
        tows = sum(costs.tows(state, pair, [plan[part] for part in pair]) for pair in self.towable)
        return sum(prices[plan[op]] for op, prices in self.prices.items()) + tows * self.choices.policy.tow_cost


def _exclude_each_other(takers: Takers) -> bool:
    """Whether at most one of these options can be taken: they are one operation's, or for one stand at one time."""
    if len(takers) == 1:
        return True
    one_stand = len({stand for stands in takers.values() for stand in stands}) == 1
    return one_stand and all(a.start < b.end and b.start < a.end for a, b in combinations(takers, 2))


class _Numbers:
    """A finished draft, with a number for each operation and for each of its stands."""

    def __init__(self, draft: _Draft) -> None:
        self._draft = draft
        self._variable = {operation: i for i, operation in enumerate(draft.prices)}
        self._option = {
            operation: {stand: k for k, stand in enumerate(sorted(prices, key=prices.__getitem__))}
            for operation, prices in draft.prices.items()
        }

    def group(self) -> Group:
        draft = self._draft
        of_operations = [tuple(sorted(prices.values())) for prices in draft.prices.values()]
        of_blockers = [(0, price) for price, _ in draft.shared_blockers]
        start = [options[draft.plan[operation]] for operation, options in self._option.items()]
        problem = RepairProblem(
            prices=(*of_operations, *of_blockers),
            bans=tuple(ban for ban in (*self._rule_bans(), *self._displacement_bans()) if ban.pairs),
            untowed=tuple(self._untowed(a, b) for a, b in draft.towable),
            tow_cost=draft.choices.policy.tow_cost,
            start=(*start, *[STAYS] * len(of_blockers)),
            start_cost=draft.cost_in_hand(),
        )
        return Group(list(self._option), [list(options) for options in self._option.values()], problem)

    def _pairs(self, a: Operation, b: Operation, stands: Iterable[tuple[Stand, Stand]]) -> Pairs:
        """Without those that name a stand that has been dropped."""
        first, second = self._option[a], self._option[b]
        return tuple((first[p], second[q]) for p, q in stands if p in first and q in second)

    def _rule_bans(self) -> Iterator[Ban]:
        for (a, b, rule), stands in self._draft.bans.items():
            yield Ban(self._variable[a], self._variable[b], self._pairs(a, b, stands), rule)

    def _displacement_bans(self) -> Iterator[Ban]:
        """A blocker cannot stay if one of its takers' options is taken."""
        for blocker, (_, takers) in enumerate(self._draft.shared_blockers, len(self._variable)):
            for operation, stands in takers.items():
                options = self._option[operation]
                pairs = tuple((options[stand], STAYS) for stand in stands if stand in options)
                yield Ban(self._variable[operation], blocker, pairs, DISPLACEMENT)

    def _untowed(self, a: Operation, b: Operation) -> Link:
        """No tow is needed between the same stand, nor to or from none."""
        stands = [(p, q) for p in self._option[a] for q in (self._option[b] if p is None else (p, None))]
        return Link(self._variable[a], self._variable[b], self._pairs(a, b, stands))
