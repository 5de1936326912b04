"""What is sent to the solver's process, and what comes back."""

from dataclasses import dataclass
from typing import Literal

from standkeeper.model.solver.problem import Link, Problem

Variant = Literal["classical", "alldiff", "notbreak"]


@dataclass(frozen=True, slots=True)
class PaperProblem:
    """The data of Falque et al.'s model. Stands are numbered; an operation's own number stands for "none"."""

    rewards: tuple[dict[int, int], ...]  # for each operation: stand, reward
    weights: tuple[int, ...]
    conflicts: tuple[Link, ...]
    cliques: tuple[tuple[int, ...], ...]
    untowed: tuple[Link, ...]
    tow_cost: int


@dataclass(frozen=True, slots=True)
class Job:
    problem: Problem | PaperProblem
    seconds: float
    choco: bool = False  # instead of ACE
    orders: tuple[str, str] = ("frba", "first")  # of variables and of values, for the paper's model
    export_to: str | None = None  # write the XCSP3 instance here, and do not solve it


@dataclass(frozen=True, slots=True)
class Answer:
    values: tuple[int, ...] | None  # None: nothing was found in time
    proven: bool
    final: bool = True  # False for the best so far, from a search that goes on
