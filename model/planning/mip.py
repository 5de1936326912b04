"""A neighbourhood of the day-ahead search as a mixed-integer program, for HiGHS."""

import threading
from collections import Counter
from collections.abc import Iterable
from itertools import chain, combinations

import highspy
import numpy as np

from standkeeper.model.choices.choices import Choices
from standkeeper.model.choices.trial import Stand, Trial
from standkeeper.model.plan import costs, taxilanes
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.planning.cliques import maximal_cliques
from standkeeper.model.planning.neighbourhoods import Improvement, Neighbourhood
from standkeeper.model.planning.runs import Run, runs
from standkeeper.model.repair import greedy
from standkeeper.model.solver.highs import new_highs, run_highs

# Little slack is priced as a straight line, which is zero from this many minutes on, in steps.
SLACK_RAMP, SLACK_STEP = 75, 15
EASY_ITERATIONS = 3000
# In a replan, even free moves are made only for a gain, and slack only chooses among the gains.
MOVE_TIE_BREAK, SLACK_SHARE_IN_A_REPLAN = 0.9, 0.2
# Most neighbourhoods are solved by their linear relaxation, so anything done before it is wasted.
QUICK = {
    "presolve": "off",
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_max_nodes": 20,
}


class Program:
    """One 0/1 column for each run on each stand. Stands that are alike share their columns."""

    def __init__(self, choices: Choices, plan: Trial, neighbourhood: Neighbourhood) -> None:
        self.choices, self.plan = choices, plan
        self._runs: list[tuple[Run, Stand]] = []
        self._prices: list[float] = []
        self._start: list[float] = []
        self._rows: list[tuple[list[int], float, float]] = []
        self._excess: dict[int, int] = {}  # row: the column that pays for going over its limit
        self._users: dict[str, dict[Operation, list[int]]] = {}
        self._lanes = taxilanes.Lanes.of(choices.airport)

        lifted = plan.fork()
        greedy.lift(choices, lifted, neighbourhood.rotations)
        priced = [
            entry for name in neighbourhood.rotations for entry in self._priced_runs(name, lifted, neighbourhood.stands)
        ]
        with_slack = choices.policy.tight_gap_cost and not neighbourhood.rough
        self._twins = {} if with_slack else self._alike(priced)
        self._add_columns(priced)
        for p, users in self._users.items():
            for clique in maximal_cliques(users, choices.airport.buffer):
                self._at_most(len(self._twins.get(p, [p])), (users[operation] for operation in clique))
            for q in choices.rules.related[p]:
                if p < q and q in self._users:
                    self._keep_apart(p, q)
        self._spare_crews(neighbourhood.rotations)
        if with_slack:
            self._price_slack(lifted)
        if self._lanes.all and not neighbourhood.rough:
            self._price_pushbacks(lifted)

    def _priced_runs(self, name: str, lifted: Trial, stands: frozenset[str]) -> Iterable[tuple[Run, dict[Stand, int]]]:
        choices, plan, parts = self.choices, self.plan, self.choices.state.parts[name]
        own = {None, *(plan[part] for part in parts), *(plan.published[part] for part in parts)}
        offers = [
            {stand: price for stand, price in offer.items() if stand in stands or stand in own}
            for offer in greedy.free_offers(choices, name, lifted)
        ]
        return runs(choices, name, offers)

    def _alike(self, priced: list[tuple[Run, dict[Stand, int]]]) -> dict[Stand, list[str]]:
        """For each stand, all that offer the same runs at the same prices. The first of them stands for the rest."""
        offers: dict[str, list[tuple[int, int]]] = {}
        for k, (_, prices) in enumerate(priced):
            for stand in filter(None, prices):
                offers.setdefault(stand, []).append((k, prices[stand]))
        published = {self.plan.published[part] for run, _ in priced for part in run}
        kinds: dict[object, list[str]] = {}
        for stand, offer in offers.items():
            if len(self.choices.rules.related[stand]) == 1 and stand not in published:
                lanes = tuple(stand in lane.stands for lane in self._lanes.all)
                kinds.setdefault((tuple(offer), lanes), []).append(stand)
        return {stand: twins for twins in kinds.values() for stand in twins}

    def _add_columns(self, priced: list[tuple[Run, dict[Stand, int]]]) -> None:
        choices, plan = self.choices, self.plan
        covering: dict[Operation, list[int]] = {}
        for run, prices in priced:
            parts, held = choices.state.parts[run[0].rotation], plan[run[0]]
            first = parts.index(run[0])
            beside = [plan[part] for part in (*parts[:first][-1:], *parts[first + len(run) :][:1])]
            in_force = all(plan[part] == held for part in run) and (not held or held not in beside)
            for stand, price in prices.items():
                if (twins := self._twins.get(stand, [stand]))[0] != stand:
                    continue
                moves = sum(plan.published[part] not in (None, stand) for part in run)
                for part in run:
                    covering.setdefault(part, []).append(len(self._runs))
                    if stand and choices.may_move(part):
                        self._users.setdefault(stand, {}).setdefault(part, []).append(len(self._runs))
                self._runs.append((run, stand))
                self._prices.append(price + MOVE_TIE_BREAK * moves)
                self._start.append(in_force and held in twins)
        self._rows += [(columns, 1, 1) for columns in covering.values()]

    def _at_most(self, count: int, groups: Iterable[list[int]]) -> None:
        if len(columns := sorted(set(chain.from_iterable(groups)))) > count:
            self._rows.append((columns, 0, count))

    def _spare_crews(self, names: list[str]) -> None:
        """A run that starts in the middle of a stay is taken to need a tow."""
        for window in self.choices.crews.windows(names, self.plan):
            self._at_most(
                window.room, [[k for k, (run, stand) in enumerate(self._runs) if stand and run[0] in window.tows]]
            )

    def _placed(self, chosen: Iterable[int]) -> dict[Operation, Stand]:
        """In order of time, each run takes the first of its alike stands that is free."""
        placed: dict[Operation, Stand] = {}
        free_from: dict[Stand, int] = {}
        for run, stand in sorted((self._runs[k] for k in chosen), key=lambda entry: entry[0][0]):
            start = run[0].start
            stand = next((twin for twin in self._twins.get(stand, ()) if free_from.get(twin, start) <= start), stand)
            free_from[stand] = run[-1].end + self.choices.airport.buffer
            placed |= {part: stand for part in run if self.choices.may_move(part)}
        return placed

    def _keep_apart(self, p: str, q: str) -> None:
        """The rules between two different stands."""
        airport, on_p, on_q = self.choices.airport, self._users[p], self._users[q]
        rules = self.choices.rules
        by_type = rules.by_type_alone(p, q)

        def alike(operations: Iterable[Operation]) -> list[list[Operation]]:
            kinds: dict[object, list[Operation]] = {}
            for operation in operations:
                kinds.setdefault(operation.aircraft if by_type else operation, []).append(operation)
            return list(kinds.values())

        for clique in maximal_cliques(on_p | on_q, airport.buffer):
            left, right = alike(op for op in clique if op in on_p), alike(op for op in clique if op in on_q)
            foes = [frozenset(k for k, b in enumerate(right) if rules.clash(a[0], p, b[0], q)) for a in left]
            for common in filter(None, dict.fromkeys(foes)):
                self._at_most(
                    1,
                    [on_p[a] for kind, its in zip(left, foes, strict=True) if its >= common for a in kind]
                    + [on_q[b] for k in common for b in right[k]],
                )

    def _price_slack(self, lifted: Trial) -> None:
        """Each operation is stretched by the ramp; where two then share a stand, each step of it is paid for."""
        state, stretch = self.choices.state, self.choices.airport.buffer + SLACK_RAMP
        free = [operation for users in self._users.values() for operation in users]
        share = SLACK_SHARE_IN_A_REPLAN if any(state.plan[operation] for operation in free) else 1
        step_price = share * self.choices.policy.tight_gap_cost * SLACK_STEP / SLACK_RAMP

        def steps(operation: Operation) -> range:
            continues = operation is not state.parts[operation.rotation][-1]
            end = operation.end + (0 if continues else stretch)
            return range(-(-operation.start // SLACK_STEP), -(-end // SLACK_STEP))

        fixed: set[tuple[Stand, int]] = set()
        start, end = min((op.start for op in free), default=0), max((op.end for op in free), default=0)
        for other in state.between(start - stretch, end + stretch):
            fixed.update((lifted[other], step) for step in steps(other) if lifted[other] in self._users)
        for stand, users in self._users.items():
            present: dict[int, list[int]] = {}
            for operation, columns in users.items():
                for column in columns if stand in self.choices.airport.remote else ():
                    self._prices[column] += share * costs.remote_gap_price(state, operation)
                for step in steps(operation):
                    present.setdefault(step, []).extend(columns)
            for step, columns in present.items():
                if (stand, step) in fixed:
                    for column in columns:
                        self._prices[column] += step_price
                elif len(columns) > 1:
                    self._excess[len(self._rows)] = len(self._prices)
                    self._rows.append((columns, 0, 1))
                    self._prices.append(step_price)
                    self._start.append(max(0, sum(self._start[column] for column in columns) - 1))

    def _price_pushbacks(self, lifted: Trial) -> None:
        """A clash with a fixed aircraft goes into a run's price. Each pair that is free gets a column that pays."""
        state, price = self.choices.state, self._lanes.price
        movements: dict[tuple[int, Operation], list[int]] = {}  # by minute and operation: the columns that make it
        for column, (run, stand) in enumerate(self._runs):
            for operation in run if stand in self._lanes.mates else ():
                for minute in taxilanes.moments(state, operation, run):
                    movements.setdefault((minute, operation), []).append(column)
        free = {run[0].rotation for run, _ in self._runs}
        fixed = {other for _, operation in movements for other in taxilanes.near(state, operation)}
        uses = list(taxilanes.uses(state, (other for other in fixed if other.rotation not in free), lifted))
        for column, count in Counter(column for column, _, _ in self._clashes_with(uses, movements)).items():
            self._prices[column] += price * count

        paying: dict[frozenset[Operation], int] = {}
        for lane in self._lanes.all:
            stands = set(lane.stands)
            in_it = [(key, [k for k in own if self._runs[k][1] in stands]) for key, own in sorted(movements.items())]
            for ((first, a), of_a), ((second, b), of_b) in combinations([each for each in in_it if each[1]], 2):
                if second - first <= lane.minutes and a.rotation != b.rotation:
                    column = paying.setdefault(frozenset((a, b)), len(self._prices))
                    if column == len(self._prices):
                        self._prices.append(price)
                        self._start.append(0)
                    self._excess[len(self._rows)] = column
                    self._rows.append((of_a + of_b, 0, 1))
                    self._start[column] = max(self._start[column], sum(self._start[k] for k in of_a + of_b) - 1)

    def _clashes_with(
        self, uses: list[taxilanes.Use], movements: dict[tuple[int, Operation], list[int]]
    ) -> set[tuple[int, Operation, Operation]]:
        """Each column, with its operation and the fixed one that it would clash with."""
        return {
            (column, operation, use.operation)
            for (minute, operation), columns in movements.items()
            for use in uses
            if (apart := taxilanes.minutes_apart([minute], use.moments)) is not None and apart <= self._lanes.longest
            for column in columns
            if self._lanes.clash(self._runs[column][1], use.stand, apart)
        }

    def solve(self, seconds: float, stop: threading.Event, whole: bool = False) -> Improvement:
        highs = new_highs(time_limit=max(0.01, seconds), mip_rel_gap=0.0, **({} if whole else QUICK))
        highs.passModel(self._model())
        start = highspy.HighsSolution()
        start.col_value = [float(value) for value in self._start]
        highs.setSolution(start)
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
        solved = run_highs(highs)
        info, solution = highs.getInfo(), highs.getSolution()
        chosen = np.flatnonzero(np.array(solution.col_value[: len(self._runs) * solution.value_valid]) > 0.5)
        return Improvement(self._placed(chosen), effort=info.simplex_iteration_count / EASY_ITERATIONS, exact=solved)

    def _model(self) -> object:
        model, whole = highspy.HighsLp(), len(self._runs)
        model.num_col_, model.num_row_ = len(self._prices), len(self._rows)
        model.col_cost_ = np.array(self._prices, dtype=float)
        model.col_lower_ = np.zeros(len(self._prices))
        model.col_upper_ = np.array([1.0] * whole + [highspy.kHighsInf] * (len(self._prices) - whole))
        kinds = highspy.HighsVarType
        model.integrality_ = [kinds.kInteger] * whole + [kinds.kContinuous] * (len(self._prices) - whole)
        model.row_lower_ = np.array([lower or -highspy.kHighsInf for _, lower, _ in self._rows], dtype=float)
        model.row_upper_ = np.array([upper for _, _, upper in self._rows], dtype=float)
        rows = [[*row[0], self._excess[k]] if k in self._excess else row[0] for k, row in enumerate(self._rows)]
        index = np.fromiter(chain.from_iterable(rows), dtype=np.int32)
        model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        model.a_matrix_.start_ = np.cumsum([0, *map(len, rows)], dtype=np.int32)
        model.a_matrix_.index_ = index
        model.a_matrix_.value_ = np.where(index < whole, 1.0, -1.0)
        return model
