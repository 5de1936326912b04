"""The solver's process: PyCSP3 and a JVM, answering jobs from a pipe. Started by pool.py."""

import os
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import replace
from functools import partial
from multiprocessing.connection import Connection

from standkeeper.model.solver.compiler import compile_model  # isort: skip (it must be the first to import pycsp3)
from standkeeper.model.solver import paper_model, repair_model
from standkeeper.model.solver.ace import Ace, Outcome
from standkeeper.model.solver.choco import Choco
from standkeeper.model.solver.jobs import Answer, Job
from standkeeper.model.solver.problem import Problem

_ACE_ORDERS = {"frba": "-varh=FrbaOnDom", "wdeg": "-varh=Wdeg", "first": "-valh=First", "bivs": "-valh=Bivs"}
_KEEP_VARIABLES = ("-omv=false", "-rov=false")
# A limit on restarts, unlike one on time, gives the same answer on every run.
_REPAIR_OPTIONS = (*_KEEP_VARIABLES, "-varh=FrbaOnDom", "-r_n=25", "-ngbl=2000", "-adn=0")
_WARM_UP = Job(Problem(prices=((0, 1), (0, 1)), start=(1, 1)), seconds=10)


class _Solvers:
    def __init__(self, folder: str, heap_megabytes: int) -> None:
        self._instance = os.path.join(folder, "instance.xml")
        self._ace, self._choco = Ace(self._instance, heap_megabytes), Choco(self._instance)
        self._lock = threading.Lock()
        self._jobs_done = 0
        self._solve(_WARM_UP, lambda progress: None)

    def run(self, job: Job, tell: Callable[[Answer], None]) -> Answer:
        answer = self._solve(job, tell)
        with self._lock:
            self._jobs_done += 1
        return answer

    def interrupt(self, number: int) -> None:
        """Ends the job with this number, counted from 1. Its solver may not have started yet, or be long done."""
        while True:
            with self._lock:
                if self._jobs_done >= number:
                    return
                self._ace.interrupt()
                self._choco.interrupt()
            time.sleep(0.05)

    def _solve(self, job: Job, tell: Callable[[Answer], None]) -> Answer:
        deadline, problem = time.monotonic() + job.seconds, job.problem
        if isinstance(problem, Problem):
            compile_model(partial(repair_model.declare, problem), self._instance)
            size = len(problem.prices)
        else:
            compile_model(partial(paper_model.declare, problem), job.export_to or self._instance, compact=True)
            size = len(problem.rewards)
        seconds = deadline - time.monotonic()
        if job.export_to:
            return Answer(None, proven=False)
        if job.choco:
            return _answer(self._choco.solve(job.orders, seconds), size)
        if isinstance(problem, Problem):
            # Given by name: ACE's positional form of a warm start drops stars and shifts values.
            warm = " ".join(f"x[{i}]={k} c[{i}]={problem.prices[i][k]}" for i, k in enumerate(problem.start))
            return _answer(self._ace.solve(_REPAIR_OPTIONS, seconds, warm, problem.cost(problem.start)), size)
        options = (*_KEEP_VARIABLES, "-sos=1", *(_ACE_ORDERS[order] for order in job.orders))
        with ThreadPoolExecutor(1) as pool:
            search, told = pool.submit(self._ace.solve, options, seconds), None
            while not wait([search], timeout=0.5).done:
                best = self._ace.best_so_far()
                if best.values and best.objective != told:
                    told = best.objective
                    tell(replace(_answer(best, size), final=False))
            return _answer(search.result(), size)


def _answer(outcome: Outcome, size: int) -> Answer:
    values = tuple(outcome.values[f"x[{i}]"] for i in range(size)) if outcome.values else None
    return Answer(values, outcome.complete)


def _obey_parent(folder: str, started: list[_Solvers]) -> None:
    """A job's number on standard input stops that job. Its end means that the parent is gone, in whatever way."""
    for line in sys.stdin.buffer:
        threading.Thread(target=started[0].interrupt, args=[int(line)], daemon=True).start()
    _leave(folder)


def _leave(folder: str) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    os.killpg(os.getpid(), signal.SIGKILL)  # this process leads its own group, which Choco shares


def main() -> None:
    pipe, folder, heap_megabytes = Connection(int(sys.argv[1])), sys.argv[2], int(sys.argv[3])
    started: list[_Solvers] = []
    threading.Thread(target=_obey_parent, args=[folder, started], daemon=True).start()
    try:
        started.append(_Solvers(folder, heap_megabytes))
        pipe.send(None)
        while True:
            pipe.send(started[0].run(pipe.recv(), pipe.send))
    except BaseException as error:  # PyCSP3 reports a modelling error with sys.exit
        cause = error.getCause() if hasattr(error, "getCause") else None
        with suppress(OSError):
            pipe.send(f"{type(error).__name__}: {cause or error}")
    _leave(folder)


if __name__ == "__main__":
    main()
