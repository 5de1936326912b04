"""The cheapest legal plan, from small ACE models: grown by what stands in the way, or chosen by a relaxation."""

import logging
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass

from standkeeper.model.choices.choices import Choices
from standkeeper.model.choices.trial import Stand, Trial
from standkeeper.model.messages.updates import Status
from standkeeper.model.plan import costs
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.relaxation.master import UnsolvedError
from standkeeper.model.relaxation.relaxation import Relaxation
from standkeeper.model.repair import greedy
from standkeeper.model.repair.chains import Chains
from standkeeper.model.repair.groups import independent_groups
from standkeeper.model.repair.numbering import Group
from standkeeper.model.repair.restriction import Restriction
from standkeeper.model.repair.shifting import in_lowest_terms, shift
from standkeeper.model.solver.pool import Solver, SolverError
from standkeeper.model.solver.problem import Answer, Job, RepairProblem

log = logging.getLogger(__name__)

# Effort is counted in operations and restarts, not seconds, so that the same input gives the same plan.
MOST_FREE_OPERATIONS = 120
PLAIN_VARIABLES = 8  # with more, prices are shifted first
MOST_TABLE_ROWS = 30_000
ROWS_FOR_A_PAIR = 20  # what it costs to link two variables at all
MOST_ROUNDS = 8
MOST_SETTLED_THRICE = 12  # rotations in trouble
FREED_AHEAD = 12  # blockers freed in a round before the solver has asked for them
POLISHED_TOGETHER = 8
FIRST_SHARE, BOUND_SHARE, PROOF_SHARE = 0.35, 0.85, 0.6  # of the time that is left
FEW_IN_TROUBLE, FEW_FREE_OPERATIONS = 6, 20  # up to here the rounds are quicker than the relaxation
MOST_BRANCHES = 300
LEAST_SOLVE_SECONDS = 0.02


@dataclass(frozen=True)
class Repair:
    changes: dict[Operation, Stand]
    status: Status
    covers_all: bool  # its proof also holds for the rotations that were passed over
    free_operations: int
    failure: str | None  # what went wrong with the solver
    rents: dict[int, float]
    ran_out_of_time: bool = False


def repair(
    choices: Choices, troubled: Collection[str], solver: Solver, deadline: float, passed_over: Collection[str] = ()
) -> Repair:
    return _Search(choices, troubled, solver, deadline).run(passed_over)


def quick_changes(choices: Choices, troubled: Collection[str]) -> dict[Operation, Stand]:
    """Those of the legal plan that a search starts from."""
    trial = Trial(choices.state.plan)
    greedy.settle(choices, trial, troubled)
    return trial.changes()


class _OutOfTimeError(Exception):
    pass


