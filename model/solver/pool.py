"""Starts, watches and replaces the solver's processes."""

import logging
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from multiprocessing import Pipe
from pathlib import Path
from typing import Self

from standkeeper.model.solver.jobs import Answer, Job
from standkeeper.model.solver.problem import Problem

log = logging.getLogger(__name__)

REPAIR_HEAP_MEGABYTES = 384
START_SECONDS = 60.0
GRACE_SECONDS = 0.25  # how long past its time an answer is waited for
HUNG_SECONDS = 3.0  # how long past its time a worker is left alive
RESTART_PAUSE_SECONDS = 5.0
MOST_REMEMBERED, MOST_REMEMBERED_VARIABLES = 2000, 4  # of problems whose answers are kept


class SolverError(RuntimeError):
    """The solver is missing, died or hung. It says nothing about whether a plan exists."""


class _Worker:
    def __init__(self, heap_megabytes: int) -> None:
        self._folder = tempfile.mkdtemp(prefix="standkeeper-")
        self._pipe, far_end = Pipe()
        self._jobs_sent = 0
        # Held while the pipe is in use, so that `stop` closes nothing under another thread.
        self._reading, self._writing = threading.Lock(), threading.Lock()
        with far_end, Path(self._folder, "output").open("wb") as output:
            arguments = [str(far_end.fileno()), self._folder, str(heap_megabytes)]
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "standkeeper.model.solver.worker", *arguments],
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                pass_fds=[far_end.fileno()],
                start_new_session=True,  # Ctrl-C is the parent's to handle
            )

    def send(self, job: Job) -> None:
        def write() -> None:
            try:
                with self._writing:
                    self._pipe.send(job)
            except OSError:
                self.process.kill()  # the reader reports it

        self._jobs_sent += 1
        # A stopped worker reads nothing, and a large job would then block its writer for ever.
        threading.Thread(target=write, daemon=True).start()

    def replies_within(self, seconds: float) -> bool:
        try:
            with self._reading:
                return self._pipe.poll(max(0.0, seconds))
        except OSError:
            return True

    def receive(self) -> Answer | None:
        with self._reading:
            try:
                reply: Answer | str | None = self._pipe.recv()
            except (EOFError, OSError):
                raise SolverError(f"the solver died ({self._last_words()})") from None
        if isinstance(reply, str):
            raise SolverError(f"the solver failed: {reply}")
        return reply

    def _last_words(self) -> str:
        self.process.kill()
        status, output = self.process.wait(), Path(self._folder, "output")
        lines = output.read_text(errors="replace").strip().splitlines() if output.exists() else []
        return ": ".join([f"signal {-status}" if status < 0 else f"status {status}", *lines[-1:]])[:300]

    def interrupt(self) -> None:
        assert self.process.stdin
        with suppress(OSError, ValueError):
            os.write(self.process.stdin.fileno(), b"%d\n" % self._jobs_sent)

    def stop(self) -> None:
        if self.process.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.communicate()
        with self._reading, self._writing:  # which its death has made them give up
            self._pipe.close()
            shutil.rmtree(self._folder, ignore_errors=True)


