"""What a repair charges for the airport's preferences, read from docs/repair.md and not from the repair's own prices.

Each amount is taken from a term's total for a whole plan, which test_preferences.py checks against plain formulas.
"""

from functools import cache
from itertools import combinations, pairwise

from standkeeper.model.choices.waits import entries_of
from standkeeper.model.costs.affinity import Affinity
from standkeeper.model.costs.area_changes import AreaChanges
from standkeeper.model.costs.connections import MissedConnections, Walking
from standkeeper.model.costs.distances import MoveDistance, TowDistance
from standkeeper.model.costs.moves import move_price
from standkeeper.model.costs.soft_rules import SoftReductions, SoftStandRules
from standkeeper.model.costs.targets import Targets
from standkeeper.model.plan.trial import Trial
from standkeeper.model.rules.rulebook import Rulebook
from standkeeper.model.rules.soft_breaches import find_soft_breaches


class PreferredPrices:
    def __init__(self, state, new_keys, in_trouble, may_move, tow_offs, left):
        self.state, self.may_move, self.rules, self.left = state, may_move, Rulebook.of(state.airport), left
        invented = {part for each in tow_offs.values() for part in each.invented}
        self.in_trouble = in_trouble
        self.towed_into = {each.parking for each in tow_offs.values()}
        used = lambda *terms: [term(state) for term in terms if term.is_used(state.airport)]  # noqa: E731
        self.own, self.soft = used(AreaChanges, MoveDistance), used(SoftStandRules)
        self.crowding, self.links = used(SoftReductions), used(Walking, MissedConnections)
        self.targets, self.tows = used(Targets), used(TowDistance)
        self.alone, self.far, self.has_to_leave = cache(self.alone), cache(self.far), cache(self.has_to_leave)
        self.at_home, self.forgiven = cache(self.at_home), cache(self.forgiven)
        self.new = [
            breach
            for breach in find_soft_breaches(state, state.rotations)
            if breach.key in new_keys and not any(map(self.has_to_leave, breach.operations))
        ]
        self.menders = lambda breach: [each for each in breach.operations if may_move(each) and each not in invented]

    def has_to_leave(self, op):
        return self.may_move(op) and self.state.plan[op] in self.rules.barred(self.state, op)

    def only(self, *placed):
        return dict.fromkeys(self.state.plan) | dict(placed)

    def together(self, terms, a, p, b, q):
        return sum(term.cost([a.rotation], self.only((a, p), (b, q))) for term in terms)

    def stayers(self, part):
        return [
            (op, stand)
            for op, stand in self.state.plan.items()
            if stand and op is not part and not self.has_to_leave(op)
        ]

    def alone(self, part, stand):
        return sum(term.cost([part.rotation], self.only((part, stand))) for term in (*self.own, *self.soft))

    def crowded(self, timed, part, stand):
        return sum(
            term.price(timed, stand, other, held, self.state.plan)
            for term in self.crowding
            for other, held in self.stayers(part)
            if other.rotation != part.rotation and self.state.is_live(other)
        )

    def far(self, part, stand):
        """Connections and targets."""
        state = self.state
        bridge = next(each for each in state.airport.stands if each not in state.airport.remote)
        here, at_a_bridge = (Trial(state.plan, {part: each}) for each in (stand, bridge))
        walking = sum(self.together(self.links, part, stand, *other) for other in self.stayers(part) if self.links)
        return walking + sum(term.total(here) - term.total(at_a_bridge) for term in self.targets)

    def at_home(self, part):
        """What it pays there beside its affinity, and what it does not pay of its connections and targets."""
        state, home = self.state, self.state.plan[part]
        new = [breach for breach in self.new if part in breach.operations]
        accepted = self.alone(part, home) + self.crowded(part, part, home) - sum(breach.cost for breach in new)
        affinity, far = Affinity(state).prices(part, [home]).get(home, 0), self.far(part, home)
        cap = max(0, move_price(state, part) - affinity - 2 * state.airport.policy.tow_cost - 1)
        cap *= part not in self.towed_into
        capped = min(accepted + far * (part.rotation in self.in_trouble), cap)
        only_its_own = sum(breach.cost for breach in new if self.menders(breach) == [part])
        return capped + only_its_own, far - (capped - min(accepted, cap))

    def forgiven(self, part):
        state, home = self.state, self.state.plan[part]
        may_wait = state.airport.policy.max_wait_minutes or state.with_a_wait()
        times = [entry.operation for entry in entries_of(state, part)] if may_wait else []

        def is_open(timed):
            fixed = [op for op in state.overlapping(timed) if state.plan[op] and not self.may_move(op)]
            in_the_way = [op for op in fixed if self.rules.broken_by(state, timed, home, op, state.plan[op])]
            return home not in self.rules.barred(state, timed) and all({part, op} in self.left for op in in_the_way)

        return self.at_home(part)[1] if home and any(map(is_open, times[:1] + times[-1:] or [part])) else 0

    def price(self, part, unwaited, stand):
        if not self.may_move(part):
            return 0
        if stand is None:
            return max(0, max(self.far(part, each) for each in self.state.airport.stands) - self.forgiven(part))
        if stand == self.state.plan[part]:
            return self.at_home(part)[0]
        far = max(0, self.far(part, stand) - self.forgiven(part))
        return self.alone(part, stand) + self.crowded(unwaited, part, stand) + far

    def of_one_stay(self, parts, stands):
        """Its changed tows, and the connections among its own parts."""
        placed, home = list(zip(parts, stands, strict=True)), self.state.plan
        tows = (
            self.together(self.tows, *a, *b) for a, b in pairwise(placed) if (a[1], b[1]) != (home[a[0]], home[b[0]])
        )
        return sum(tows) + sum(self.joint(*a, *b) for a, b in combinations(placed, 2))

    def joint(self, a, p, b, q):
        home = self.state.plan
        if not (p and q and self.may_move(a) and self.may_move(b)):
            return 0
        if (p, q) == (home[a], home[b]):
            return sum(breach.cost for breach in self.new if set(self.menders(breach)) == {a, b})
        return self.together([*self.links, *self.crowding], a, p, b, q) if p != home[a] and q != home[b] else 0

    def related(self):
        """The pairs of operations of different rotations that may have a joint price."""
        pairs = {
            frozenset((op, other))
            for term in (*self.links, *self.crowding)
            for op in self.state.plan
            for other in term.partners(op)
        }
        return sorted(sorted(pair) for pair in pairs if len({op.rotation for op in pair}) == 2)
