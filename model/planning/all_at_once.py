"""The whole problem in one solve: the paper's model for ACE or Choco, or one MIP."""

import logging
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from functools import partial

from standkeeper.model.choices.trial import Trial
from standkeeper.model.plan import costs
from standkeeper.model.planning.method import Method
from standkeeper.model.planning.mip import Program
from standkeeper.model.planning.neighbourhoods import Neighbourhood
from standkeeper.model.planning.paper import PaperInstance
from standkeeper.model.planning.search import Search, Trace
from standkeeper.model.rules.breaches import find_breaches
from standkeeper.model.solver.pool import Solver, SolverError
from standkeeper.model.solver.problem import Answer, Job

log = logging.getLogger(__name__)

HEAP_MEGABYTES = 4096


def search_whole(search: Search, method: Method) -> Trace:
    """Returns the costs of the solver's own plans, which may be worse than the quick one."""
    trace: Trace = []
    with ExitStack() as stack:
        if method.solver == "highs":
            everything = Neighbourhood(search.names, frozenset(search.choices.airport.stands))
            task = partial(_solve_mip, search, Program(search.choices, search.best.plan, everything), trace)
        else:
            task = partial(_solve_paper_model, search, method, stack.enter_context(Solver(1, HEAP_MEGABYTES)), trace)
        future = stack.enter_context(ThreadPoolExecutor(1)).submit(task)
        while not wait([future], timeout=0.2).done:
            search.raise_bound()
        future.result()
    return trace


def _solve_mip(search: Search, program: Program, trace: Trace) -> None:
    search.adopt(program.solve(search.clock.left(), search.clock.stop, whole=True).placed)
    search.clock.note(trace, search.best.cost)


def _solve_paper_model(search: Search, method: Method, solver: Solver, trace: Trace) -> None:
    state, clock, instance = search.choices.state, search.clock, PaperInstance(search.choices, method.variant)
    if not instance.operations:
        return

    def consider(answer: Answer) -> None:
        found = Trial(state.plan, instance.placed(answer.values)) if answer.values else None
        if found is not None and not find_breaches(state, search.names, found):
            clock.note(trace, costs.plan_costs(state, found).total)
            search.adopt({op: found[op] for name in search.names for op in state.parts[name]})

    orders = method.variable_order, method.value_order
    job = Job(instance.problem(), clock.left(), choco=method.solver == "choco", orders=orders)
    try:
        consider(solver.solve(job, grace=2.0, stop=clock.stop, on_progress=consider))
    except SolverError:
        if clock.left() > 0:
            raise
        if not trace:
            log.warning("%s had found no plan when the time ran out", method.solver)
