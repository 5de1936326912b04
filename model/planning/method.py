"""How a search is to be run."""

import os
from dataclasses import dataclass, field
from typing import Literal

from standkeeper.model.solver.jobs import Variant


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class AnnealingParameters:
    share: float = 0.85
    share_on_a_full_apron: float = 0.3
    """These two are shares of the time that is left. Only the neighbourhoods can place those that lack a stand."""
    trials_an_option: int = 20
    """For each operation and stand. So a small airport is done long before its time is up."""
    first_temperature: float = 0.15
    last_temperature: float = 0.01
    """These two are shares of what an operation pays, on average, for pairs, groups and estimates."""
    mean_rank: int = 18
    """Of the stand that an operation tries, among its stands by price."""
    share_without_a_tow: float = 0.7
    """In so many of the trials, the parts of a stay that share a stand move together."""
    longest_chain: int = 6


@dataclass(frozen=True)
class PlannerParameters:
    """What steers the search, and is no option of a command."""

    bound_share: float = 0.12
    """The share of the time that the Lagrangian bound may take."""

    most_pooled_options: int = 600_000
    """Operations times stands, beyond which the pooled program is not built."""
    columns_a_second: int = 2200
    """The pooled program may have so many for each second of the time limit. About twice as many are solved in it."""
    most_columns_with_estimates: int = 40_000
    """On a roomy apron, time that a larger pooled program would take is better spent on slack."""
    relaxing_share: float = 0.7
    rounding_share: float = 0.85
    """These two are shares of the time that is left."""
    nearly_used_columns: int = 1500
    """Rounding may use so many columns beside the relaxation's own, in order of reduced cost."""
    full_apron_allowance: float = 0.01
    """On a full apron, the terms between flights may add this share to what the placed flights themselves cost."""

    annealing: AnnealingParameters = field(default_factory=AnnealingParameters)

    first_size: int = 80
    first_size_for_ace: int = 25
    """These two scale the first neighbourhoods."""
    most_options_at_once: int = 10_000
    """With no more options than this in all, HiGHS first tries the whole problem."""
    easy_iterations: int = 3000
    """A neighbourhood that takes fewer simplex iterations could have been larger."""
    most_link_prices: int = 100
    """Two linked operations with more pairs of stands than this are each priced against where the other is now."""
    estimate_share_in_a_replan: float = 0.2
    """In a replan moves are made only for a sure gain, and estimates only choose among the gains."""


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
    parameters: PlannerParameters = field(default_factory=PlannerParameters)
