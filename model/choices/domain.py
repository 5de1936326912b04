"""One movable operation's domain: the options that it could take, with their prices.

A neighbour that may not move takes stands out of the domain. One that may move is a *rival*: the stands that it denies
stay in, with the rival as an *obstacle*. For an aircraft published on A1, which has closed:

    A2  taken by one that is parked       not in the domain
    A3  planned for one still to come     150 (the move), with that one as its obstacle
    R1  free                              250 (the move, and the bus)
    no stand                              10000

It begins with the stands at the soonest entry. Waits are added as they turn out to be of use: see wait_options.py.
"""

from collections.abc import Collection
from operator import attrgetter, itemgetter

from standkeeper.model.choices.mobility import Mobility
from standkeeper.model.choices.objective import Objective
from standkeeper.model.choices.options import NO_STAND, Assignment, Entry, Option, Prices, on
from standkeeper.model.choices.waits import Waiting
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.rules.kinds import PairRule

Obstacles = dict[Option, list[Operation]]


class Domain:
    def __init__(self, operation: Operation, mobility: Mobility, objective: Objective, waiting: Waiting) -> None:
        self.operation, self.mobility, self._objective = operation, mobility, objective
        self._state, self._rules = mobility.state, mobility.rules
        self.home, self.entries = self._state.plan[operation], waiting.entries(operation)
        self.retimed: dict[str, list[Option]] = {}
        """By stand, the options that have other times than the published ones."""
        self.offered: set[tuple[str, int]] = set()
        """The stands and entry times that have been tried."""

        soonest = self.entries[0].operation if self.entries else operation
        nearby = self._state.overlapping(soonest, max(objective.reach, 2 * waiting.longest))
        self.rivals, self.fixed = mobility.movable_and_fixed(self._could_overlap(nearby, waiting))
        self.rivals.sort(key=attrgetter("start", "rotation"))

        self._candidates = self._allowed_stands()
        self._open: dict[Operation, dict[str, None]] = {}
        latest = self.entries[-1].operation if self.entries else operation
        may_stay = self.home in self.open_stands(soonest) or self.home in self.open_stands(latest)
        worth_pricing = self._candidates if len(self.entries) > 1 else self.open_stands(soonest)
        self._stand_prices = objective.stand_prices(operation, worth_pricing, soonest, nearby, may_stay)
        self._prices: Prices = {}
        self._published_obstacles: Obstacles | None = None
        self._unsorted = self._first_prices(soonest, objective.without_a_stand(operation, may_stay))

    def _could_overlap(self, nearby: list[Operation], waiting: Waiting) -> list[Operation]:
        """The neighbours that overlap the operation, or would if one of the two waited more or less."""
        buffer, longest = self._state.airport.buffers.longest, waiting.longest
        start, end = waiting.span(self.operation)
        start, end = start - buffer, end + buffer
        close = [other for other in nearby if other.start - longest < end and start < other.end + longest]
        if not longest:
            return close

        def meets(its_start: int, its_end: int) -> bool:
            return its_start < end and start < its_end

        return [other for other in close if meets(other.start, other.end) or meets(*waiting.span(other))]

    def _first_prices(self, soonest: Operation, without_a_stand: int) -> dict[Option, int]:
        stands = self.open_stands(soonest)
        if soonest is self.operation:
            prices = {on(stand): self._stand_prices[stand] for stand in stands}
        else:
            prices = {self._listed(stand, self.entries[0]): self._stand_prices[stand] for stand in stands}
        # A parked aircraft can always stay as it is, at worst in a conflict.
        last_resort = on(self.home) if self.operation in self.mobility.invented else NO_STAND
        prices.setdefault(last_resort, without_a_stand)
        return prices

    @property
    def prices(self) -> Prices:
        """Cheapest first."""
        if self._unsorted:
            self._prices = dict(sorted([*self._prices.items(), *self._unsorted.items()], key=itemgetter(1)))
            self._unsorted = {}
        return self._prices

    def open_stands(self, timed: Operation) -> dict[str, None]:
        """In the airport's order, the stands that only a movable operation could deny it at these times."""
        if timed not in self._open:
            state, rules = self._state, self._rules
            taken, excused = rules.barred(state, timed), self.mobility.tolerated.get(self.operation, ())
            (start, end), (sure_start, sure_end) = self._spans(timed)
            for other in self.fixed:
                if other.start < end and start < other.end and (held := state.plan[other]):
                    if other.start < sure_end and sure_start < other.end:
                        denied = rules.lone.get(held) or rules.denied(timed, other, held)
                    else:
                        denied = rules.taken(state, timed, other, held)
                    taken.update(set(denied) - {self.home} if other in excused else denied)
            self._open[timed] = {stand: None for stand in self._candidates if stand not in taken}
        return self._open[timed]

    def _spans(self, timed: Operation) -> tuple[tuple[int, int], tuple[int, int]]:
        """The times within which another operation may overlap this one, and those within which it surely does."""
        longest, least = self._state.airport.buffers.longest, self._state.airport.buffers.least
        return (timed.start - longest, timed.end + longest), (timed.start - least, timed.end + least)

    def _allowed_stands(self) -> Collection[str]:
        """Leaves out the stands to which the operation could not go wherever the rest of its rotation went."""
        airport, parts = self._state.airport, self._state.parts[self.operation.rotation]
        stands: Collection[str] = airport.stands
        if self.mobility.tow_off_into(self.operation):
            stands = [stand for stand in stands if stand in airport.remote or stand == self.home]
        for confinement in self.mobility.confinements(self.operation.rotation):
            if parts[confinement.position] is self.operation and not confinement.may_stay_put:
                stands = [stand for stand in stands if confinement.is_open(stand)]
        return stands

    def published_entry(self) -> Entry:
        return self.entries[self.operation.start - self.entries[0].operation.start]

    def price(self, stand: str, entry: Entry) -> int:
        if entry is self.entries[0]:
            return self._stand_prices[stand]
        risk = 0 if stand == self.home else self._objective.waiting_elsewhere(self.operation)
        return self._stand_prices[stand] + entry.price + risk

    def option(self, stand: str, entry: Entry) -> Option:
        return on(stand) if entry.operation is self.operation else Option(stand, entry)

    def offer(self, stand: str, entry: Entry) -> None:
        """Adds a stand with a wait, if it is open then."""
        case = stand, entry.operation.start
        if entry is not self.entries[0] and case not in self.offered:
            self.offered.add(case)
            if stand in self.open_stands(entry.operation):
                self._unsorted[self._listed(stand, entry)] = self.price(stand, entry)
                self._published_obstacles = None

    def _listed(self, stand: str, entry: Entry) -> Option:
        option = self.option(stand, entry)
        if option.entry:
            self.retimed.setdefault(stand, []).append(option)
        return option

    def denied(self, rival: Operation, held: Option) -> dict[Option, PairRule]:
        """The options that the operation cannot have while a rival has this one, each with the rule that says so."""
        state, rules, other, stand = self._state, self._rules, held.timed(rival), held.stand
        if stand is None:
            return {}
        found = {on(near): rule for near, rule in rules.taken(state, self.operation, other, stand).items()}
        for near in rules.related[stand] if self.retimed else ():
            for option in self.retimed.get(near, ()):
                if rule := rules.broken_by(state, option.timed(self.operation), near, other, stand):
                    found[option] = rule
        if stand == state.plan[rival] and self.mobility.is_tolerated(self.operation, rival):
            return {option: rule for option, rule in found.items() if option.stand != self.home}
        return found

    def obstacles(self, plan: Assignment) -> Obstacles:
        """For each option, the rivals that keep the operation from it in this plan. Do not change the result."""
        if len(plan) > len(self.rivals):
            return self._obstacles_among(self.rivals, plan)
        # A repair changes few rivals, so it is quicker to correct the obstacles of the published plan.
        if self._published_obstacles is None:
            self._published_obstacles = self._obstacles_among(self.rivals, Assignment(plan.published))
        changed = [rival for rival in self.rivals if rival in plan and plan.is_changed(rival)]
        found = dict(self._published_obstacles)
        for option in self._obstacles_among(changed, Assignment(plan.published)):
            if others := [rival for rival in found.pop(option) if rival not in changed]:
                found[option] = others
        for option, rivals in self._obstacles_among(changed, plan).items():
            found[option] = [*found.get(option, ()), *rivals]
        return found

    def _obstacles_among(self, rivals: list[Operation], plan: Assignment) -> Obstacles:
        found: Obstacles = {}
        operation, lone, denied, published = self.operation, self._rules.lone, self._rules.denied, self._state.plan
        (start, end), (sure_start, sure_end) = self._spans(operation)
        near_a_wait = {near for stand in self.retimed for near in self._rules.related[stand]}
        tolerated = self.mobility.tolerated.get(operation, ())
        for rival in rivals:
            held, entry = plan[rival] if rival in plan else (published[rival], None)
            is_sure = rival.start < sure_end and sure_start < rival.end
            is_in_doubt = not is_sure and rival.start < end and start < rival.end  # it depends on the buffer
            if entry or is_in_doubt or held in near_a_wait or rival in tolerated:
                for option in self.denied(rival, plan[rival]):
                    found.setdefault(option, []).append(rival)
            elif held and is_sure:  # as most are, which is quicker to see
                for stand in lone.get(held) or denied(operation, rival, held):
                    found.setdefault(on(stand), []).append(rival)
        return found
