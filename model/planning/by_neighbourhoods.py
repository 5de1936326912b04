"""Large-neighbourhood search: a few rotations are freed, compiled and solved at a time, on several threads."""

import threading
from collections import deque
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from typing import NamedTuple

from standkeeper.model.choices.compiling import Compiler
from standkeeper.model.choices.options import Option, on
from standkeeper.model.costs.cost_model import plan_costs
from standkeeper.model.costs.kinds import LinkTerm, Term
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.planning.by_pools import Pools, coloured
from standkeeper.model.planning.incumbent import Chosen
from standkeeper.model.planning.neighbourhoods import Neighbourhood, Neighbourhoods
from standkeeper.model.planning.search import Search
from standkeeper.model.repair import greedy, shifting
from standkeeper.model.repair.groups import independent_groups
from standkeeper.model.repair.move_bounds import MoveBounds
from standkeeper.model.repair.parameters import RepairParameters
from standkeeper.model.repair.restriction import Restriction
from standkeeper.model.solver.jobs import Job
from standkeeper.model.solver.mip import QUICK, Mip
from standkeeper.model.solver.pool import Solver, SolverError

Options = Mapping[Operation, Collection[Option]]


class Improvement(NamedTuple):
    chosen: Chosen
    is_proven: bool  # nothing better exists in its neighbourhood
    effort: float = 0  # below 1, a larger neighbourhood would have done
    is_exact: bool = False  # its problem had every term as a plan's cost has it


Task = Callable[[], Improvement]  # it is compiled from the plan as it is now, and run later on another thread


def search_neighbourhoods(search: Search) -> None:
    """Results are merged in the order in which they were asked for, so a seed fixes the whole sequence."""
    method, statistics, neighbourhoods = search.method, search.statistics, Neighbourhoods(search)
    pending: deque[tuple[Neighbourhood, Future[Improvement]]] = deque()
    over, last_gain = threading.Event(), 0
    has_links = any(isinstance(term, LinkTerm) for term in search.joint_terms)  # which a problem only approximates
    with ExitStack() as stack:
        solver = stack.enter_context(Solver(method.workers)) if method.solver != "highs" else None
        pool = stack.enter_context(ThreadPoolExecutor(method.workers))
        stack.callback(over.set)
        while (
            search.clock.left() > 0 and search.best.cost > search.bound and statistics.neighbourhoods != method.rounds
        ):
            while len(pending) <= method.workers:
                drawn = neighbourhoods.draw({name for other, _ in pending for name in other.rotations})
                task = _model_task(search, drawn, over, solver) if solver else mip_task(search, drawn, over, QUICK)
                pending.append((drawn, pool.submit(task)))
            neighbourhood, future = pending.popleft()
            while not wait([future], timeout=0.1).done:
                if search.clock.left() <= 0:
                    over.set()
            statistics.neighbourhoods += 1
            found, idle = future.result(), statistics.neighbourhoods - last_gain
            # The longer nothing is gained, the more effort a neighbourhood is worth.
            neighbourhoods.learn(neighbourhood, easy=found.is_proven and found.effort < 1 + idle / 5)
            if is_cheaper := search.adopt(found.chosen):
                last_gain, idle = statistics.neighbourhoods, 0
            search.report_progress()
            if found.is_proven and neighbourhood == neighbourhoods.everything() and not (is_cheaper and has_links):
                _note_exhaustive(search, found)
                break
            if idle > 30 + 2 * len(search.names):
                break


def _note_exhaustive(search: Search, found: Improvement) -> None:
    """A neighbourhood's problem only approximates estimates, tows and moves. Without those, its optimum is a proof."""
    state = search.choices.state
    is_plain = all(state.rotations[name].stands == (None,) for name in search.names)
    if is_plain and found.is_exact:
        search.note_a_bound(plan_costs(state, search.best.plan.fork(found.chosen).stands()).total)


def mip_task(
    search: Search, neighbourhood: Neighbourhood, over: threading.Event, settings: Mapping[str, object]
) -> Task:
    """The neighbourhood for HiGHS. With no terms between flights, stands that are alike are pooled."""
    choices, options = search.choices, _free_options(search, neighbourhood)
    terms = [term for term in search.joint_terms if not (neighbourhood.is_rough and term.is_estimate)]
    pools = {} if terms else _pools(search, options)
    compiler = _compiler(search, options, terms, pools)
    compiled, is_exact = compiler.compiled(), compiler.is_exact and not neighbourhood.is_rough

    def solve() -> Improvement:
        if over.is_set():
            return Improvement({}, is_proven=False)
        mip = Mip(compiled.problem, settings)
        answer = mip.solve(search.clock.left(), over)
        placed = {op: option.stand for op, option in compiled.chosen(answer.values).items()} if answer.values else {}
        effort = mip.program.iterations / search.method.parameters.easy_iterations
        return Improvement(coloured(choices, placed, pools), answer.proven, effort, is_exact)

    return solve


