"""Each of the paper's configurations on one instance, beside the default search. Draws docs/search.svg."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from matplotlib.figure import Figure

from bench.judging import NO_GAPS, SCENARIOS, plan, table
from bench.plans import ORDERS, paper_options
from standkeeper.model.planning.method import cores
from tests.support.site import ROOT

INSTANCE = SCENARIOS / "midway-four-days"
# With less than the paper's 300 s here, the best variant goes on to 300 s: in every order, as one may start late.
SECONDS_FOR_ALL = int(os.environ.get("PAPER_SECONDS", 60))


def _ranked(found: dict[tuple[str, str, str], dict]) -> list[tuple[str, str, str]]:
    return sorted(found, key=lambda orders: found[orders]["solver_cost"] or float("inf"))


def run(_: Path) -> None:
    def papers(configurations: list[tuple[str, str, str]], seconds: int) -> dict[tuple[str, str, str], dict]:
        with ThreadPoolExecutor(cores()) as pool:  # ACE uses one core
            return dict(
                zip(
                    configurations,
                    pool.map(lambda orders: plan(INSTANCE, seconds, *paper_options(*orders)), configurations),
                    strict=True,
                )
            )

    first = papers(ORDERS, SECONDS_FOR_ALL)
    best_variant = _ranked(first)[0][0]
    full = first if SECONDS_FOR_ALL >= 300 else papers([each for each in ORDERS if each[0] == best_variant], 300)
    best = _ranked(full)[:2]
    rows = [
        (*orders, found["solver_cost"] or "none", full[orders]["solver_cost"] or "none" if orders in full else "")
        for orders, found in first.items()
    ]
    table(f"variant | variable order | value order | ACE's cost in {SECONDS_FOR_ALL} s | in 300 s", rows)

    ours = {
        (solver, seconds): plan(INSTANCE, seconds, *NO_GAPS, "--solver", solver)
        for solver, seconds in (("highs", 7.5), ("highs", 60), ("ace", 60))
    }
    to_beat = full[best[0]]["solver_cost"] or float("inf")
    table(
        "the default search with | seconds | cost | against the paper's best in 300 s",
        ((*key, found["cost"], f"{found['cost'] / to_beat:.2f} ×") for key, found in ours.items()),
    )

    figure = Figure(figsize=(8, 4), layout="constrained")
    axes = figure.subplots()
    curves = {f"default, {solver}": (ours[solver, 60]["progress"], 60) for solver in ("highs", "ace")}
    for label, (points, until) in (
        curves | {" ".join(("whole,", *orders)): (full[orders]["solver_progress"], 300) for orders in best}
    ).items():
        if points:
            axes.step(*zip(*points, (until, points[-1][1]), strict=True), where="post", label=label)
    axes.axhline(ours["highs", 60]["lower_bound"], color="grey", linestyle=":", label="lower bound")
    axes.set(xscale="log", xlabel="seconds", ylabel="cost", title=INSTANCE.name)
    axes.legend()
    figure.savefig(ROOT / "docs/search.svg", metadata={"Date": None, "Creator": None})
