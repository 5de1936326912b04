"""Raises a search's lower bound: beside the search if there is a core to spare, and else before it."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor
from types import TracebackType
from typing import Self

from standkeeper.model.planning.bound import LagrangianBound
from standkeeper.model.planning.compiled import timing_the_compiler
from standkeeper.model.planning.search import Search


class Bounding:
    """On leaving its `with`, it waits for the bound."""

    def __init__(self, search: Search) -> None:
        self._search, self._bound = search, LagrangianBound(search.choices, search.tabulation)
        self._fixed_cost, self._given_up = search.fixed_cost, threading.Event()
        self._running: Future[None] | None = None

    def __enter__(self) -> Self:
        search, method, parameters = self._search, self._search.method, self._search.method.parameters
        with timing_the_compiler(search.note_compiling):
            self._step(0)
        if method.rounds is not None:
            self._raise(parameters.bound_steps_for_a_round * method.rounds, share=None)
        elif method.workers == 1:
            self._raise(parameters.most_bound_steps, parameters.bound_share_alone)
        else:
            pool = ThreadPoolExecutor(1)
            self._running = pool.submit(self._raise, parameters.most_bound_steps, parameters.bound_share)
            pool.shutdown(wait=False)
        return self

    def __exit__(self, _: object, error: BaseException | None, __: TracebackType | None) -> None:
        if error:
            self._given_up.set()
        if self._running:
            self._running.result()

    def is_running(self) -> bool:
        return self._running is not None and not self._running.done()

    def _raise(self, steps: int, share: float | None) -> None:
        search, clock = self._search, self._search.clock
        began, seconds = clock.spent(), (share or 0) * clock.left()
        for step in range(steps * (not self._bound.is_trivial)):
            done = max(step / steps, (clock.spent() - began) / seconds if seconds > 0 else 0)
            if done >= 1 or clock.left() <= 0 or search.bound >= search.best.cost or self._given_up.is_set():
                return
            self._step(done)

    def _step(self, done: float) -> None:
        search = self._search
        if not self._bound.is_trivial:
            self._bound.improve(done, max(1, (search.best.cost - self._fixed_cost) / search.statistics.free_operations))
        search.note_a_bound(self._fixed_cost + self._bound.value, proved_by="bound")