class Solver:
    """A few worker processes, shared by any number of threads. Use it as a context manager."""

    def __init__(
        self,
        workers: int = 1,
        heap_megabytes: int = REPAIR_HEAP_MEGABYTES,
        on_restart: Callable[[], None] = lambda: None,
    ) -> None:
        self._most, self._heap_megabytes, self._on_restart = workers, heap_megabytes, on_restart
        self._changed = threading.Condition()
        self._all: set[_Worker] = set()
        self._idle: list[_Worker] = []
        self._places = 0  # workers alive or about to start
        self._closed = False
        self._answers: dict[object, Answer] = {}
        self.failure: str | None = None  # why the last worker did not start

    def __enter__(self) -> Self:
        with self._changed:
            self._grow()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            workers, self._all, self._idle = self._all, set(), []
            self._changed.notify_all()
        for worker in workers:
            worker.stop()

    @property
    def process_ids(self) -> list[int]:
        with self._changed:
            return [worker.process.pid for worker in self._all]

    def wait_until_ready(self) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: self._idle or self.failure or self._closed, START_SECONDS)
            return bool(self._idle)

    def solve(
        self,
        job: Job,
        grace: float = GRACE_SECONDS,
        stop: threading.Event | None = None,
        on_progress: Callable[[Answer], None] = lambda answer: None,
    ) -> Answer:
        deadline = time.monotonic() + job.seconds
        worker = self._take(deadline)
        is_small = isinstance(job.problem, Problem) and len(job.problem.prices) <= MOST_REMEMBERED_VARIABLES
        if is_small and worker.process.poll() is None and (known := self._answers.get((job.problem, job.choco))):
            self._release(worker)
            return known
        worker.send(replace(job, seconds=deadline - time.monotonic()))
        while True:
            if stop and stop.is_set():
                worker.interrupt()
                deadline, stop = min(deadline, time.monotonic()), None
            if (left := deadline + grace - time.monotonic()) <= 0:
                threading.Thread(target=self._await_latecomer, args=[worker], daemon=True).start()
                raise SolverError("the solver did not answer by its deadline")
            if not worker.replies_within(min(left, 0.1)):
                continue
            try:
                answer = worker.receive()
            except SolverError:
                self._replace(worker)
                raise
            assert answer
            if answer.final:
                if is_small and answer.proven and len(self._answers) < MOST_REMEMBERED:
                    self._answers[job.problem, job.choco] = answer
                self._release(worker)
                return answer
            on_progress(answer)

    def replace_the_dead(self) -> None:
        """Restarts any idle worker that has died, so that the next job does not have to find that out."""
        with self._changed:
            dead = [worker for worker in self._idle if worker.process.poll() is not None]
            self._idle = [worker for worker in self._idle if worker not in dead]
        for worker in dead:
            log.error("the solver has died, and is being restarted")
            self._replace(worker)

    def _take(self, deadline: float) -> _Worker:
        with self._changed:
            if not self._idle and self._places < self._most:
                self._grow()
            self._changed.wait_for(lambda: self._idle or self.failure or self._closed, deadline - time.monotonic())
            if not self._idle:
                raise SolverError(self.failure or "no solver was free before the deadline")
            return self._idle.pop()

    def _grow(self) -> None:
        self._places += 1
        threading.Thread(target=self._launch, daemon=True, name="solver-start").start()

    def _launch(self) -> None:
        while True:
            worker = None
            try:
                with self._changed:
                    if self._closed:
                        return
                    worker = _Worker(self._heap_megabytes)
                    self._all.add(worker)
                if not worker.replies_within(START_SECONDS):
                    raise SolverError("it hung")
                worker.receive()
            except (SolverError, OSError) as error:
                self._discard(worker)
                with self._changed:
                    if self._closed:
                        return
                    self.failure = f"the solver cannot start: {error}"
                    log.error("%s", self.failure)
                    self._changed.notify_all()
                    self._changed.wait_for(lambda: self._closed, RESTART_PAUSE_SECONDS)
            else:
                self._release(worker)
                return

    def _await_latecomer(self, worker: _Worker) -> None:
        """A restart costs seconds, so a worker that is merely late is kept."""
        deadline, answer = time.monotonic() + HUNG_SECONDS, None
        try:
            while not (answer and answer.final):
                if not worker.replies_within(deadline - time.monotonic()):
                    raise SolverError("the solver hung")
                answer = worker.receive()
        except SolverError as error:
            if not self._closed:
                log.error("%s, and is being restarted", error)
            self._replace(worker)
        else:
            self._release(worker)

    def _release(self, worker: _Worker) -> None:
        with self._changed:
            if not self._closed:
                self.failure = None
                self._idle.append(worker)
                self._changed.notify_all()

    def _discard(self, worker: _Worker | None) -> None:
        with self._changed:
            if worker is None or worker not in self._all:
                return
            self._all.remove(worker)
        worker.stop()

    def _replace(self, worker: _Worker) -> None:
        self._discard(worker)
        with self._changed:
            self._places -= 1
            if not self._closed:
                self._on_restart()
                self._grow()
