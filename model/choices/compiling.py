"""Compiles some free operations, with all others fixed, into the one problem that ACE and HiGHS both solve.

an operation and its options          a variable and its prices
a resource at a busy minute           a capacity row
a pair term with a fixed operation    part of the prices
a pair term between two free ones     a pair price, or rows that follow the term's ramp
a group                               a group price, with the allowance that the fixed members leave
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import ceil, inf

from standkeeper.model.choices.choices import Choices
from standkeeper.model.choices.options import Assignment, Option
from standkeeper.model.costs.kinds import GroupTerm, LinkTerm, OperationTerm, PairTerm, Ramp, Term
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.trial import Stand
from standkeeper.model.rules.resources import Resource, Resources, Use, maximal_cliques
from standkeeper.model.solver.problem import NOWHERE, CrewLimit, Pick, Problem, Row, Stay

RAMP_STEP = 15  # minutes
LEAST_ROUNDED_PRICE = 10


@dataclass(frozen=True)
class Compiled:
    """A problem, and what its numbers mean."""

    problem: Problem
    meanings: Sequence[tuple[Operation, Sequence[Option]] | None]  # None for a variable that is no free operation

    def chosen(self, values: Sequence[int]) -> dict[Operation, Option]:
        return {each[0]: each[1][value] for each, value in zip(self.meanings, values, strict=True) if each}

    def restricted(self, kept: Mapping[int, Sequence[int]]) -> "Compiled":
        meanings = [(each[0], [each[1][k] for k in kept[i]]) if (each := self.meanings[i]) else None for i in kept]
        return Compiled(self.problem.restricted(kept), meanings)


class Compiler:
    """It begins with the rules and the operations' own prices. Further terms and variables may then be added."""

    def __init__(
        self,
        choices: Choices,
        plan: Assignment,
        options: Mapping[Operation, Collection[Option]],
        pool_sizes: Mapping[str, int] | None = None,
        check_time: Callable[[], object] = lambda: None,
    ) -> None:
        """`options` has all movable parts of the free rotations. A stand in `pool_sizes` stands for so many."""
        self._choices, self._plan, self._stands, self._check_time = choices, plan, plan.stands(), check_time
        self._free, tolerated = options.keys(), choices.mobility.tolerated
        self._may_share = {each for each in options if each in tolerated or choices.may_keep_a_short_gap(each)}
        self.is_exact = True
        """Whether the terms that have been added are priced as a plan's cost has them."""
        self.picks: dict[Operation, dict[Option, Pick]] = {}
        self.prices: list[list[int]] = []
        self._start: list[int] = []
        self.capacities: list[Row] = []
        self._pair_prices: list[Row] = []
        self._group_prices: list[Row] = []

        names = list(dict.fromkeys(operation.rotation for operation in options))
        for part in (part for name in names for part in choices.state.parts[name]):
            prices, own = choices.prices(part), list(options.get(part, [plan[part]]))
            variable = self.add_variable([prices[option] for option in own], own.index(plan[part]))
            self.picks[part] = {option: (variable, k) for k, option in enumerate(own)}
        self._stays = [self._stay(name) for name in names if len(choices.state.parts[name]) > 1]
        windows = choices.crews.windows(names, self._stands)
        self._crews = [CrewLimit(room, tuple(map(self._variable, tows))) for room, tows in windows]
        self._limit_resources(pool_sizes or {})
        self._forbid_other_clashes()

    def add_variable(self, prices: Iterable[int], start: int) -> int:
        self.prices.append(list(prices))
        self._start.append(start)
        return len(self.prices) - 1

    def _variable(self, operation: Operation) -> int:
        return next(iter(self.picks[operation].values()))[0]

    def compiled(self) -> Compiled:
        problem = Problem(
            prices=tuple(map(tuple, self.prices)),
            start=tuple(self._start),
            capacities=tuple(filter(Row.can_be_exceeded, self.capacities)),
            pair_prices=tuple(self._pair_prices),
            group_prices=tuple(filter(Row.can_be_exceeded, self._group_prices)),
            stays=tuple(self._stays),
            tow_cost=self._choices.policy.tow_cost,
            crews=tuple(self._crews),
        )
        meanings = [(part, list(picks)) if part in self._free else None for part, picks in self.picks.items()]
        return Compiled(problem, meanings + [None] * (len(self.prices) - len(meanings)))

    # The rules

    def _stay(self, name: str) -> Stay:
        parts = self._choices.state.parts[name]
        numbers: dict[Stand, int] = {None: NOWHERE}
        stands = [tuple(numbers.setdefault(option.stand, len(numbers)) for option in self.picks[p]) for p in parts]
        untowed_only = []
        for confinement in self._choices.mobility.confinements(name):
            for option, pick in self.picks[parts[confinement.position]].items():
                if not confinement.is_open(option.stand):
                    untowed_only.append((confinement.rule.name, pick))
        return Stay(tuple(map(self._variable, parts)), tuple(stands), tuple(untowed_only))

    def _is_special(self, operation: Operation, option: Option) -> bool:
        """Whether an option keeps a stand on which the operation may overlap a neighbour that keeps its own."""
        return operation in self._may_share and option.stand == self._plan.published[operation]

    def _limit_resources(self, pool_sizes: Mapping[str, int]) -> None:
        resources, buffers = Resources.of(self._choices.airport, self._free), self._choices.airport.buffers
        users: dict[Resource, dict[Use, list[Pick]]] = {}
        for operation in self._free:
            for option, pick in self.picks[operation].items():
                if option.stand and not self._is_special(operation, option):
                    timed = option.timed(operation)
                    use = Use(timed, timed.end + buffers.after(operation.columns, option.stand))
                    for resource in resources.used_on(option.stand)[operation.aircraft]:
                        users.setdefault(resource, {}).setdefault(use, []).append(pick)
        for resource, picks in users.items():
            self._check_time()
            for clique in maximal_cliques(picks) if len(picks) > 1 else ():
                by_rotation: dict[str, tuple[Pick, ...]] = {}  # an aircraft is never in its own way
                for use in clique:
                    name = use.operation.rotation
                    by_rotation[name] = (*by_rotation.get(name, ()), *picks[use])
                limit = pool_sizes.get(resource.stands[0], 1)
                self.capacities.append(Row(resource.rule, tuple(by_rotation.values()), limit))

    def _forbid_other_clashes(self) -> None:
        """The clashes that no resource expresses: by a rule that goes by more than types, or of a special option."""
        tied_by_more = self._choices.rules.tied_by_more
        for b in self._free:
            for held, pick in self.picks[b].items():
                if held.stand in tied_by_more or self._is_special(b, held):
                    self._check_time()
                    for a in filter(self._free.__contains__, self._choices.domain(b).rivals):
                        by_rule: dict[str, list[Pick]] = {}
                        for option, rule in self._choices.domain(a).denied(b, held).items():
                            if option in self.picks[a]:
                                by_rule.setdefault(rule.name, []).append(self.picks[a][option])
                        self.capacities += [Row(rule, (tuple(own), (pick,))) for rule, own in by_rule.items()]

    # The terms that the operations' own prices leave out

    def add_terms(self, terms: Iterable[Term], estimate_share: float = 1, most_link_prices: float = inf) -> None:
        """Two linked operations with more pairs of options than that are each priced against the other's start."""
        for term in terms:
            share = estimate_share if term.is_estimate else 1
            self.is_exact &= not term.is_estimate
            if isinstance(term, OperationTerm):
                for operation in self._free:
                    self._add_prices(operation, term.prices(operation, self._by_stand(operation)), share)
            elif isinstance(term, PairTerm):
                self._add_pair_term(term, share, most_link_prices if isinstance(term, LinkTerm) else inf)
            elif isinstance(term, GroupTerm):
                self._add_group_term(term)

    def _by_stand(self, operation: Operation) -> dict[str, tuple[Pick, ...]]:
        by_stand: dict[str, tuple[Pick, ...]] = {}
        for option, pick in self.picks[operation].items():
            if option.stand:
                by_stand[option.stand] = (*by_stand.get(option.stand, ()), pick)
        return by_stand

    def _add_prices(self, operation: Operation, by_stand: Mapping[str, int], share: float) -> None:
        for option, (variable, k) in self.picks[operation].items():
            self.prices[variable][k] += round(share * by_stand.get(option.stand or "", 0))

    def _add_pair_term(self, term: PairTerm, share: float, most_prices: float) -> None:
        free, stands = self._free, self._stands
        ramp = term.ramp(list(free))
        for a in free:
            self._check_time()
            if not (partners := term.partners(a)):
                continue
            near = set[str]().union(*map(term.near, self._by_stand(a)))
            exact = dict.fromkeys(b for b in partners if b in free and self._pairs_of_options(a, b) <= most_prices)
            others = [b for b in partners if b not in exact]
            self.is_exact &= free.isdisjoint(others)
            self._add_prices(a, term.prices_against(a, [b for b in others if stands[b] in near], stands), share)
            for b in exact if ramp is None else ():
                if a < b:
                    self._price_pair(term, a, b)
        if ramp:
            self._follow_ramp(term, Ramp(share * ramp.height, ramp.minutes))

    def _pairs_of_options(self, a: Operation, b: Operation) -> int:
        return len(self.picks[a]) * len(self.picks[b])

    def _price_pair(self, term: PairTerm, a: Operation, b: Operation) -> None:
        """One row for each price, and each set of `a`'s options that some of `b`'s have that price with."""
        on_stands, rows = self._by_stand(a), dict[tuple[int, tuple[Pick, ...]], tuple[Pick, ...]]()
        for q, of_b in self._by_stand(b).items():
            by_price: dict[int, tuple[Pick, ...]] = {}
            for p in filter(on_stands.__contains__, term.near(q)):
                if price := term.price(a, p, b, q, self._stands):
                    by_price[price] = by_price.get(price, ()) + on_stands[p]
            for key in by_price.items():
                rows[key] = rows.get(key, ()) + of_b
        self._pair_prices += [Row(term.name, (of_a, of_b), price=price) for (price, of_a), of_b in rows.items()]

    def _follow_ramp(self, term: PairTerm, ramp: Ramp) -> None:
        """Stretches each stay by the ramp's length. Each step of time in which two then share a stand is paid for."""
        parts, stretch = self._choices.state.parts, self._choices.airport.buffers.usual + ramp.minutes
        present: dict[tuple[str, int], list[tuple[Pick, ...]]] = {}
        for operation in self._free:
            end = operation.end + stretch * (operation is parts[operation.rotation][-1])
            steps = range(-(-operation.start // RAMP_STEP), -(-end // RAMP_STEP))
            for stand, picks in self._by_stand(operation).items():
                for step in steps:
                    present.setdefault((stand, step), []).append(picks)
        price = round(ramp.height * RAMP_STEP / ramp.minutes)
        self._group_prices += [Row(term.name, tuple(users), price=price) for users in present.values() if price]

    def _add_group_term(self, term: GroupTerm) -> None:
        """A row's numbers are whole, so a price such as 0.3 a passenger is counted in units of several passengers."""
        for group in (group for group in term.groups_of(self._free) if group.price):
            members = [each for each in self._free if each in group.members]
            unit = 1 if group.price == int(group.price) else ceil(LEAST_ROUNDED_PRICE / group.price)
            self.is_exact &= group.price == int(group.price)
            users: dict[tuple[Operation, int], tuple[Pick, ...]] = {}
            for member in members:
                for option, pick in self.picks[member].items():
                    if amount := round(term.amount(group, member, option.stand) / unit):
                        users[member, amount] = (*users.get((member, amount), ()), pick)
            left = max(0, group.allowance - term.used(group, self._stands, but=members)) // unit
            amounts = tuple(amount for _, amount in users)
            self._group_prices.append(Row(term.name, tuple(users.values()), left, round(unit * group.price), amounts))