def _model_task(search: Search, neighbourhood: Neighbourhood, over: threading.Event, solver: Solver) -> Task:
    """The neighbourhood for ACE or Choco, without estimates. It is pruned as a repair is, if no term is shared."""
    clock, terms = search.clock, [term for term in search.joint_terms if not term.is_estimate]
    restriction = Restriction(MoveBounds(search.choices), search.best.plan, neighbourhood.rotations, may_displace=False)
    if terms:
        restriction.keep_only(_free_options(search, neighbourhood))
    else:
        restriction.prune(neighbourhood.rotations)
    compiler = _compiler(search, restriction.options, terms, {})
    groups = independent_groups(compiler.compiled(), RepairParameters.small_group)
    is_exact = compiler.is_exact and len(terms) == len(search.joint_terms)

    def solve() -> Improvement:
        chosen: Chosen = {}
        is_proven = True
        for group in filter(None, (shifting.reduced(shifting.with_dual_prices(each, clock.left())) for each in groups)):
            try:
                answer = solver.solve(Job(group.problem, clock.left(), search.method.solver == "choco"), stop=over)
            except SolverError:
                if clock.left() > 0.5 and not over.is_set():
                    raise
                return Improvement(chosen, is_proven=False)
            chosen |= group.chosen(answer.values) if answer.values else {}
            is_proven &= answer.proven
        return Improvement(chosen, is_proven, is_exact=is_exact)

    return solve


def _free_options(search: Search, neighbourhood: Neighbourhood) -> Options:
    """For each free operation, the neighbourhood's stands and its rotation's own, unless a fixed one is in the way."""
    choices, plan, around = search.choices, search.best.plan, search.best.plan.fork()
    greedy.unassign(choices, around, neighbourhood.rotations)
    options = {}
    for name in neighbourhood.rotations:
        own = {None, *choices.state.rotations[name].stands, *(plan[part].stand for part in choices.state.parts[name])}
        for part in choices.mobility.movable_parts(name):
            free = choices.free_options(part, around)
            options[part] = [option for option in free if option.stand in neighbourhood.stands or option.stand in own]
    return options


def _pools(search: Search, options: Options) -> Pools:
    """Stands are alike if they are open to the same operations at the same prices, and nothing else sets them apart."""
    choices, offers = search.choices, dict[str, list[tuple[Operation, int, int]]]()
    for operation, own in options.items():
        prices = choices.prices(operation)
        for option in own:
            buffer = choices.airport.buffers.after(operation.columns, option.stand or "")
            offers.setdefault(option.stand or "", []).append((operation, prices[option], buffer))
    published = {stand for operation in options for stand in choices.state.rotations[operation.rotation].stands}
    kinds: dict[object, list[str]] = {}
    for stand, offer in offers.items():
        if stand in choices.rules.lone and stand not in published:
            confined = [c.is_open(stand) for op, *_ in offer for c in choices.mobility.confinements(op.rotation)]
            kinds.setdefault((*offer, *confined), []).append(stand)
    return {alike[0]: alike for alike in kinds.values()}


def _compiler(search: Search, options: Options, terms: Sequence[Term], pools: Pools) -> Compiler:
    """Each pool's first stand stands for the others."""
    plan, first_of = search.best.plan, {on(stand): on(first) for first, pool in pools.items() for stand in pool}
    start = plan.fork({operation: first_of.get(plan[operation], plan[operation]) for operation in options})
    options = {
        operation: [each for each in own if first_of.get(each, each) == each] for operation, own in options.items()
    }
    compiler = Compiler(search.choices, start, options, {first: len(pool) for first, pool in pools.items()})
    published = [operation for operation in options if plan.published[operation]]
    parameters = search.method.parameters
    compiler.add_terms(terms, parameters.estimate_share_in_a_replan if published else 1, parameters.most_link_prices)
    for operation in published:  # even where moves are free, one is made only for a gain
        for option, (variable, k) in compiler.picks[operation].items():
            compiler.prices[variable][k] += option.stand != plan.published[operation]
    return compiler
