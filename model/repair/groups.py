"""Cuts a restriction into groups that do not affect each other, and numbers each for the solver."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

from standkeeper.model.plan import costs, rules
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.repair.choices import Stand
from standkeeper.model.repair.restriction import Restriction
from standkeeper.model.solver.problem import Link, Pairs, RepairProblem

Takers = dict[Operation, list[Stand]]

# A solve has a fixed cost, and ACE proves this few unrelated operations at once as fast as one.
SMALL_GROUP = 4
STAYS = 0  # a blocker's first option


@dataclass(frozen=True)
class Group:
    operations: list[Operation]
    stands: list[list[Stand]]  # of each operation, in the problem's order of options
    problem: RepairProblem

    def placed(self, values: Sequence[int]) -> dict[Operation, Stand]:
        return {op: stands[value] for op, stands, value in zip(self.operations, self.stands, values, strict=False)}


def independent_groups(restriction: Restriction) -> list[Group]:
    """Smallest first."""
    options, choices = restriction.options, restriction.choices
    forbidden = {
        (a, b): pairs
        for a in options
        for b in choices.rivals(a)
        if b in options and a < b and (pairs := _clashing(restriction, a, b))
    }
    takers: dict[Operation, Takers] = {}
    for operation, by_stand in options.items():
        for stand, blockers in by_stand.items():
            for blocker in blockers:
                takers.setdefault(blocker, {}).setdefault(operation, []).append(stand)

    ties = [[operation.rotation for operation in tied] for tied in [*forbidden, *takers.values()]]
    parts = [
        sorted(part for name in names for part in choices.movable_parts(name))
        for names in connected({operation.rotation for operation in options}, ties)
    ]
    return [_number(restriction, group, forbidden, takers) for group in _bundle(restriction, parts)]


def connected(names: Iterable[str], ties: Iterable[Sequence[str]]) -> list[set[str]]:
    members = {name: {name} for name in sorted(names)}
    for first, *others in ties:
        for other in others:
            if members[other] is not members[first]:
                members[first] |= members[other]
                members.update(dict.fromkeys(members[other], members[first]))
    return [group for name, group in members.items() if name == min(group)]


def _bundle(restriction: Restriction, groups: list[list[Operation]]) -> list[list[Operation]]:
    def undecided(group: list[Operation]) -> int:
        return sum(len(restriction.options[operation]) > 1 for operation in group)

    bundles: list[list[Operation]] = []
    for group in sorted(groups, key=undecided):
        if bundles and undecided(bundles[-1]) + undecided(group) <= SMALL_GROUP:
            bundles[-1] += group
        else:
            bundles.append(group)
    return bundles


def _clashing(restriction: Restriction, a: Operation, b: Operation) -> list[tuple[Stand, Stand]]:
    restriction.check_time()
    airport, open_to_a = restriction.choices.airport, restriction.options[a]
    return [(p, q) for q in restriction.options[b] if q for p in rules.denied(airport, a, b, q) if p in open_to_a]


def _one_at_most(takers: Takers) -> bool:
    """Whether these options exclude each other, so that each can bear the blocker's whole price."""
    return len(takers) == 1 or (
        len({stand for stands in takers.values() for stand in stands}) == 1
        and all(a.start < b.end and b.start < a.end for a, b in combinations(takers, 2))
    )


def _number(
    restriction: Restriction,
    operations: list[Operation],
    forbidden: dict[tuple[Operation, Operation], list[tuple[Stand, Stand]]],
    takers: dict[Operation, Takers],
) -> Group:
    choices, plan, state = restriction.choices, restriction.plan, restriction.choices.state
    index = {operation: i for i, operation in enumerate(operations)}
    prices = {op: {stand: choices.prices(op)[stand] for stand in restriction.options[op]} for op in operations}
    banned = {pair: list(stands) for pair, stands in forbidden.items() if pair[0] in index}
    towable = []
    for name in dict.fromkeys(operation.rotation for operation in operations):
        towable += _tie_parts(restriction, state.parts[name], prices, banned)

    shared = []
    for blocker, by_operation in sorted(takers.items(), key=lambda entry: entry[0]):
        if next(iter(by_operation)) not in index or not (price := choices.least_move(blocker)):
            continue
        if _one_at_most(by_operation):
            for operation, stands in by_operation.items():
                prices[operation].update({s: prices[operation][s] + price for s in stands if s in prices[operation]})
        else:
            shared.append((price, by_operation))

    ranked = [sorted(prices[op], key=prices[op].__getitem__) for op in operations]
    rank = {op: {stand: k for k, stand in enumerate(stands)} for op, stands in zip(operations, ranked, strict=True)}

    def numbered(a: Operation, b: Operation, pairs: Iterable[tuple[Stand, Stand]]) -> Pairs:
        return tuple((rank[a][p], rank[b][q]) for p, q in pairs if p in rank[a] and q in rank[b])

    displacing = [
        Link(index[op], len(operations) + k, pairs)
        for k, (_, by_operation) in enumerate(shared)
        for op, stands in by_operation.items()
        if (pairs := tuple((rank[op][stand], STAYS) for stand in stands if stand in rank[op]))
    ]
    clashing = [
        Link(index[a], index[b], pairs) for (a, b), stands in banned.items() if (pairs := numbered(a, b, stands))
    ]
    tow = choices.policy.tow_cost
    problem = RepairProblem(
        prices=(*(tuple(prices[op][s] for s in rank[op]) for op in operations), *((0, price) for price, _ in shared)),
        forbidden=(*clashing, *displacing),
        untowed=tuple(Link(index[a], index[b], numbered(a, b, _untowed(rank[a], rank[b]))) for a, b in towable),
        tow_cost=tow,
        start=(*(rank[op][plan[op]] for op in operations), *[STAYS] * len(shared)),
        start_cost=sum(prices[op][plan[op]] for op in operations)
        + sum(tow * costs.tows(state, pair, [plan[op] for op in pair]) for pair in towable),
    )
    return Group(operations, ranked, problem)


def _untowed(first: Iterable[Stand], second: dict[Stand, int]) -> list[tuple[Stand, Stand]]:
    return [(p, q) for p in first for q in (second if p is None else (p, None)) if q in second]


def _tie_parts(
    restriction: Restriction,
    parts: Sequence[Operation],
    prices: dict[Operation, dict[Stand, int]],
    banned: dict[tuple[Operation, Operation], list[tuple[Stand, Stand]]],
) -> list[tuple[Operation, Operation]]:
    """Adds rule 8 and the tows to fixed parts. Returns the free pairs between which a tow would cost."""
    choices, plan, state = restriction.choices, restriction.plan, restriction.choices.state
    name, tow = parts[0].rotation, choices.policy.tow_cost
    if choices.parking_binds(name):
        arrival, parking, departure = parts
        for s in [s for s in prices[parking] if s and s not in choices.airport.remote]:
            together = [s if s in prices.get(part, ()) else plan[part] for part in parts]
            if not rules.parks_legally(state, name, together):
                del prices[parking][s]
                continue
            for other in (arrival, departure):
                if other in prices:
                    banned.setdefault((parking, other), []).extend((s, q) for q in prices[other] if q != s)
    towable = []
    for a, b in pairwise(parts):
        if a in prices and b in prices:
            towable += [(a, b)] if tow else []
        elif a in prices or b in prices:
            free, fixed = (a, b) if a in prices else (b, a)
            for stand in prices[free]:
                prices[free][stand] += tow * costs.tows(state, (a, b), (stand, plan[fixed]))
    return towable
