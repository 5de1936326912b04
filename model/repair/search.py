"""The search for the cheapest legal plan. Each way is tried if the quicker one before it gives no proof.

1. A greedy repair, which is the plan to beat and the fallback.
2. Rounds of small ACE models, each grown by the operations that stood in the way of the last.
3. Branch and bound on a linear relaxation, with ACE choosing among the options that the bound leaves.
4. Larger rounds; and at last, with no proof, local search.
"""

import logging
import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from standkeeper.model.choices.choices import Choices
from standkeeper.model.choices.compiling import Compiled
from standkeeper.model.choices.options import Assignment, Option
from standkeeper.model.costs.cost_model import moves_never_pay
from standkeeper.model.messages.updates import Engine, Status
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.relaxation.column_generation import UnsolvedError
from standkeeper.model.relaxation.relaxation import Relaxation, Solution
from standkeeper.model.repair import greedy, shifting
from standkeeper.model.repair.chains import Chains
from standkeeper.model.repair.groups import compile_restriction, independent_groups
from standkeeper.model.repair.move_bounds import MoveBounds
from standkeeper.model.repair.parameters import RepairParameters, RepairStatistics
from standkeeper.model.repair.restriction import Restriction
from standkeeper.model.repair.trouble import Trouble
from standkeeper.model.solver.jobs import Answer, Job
from standkeeper.model.solver.pool import Solver, SolverError
from standkeeper.model.solver.problem import Problem

log = logging.getLogger(__name__)

Chosen = dict[Operation, Option]
ROWS_FOR_A_TABLE = 20  # what it costs PyCSP3 to link two variables at all


@dataclass(frozen=True)
class Repair:
    changes: Chosen
    status: Status
    failure: str | None  # what went wrong with the solver
    dual_prices: dict[int, float]
    statistics: RepairStatistics


def repair(trouble: Trouble, solver: Solver, deadline: float, parameters: RepairParameters) -> Repair:
    return _Search(trouble, solver, deadline, parameters).run()


def greedy_changes(choices: Choices, troubled: Collection[str]) -> Chosen:
    plan = Assignment(choices.state.plan)
    greedy.make_legal(choices, plan, troubled)
    return plan.changes()


class _OutOfTimeError(Exception):
    pass


