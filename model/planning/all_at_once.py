"""The whole problem in one solve: the paper's model for ACE or Choco, or one MIP."""

import logging
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from functools import partial

from standkeeper.model.choices.options import on
from standkeeper.model.costs.cost_model import plan_costs
from standkeeper.model.plan.trial import Trial
from standkeeper.model.planning.by_neighbourhoods import Task, mip_task
from standkeeper.model.planning.neighbourhoods import Neighbourhood
from standkeeper.model.planning.paper import PaperInstance
from standkeeper.model.planning.search import Search
from standkeeper.model.rules.breaches import find_breaches
from standkeeper.model.solver.jobs import Answer, Job
from standkeeper.model.solver.pool import Solver, SolverError

log = logging.getLogger(__name__)

HEAP_MEGABYTES = 4096


def search_whole(search: Search) -> None:
    with ExitStack() as stack:
        if search.method.solver == "highs":
            everything = Neighbourhood(search.names, frozenset(search.choices.airport.stands))
            task = partial(_solve_mip, search, mip_task(search, everything, search.clock.stop, settings={}))
        else:
            task = partial(_solve_paper_model, search, stack.enter_context(Solver(1, HEAP_MEGABYTES)))
        future = stack.enter_context(ThreadPoolExecutor(1)).submit(task)
        while not wait([future], timeout=0.2).done:
            search.report_progress()
        future.result()


def _solve_mip(search: Search, task: Task) -> None:
    search.adopt(task().chosen)
    search.clock.note(search.statistics.solver_progress, search.best.cost)


def _solve_paper_model(search: Search, solver: Solver) -> None:
    state, clock, method, trace = search.choices.state, search.clock, search.method, search.statistics.solver_progress
    instance = PaperInstance(search.choices, method.variant)
    if not instance.operations:
        return

    def consider(answer: Answer) -> None:
        found = Trial(state.plan, instance.placed(answer.values)) if answer.values else None
        if found is not None and not find_breaches(state, search.names, found):
            clock.note(trace, plan_costs(state, found).total)
            search.adopt({op: on(found[op]) for name in search.names for op in state.parts[name]})

    orders = method.variable_order, method.value_order
    job = Job(instance.problem(), clock.left(), choco=method.solver == "choco", orders=orders)
    try:
        consider(solver.solve(job, grace=2.0, stop=clock.stop, on_progress=consider))
    except SolverError:
        if clock.left() > 0:
            raise
        if not trace:
            log.warning("%s had found no plan when the time ran out", method.solver)
