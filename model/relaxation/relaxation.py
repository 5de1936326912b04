"""The linear relaxation of one repair. It begins rough, and is refined only where its solution takes advantage of that.

    the solution moves a rotation that has rough prices      that rotation gets its exact ones
    it takes the stand of a rotation that was left out       that rotation joins
    it breaks a rule that no row expresses                   a cut is added

Each of these can only raise its cost, so the cost is a lower bound at every step.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from math import floor
from typing import NamedTuple

import numpy as np

from standkeeper.model.choices.choices import Choices
from standkeeper.model.choices.options import Assignment, Option, on
from standkeeper.model.costs.tows import Tows
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.relaxation.column_generation import Branch, ColumnGeneration, UnsolvedError
from standkeeper.model.relaxation.columns import AS_PUBLISHED, Columns
from standkeeper.model.relaxation.pooled import solve_pooled
from standkeeper.model.relaxation.pricing import Pricing
from standkeeper.model.solver.highs import TOLERANCE, Flags, Ints, Numbers
from standkeeper.model.solver.problem import NOWHERE


@dataclass(frozen=True)
class RelaxationParameters:
    reach: int = 120
    """All rotations within so many minutes of the trouble are in it from the start."""
    most_options: int = 600_000
    """Operations times stands. More would not be priced in time."""
    columns_at_a_time: int = 5
    """For each operation."""
    many_in_trouble: int = 30
    """Rotations. From here on the first branch moves no others."""
    least_columns_to_pool: int = 12_000
    most_pooled_columns: int = 25_000
    most_alternatives: int = 8
    """Beside the columns of a solution, ACE is given so many of those that their reduced costs do not rule out."""


class Place(NamedTuple):
    """Where a column has an operation."""

    operation: Operation
    stand: int
    entry: int


@dataclass(frozen=True)
class Solution:
    shares: dict[Place, float]  # of the rotations with exact prices; the others are as published
    unplaced: float  # the weight without a stand, of all rotations

    @property
    def is_integral(self) -> bool:
        return all(share > 1 - TOLERANCE for share in self.shares.values())


class Relaxation:
    def __init__(
        self,
        choices: Choices,
        troubled: Collection[str],
        parameters: RelaxationParameters,
        time_left: Callable[[], float],
    ) -> None:
        self._choices, self._state, self._parameters, self._time_left = choices, choices.state, parameters, time_left
        self._pricing, self.dual_prices = Pricing(choices), choices.state.memory.dual_prices
        self._may_lack_slots, self._bound = False, -np.inf

        special = choices.needing_a_close_look()
        members = sorted(self._near({*troubled, *special}))
        if (
            sum(len(self._state.parts[name]) for name in members) * len(choices.airport.stands)
            > parameters.most_options
        ):
            raise UnsolvedError
        partly_placed = (name for name in troubled if len(self._state.parts[name]) > 1)
        self._exact = {*special, *partly_placed}.intersection(members)
        self._rough = set(members) - self._exact
        pieces = [self._pricing.exact(sorted(self._exact))] if self._exact else []
        pieces += [self._pricing.rough(sorted(self._rough))] if self._rough else []
        columns, batch = Columns.joined(pieces), parameters.columns_at_a_time
        self._program = ColumnGeneration(self._state, self._pricing.operations, columns, batch)

    def _near(self, names: Collection[str]) -> set[str]:
        """The movable rotations that are within reach of these."""
        mobility, reach, spans = self._choices.mobility, self._parameters.reach, list[list[int]]()
        for operation in sorted(part for name in names for part in mobility.movable_parts(name)):
            if spans and operation.start - reach <= spans[-1][1]:
                spans[-1][1] = max(spans[-1][1], operation.end + reach)
            else:
                spans.append([operation.start - reach, operation.end + reach])
        return {op.rotation for start, end in spans for op in self._state.between(start, end) if mobility.may_move(op)}

    def _make_exact(self, names: Collection[str]) -> None:
        if new := sorted(set(names) - self._exact):
            self._program.is_live &= ~self._columns_of(self._rough.intersection(new))
            self._rough.difference_update(new)
            self._exact.update(new)
            self._program.add(self._pricing.exact(new))
            self._may_lack_slots = True

    def _columns_of(self, names: Iterable[str]) -> Flags:
        numbers = [self._pricing.numbers[part] for name in names for part in self._state.parts[name]]
        return np.isin(self._program.columns.first, numbers)

    # Bounding

    def _cutoff(self, plan: Assignment) -> float:
        """The most that a cheaper plan could cost, in the program's terms."""
        published_tows = Tows(self._state).cost(self._rough, self._state.plan)
        return self._choices.cost(self._exact, plan) + published_tows - 1 + 100 * TOLERANCE

    def _proves(self, bound: float, plan: Assignment) -> bool:
        if bound > (cutoff := self._cutoff(plan)) + 2:
            raise UnsolvedError  # the plan has a conflict, which the program does not allow
        return bound > cutoff

    def first_branches(self, plan: Assignment, some_lack_a_stand: bool) -> list[Branch]:
        """The likelier one is last. There are none if dual prices prove the plan best, as the last ones often do."""
        self._make_exact(plan.moved_rotations())
        program, parameters = self._program, self._parameters
        if self._proves(program.lagrangian_bound(self.dual_prices), plan):
            return []
        program.start_from(is_planned := self._columns_in(plan))
        if some_lack_a_stand and program.is_live.sum() >= parameters.least_columns_to_pool:
            return self._after_pooling(plan)
        if len(self._exact) >= parameters.many_in_trouble:
            # Most of the gain is had with nobody else moving, which is much quicker to solve.
            is_rough = self._columns_of(self._rough)
            moves_another = (is_rough | program.meeting(is_rough & is_planned)) & ~is_planned
            return [Branch(), Branch(banned=(np.flatnonzero(moves_another),))]
        return [Branch()]

    def _columns_in(self, plan: Assignment) -> Flags:
        columns = self._program.columns
        stands = np.array([self._pricing.stand_number[plan[each].stand] for each in self._pricing.operations])
        has_them = (stands[columns.first] == columns.stand) & (stands[columns.last - 1] == columns.stand)
        is_planned: Flags = has_them & ((columns.placed == columns.first) | (columns.stand == NOWHERE))
        return is_planned

    def _after_pooling(self, plan: Assignment) -> list[Branch]:
        """The likelier branch has only the columns that a program over pools of alike stands uses."""
        program, pricing, parameters = self._program, self._pricing, self._parameters
        columns, most = program.columns.only(program.is_live), parameters.most_pooled_columns
        if not (
            pooled := solve_pooled(columns, pricing.alike_stands(), pricing.fixed(columns), most, self._time_left())
        ):
            return [Branch()]
        self.dual_prices = pooled.dual_prices
        if self._proves(program.lagrangian_bound(self.dual_prices), plan):
            return []
        is_as_published = (columns.stand == NOWHERE) | (columns.price == 0)
        return [Branch(), Branch(banned=(np.flatnonzero(program.is_live)[~(pooled.is_used | is_as_published)],))]

    def cheaper_than(self, plan: Assignment, branch: Branch) -> Solution | None:
        """The best solution in a branch. None if it is no cheaper than the plan, and so no plan in the branch is."""
        self._make_exact(plan.moved_rotations())
        is_the_root = not branch.banned and branch == Branch()
        while True:
            try:
                self._bound, shares = self._program.solve(branch, cutoff := self._cutoff(plan), self._time_left)
            finally:
                self.dual_prices = self._program.dual_prices if is_the_root else self.dual_prices
            if self._proves(self._bound, plan) if is_the_root else self._bound > cutoff:
                return None
            places = self._places(np.flatnonzero(shares > TOLERANCE), shares)
            if moved := {place.operation.rotation for place in places if self._is_a_change(place)} - self._exact:
                self._make_exact(moved)
            elif not (self._add_slots() or self._add_cuts(places)):
                unplaced = sum(places[each] * each.operation.weight for each in places if each.stand == NOWHERE)
                return Solution(
                    {each: places[each] for each in places if each.operation.rotation in self._exact}, unplaced
                )

    def bound_is_met_by(self, plan: Assignment) -> bool:
        """Whether the branch that was solved last has no cheaper plan. It may move only rotations with exact prices."""
        return self._bound > self._cutoff(plan)

    def _add_slots(self) -> bool:
        """Without waits the rough columns had them all, but for those of a rotation that has joined."""
        is_due, self._may_lack_slots = self._may_lack_slots and self._choices.policy.max_wait_minutes > 0, False
        return is_due and self._program.add_slots()

    # From columns to options

    def _places(self, chosen: Ints, shares: Numbers) -> dict[Place, float]:
        """The places that these columns cover, each with the sum of their shares."""
        columns, places = self._program.columns, dict[Place, float]()
        rows = np.column_stack(
            [each[chosen] for each in (columns.first, columns.placed, columns.last, columns.stand, columns.entry)]
        )
        for (first, placed, last, stand, entry), share in zip(rows.tolist(), shares[chosen].tolist(), strict=True):
            for k in range(first, last):
                operation = self._pricing.operations[k]
                place = Place(operation, stand if k >= placed else NOWHERE, entry if k == first else AS_PUBLISHED)
                places[place] = places.get(place, 0) + share
        return places

    def _is_a_change(self, place: Place) -> bool:
        return (
            place.entry != AS_PUBLISHED or place.stand != self._pricing.stand_number[self._state.plan[place.operation]]
        )

    def alternatives(self, names: Collection[str], plan: Assignment) -> Iterable[Place]:
        """After a solve, the best other places of these rotations that a plan cheaper than this one could have.

        This is reduced-cost fixing: taking a column adds at least its reduced cost to the bound.
        """
        reduced = self._program.reduced_costs(self._columns_of(names))
        left = np.flatnonzero(self._bound + reduced <= self._cutoff(plan))
        best = left[np.argsort(reduced[left], kind="stable")][: len(names) + self._parameters.most_alternatives]
        return self._places(best, reduced)

    def options(self, places: Iterable[Place]) -> dict[Operation, list[Option]]:
        found: dict[Operation, list[Option]] = {}
        for place in places:
            found.setdefault(place.operation, []).append(self._option(place))
        return found

    def _option(self, place: Place) -> Option:
        """A wait is put into its operation's domain, if it is not there yet."""
        operation, stand = place.operation, None if place.stand == NOWHERE else self._pricing.stands[place.stand]
        if not (stand and operation.rotation in self._exact and self._choices.mobility.may_move(operation)):
            return on(stand)
        domain = self._choices.domain(operation)
        if len(domain.entries) < 2:
            return on(stand)
        entry = domain.published_entry() if place.entry == AS_PUBLISHED else domain.entries[place.entry]
        domain.offer(stand, entry)
        return domain.option(stand, entry)

    # Branching

    def split(self, branch: Branch, solution: Solution) -> list[Branch]:
        """Branches on a fractional solution. The two branches exclude it, and between them keep every legal plan.

        It branches first on the weight without a stand, since half an aircraft more can often be placed in many ways.
        Otherwise one branch has an operation in its likeliest place, and the other elsewhere. The likelier is last.
        """
        if abs(solution.unplaced - round(solution.unplaced)) > 10 * TOLERANCE:
            below = floor(solution.unplaced)
            return [branch._replace(least_unplaced=below + 1), branch._replace(most_unplaced=below)]
        fractional = [place for place, share in solution.shares.items() if share <= 1 - TOLERANCE]
        place = min(fractional, key=lambda each: (each.stand != NOWHERE, -solution.shares[each]))
        number, columns = self._pricing.numbers[place.operation], self._program.columns
        covers, is_there = (columns.first <= number) & (number < columns.last), self._has(place)
        banned = np.flatnonzero(is_there), np.flatnonzero(covers & ~is_there)
        return [branch._replace(banned=(*branch.banned, each)) for each in banned]

    def _has(self, place: Place) -> Flags:
        """Which columns have this place."""
        number, columns = self._pricing.numbers[place.operation], self._program.columns
        if place.stand == NOWHERE:
            return (columns.first <= number) & (number < columns.placed)
        at_that_time = np.where(columns.first == number, columns.entry, AS_PUBLISHED) == place.entry
        is_on_the_stand = (columns.placed <= number) & (number < columns.last) & (columns.stand == place.stand)
        has_it: Flags = is_on_the_stand & at_that_time
        return has_it

    # Cuts

    def _add_cuts(self, places: dict[Place, float]) -> bool:
        """Adds a cut for each rule that this solution breaks, and each rotation left out that it displaces.

        Returns whether anything was added.
        """
        by_stand: dict[str, list[tuple[Place, Operation]]] = {}
        for place in places:
            if self._choices.mobility.may_move(place.operation) and (option := self._option(place)).stand:
                by_stand.setdefault(option.stand, []).append((place, option.timed(place.operation)))
        cuts, left_out = set[tuple[Place, Place]](), set[str]()
        for stand, here in by_stand.items():
            for place, timed in (each for each in here if each[0].operation.rotation in self._exact):
                left_out.update(self._displaced(timed, stand))
                for other, its_timed in self._clashing(place, timed, stand, by_stand):
                    if places[place] + places[other] > 1 + TOLERANCE and (other, place) not in cuts:
                        cuts.add((place, other))
                        self._keep_apart(place, other, max(timed.start, its_timed.start))
        self._make_exact(left_out)
        return bool(left_out or cuts)

    def _displaced(self, timed: Operation, stand: str) -> Iterator[str]:
        state, rules = self._state, self._choices.rules
        for other in state.overlapping_on(timed, rules.related[stand]):
            is_left_out = other not in self._pricing.numbers and self._choices.mobility.may_move(other)
            if is_left_out and rules.broken_by(state, timed, stand, other, state.plan[other] or ""):
                yield other.rotation

    def _clashing(
        self, place: Place, timed: Operation, stand: str, by_stand: dict[str, list[tuple[Place, Operation]]]
    ) -> Iterator[tuple[Place, Operation]]:
        choices, state = self._choices, self._state
        for near in choices.rules.related[stand]:
            for other, its_timed in by_stand.get(near, ()):
                if timed.rotation == its_timed.rotation:
                    continue
                both_stay = (stand, near) == (state.plan[place.operation], state.plan[other.operation])
                is_excused = both_stay and choices.mobility.is_tolerated(place.operation, other.operation)
                if not is_excused and choices.rules.broken_by(state, timed, stand, its_timed, near):
                    yield other, its_timed

    def _keep_apart(self, a: Place, b: Place, minute: int) -> None:
        program, columns = self._program, self._program.columns
        program.add_cut(self._has(a) | self._has(b))
        if a.stand == b.stand:
            program.add_cut((columns.stand == a.stand) & (columns.start <= minute) & (minute < columns.end))
