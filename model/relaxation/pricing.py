"""Makes the columns of some rotations: at their exact prices, or at rough ones, which are quick and never too high.

A rough price is what a stand adds to the rotation's published cost by the move and the terms of one operation. It knows
nothing of neighbours, and it has one wait that clears as much as any could.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import filterfalse

import numpy as np

from standkeeper.model.airport.airport import Airport
from standkeeper.model.choices.choices import Choices
from standkeeper.model.choices.options import NO_STAND
from standkeeper.model.costs.cost_model import terms_of
from standkeeper.model.costs.kinds import OperationTerm
from standkeeper.model.costs.unassigned import unassigned_price
from standkeeper.model.minutes import FOREVER
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.trial import Stand
from standkeeper.model.relaxation.columns import AS_PUBLISHED, SOME_WAIT, Columns, Offers
from standkeeper.model.relaxation.usage import slots
from standkeeper.model.solver.highs import Flags, Ints, Numbers
from standkeeper.model.solver.problem import NOWHERE

Parts = tuple[Operation, ...]
MOST_KEPT = 5000  # operations whose own prices outlive a repair


def _kept(airport: Airport) -> dict[Operation, Numbers]:
    """An event gives a rotation new operations, so these never go out of date."""
    return {}


class Pricing:
    """It numbers the operations in the order in which they are first priced, and the stands as the airport does."""

    def __init__(self, choices: Choices) -> None:
        self._choices, self._state, self._may_move = choices, choices.state, choices.mobility.may_move
        self.operations: list[Operation] = []
        self.numbers: dict[Operation, int] = {}
        self.stands = list(choices.airport.stands)
        self.stand_number: dict[Stand, int] = {stand: k for k, stand in enumerate(self.stands)} | {None: NOWHERE}
        self._kept = choices.airport.derived(_kept)
        if len(self._kept) > MOST_KEPT:
            self._kept.clear()
        self._terms = [term for term in terms_of(self._state, with_estimates=False) if isinstance(term, OperationTerm)]
        self._rules_by_time = [rule for rule in choices.rules.stand_rules if rule.passing or rule.has_hours]
        self._lasting_rules = [rule for rule in choices.rules.stand_rules if rule not in self._rules_by_time]

    # Rough prices

    def rough(self, names: Iterable[str]) -> Columns:
        offers = (each for rotations in self._by_length(names) for each in self._rough_offers(rotations))
        return self._clear_of_the_fixed(Columns.joined([piece for each in offers for piece in each.columns(False)]))

    def _rough_offers(self, rotations: list[Parts]) -> Iterator[Offers]:
        operations, shape = [part for parts in rotations for part in parts], (len(rotations), len(rotations[0]))
        rows, without = self._rough_prices(operations)
        prices = rows.reshape(*shape, -1)
        closed = {operation: self._barred_by_time(operation) for operation in filter(self._may_move, operations)}
        offers = self._offers(rotations, self._less(prices, operations, closed), without.reshape(shape))
        yield offers

        policy, firsts = self._choices.policy, [parts[0] for parts in rotations]
        if longest := policy.max_wait_minutes:
            for first in filter(closed.get, firsts):
                closed[first] &= self._barred_by_time(replace(first, start=min(first.start + longest, first.end - 1)))
            waiting = self._less(prices, operations, closed)
            may_wait = [self._may_move(first) and not self._state.has_begun(first) for first in firsts]
            waiting[:, 0] += np.where(may_wait, [first.weight * policy.wait_cost for first in firsts], np.inf)[:, None]
            starts = offers.starts + longest * (np.arange(shape[1]) == 0)
            yield replace(offers, prices=waiting, starts=starts, entry=np.full(len(rotations), SOME_WAIT))

    def _rough_prices(self, operations: list[Operation]) -> tuple[Numbers, Numbers]:
        """The least that each stand, and having none, would add to what each operation costs as published."""
        state, objective = self._state, self._choices.objective
        homes = np.array([self.stand_number[state.plan[operation]] for operation in operations])
        is_placed, may_move = homes != NOWHERE, np.array([self._may_move(operation) for operation in operations])
        without = np.array([unassigned_price(state, operation) for operation in operations])
        now = np.array(
            [objective.staying(op) if state.plan[op] else objective.without_a_stand(op) for op in operations]
        )
        leaving = np.where(may_move, [objective.leaving(operation) for operation in operations], np.inf)
        prices = np.array([self._own_prices(operation) for operation in operations]) + (leaving - now)[:, None]
        prices[is_placed, homes[is_placed]] = 0
        return prices, np.where(is_placed, np.where(may_move, without - now, np.inf), 0)

    def _own_prices(self, operation: Operation) -> Numbers:
        """By stand, the terms of one operation. It is infinite where a lasting rule bars the operation."""
        if (row := self._kept.get(operation)) is None:
            barred = set[str]().union(*[rule.barred(self._state, operation) for rule in self._lasting_rules])
            allowed = dict.fromkeys(filterfalse(barred.__contains__, self.stands))
            row = self._kept[operation] = np.zeros(len(self.stands))
            row[self._numbered(barred.intersection(self.stands))] = np.inf
            for term in self._terms:
                prices = term.prices(operation, allowed)
                row[self._numbered(prices)] += np.fromiter(prices.values(), float, len(prices))
        return row

    def _barred_by_time(self, operation: Operation) -> set[str]:
        barred = set[str]().union(*[rule.barred(self._state, operation) for rule in self._rules_by_time])
        return barred - {self._state.plan.get(operation)} if barred else barred

    def _less(self, prices: Numbers, operations: list[Operation], closed: Mapping[Operation, set[str]]) -> Numbers:
        """A copy of the prices, without the stands that are closed to each operation."""
        left = prices.copy()
        for row, operation in zip(left.reshape(len(operations), -1), operations, strict=True):
            if stands := closed.get(operation):
                row[[self.stand_number[stand] for stand in stands if stand in self.stand_number]] = np.inf
        return left

    def alike_stands(self) -> Ints:
        """For each stand, the first that all operations like as well, and may use as well."""
        first_of: dict[bytes, int] = {}
        by_stand = np.array([self._own_prices(operation) for operation in self.operations]).T
        return np.array([first_of.setdefault(prices.tobytes(), k) for k, prices in enumerate(by_stand)])

    def fixed(self, columns: Columns) -> Ints:
        """The stand, start and end of each operation that may not move, in the time that the columns span."""
        state, buffers = self._state, self._choices.airport.buffers
        first, last = int(columns.start.min()), int(columns.end.max())
        near = state.between(max(first, state.now) - buffers.longest, last) if first < last else []
        held = ((each, stand) for each in near if (stand := state.plan[each]) and not self._may_move(each))
        spans = [(self.stand_number[p], each.start, each.end + buffers.after(each.columns, p)) for each, p in held]
        return np.array(spans, dtype=int).reshape(-1, 3)

    def _clear_of_the_fixed(self, columns: Columns) -> Columns:
        """Drops the columns that meet an aircraft that may not move, on a stand that is none of their rotation's."""
        stands, starts, ends = self.fixed(columns).T
        if not len(stands):
            return columns
        order = np.argsort(slots(stands, starts))
        latest_end = np.maximum.accumulate(slots(stands, ends)[order])
        before = np.searchsorted(slots(stands, starts)[order], slots(columns.stand, columns.end)) - 1
        meets = (
            (columns.start < columns.end) & (before >= 0) & (latest_end[before] > slots(columns.stand, columns.start))
        )
        return columns.only(~meets | self._is_on_its_own_stand(columns))

    def _is_on_its_own_stand(self, columns: Columns) -> Flags:
        held = np.zeros((len(self.operations), len(self.stands) + 1), dtype=bool)
        for operation, number in self.numbers.items():
            for stand in self._state.rotations[operation.rotation].stands:
                held[number, self.stand_number[stand]] = True
        own: Flags = held[columns.first, columns.stand]
        return own

    # Exact prices

    def exact(self, names: Collection[str], is_tight: bool = True) -> Columns:
        tolerated = self._choices.mobility.tolerated
        columns = Columns.joined([piece for each in self.exact_offers(names) for piece in each.columns(is_tight)])
        for operation in (part for name in names for part in self._state.parts[name] if part in tolerated):
            self._let_it_share(operation, columns)
        return columns

    def exact_offers(self, names: Collection[str]) -> Iterator[Offers]:
        for rotations in self._by_length(names):
            repeated, entries, times, rows = [], [], [], []
            for parts in rotations:
                later = [self._published_entry(part) for part in parts[1:]]
                for entry, timed, row in self._every_entry(parts[0]):
                    repeated.append(parts)
                    entries.append(entry)
                    times.append((timed.start, timed.end))
                    rows.append([row, *later])
            without = [[self._choices.prices(part).get(NO_STAND, np.inf) for part in parts] for parts in repeated]
            offers = self._offers(repeated, np.array(rows), np.array(without))
            moves = offers.starts[:, 0] < FOREVER
            offers.starts[moves, 0], offers.ends[moves, 0] = np.array(times)[moves].T
            yield replace(offers, entry=np.array(entries))

    def term_prices(self, terms: Sequence[OperationTerm], columns: Columns) -> Numbers:
        """What some further terms would add to each column's price."""
        table = np.zeros((len(self.operations) + 1, len(self.stands) + 1))
        for number, operation in enumerate(self.operations, 1):
            for term in terms if self._may_move(operation) else ():
                prices = term.prices(operation, self.stands)
                table[number, self._numbered(prices)] += list(prices.values())
        up_to = table.cumsum(axis=0)
        added: Numbers = up_to[columns.last, columns.stand] - up_to[columns.placed, columns.stand]
        return added

    def _every_entry(self, operation: Operation) -> Iterator[tuple[int, Operation, Numbers]]:
        """For each time at which it could enter: that entry's number, the operation as it would be, and its prices."""
        if not self._may_move(operation) or len((domain := self._choices.domain(operation)).entries) < 2:
            yield AS_PUBLISHED, operation, self._published_entry(operation)
            return
        for number, entry in enumerate(domain.entries):
            stands = domain.open_stands(entry.operation)
            row = self._row(stands, [domain.price(stand, entry) for stand in stands])
            yield AS_PUBLISHED if entry.operation is operation else number, entry.operation, row

    def _published_entry(self, operation: Operation) -> Numbers:
        prices = self._choices.prices(operation)
        return self._row((option.stand for option in prices), prices.values())

    def _let_it_share(self, operation: Operation, columns: Columns) -> None:
        """Of two whose clash may stay, the later takes its published stand only once the earlier has gone.

        Whoever else would come between is kept off by a cut.
        """
        number, home = self.numbers[operation], self.stand_number[self._state.plan[operation]]
        buffer, others = self._choices.airport.buffers.longest, self._choices.mobility.tolerated[operation]
        at_home = (columns.placed <= number) & (number < columns.last) & (columns.stand == home)
        free_from = max((other.end + buffer for other in others if other < operation), default=-FOREVER)
        columns.start[at_home] = np.maximum(columns.start[at_home], free_from)
        at_its_end = at_home & (columns.last == number + 1)
        columns.end[at_its_end] = np.minimum(columns.end[at_its_end], operation.end + buffer)

    # Both

    def _by_length(self, names: Iterable[str]) -> Iterable[list[Parts]]:
        """Numbers these rotations' parts, and groups the rotations by how many they have."""
        groups: dict[int, list[Parts]] = {}
        for parts in map(self._state.parts.__getitem__, names):
            groups.setdefault(len(parts), []).append(parts)
            if parts[0] not in self.numbers:
                self.numbers.update((part, k) for k, part in enumerate(parts, len(self.operations)))
                self.operations += parts
        return groups.values()

    def _numbered(self, stands: Iterable[Stand]) -> Ints:
        return np.fromiter(map(self.stand_number.__getitem__, stands), int)

    def _row(self, stands: Iterable[Stand], prices: Iterable[int]) -> Numbers:
        row = np.full(len(self.stands) + 1, np.inf)  # the last is for no stand
        row[self._numbered(stands)] = np.fromiter(prices, float)
        return row[:-1]

    def _offers(self, rotations: Sequence[Parts], prices: Numbers, without: Numbers) -> Offers:
        never, now = (FOREVER, -FOREVER), self._state.now
        times = np.array([[(op.start, op.end) if self._may_move(op) else never for op in parts] for parts in rotations])
        tows = np.array([[k > 0 and op.end > now for k, op in enumerate(parts)] for parts in rotations])
        is_open, may_stay_put = np.ones(prices.shape, dtype=bool), np.zeros(len(rotations), dtype=bool)
        for k, parts in enumerate(rotations):
            for confinement in self._choices.mobility.confinements(parts[0].rotation):
                is_open[k, confinement.position] &= [stand in confinement.stands for stand in self.stands]
                may_stay_put[k] |= confinement.may_stay_put
        first, entry = np.array([self.numbers[parts[0]] for parts in rotations]), np.full(len(rotations), AS_PUBLISHED)
        tow_prices = tows * float(self._choices.policy.tow_cost)
        starts, ends, buffers = times[..., 0], times[..., 1], self._buffers(rotations)
        return Offers(prices, without, is_open, may_stay_put, tow_prices, starts, ends, buffers, first, entry)

    def _buffers(self, rotations: Sequence[Parts]) -> Ints:
        """By rotation and stand. Where a short gap may stay, the buffer is short, and a cut keeps others off."""
        buffers = self._choices.airport.buffers
        if not buffers.vary:
            return np.full((len(rotations), len(self.stands)), buffers.usual)
        table = np.array([buffers.on_each_stand(parts[0].columns) for parts in rotations])
        for row, parts in zip(table, rotations, strict=True):
            homes = [
                self.stand_number[self._state.plan[part]] for part in filter(self._choices.may_keep_a_short_gap, parts)
            ]
            row[homes] = np.minimum(row[homes], buffers.when_shrunk)
        return table
