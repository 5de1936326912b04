"""All that one repair or search may choose: each operation's domain, and what a choice of options costs."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from operator import itemgetter

from standkeeper.model.choices import wait_options
from standkeeper.model.choices.domain import Domain, Obstacles
from standkeeper.model.choices.mobility import Mobility
from standkeeper.model.choices.objective import Objective
from standkeeper.model.choices.options import Assignment, Option, Prices, on
from standkeeper.model.choices.placement import NEVER, Tow, Way, cheapest_placement
from standkeeper.model.choices.waits import Waiting, with_options
from standkeeper.model.costs.tows import count_tows
from standkeeper.model.plan.crews import Crews
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.trial import Stands
from standkeeper.model.rules.breaches import find_breaches
from standkeeper.model.rules.kinds import StayRule


class Choices:
    """It works a domain out when it is first asked for, so a repair pays only for the operations that it looks at."""

    def __init__(self, mobility: Mobility, objective: Objective, waiting: Waiting) -> None:
        self.mobility, self.objective, self.waiting = mobility, objective, waiting
        self.state, self.policy, self.rules = mobility.state, mobility.policy, mobility.rules
        self.airport, self.crews = self.state.airport, Crews(self.state)
        self._domains: dict[Operation, Domain] = {}

    # One operation

    def domain(self, operation: Operation) -> Domain:
        """The operation must be movable."""
        domain = self._domains.get(operation)
        if domain is None:
            domain = self._domains[operation] = Domain(operation, self.mobility, self.objective, self.waiting)
            if len(domain.entries) > 1:
                wait_options.offer_first_waits(domain)
        return domain

    def prices(self, operation: Operation) -> Prices:
        """An operation's options, cheapest first. One that may not move has only its published stand, for nothing."""
        if self.mobility.may_move(operation):
            return self.domain(operation).prices
        return {on(self.state.plan[operation]): 0}

    def lowest_price(self, operation: Operation) -> int:
        return next(iter(self.prices(operation).values()))

    def obstacles(self, operation: Operation, plan: Assignment) -> Obstacles:
        """For each option, the rivals in its way. It first offers the waits behind those that the plan has moved."""
        if not self.mobility.may_move(operation):
            return {}
        domain = self.domain(operation)
        for rival in domain.rivals if len(domain.entries) > 1 else ():
            if rival in plan and plan.is_changed(rival):
                wait_options.offer_waits_behind(domain, rival, plan[rival])
        return domain.obstacles(plan)

    def free_options(self, operation: Operation, plan: Assignment) -> Prices:
        """Cheapest first, the options that an operation can have in this plan with nobody else moving."""
        obstacles = self.obstacles(operation, plan)
        free = {option: price for option, price in self.prices(operation).items() if option not in obstacles}
        for term in self.objective.paid_with_others(operation, plan):
            if extra := term.prices_against(operation, term.partners(operation), plan.stands()):
                dearer = ((option, price + extra.get(option.stand or "", 0)) for option, price in free.items())
                free = dict(sorted(dearer, key=itemgetter(1)))
        return free

    def offer_waits_among(self, operations: Collection[Operation], check_time: Callable[[], object]) -> None:
        """Adds the waits that are of use only once others of these operations have moved."""
        if self.waiting.longest:
            wait_options.offer_waits_among({each: self.domain(each) for each in operations}, check_time)

    def may_keep_a_short_gap(self, operation: Operation) -> bool:
        """Whether, on its published stand, it has a neighbour so close that `min_buffer_minutes` may matter."""
        state, home = self.state, self.state.plan[operation]
        if not (self.airport.buffers.may_shrink and home and state.keeps(operation, home)):
            return False
        return bool(state.overlapping_on(operation, self.rules.related.get(home, ()), 2 * self.waiting.longest))

    def needing_a_close_look(self) -> set[str]:
        """The rotations whose published stands a rough price cannot describe: with a breach, a tow off or a wait."""
        special = (*self.mobility.tolerated, *self.waiting.minutes)
        return self.mobility.in_breach | {operation.rotation for operation in special}

    # Whole rotations

    def cost(self, names: Collection[str], plan: Assignment) -> int:
        """What these rotations cost in a plan. It is NEVER or more if one has an option that is not in its domain."""
        total = sum(term.cost(names, plan.stands()) for term in self.objective.joint_terms)
        for name in names:
            parts = self.state.parts[name]
            total += sum(self.prices(part).get(plan[part], NEVER) for part in parts)
            if len(parts) > 1:
                total += self.policy.tow_cost * count_tows(self.state, parts, [plan[part].stand for part in parts])
        return total

    def ideal_cost(self, name: str) -> int:
        """What a rotation costs with each part on its cheapest stand, and tows for free."""
        return sum(self.lowest_price(part) for part in self.state.parts[name])

    def least_cost(self, name: str) -> int:
        """The least that a rotation could cost with its tows, if all that may move were out of its way."""
        return self.cheapest(name, [self.prices(part) for part in self.state.parts[name]]).cost

    def cheapest(self, name: str, offers: Sequence[Prices], plan: Assignment | None = None) -> Way:
        """The best placement of a rotation, given what is on offer to each part. Given a plan, its tows have crews."""
        parts = self.state.parts[name][1:]
        tows = {part: self.policy.tow_cost if part.end > self.state.now else 0 for part in parts}
        if plan is not None:
            tows |= dict.fromkeys(self._without_a_crew(name, plan.stands()), NEVER)
        priced = [Tow(price, self._by_its_ends(part)) for part, price in tows.items()]
        return cheapest_placement(offers, priced, self.mobility.confinements(name))

    def _by_its_ends(self, into: Operation) -> Callable[[str, str], int] | None:
        """What a tow costs by the stands that it goes between, if anything."""
        terms, parts, published = self.objective.tow_terms, self.state.parts[into.rotation], self.state.plan
        if not terms or into.end <= self.state.now:
            return None
        before = parts[parts.index(into) - 1]
        return lambda p, q: sum([term.price(before, p, into, q, published) for term in terms])

    def _without_a_crew(self, name: str, plan: Stands) -> Iterator[Operation]:
        own: list[int] = []
        for tow in self.crews.could_add(name):
            if self.crews.has_room(tow.start, [*self.crews.booked(tow.start, plan, but=[name]), *own]):
                own.append(tow.start)
            else:
                yield tow

    # The check of an answer

    def broken_rule(self, names: Collection[str], plan: Assignment) -> str | None:
        """The name of a rule that a plan breaks for these rotations, and that it could have kept."""
        state, stands = self.state, plan.stands()
        if self.crews.is_overbooked(names, stands):
            return "tow crews"
        for name in names:
            own = [stands[part] for part in state.parts[name]]
            if broken := [each.rule.name for each in self.mobility.confinements(name) if not each.allows(own)]:
                return broken[0]
        changes: Mapping[Operation, Option] = plan.changes() if self.waiting.longest else {}
        after = with_options(state, changes) if any(option.entry for option in changes.values()) else state
        for breach in find_breaches(after, names, stands if after is state else None):
            operations = [state.parts[op.rotation][after.parts[op.rotation].index(op)] for op in breach.operations]
            if not isinstance(breach.rule, StayRule) and not self._is_excused(operations, stands):
                return breach.rule.name
        return None

    def _is_excused(self, operations: Sequence[Operation], stands: Stands) -> bool:
        """Whether a breach was there before, and is either tolerated or among aircraft that cannot move."""
        mobility = self.mobility
        if any(stands[operation] != self.state.plan[operation] for operation in operations):
            return False
        is_a_conflict = all(each in mobility.invented or not mobility.may_move(each) for each in operations)
        return is_a_conflict or mobility.is_tolerated(operations[0], operations[-1])
