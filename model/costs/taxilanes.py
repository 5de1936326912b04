"""Taxilanes: `pushback_cost` for each two aircraft that enter or leave stands of one lane at about the same time."""

from collections.abc import Collection, Iterator

from standkeeper.model.airport.airport import Airport
from standkeeper.model.costs.kinds import PairTerm
from standkeeper.model.minutes import FOREVER
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.plan.trial import Stands


def _lane_mates(airport: Airport) -> dict[str, dict[str, int]]:
    """For each stand in a lane: the stands that share one with it, itself too, and the minutes that count."""
    mates: dict[str, dict[str, int]] = {}
    for lane in sorted(airport.file.taxilanes or (), key=lambda lane: lane.minutes):
        for stand in lane.stands:
            mates.setdefault(stand, {}).update(dict.fromkeys(lane.stands, lane.minutes))
    return mates


class Taxilanes(PairTerm):
    name = "pushbacks"
    is_worth_a_move = False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._mates = state.airport.derived(_lane_mates)
        longest = max(lane.minutes for lane in state.airport.file.taxilanes or ())
        self.reach = longest + self.policy.max_wait_minutes + 1  # a wait may have shifted an operation's times

    @classmethod
    def is_used(cls, airport: Airport) -> bool:
        return bool(airport.file.taxilanes and airport.policy.pushback_cost)

    def near(self, stand: str) -> Collection[str]:
        return self._mates.get(stand, ())

    def among(self, operation: Operation, nearby: list[Operation]) -> list[Operation]:
        """Those that start or end about when it starts or ends."""
        reach, start, end = self.reach, operation.start, operation.end
        return [
            other
            for other in nearby
            if -reach < other.start - start < reach
            or -reach < other.start - end < reach
            or -reach < other.end - start < reach
            or -reach < other.end - end < reach
        ]

    def price(self, a: Operation, p: str, b: Operation, q: str, plan: Stands) -> int:
        return self.policy.pushback_cost * (self._minutes_apart(a, p, b, q, plan) <= self._mates[p][q])

    def why(self, operation: Operation, plan: Stands) -> Iterator[str]:
        for other, _ in sorted(self.priced_partners(operation, plan)):
            apart = self._minutes_apart(operation, plan[operation] or "", other, plan[other] or "", plan)
            ends, lanes = {plan[operation], plan[other]}, self.state.airport.file.taxilanes or ()
            lane = next(lane for lane in lanes if ends.issubset(lane.stands) and apart <= lane.minutes)
            yield lane.named(
                f"{self.state.label(other)} on {plan[other]} uses the same taxilane within {apart} min of it"
            )

    def _minutes_apart(self, a: Operation, p: str, b: Operation, q: str, plan: Stands) -> int:
        theirs = self._movements(b, q, plan)
        return min((abs(own - other) for own in self._movements(a, p, plan) for other in theirs), default=FOREVER)

    def _movements(self, operation: Operation, stand: str, plan: Stands) -> list[int]:
        """When, from now on, an operation comes onto this stand and goes off it. A wait shifts neither."""
        rotation = self.state.rotations[operation.rotation]
        enters, leaves = rotation.lacks != "aircraft", rotation.departs
        if operation.part != "whole":
            parts, position = self.state.parts[rotation.id], rotation.parts.index(operation.part)
            if position > 0:
                enters = self._is_a_tow(parts[position], stand, parts[position - 1], plan)
            if position + 1 < len(parts):
                leaves = self._is_a_tow(parts[position], stand, parts[position + 1], plan)
        start, end = rotation.without_its_wait(operation)
        return [minute for minute, moves in ((start, enters), (end, leaves)) if moves and minute > self.state.now]

    def _is_a_tow(self, part: Operation, stand: str, adjacent: Operation, plan: Stands) -> bool:
        """Two parts that the plan has on one stand are taken to move together, unless it is too late for the other."""
        is_frozen = adjacent.start <= self.state.now + self.policy.freeze_minutes
        return plan[adjacent] != plan[part] or (stand != plan[part] and is_frozen)
