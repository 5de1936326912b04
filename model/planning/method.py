"""How a search is to be run."""

import os
from dataclasses import dataclass, field
from typing import Literal

from standkeeper.model.solver.problem import Variant


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Method:
    seconds: float = 60.0
    search: Literal["lns", "whole"] = "lns"
    solver: Literal["highs", "ace", "choco"] = "highs"
    variant: Variant = "notbreak"
    variable_order: Literal["frba", "wdeg"] = "frba"
    value_order: Literal["first", "bivs"] = "bivs"
    seed: int = 0
    workers: int = field(default_factory=cores)
    rounds: int | None = None  # a limit that, unlike time, gives the same plan on every run
