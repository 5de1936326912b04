"""The whole plan as data for the model of Falque, Lecoutre, Mazure and Wallon (2024)."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product

from standkeeper.model.choices.choices import Choices
from standkeeper.model.choices.options import NO_STAND, on
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.trial import Stand
from standkeeper.model.rules.kinds import PairRule
from standkeeper.model.rules.resources import Use, maximal_cliques
from standkeeper.model.solver.jobs import PaperProblem, Variant
from standkeeper.model.solver.problem import Link, Pairs


class PaperInstance:
    """For a plan from scratch. An operation that no stand can take is left out."""

    def __init__(self, choices: Choices, variant: Variant) -> None:
        self.choices, self.variant = choices, variant
        self.stands = list(choices.airport.stands)
        self._number = {stand: k for k, stand in enumerate(self.stands)}
        self._tied = {rule: rule.tied_both_ways() for rule in choices.rules.pair_rules}
        self._tables_by_types: dict[tuple[PairRule, str, str], Pairs] = {}
        self._tables: dict[Pairs, Pairs] = {}  # so that equal tables are one object, and are sent once
        self.operations = [operation for operation in choices.state.live() if self._open_stands(operation)]
        self._index = {operation: i for i, operation in enumerate(self.operations)}
        self._rewards = {operation: self._rewards_of(operation) for operation in self.operations}

    def placed(self, values: Sequence[int]) -> dict[Operation, Stand]:
        return {
            operation: self.stands[value] if value < len(self.stands) else None
            for operation, value in zip(self.operations, values, strict=True)
        }

    def problem(self) -> PaperProblem:
        counts_tows = self.variant == "notbreak" and self.choices.policy.tow_cost
        conflicts = [*self._pair_conflicts(), *self._stay_conflicts()]
        return PaperProblem(
            rewards=tuple(self._rewards.values()),
            weights=tuple(operation.weight for operation in self.operations),
            conflicts=tuple(sorted(conflicts, key=lambda link: link.pairs)),  # equal tables in a row are written once
            cliques=() if self.variant == "classical" else tuple(self._cliques()),
            untowed=tuple(self._untowed()) if counts_tows else (),
            tow_cost=self.choices.policy.tow_cost,
        )

    # Domains

    def _open_stands(self, operation: Operation) -> list[str]:
        """Only notbreak knows of staying put; the other variants keep a confined part to its own stands."""
        choices, parts = self.choices, self.choices.state.parts[operation.rotation]
        stands = [stand for stand, _ in choices.prices(operation) if stand]
        for confinement in choices.mobility.confinements(operation.rotation):
            if parts[confinement.position] is operation:
                may_stay_put = self.variant == "notbreak" and confinement.may_stay_put
                stands = [
                    stand
                    for stand in stands
                    if confinement.is_open(stand)
                    or (may_stay_put and all(on(stand) in choices.prices(part) for part in parts))
                ]
        return stands

    def _rewards_of(self, operation: Operation) -> dict[int, int]:
        """By value. Each operation has a value of its own for "no stand", so that AllDifferent allows several."""
        prices = self.choices.prices(operation)
        rewards = {
            self._number[stand]: 100 - prices[on(stand)] // operation.weight for stand in self._open_stands(operation)
        }
        return rewards | {
            len(self.stands) + self._index[operation]: min(-1, 100 - prices[NO_STAND] // operation.weight)
        }

    # Constraints

    def _pair_conflicts(self) -> Iterator[Link]:
        """For two operations that overlap, a table for each rule that could come between them."""
        for a, i in self._index.items():
            for b in self.choices.domain(a).rivals if self.choices.mobility.may_move(a) else ():
                if self._index.get(b, -1) <= i:
                    continue
                for rule in self._tied:
                    table = self._table(rule, a, b)
                    if any(p in self._rewards[a] and q in self._rewards[b] for p, q in table):
                        yield Link(i, self._index[b], table, rule.name)

    def _table(self, rule: PairRule, a: Operation, b: Operation) -> Pairs:
        state, case = self.choices.state, (rule, a.aircraft, b.aircraft)
        is_by_type = rule.by_type_alone and max(a.start - b.end, b.start - a.end) < state.airport.buffers.least
        if is_by_type and case in self._tables_by_types:
            return self._tables_by_types[case]
        forbidden = ((p, q) for p, q in self._tied[rule] if rule.forbids(a, p, b, q) and state.overlap(a, p, b, q))
        table = tuple(sorted((self._number[p], self._number[q]) for p, q in forbidden))
        table = self._tables.setdefault(table, table)
        if is_by_type:
            self._tables_by_types[case] = table
        return table

    def _stay_conflicts(self) -> Iterator[Link]:
        """A confined part that is on none of its own stands takes the other parts with it."""
        for name, parts in self.choices.state.parts.items():
            for confinement in self.choices.mobility.confinements(name):
                confined = parts[confinement.position]
                stands = self._open_stands(confined)
                by_staying_put = [self._number[stand] for stand in stands if not confinement.is_open(stand)]
                for other in parts if by_staying_put else ():
                    if other is not confined:
                        pairs = tuple((p, q) for p in by_staying_put for q in self._rewards[other] if p != q)
                        yield Link(self._index[confined], self._index[other], pairs, confinement.rule.name)

    def _cliques(self) -> Iterator[tuple[int, ...]]:
        buffer = self.choices.airport.buffers.shortest
        for clique in maximal_cliques(Use(operation, operation.end + buffer) for operation in self.operations):
            # A rotation's own parts may share a stand, so a clique takes only one of them.
            one_each = {operation.rotation: self._index[operation] for operation, _ in clique}
            if len(one_each) > 1:
                yield tuple(one_each.values())

    def _untowed(self) -> Iterator[Link]:
        """Consecutive parts need no tow on the same stand, nor if either has none."""
        for parts in self.choices.state.parts.values():
            for a, b in pairwise(parts):
                if a in self._index and b in self._index:
                    every_pair = product(self._rewards[a], self._rewards[b])
                    pairs = tuple((p, q) for p, q in every_pair if p == q or max(p, q) >= len(self.stands))
                    yield Link(self._index[a], self._index[b], pairs)
