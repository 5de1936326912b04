"""The whole plan as data for the model of Falque, Lecoutre, Mazure and Wallon (2024)."""

from collections.abc import Sequence
from itertools import pairwise

from standkeeper.model.plan import rules
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.planning.cliques import maximal_cliques
from standkeeper.model.repair.choices import Choices, Stand
from standkeeper.model.solver.problem import Link, Pairs, Variant, WholeProblem


class PaperInstance:
    """For a plan from scratch. An operation that no stand can take is left out."""

    def __init__(self, choices: Choices, variant: Variant) -> None:
        self.choices, self.variant = choices, variant
        self.stands = list(choices.airport.stands)
        self._number = {stand: k for k, stand in enumerate(self.stands)}
        self._tables: dict[tuple[str, str, bool, bool], Pairs] = {}
        self.operations = [operation for operation in choices.state.live() if self._open_stands(operation)]
        self._index = {operation: i for i, operation in enumerate(self.operations)}

    def placed(self, values: Sequence[int]) -> dict[Operation, Stand]:
        return {
            operation: self.stands[value] if value < len(self.stands) else None
            for operation, value in zip(self.operations, values, strict=True)
        }

    def problem(self) -> WholeProblem:
        choices, index = self.choices, self._index
        rewards = tuple(self._rewards(operation) for operation in self.operations)
        forbidden = [
            Link(index[a], index[b], self._clashes(a, b))
            for a in self.operations
            for b in choices.rivals(a)
            if index.get(b, -1) > index[a]
        ]
        untowed = []
        for parts in choices.state.parts.values() if self.variant == "notbreak" else ():
            for a, b in pairwise(parts):
                if a in index and b in index:
                    first, second = rewards[index[a]], rewards[index[b]]
                    pairs = [(p, q) for p in first for q in second if p == q or max(p, q) >= len(self.stands)]
                    untowed.append(Link(index[a], index[b], tuple(pairs)))
                    parking, other = (index[a], index[b]) if a.part == "parking" else (index[b], index[a])
                    contact = [p for p in rewards[parking] if self._is_contact(p) and len(parts) == 3]
                    if contact:
                        forbidden.append(
                            Link(parking, other, tuple((p, q) for p in contact for q in rewards[other] if p != q))
                        )
        # A rotation's own parts may share a stand, so a clique takes only one of them.
        cliques = (
            tuple({op.rotation: index[op] for op in clique}.values())
            for clique in maximal_cliques(self.operations, choices.airport.buffer)
        )
        return WholeProblem(
            rewards=rewards,
            weights=tuple(operation.weight for operation in self.operations),
            forbidden=tuple(sorted(forbidden, key=lambda link: link.pairs)),  # equal tables are written once
            cliques=() if self.variant == "classical" else tuple(clique for clique in cliques if len(clique) > 1),
            untowed=tuple(untowed) if choices.policy.tow_cost else (),
            tow_cost=choices.policy.tow_cost,
        )

    def _is_contact(self, value: int) -> bool:
        return value < len(self.stands) and self.stands[value] not in self.choices.airport.remote

    def _open_stands(self, operation: Operation) -> list[str]:
        choices, name = self.choices, operation.rotation
        stands = [stand for stand in choices.prices(operation) if stand]
        if operation.part != "parking":
            return stands
        return [
            stand
            for stand in stands
            if stand in choices.airport.remote
            or (
                self.variant == "notbreak"
                and rules.parks_legally(choices.state, name, [stand] * 3)
                and all(stand in choices.prices(part) for part in choices.state.parts[name])
            )
        ]

    def _rewards(self, operation: Operation) -> dict[int, int]:
        prices = self.choices.prices(operation)
        rewards = {
            self._number[stand]: 100 - prices[stand] // operation.weight for stand in self._open_stands(operation)
        }
        return rewards | {len(self.stands) + self._index[operation]: min(-1, 100 - prices[None] // operation.weight)}

    def _clashes(self, a: Operation, b: Operation) -> Pairs:
        kind = a.aircraft, b.aircraft, a.start < b.start and a.end < b.end, b.start < a.start and b.end < a.end
        if kind not in self._tables:
            airport, number = self.choices.airport, self._number
            pairs = tuple((number[p], number[q]) for q in self.stands for p in rules.denied(airport, a, b, q))
            self._tables[kind] = next((known for known in self._tables.values() if known == pairs), pairs)
        return self._tables[kind]
