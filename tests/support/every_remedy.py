"""Tries every stand, wait and tow off for every rotation, with no part of the repair's search or pruning."""

import itertools
from collections import Counter, defaultdict
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import highspy

from standkeeper.model.choices.settling import triage
from standkeeper.model.costs.affinity import Affinity
from standkeeper.model.costs.moves import move_price
from standkeeper.model.costs.soft_rules import SoftStandRules
from standkeeper.model.costs.tows import count_tows
from standkeeper.model.costs.unassigned import unassigned_price
from standkeeper.model.costs.waits import published_wait_price
from standkeeper.model.day.weighing import Weighing
from standkeeper.model.deriving.derive import derive
from standkeeper.model.deriving.refresh import known_of
from standkeeper.model.repair.parameters import RepairParameters
from standkeeper.model.repair.trouble import Trouble
from standkeeper.model.rules.breaches import find_breaches, rotations_in
from standkeeper.model.rules.rulebook import Rulebook
from tests.support import estimates
from tests.support.preferred_prices import PreferredPrices


class Way(NamedTuple):
    """One way for a rotation to spend its stay."""

    cost: int
    entry: int
    stands: tuple
    spots: list  # each part as published, as it is timed here, and its stand
    new_tows: list  # their times


class EveryRemedy:
    def __init__(self, state):
        new_keys = Weighing().new(state)
        found = triage(state, find_breaches(state, state.rotations))
        # Only for where a stay would be cut to tow it off.
        trouble = Trouble(state, found, RepairParameters())
        self.real, self.state, self.tow_offs = state, trouble.choices.state, trouble.tow_offs
        self.policy, self.rules = state.airport.policy, Rulebook.of(state.airport)
        self.in_breach = rotations_in(found.due).union(*(key.rotations for key in new_keys))
        self.clashing = {op for breach in trouble.breaches for op in breach.operations}
        self.left = {frozenset(breach.operations) for breach in trouble.left}
        self.invented = {part for each in self.tow_offs.values() for part in each.invented}
        self.has_conflict = any(
            all(op in self.invented or not self.may_move(op) for op in breach.operations) for breach in trouble.breaches
        )
        self._risk, self._barring = cache(self._risk), cache(self.rules.barring)
        self.preferred = PreferredPrices(self.state, new_keys, self.in_breach, self.may_move, self.tow_offs, self.left)
        self._preferred_price, self._joint = cache(self.preferred.price), cache(self.preferred.joint)
        self._of_one_stay = cache(self.preferred.of_one_stay)
        self.ways = {name: list(self._ways(name)) for name, parts in state.parts.items() if parts}

    def may_move(self, op):
        state = self.state
        notice = 0 if op.rotation in self.in_breach or op.rotation in self.tow_offs else self.policy.freeze_minutes
        is_ahead = not state.has_begun(op) and (op.start > state.now + notice or not notice)
        return op.end > state.now and (state.plan[op] is None or is_ahead)

    def _timed(self, name):
        """The rotation with each wait that it may have, as the facts would have it."""
        state, rotation = self.state, self.state.rotations[name]
        yield rotation
        first = state.parts[name][:1]
        if first and self.may_move(first[0]) and not state.has_begun(first[0]) and rotation.lacks != "aircraft":
            for wait in range(self.policy.max_wait_minutes + 1):
                known = known_of(state.facts, rotation.visit)
                timed, _ = derive(state.airport, name, known, state.now, replace(rotation, wait=wait))
                if timed.arrival != rotation.arrival and timed.arrival >= state.now and timed.splits == rotation.splits:
                    yield timed

    def _ways(self, name):
        state, parts, tow_off = self.state, self.state.parts[name], self.tow_offs.get(name)
        everywhere = [*state.airport.stands, None]
        offers = [
            [s for s in everywhere if s or part not in self.invented] if self.may_move(part) else [state.plan[part]]
            for part in parts
        ]
        timings = list(self._timed(name))
        soonest = min(timings, key=lambda timed: timed.arrival).operations()
        timed_parts = [(timed, (*timed.operations()[:1], *parts[1:])) for timed in timings]
        for (timed, operations), stands in itertools.product(timed_parts, itertools.product(*offers)):
            spots = list(zip(parts, operations, stands, strict=True))
            movable = [(op, stand) for part, op, stand in spots if stand and self.may_move(part)]
            if any(self._barring(state, op, stand) for op, stand in movable) or not self._parks_well(name, stands):
                continue
            cost = self.policy.tow_cost * count_tows(state, parts, stands)
            cost += self._of_one_stay(parts, stands)
            cost += published_wait_price(state, timed) if stands[:1] != (None,) else 0
            for (part, op, stand), unwaited in zip(spots, soonest, strict=True):
                is_a_tow = tow_off and part is tow_off.parking
                cost += self._preferred_price(part, unwaited, stand)
                cost += self._price(part, stand, is_a_tow) + self._risk(
                    part, unwaited, stand, op.start > unwaited.start
                )
            if tow_off and tow_off.invented and stands[1] == stands[0]:
                # Unless it is towed off, its stay is not cut, and its stand counts for the parts that it really has.
                when_split = self._of_its_stand(state, name) - self.preferred.alone(parts[1], stands[0])
                cost -= max(0, when_split - self._of_its_stand(self.real, name))
            is_new = [
                None not in new and new[0] != new[1] and (None in old or old[0] == old[1])
                for new, old in zip(itertools.pairwise(stands), itertools.pairwise(timed.stands), strict=True)
            ]
            tows = [part.start for part, new in zip(parts[1:], is_new, strict=True) if new and part.end > state.now]
            yield Way(cost, timed.arrival, stands, spots, tows)

    def _parks_well(self, name, stands):
        tow_off, parts = self.tow_offs.get(name), self.state.parts[name]
        if tow_off and tow_off.invented and stands[1] == stands[0]:
            return len(tow_off.invented) == 1 or len(set(stands)) == 1
        asked = self.rules.confinements(self.state, name)
        return all(each.allows(stands) or not self.may_move(parts[each.position]) for each in asked)

    @staticmethod
    def _of_its_stand(state, name):
        return sum(term(state).cost([name], state.plan) for term in (Affinity, SoftStandRules))

    def _price(self, part, stand, is_a_tow):
        state = self.state
        if not self.may_move(part):
            return 0
        if stand is None:
            return unassigned_price(state, part)
        is_a_move = stand != state.plan[part] and not is_a_tow
        return Affinity(state).prices(part, [stand]).get(stand, 0) + is_a_move * move_price(state, part)

    def _risk(self, part, unwaited, stand, waits):
        if not (stand and self.may_move(part) and self.policy.tight_gap_cost):
            return 0
        is_a_tow_off = any(part is each.parking for each in self.tow_offs.values())
        if stand != self.state.plan[part]:
            return estimates.on_a_new_stand(self.state, part, stand, self.may_move, unwaited, waits, is_a_tow_off)
        is_clashing = part in self.clashing
        return estimates.for_staying_in_a_clash(self.state, part, self.left, is_a_tow_off) if is_clashing else 0

    def _clash(self, one, other):
        state, (a, timed_a, p), (b, timed_b, q) = self.state, one, other
        if not (state.overlap(timed_a, p, timed_b, q) and state.is_live(timed_a) and state.is_live(timed_b)):
            return False
        is_left = frozenset((a, b)) in self.left and (p, q) == (state.plan[a], state.plan[b])
        return not is_left and self.rules.clash(timed_a, p, timed_b, q) is not None

    def _limits(self, ways):
        """Lists of the ways' numbers, each with how many of them a legal plan may take."""
        users, on_stand = defaultdict(list), defaultdict(dict)
        for number, way in enumerate(ways):
            for spot in way.spots:
                users[spot].append(number)
                on_stand[spot[2]][spot] = None
        state, minutes = self.state, self.policy.tow_minutes
        excused = {(part, state.plan[part]) for pair in self.left for part in pair}
        plain = {spot for spot in users if spot[2] and state.is_live(spot[1]) and (spot[0], spot[2]) not in excused}
        # One aircraft at a time on a stand. Said for each minute, this is much easier to solve than pair by pair.
        for stand, time in sorted({(stand, timed.start) for _, timed, stand in plain}):
            there = [
                s for s in on_stand[stand] if s in plain and s[1].start <= time < s[1].end + state.airport.buffers.least
            ]
            yield list({number for spot in there for number in users[spot]}), 1
        for spot in [spot for spot in users if spot[2]]:
            foes = defaultdict(set)
            for other in (other for stand in self.rules.related[spot[2]] for other in on_stand[stand]):
                is_close = max(spot[1].start - other[1].end, other[1].start - spot[1].end) < state.airport.buffers.least
                is_said = other[2] == spot[2] and spot in plain and other in plain and is_close
                if not is_said and other[0].rotation > spot[0].rotation and self._clash(spot, other):
                    foes[other[0].rotation].update(users[other])
            yield from (([*users[spot], *numbers], 1) for numbers in foes.values())

        published = [
            b.start
            for name, parts in state.parts.items()
            for a, b in itertools.pairwise((None, *parts))
            if b.start == state.rotations[name].towed_at
            or (a and state.plan[a] and state.plan[b] and state.plan[a] != state.plan[b])
        ]
        starts = {*published, *(time for way in ways for time in way.new_tows)}
        for start in starts if self.policy.max_tows_at_once is not None else ():
            window = range(start, start + minutes)
            room = max(0, self.policy.max_tows_at_once - sum(time in window for time in published))
            yield [number for number, way in enumerate(ways) for time in way.new_tows if time in window], room

    def _joint_prices(self, ways):
        """Each price that two operations may pay together, with the numbers of the ways that have either there."""
        users = defaultdict(lambda: defaultdict(list))
        for number, way in enumerate(ways):
            for part, _, stand in way.spots:
                users[part][stand].append(number)
        for a, b in self.preferred.related():
            for p, q in itertools.product(users[a], users[b]):
                if price := self._joint(a, p, b, q):
                    yield price, users[a][p] + users[b][q]

    def taken(self, after):
        """The way that each rotation has in the state after the repair."""
        for name, ways in self.ways.items():
            rotation, tow_off = after.rotations[name], self.tow_offs.get(name)
            stands = rotation.stands
            if tow_off and tow_off.invented and not (rotation.towed_off and rotation.splits[0] > after.now):
                home = self.state.rotations[name].stands[0]
                stands = (home, home, stands[-1])[: len(self.state.parts[name])]
            # A wait may have been shortened since.
            fitting = [way for way in ways if way.stands == stands and way.entry >= rotation.arrival]
            yield min(fitting, key=lambda way: way.entry)

    def is_legal(self, ways):
        return all(len(numbers) <= most for numbers, most in self._limits(ways))

    def is_beaten(self, taken):
        """By any combination of ways, which HiGHS goes through faster than a loop would."""
        cost = sum(way.cost for way in taken) + sum(price for price, _ in self._joint_prices(taken))
        lowest = {name: min(way.cost for way in own) for name, own in self.ways.items()}
        spare = cost - sum(lowest.values())
        affordable = [[way for way in own if way.cost <= lowest[name] + spare] for name, own in self.ways.items()]
        ways = [way for own in affordable for way in own]
        highs = highspy.Highs()
        for option in (
            ("output_flag", False),
            ("threads", 1),
            ("mip_rel_gap", 0.0),
            ("mip_heuristic_run_feasibility_jump", False),
        ):
            highs.setOptionValue(*option)
        for way in ways:
            highs.addBinary(obj=way.cost)
        for price, numbers in self._joint_prices(ways):
            paid = highs.addBinary(obj=price).index
            highs.addRow(-1, 1, len(numbers) + 1, [*numbers, paid], [*[1] * len(numbers), -1])
        firsts = itertools.pairwise(itertools.accumulate(map(len, affordable), initial=0))
        one_each = [(range(first, end), 1, 1) for first, end in firsts]
        for numbers, least, most in [*one_each, *((numbers, 0, most) for numbers, most in self._limits(ways))]:
            counts = Counter(numbers)
            highs.addRow(least, most, len(counts), list(counts), list(counts.values()))
        highs.run()
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return round(highs.getObjectiveValue()) < cost