class _Search:
    def __init__(self, choices: Choices, troubled: Collection[str], solver: Solver, deadline: float) -> None:
        self.choices, self.troubled, self.solver, self.deadline = choices, set(troubled), solver, deadline
        self.best = Trial(choices.state.plan)
        self.answers: dict[RepairProblem, Answer] = {}
        self.answered = False
        self.free_operations = 0
        self.rents = choices.state.rents
        self._is_bound_met = self._was_cut_short = False

    def run(self, passed_over: Collection[str]) -> Repair:
        proven, failure = False, None
        try:
            proven = self._search(passed_over)
        except _OutOfTimeError:
            self._was_cut_short = True
        except SolverError as error:
            failure = str(error)
            log.warning("%s; the best legal plan so far is used", error)
            self._place_the_waiting()
            self._make_room(self.troubled)
        if not (self.answered or (self._is_bound_met and not self.best.changes())):
            failure = failure or "there was no time left for the solver"
            return Repair(self.best.changes(), "fallback", False, 0, failure, self.rents, self._was_cut_short)
        status: Status = "optimal" if proven and costs.moves_never_pay(self.choices.policy) else "feasible"
        changes, is_late = self.best.changes(), self._was_cut_short and not proven
        return Repair(changes, status, self._is_bound_met, self.free_operations, failure, self.rents, is_late)

    def _search(self, passed_over: Collection[str]) -> bool:
        """Whether the best plan is proved. Each way is tried if the quicker one before it fails."""
        seconds, are_few = self.deadline - time.monotonic(), len(self.troubled) + len(passed_over) <= FEW_IN_TROUBLE
        # Many that only lack a stand are left to the relaxation, which need not look closely at each.
        self._settle(self.troubled if are_few else self.troubled & self.choices.out_of_the_ordinary())
        is_small = are_few and not passed_over and not self._without_a_stand()
        if is_small and self._in_time(lambda: self._prove(FEW_FREE_OPERATIONS), FIRST_SHARE):
            return True
        self._is_bound_met = self._in_time(lambda: self._bound(passed_over), BOUND_SHARE)
        if self._is_bound_met:
            return True
        self._place_the_waiting()
        if self._check_time() > seconds / 3:
            self._make_room(self._without_a_stand())
            if self._in_time(lambda: self._prove(MOST_FREE_OPERATIONS), PROOF_SHARE):
                return True
        self._polish()
        return False

    def _settle(self, names: Collection[str]) -> None:
        greedy.settle(self.choices, self.best, names)
        if self.choices.has_remedies and len(names) <= MOST_SETTLED_THRICE:
            greedy.try_remedies(self.choices, self.best, names)

    def _place_the_waiting(self) -> None:
        for name in greedy.by_priority(self.choices, self._without_a_stand()):
            greedy.place(self.choices, self.best, name)

    def _without_a_stand(self) -> list[str]:
        return [name for name in self.troubled if None in map(self.best.__getitem__, self.choices.movable_parts(name))]

    def _make_room(self, names: Collection[str]) -> None:
        # Half of what is left, so that the solver still has its turn.
        chains = Chains(self.choices, self.best, (time.monotonic() + self.deadline) / 2)
        for name in greedy.by_priority(self.choices, names):
            if time.monotonic() < chains.deadline:
                chains.improve(name)

    def _in_time(self, prove: Callable[[], bool], share: float) -> bool:
        """A proof that is out of reach must leave time to improve the plan without one."""
        deadline = self.deadline
        self.deadline -= (1 - share) * (deadline - time.monotonic())
        try:
            return prove()
        except (_OutOfTimeError, UnsolvedError):
            self._was_cut_short |= self.deadline - time.monotonic() < LEAST_SOLVE_SECONDS
            return False
        finally:
            self.deadline = deadline

    def _bound(self, passed_over: Collection[str]) -> bool:
        self._check_time()
        # It refers to this search. Kept on it too, its large model would stay until the cycle is collected.
        relaxation = Relaxation(self.choices, {*self.troubled, *passed_over}, self._check_time)
        try:
            return self._branch(relaxation, passed_over)
        finally:
            self.rents = relaxation.rents

    def _branch(self, relaxation: Relaxation, passed_over: Collection[str]) -> bool:
        """Lets ACE choose among the options that the relaxation uses, until that can find nothing cheaper.

        Where it splits an operation between places, it is asked again with the operation there, and with it elsewhere.
        """
        some_wait = bool(passed_over or self.choices.state.without_stand(self.troubled))
        branches, is_tight = relaxation.first_branches(self.best, some_wait), True
        for tried in range(MOST_BRANCHES):
            if not branches:
                break
            branch = branches.pop()
            if not (solution := relaxation.cheaper_than(self.best, branch)):
                continue
            if solution.is_a_plan or not tried:
                self._choose_among([(place.operation, relaxation.option(place)) for place in solution.shares])
            if solution.is_a_plan:
                is_tight &= not relaxation.cheaper_than(self.best, branch)
            else:
                branches += relaxation.split(branch, solution)
        if self.best.changes() and not self.answered:
            self._choose_among([])
        return is_tight and not branches

    def _choose_among(self, options: list[tuple[Operation, Stand]]) -> None:
        offered: dict[Operation, list[Stand]] = {}
        for operation, option in options:
            offered.setdefault(operation, []).append(option)
        free = {operation.rotation for operation, option in options if option != self.best[operation]}
        free = free or self.best.moved_rotations()
        restriction = Restriction(self.choices, self.best, free, may_displace=False, check_time=self._check_time)
        restriction.drop_all_but(offered)
        self._improve_by(restriction)

    def _improve_by(self, restriction: Restriction) -> None:
        self.free_operations = max(self.free_operations, len(restriction.options))
        for group in independent_groups(restriction):
            answer = self._ask(group)
            if answer.values is not None and answer.objective < group.problem.start_cost:
                self._adopt(group.placed(answer.values))

    def _prove(self, most_free: int) -> bool:
        """Rounds in which a free operation may displace another, at a price that its real move cannot undercut."""
        free = set(self.troubled)
        for _ in range(MOST_ROUNDS):
            free |= self.best.moved_rotations()
            gaining = self.choices.could_gain(free)
            free |= gaining
            if sum(len(self.choices.movable_parts(name)) for name in free) > most_free:
                return False
            restriction = Restriction(
                self.choices, self.best.fork(), free, may_displace=True, check_time=self._check_time
            )
            restriction.drop_hopeless(self.troubled | gaining)
            restriction.drop_dominated()
            self.free_operations = max(self.free_operations, len(restriction.options))
            proven, displaced, candidates = True, set[Operation](), set[Operation]()
            tempting: dict[Operation, Stand] = {}
            for group in independent_groups(restriction):
                answer = self._ask(group)
                proven &= answer.proven
                if answer.values is None or answer.objective >= group.problem.start_cost:
                    continue
                placed = group.placed(answer.values)
                if ousted := {blocker for op, stand in placed.items() for blocker in restriction.options[op][stand]}:
                    displaced |= ousted
                    candidates.update(b for op in placed for bs in restriction.options[op].values() for b in bs)
                    tempting |= placed
                else:
                    self._adopt(placed)
            if displaced:
                self._try_displacing(tempting, displaced)
            if not (proven and displaced):
                return proven
            ahead = sorted(candidates - displaced, key=lambda blocker: (restriction.escape_cost(blocker), blocker))
            free = free | {blocker.rotation for blocker in [*displaced, *ahead[:FREED_AHEAD]]}
        return False

    def _try_displacing(self, placed: dict[Operation, Stand], displaced: set[Operation]) -> None:
        """Really moves those that the solver would displace: a cheaper plan in hand makes the next model smaller."""
        choices, trial = self.choices, self.best.fork()
        ousted = greedy.by_priority(choices, {operation.rotation for operation in displaced})
        trial.update(placed)
        greedy.lift(choices, trial, ousted)
        for name in ousted:
            greedy.place(choices, trial, name)
        involved = {*ousted, *(operation.rotation for operation in placed)}
        if choices.cost(involved, trial) < choices.cost(involved, self.best):
            self.best.update(trial)

    def _polish(self) -> None:
        """With no proof in reach: chains of moves, then ACE on a few neighbouring moved rotations at a time."""
        choices, improved = self.choices, True
        while improved:
            involved = self.troubled | self.best.moved_rotations()
            before = self.best.fork()
            self._make_room(involved)
            involved |= self.best.moved_rotations()
            in_time_order = sorted(involved, key=lambda name: (choices.state.rotations[name].arrival, name))
            for first in range(0, len(in_time_order), POLISHED_TOGETHER // 2):
                free = in_time_order[first : first + POLISHED_TOGETHER]
                restriction = Restriction(choices, self.best, free, may_displace=False, check_time=self._check_time)
                restriction.drop_hopeless(free)
                restriction.drop_dominated()
                self._improve_by(restriction)
            improved = choices.cost(involved, self.best) < choices.cost(involved, before)

    def _check_time(self) -> float:
        left = self.deadline - time.monotonic()
        if left < LEAST_SOLVE_SECONDS:
            raise _OutOfTimeError
        return left

    def _ask(self, group: Group) -> Answer:
        if group.problem not in self.answers:
            answer = self._solve(group.problem)
            if answer.values is None and answer.proven:
                raise SolverError("the solver denied that the plan it was given is legal")
            self.answered |= answer.values is not None
            self._was_cut_short |= answer.values is not None and not answer.proven
            self.answers[group.problem] = answer
        return self.answers[group.problem]

    def _solve(self, problem: RepairProblem) -> Answer:
        if sum(len(prices) > 1 for prices in problem.prices) <= PLAIN_VARIABLES:
            shifted = in_lowest_terms(problem)
        else:
            shifted = shift(problem, time.monotonic() + self._check_time() / 2)
        if _table_rows(shifted.problem) > MOST_TABLE_ROWS:
            return Answer(None, 0, proven=False)
        return shifted.original(self.solver.solve(Job(shifted.problem, self._check_time())))

    def _adopt(self, placed: dict[Operation, Stand]) -> None:
        """No answer is used before it is checked against the rules."""
        trial = self.best.fork()
        trial.update(placed)
        if rule := self.choices.broken_rule({operation.rotation for operation in placed}, trial):
            raise SolverError(f"the solver's answer broke the {rule} rule")
        self.best.update(placed)


def _table_rows(problem: RepairProblem) -> int:
    links = (*problem.bans, *problem.pushbacks)
    linked = {(link.first, link.second) for link in links}
    return sum(len(link.pairs) for link in links) + ROWS_FOR_A_PAIR * len(linked)
