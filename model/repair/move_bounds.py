"""Lower bounds on what it costs to get an operation out of someone else's way. The repair prunes with them."""

from collections.abc import Collection

from standkeeper.model.choices.choices import Choices
from standkeeper.model.choices.options import Option, on
from standkeeper.model.choices.placement import NEVER
from standkeeper.model.costs.tows import count_tows
from standkeeper.model.costs.unassigned import unassigned_price
from standkeeper.model.plan.rotation import Operation


class MoveBounds:
    def __init__(self, choices: Choices) -> None:
        self.choices, self._state, self._waiting = choices, choices.state, choices.waiting
        has_remedies = choices.waiting.longest or choices.mobility.tow_offs
        self.for_anybody = 0 if has_remedies else choices.objective.cheapest_move()
        """No operation gives way for less than this."""
        self._quick: dict[Operation, int] = {}
        self._least: dict[Operation, int] = {}

    def least_move(self, operation: Operation) -> int:
        """The least that it can add to the cost for an operation to leave its published stand.

        At home for 20 with a tow of 25 to follow, and 170 on the best other stand: 170 - 20 - 25 = 125.
        """
        if operation not in self._least:
            prices, home = self.choices.prices(operation), self._state.plan[operation]
            elsewhere = next((price for option, price in prices.items() if option.stand != home), 0)
            least = max(0, elsewhere - prices.get(on(home), NEVER) - self.at_stake(operation))
            is_a_tow_off = self.choices.mobility.tow_off_into(operation)
            self._least[operation] = max(least, self.quick_bound(operation)) if is_a_tow_off else least
        return self._least[operation]

    def quick_bound(self, operation: Operation) -> int:
        """A weaker bound than `least_move` that needs no domain: it supposes that a perfect stand is free."""
        bound = self._quick.get(operation)
        if bound is None:
            bound = self._quick[operation] = max(0, self._move_at_best(operation))
        return bound

    def _move_at_best(self, operation: Operation) -> int:
        state, objective = self._state, self.choices.objective
        if state.plan[operation] is None:
            return 0
        if self.choices.mobility.tow_off_into(operation):
            added = objective.leaving(operation) + self.choices.policy.tow_cost
        else:
            added = min(objective.leaving(operation), unassigned_price(state, operation))
        return added - objective.staying(operation) - self._waiting.price(operation) - self.at_stake(operation)

    def at_stake(self, operation: Operation) -> int:
        """What a move might save beside the operation's own price: its published tows, and the waits behind it."""
        parts, plan = self._state.parts[operation.rotation], self._state.plan
        position = parts.index(operation)
        around = parts[max(0, position - 1) : position + 2]
        tows = count_tows(self._state, around, [plan[part] for part in around]) if len(around) > 1 else 0
        return self.choices.policy.tow_cost * tows + self._waiting.price_behind(operation)

    def least_wait(self, blocker: Operation, operation: Operation, option: Option) -> int:
        """The least that it can add to the cost for a blocker to allow this option by waiting more, or less."""
        state, rules, waiting = self._state, self.choices.rules, self._waiting
        if not (waiting.longest and (home := state.plan[blocker]) and option.stand):
            return NEVER
        timed = option.timed(operation)
        depth = min(timed.end - blocker.start, blocker.end - timed.start) + state.airport.buffers.least
        if depth > waiting.longest and home not in rules.tied_by_time:
            return NEVER
        saved = waiting.price(blocker) + waiting.price_behind(blocker)
        for entry in waiting.entries(blocker):
            if not rules.broken_by(state, timed, option.stand, entry.operation, home):
                return max(0, entry.price - saved)
        return NEVER

    def could_gain(self, free: Collection[str]) -> set[str]:
        """The rotations that might get cheaper unasked. Without waits there are none, since no move pays.

        They are those whose move might pay for the waits that it ends, and those that wait behind a free one.
        """
        waiting = self._waiting
        concerned = waiting.concerned()
        restless = {operation for operation in concerned if self._move_at_best(operation) < 0}
        ahead = restless | {operation for operation in concerned if operation.rotation in free}
        gaining = restless.union(ahead & waiting.minutes.keys(), *map(waiting.behind, ahead))
        return {operation.rotation for operation in gaining}
