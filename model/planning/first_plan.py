"""A plan for operations that have no stands yet: by annealing, and on a full apron also by pools."""

import numpy as np

from standkeeper.model.choices.options import on
from standkeeper.model.costs.kinds import LinkTerm
from standkeeper.model.planning.annealing import Annealer
from standkeeper.model.planning.bounding import Bounding
from standkeeper.model.planning.by_pools import search_pools
from standkeeper.model.planning.compiled import timing_the_compiler
from standkeeper.model.planning.search import Search

USUAL_WEIGHT = 2
HEAT_OF_LINKS = 0.01  # what the links cost for each operation, times this, adds to the temperature's unit


class FirstPlan:
    def __init__(self, search: Search) -> None:
        """Gives the search its first legal plan."""
        self._search, self._tabulation = search, search.tabulation
        self._annealer = self._annealer_from_the_best()
        with timing_the_compiler(search.note_compiling):
            self._annealer.start()
        began = search.clock.spent()
        self._offer()
        self._seconds_to_offer = search.clock.spent() - began

    def improve(self, bounding: Bounding) -> None:
        search, parameters = self._search, self._search.method.parameters.annealing
        is_full, has_links = len(self._annealer.lacking()) > 0, len(self._tabulation.tables.links) > 0
        if is_full and search_pools(search) and not has_links:
            return
        if search.clock.left() > 0 and search.best.cost > search.bound:
            self._annealer = self._annealer_from_the_best()
            self._anneal(parameters.share_on_a_full_apron if is_full else parameters.share, bounding)
            self._offer()

    def _annealer_from_the_best(self) -> Annealer:
        method, stands = self._search.method, self._tabulation.numbered(self._search.best.plan.stands())
        return Annealer(self._tabulation.tables, stands, method.parameters.annealing, method.seed)

    def _anneal(self, share: float, bounding: Bounding) -> None:
        search, clock, method, annealer = self._search, self._search.clock, self._search.method, self._annealer
        began, seconds = clock.spent(), share * clock.left() - self._seconds_to_offer
        most_trials = annealer.most_trials()
        if method.rounds is not None:
            for_a_round = method.parameters.annealing.trials_for_a_round_of_search * search.statistics.free_operations
            most_trials = min(most_trials, for_a_round * max(1, method.rounds))

        def done(trials: int) -> float:
            search.report_progress()
            by_time = (clock.spent() - began) / seconds if seconds > 0 and clock.left() > 0 else 1
            # The clock must not steer a search that is to be repeatable, unless it ends it.
            return max(trials / most_trials, by_time if method.rounds is None else by_time >= 1)

        annealer.cool(self._unit(), done, lambda: method.workers - bounding.is_running(), method.workers)

    def _unit(self) -> float:
        """Prices go by weight, and links can outweigh them all."""
        best, operations = self._search.best, self._tabulation.operations
        links = sum(term.total(best.plan.stands()) for term in best.shared_terms if isinstance(term, LinkTerm))
        weight = float(np.mean([operation.weight for operation in operations]))
        return weight / USUAL_WEIGHT + HEAT_OF_LINKS * links / len(operations)

    def _offer(self) -> None:
        stands = self._tabulation.named(self._annealer.stands)
        self._search.start_again({operation: on(stand) for operation, stand in stands.items()}, found_by="chains")
