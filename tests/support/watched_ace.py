"""Solves problems of several sizes in one JVM, while asking for progress. Writes FOLDER/seen.json: the sizes seen."""

import json
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from standkeeper.model.solver.compiler import compile_model  # isort: skip (it must be the first to import pycsp3)
from standkeeper.model.solver import repair_model
from standkeeper.model.solver.ace import Ace
from standkeeper.model.solver.problem import Problem


def size_of(outcome):
    return sum(name.startswith("x") for name in outcome.values)


def watch(ace, over):
    outcomes = []
    while not over.is_set():
        outcomes.append(ace.best_so_far())
    return outcomes


if __name__ == "__main__":
    folder, seen, watcher = Path(sys.argv[1]), {}, ThreadPoolExecutor(1)
    ace = Ace(str(folder / "instance.xml"), 384)
    for size in (2, 5, 3, 7):
        problem = Problem(prices=((0, 1),) * size, start=(1,) * size)
        compile_model(partial(repair_model.declare, problem), str(folder / "instance.xml"))
        over = threading.Event()
        watching = watcher.submit(watch, ace, over)
        try:
            # On the main thread, as in the worker. New options each time, since ACE takes longest to start on those.
            last = ace.solve(("-omv=false", "-rov=false", f"-r_n={size}"), 60)
        finally:
            over.set()
        seen[size] = sorted({size_of(outcome) for outcome in [*watching.result(), last] if outcome.values})
    (folder / "seen.json").write_text(json.dumps(seen))
    os._exit(0)  # JPype can abort while it shuts the JVM down, if another thread that used it is just ending