class _Search:
    def __init__(self, trouble: Trouble, solver: Solver, deadline: float, parameters: RepairParameters) -> None:
        self.trouble, self.solver, self.deadline, self.parameters = trouble, solver, deadline, parameters
        self.choices, self.bounds, self.troubled = trouble.choices, MoveBounds(trouble.choices), trouble.rotations
        self.best = Assignment(self.choices.state.plan)
        self.statistics, self.dual_prices = RepairStatistics(), self.choices.state.memory.dual_prices
        self._answers: dict[Problem, Answer] = {}

    def run(self) -> Repair:
        statistics, failure = self.statistics, None
        try:
            statistics.proved_by = self._search()
        except _OutOfTimeError:
            statistics.ran_out_of_time = True
        except SolverError as error:
            failure = str(error)
            log.warning("%s; the best legal plan so far is used", error)
            self._place_the_waiting()
            self._eject_for(self.troubled)
        self.solver.replace_the_dead()
        statistics.ran_out_of_time &= not statistics.proved_by
        has_an_answer = statistics.proved_by or statistics.ace_answers or statistics.found_by == "highs"
        if not moves_never_pay(self.choices.state):
            statistics.proved_by = None
        status: Status = "optimal" if statistics.proved_by else "feasible"
        if not has_an_answer and (failure or statistics.ran_out_of_time):
            status, failure = "fallback", failure or "there was no time left for the solver"
        return Repair(self.best.changes(), status, failure, self.dual_prices, statistics)

    def _search(self) -> Engine | None:
        """Returns what has proved the best plan, if anything has."""
        parameters, passed_over, seconds = self.parameters, self.trouble.passed_over, self.deadline - time.monotonic()
        are_few = len(self.troubled) + len(passed_over) <= parameters.few_in_trouble
        # Many that only lack a stand are left to the relaxation, which need not look closely at each.
        self._start_greedily(self.troubled if are_few else self.troubled & self.choices.needing_a_close_look())
        may_be_small = are_few and not passed_over
        if may_be_small and not self.choices.state.without_stand(self.troubled):
            self._eject_for(self._without_a_stand())  # a short chain is much quicker than the relaxation
        is_small = may_be_small and not self._without_a_stand()
        if is_small and (proof := self._rounds_within(parameters.first_rounds_share, parameters.few_free_operations)):
            return proof
        if self._within(parameters.bound_share, self._branch_and_bound):
            return "highs"
        self._place_the_waiting()
        if self._time_left() > seconds / 3:
            self._eject_for(self._without_a_stand())
            if proof := self._rounds_within(parameters.last_rounds_share, parameters.most_free_operations):
                return None if self.trouble.leaves_out_a_chance() else proof
        self._search_locally()
        return None

    # 1. Greedy

    def _start_greedily(self, names: Collection[str]) -> None:
        greedy.make_legal(self.choices, self.best, names)
        has_remedies = self.choices.waiting.longest or self.trouble.tow_offs
        if has_remedies and len(names) <= self.parameters.most_in_other_orders:
            greedy.try_other_orders(self.choices, self.best, names)
        greedy.mend(self.choices, self.best, self.trouble.can_mend)

    def _place_the_waiting(self) -> None:
        for name in greedy.by_priority(self.choices, self._without_a_stand()):
            greedy.place(self.choices, self.best, name)

    def _without_a_stand(self) -> list[str]:
        parts = self.choices.mobility.movable_parts
        return [name for name in self.troubled if not all(self.best[part].stand for part in parts(name))]

    # 2. Rounds

    def _rounds_within(self, share: float, most_free: int) -> Engine | None:
        return self._within(share, lambda: self._rounds(most_free))

    def _rounds(self, most_free: int) -> Engine | None:
        """In each round a free operation may displace another, at a price that its real move cannot undercut.

        An optimum that displaces nobody is optimal for the whole plan. Otherwise those displaced are freed.
        """
        choices, free = self.choices, set(self.troubled)
        for _ in range(self.parameters.most_rounds):
            free |= self.best.moved_rotations()
            gaining = self.bounds.could_gain(free)
            free |= gaining
            operations = sum(len(choices.mobility.movable_parts(name)) for name in free)
            if operations > most_free:
                return None
            self._count_free(operations)
            if choices.cost(free, self.best) == sum(map(choices.least_cost, free)):
                return "bound"
            self.statistics.rounds += 1
            restriction = Restriction(self.bounds, self.best.fork(), free, True, self._time_left)
            restriction.prune(self.troubled | gaining)
            proof, displacing = self._solve(restriction)
            displaced = {blocker for op, option in displacing.items() for blocker in restriction.options[op][option]}
            if displaced:
                self._try_displacing(displacing, displaced)
            if not (proof and displaced):
                return proof
            others = {b for op in displacing for blockers in restriction.options[op].values() for b in blockers}
            ahead = sorted(others - displaced, key=lambda blocker: (restriction.escape_cost(blocker), blocker))
            free = free | {blocker.rotation for blocker in [*displaced, *ahead[: self.parameters.freed_ahead]]}
        return None

    def _try_displacing(self, chosen: Chosen, displaced: set[Operation]) -> None:
        """Really moves those that the solver would displace: a cheaper plan in hand makes the next model smaller."""
        choices, trial = self.choices, self.best.fork(chosen)
        ejected = greedy.by_priority(choices, {operation.rotation for operation in displaced})
        greedy.unassign(choices, trial, ejected)
        for name in ejected:
            greedy.place(choices, trial, name)
        if self._is_cheaper(trial):
            self._adopt(trial, "ace")

    # 3. Branch and bound

    def _branch_and_bound(self) -> Engine | None:
        self._time_left()
        names = {*self.troubled, *self.trouble.passed_over}
        # It refers to this search. Kept on it too, its large model would stay until the cycle is collected.
        relaxation = Relaxation(self.choices, names, self.parameters.relaxation, self._time_left)
        try:
            return "highs" if self._explore(relaxation, bool(self.choices.state.without_stand(names))) else None
        finally:
            self.dual_prices = relaxation.dual_prices

    def _explore(self, relaxation: Relaxation, some_lack_a_stand: bool) -> bool:
        """Goes depth first through the branches. Returns whether none of them can hold a cheaper plan."""
        branches, is_tight = relaxation.first_branches(self.best, some_lack_a_stand), True
        for explored in range(self.parameters.most_branches):
            if not branches:
                break
            branch = branches.pop()
            self.statistics.branches += 1
            if not (solution := relaxation.cheaper_than(self.best, branch)):
                continue
            if solution.is_integral or not explored:
                self._choose_within_the_bound(relaxation, solution)
            if solution.is_integral:
                is_tight &= relaxation.bound_is_met_by(self.best)
            else:
                branches += relaxation.split(branch, solution)
        return is_tight and not branches

    def _choose_within_the_bound(self, relaxation: Relaxation, solution: Solution) -> None:
        """Frees the rotations that the relaxation changes. ACE chooses among the options that the bound leaves them."""
        used = relaxation.options(solution.shares)
        free = {operation.rotation for operation, options in used.items() if options != [self.best[operation]]}
        left = relaxation.options([*solution.shares, *relaxation.alternatives(free, self.best)])
        restriction = Restriction(self.bounds, self.best, free, False, self._time_left)
        restriction.keep_only(left)
        self._count_free(len(restriction.options))
        relaxed = self.best.fork({operation: used[operation][0] for operation in restriction.options})
        is_a_plan = free and solution.is_integral and not self.choices.broken_rule(free, relaxed)
        try:
            self._solve(restriction)
        finally:
            if is_a_plan and (self._is_cheaper(relaxed) or relaxed.changes() == self.best.changes()):
                self._adopt(relaxed, "highs")

    # 4. Local search

    def _search_locally(self) -> None:
        """Ejection chains, then ACE on a few neighbouring moved rotations at a time, until neither gains."""
        rotations, together, before = self.choices.state.rotations, self.parameters.polished_together, None
        while before != (changes := self.best.changes()):
            before = changes
            self._eject_for(self.troubled | self.best.moved_rotations())
            involved = sorted(self.troubled | self.best.moved_rotations(), key=lambda n: (rotations[n].arrival, n))
            for first in range(0, len(involved), together // 2):
                free = involved[first : first + together]
                restriction = Restriction(self.bounds, self.best, free, False, self._time_left)
                restriction.prune(free)
                self._count_free(len(restriction.options))
                self._solve(restriction)

    def _eject_for(self, names: Collection[str]) -> None:
        # The chains get half of the time that is left, so that the solver still has its turn.
        chains = Chains(self.bounds, self.best, self.parameters, (time.monotonic() + self.deadline) / 2)
        for name in greedy.by_priority(self.choices, names):
            if chains.improve(name):
                self.statistics.found_by = "chains"

    # Solving a restriction

    def _solve(self, restriction: Restriction) -> tuple[Engine | None, Chosen]:
        """Adopts each group's optimum that displaces nobody. Returns what proved them all, and the other optima."""
        if not restriction.leaves_a_choice():
            return "bound", {}
        proofs: set[Engine | None] = set()
        displacing: Chosen = {}
        for group in independent_groups(compile_restriction(restriction), self.parameters.small_group):
            chosen, proof = self._optimum_of(group)
            proofs.add(proof)
            if any(restriction.options[operation][option] for operation, option in chosen.items()):
                displacing |= chosen
            elif chosen:
                trial = self.best.fork(chosen)
                if rule := self.choices.broken_rule({operation.rotation for operation in chosen}, trial):
                    raise SolverError(f"the solver's answer broke the {rule} rule")
                self._adopt(chosen, "ace")
        weakest_first: tuple[Engine | None, ...] = (None, "ace", "highs", "bound")
        return min(proofs, key=weakest_first.index), displacing

    def _optimum_of(self, group: Compiled) -> tuple[Chosen, Engine | None]:
        """The options of a plan that is cheaper than the start, if one is found; and what proved the result."""
        is_large = sum(len(prices) > 1 for prices in group.problem.prices) > self.parameters.most_unshifted_variables
        smaller = shifting.reduced(shifting.with_dual_prices(group, self._time_left() / 2) if is_large else group)
        if smaller is None:
            return {}, "highs" if is_large else "bound"
        problem = smaller.problem
        if is_large and _table_rows(problem) > self.parameters.most_table_rows:
            return {}, None
        answer = self._ask_ace(problem)
        is_cheaper = answer.values and problem.cost(answer.values) < problem.cost(problem.start)
        return smaller.chosen(answer.values) if answer.values and is_cheaper else {}, "ace" if answer.proven else None

    def _ask_ace(self, problem: Problem) -> Answer:
        if problem not in self._answers:
            answer = self._answers[problem] = self.solver.solve(Job(problem, self._time_left()))
            if answer.values is None and answer.proven:
                raise SolverError("the solver denied that the plan it was given is legal")
            self.statistics.ace_answers += answer.values is not None
            self.statistics.ran_out_of_time |= not answer.proven
        return self._answers[problem]

    def _is_cheaper(self, trial: Assignment) -> bool:
        differing = {operation.rotation for operation, option in trial.items() if option != self.best[operation]}
        return self.choices.cost(differing, trial) < self.choices.cost(differing, self.best)

    def _adopt(self, chosen: Mapping[Operation, Option], found_by: Engine) -> None:
        self.best.update(chosen)
        self.statistics.found_by = found_by

    def _count_free(self, operations: int) -> None:
        self.statistics.free_operations = max(self.statistics.free_operations, operations)

    # Time

    def _within(self, share: float, prove: Callable[[], Engine | None]) -> Engine | None:
        """Gives a proof a share of the time that is left. One that is out of reach must leave time for local search."""
        deadline = self.deadline
        self.deadline -= (1 - share) * (deadline - time.monotonic())
        try:
            return prove()
        except (_OutOfTimeError, UnsolvedError):
            self.statistics.ran_out_of_time |= self.deadline - time.monotonic() < self.parameters.least_solve_seconds
            return None
        finally:
            self.deadline = deadline

    def _time_left(self) -> float:
        """Raises an error if that is too little for a solve."""
        left = self.deadline - time.monotonic()
        if left < self.parameters.least_solve_seconds:
            raise _OutOfTimeError
        return left


def _table_rows(problem: Problem) -> int:
    priced = sum(ROWS_FOR_A_TABLE + len(table.prices) for table in problem.price_tables())
    return priced + sum(ROWS_FOR_A_TABLE + len(link.pairs) for link in problem.conflicts())
