"""A few free rotations against a fixed plan, with every option dropped that cannot be needed.

docs/repair.md gives the argument for each step.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from heapq import heappop, heappush

from standkeeper.model.plan.rotation import Operation
from standkeeper.model.repair.choices import Choices
from standkeeper.model.repair.placement import NEVER
from standkeeper.model.repair.trial import Stand, Trial

Blockers = tuple[Operation, ...]


class Restriction:
    """`options[operation][stand]` lists the operations outside the model that taking that stand would displace."""

    def __init__(
        self,
        choices: Choices,
        plan: Trial,
        free: Collection[str],
        may_displace: bool,
        check_time: Callable[[], object] = lambda: None,
    ) -> None:
        self.choices, self.plan, self.free = choices, plan, free
        self.parts = choices.state.parts
        self.options: dict[Operation, dict[Stand, Blockers]] = {}
        self._pushes: dict[Operation, dict[Stand, list[str]]] = {}  # free rotations whose published stand it takes
        self._escapes: dict[Operation, int] = {}
        self.check_time = check_time
        for name in sorted(free):
            check_time()
            for operation in choices.movable_parts(name):
                self._list_options(operation, may_displace)

    def _list_options(self, operation: Operation, may_displace: bool) -> None:
        choices = self.choices
        blockers: dict[Stand, Blockers] = {}
        pushes = self._pushes[operation] = {}
        for rival in choices.rivals(operation):
            is_free = rival.rotation in self.free
            if (held := self.plan.published[rival] if is_free else self.plan[rival]) is not None:
                for stand in choices.rules.denied(operation, rival, held):
                    if is_free:
                        pushes.setdefault(stand, []).append(rival.rotation)
                    else:
                        blockers[stand] = (*blockers.get(stand, ()), rival)
        self.options[operation] = {
            stand: blockers.get(stand, ())
            for stand in choices.prices(operation)
            if may_displace or stand not in blockers
        }

    def drop_hopeless(self, troubled: Collection[str]) -> None:
        """Drops each option that cannot be part of a plan cheaper than the one in hand.

        A rotation that is not in trouble moves only if pushed, so its options also bear the cost of pushing it.
        """
        choices = self.choices
        floors = {name: self._floor(name) for name in self.free}
        slack = choices.cost(self.free, self.plan) - sum(floors.values())
        kept = {op: {self.plan[op], self.plan.published[op]} for op in self.options}
        queue = sorted((0, name) for name in troubled)
        reached: set[str] = set()
        while queue:
            spent, name = heappop(queue)
            if name in reached:
                continue
            reached.add(name)
            lowest = {part: choices.lowest_price(part) for part in self.parts[name]}
            for operation in choices.movable_parts(name):
                prices, others = choices.prices(operation), sum(lowest.values()) - lowest[operation]
                for stand, blockers in self.options[operation].items():
                    total = spent + max(0, prices[stand] + others - floors[name])
                    if total > slack:
                        break
                    if not blockers or self._can_displace(blockers, slack - total):
                        kept[operation].add(stand)
                        for pushed in self._pushes[operation].get(stand, ()):
                            heappush(queue, (total, pushed))
        self._keep(kept)

    def _floor(self, name: str) -> int:
        return self.choices.cheapest(name, [self.choices.prices(part) for part in self.parts[name]])[0]

    def _can_displace(self, blockers: Blockers, budget: int) -> bool:
        return (
            sum(map(self.choices.move_floor, blockers)) < budget
            and sum(map(self.choices.least_move, blockers)) < budget
            and all(self.escape_cost(blocker) < budget for blocker in blockers)
        )

    def escape_cost(self, blocker: Operation) -> int:
        """A lower bound on moving a blocker that counts those it would have to displace in turn."""
        if blocker not in self._escapes:
            self.check_time()
            choices, home = self.choices, self.plan[blocker]
            prices, obstacles = choices.prices(blocker), choices.published_obstacles(blocker)
            saved, best = prices.get(home, NEVER) + choices.tows_at_stake(blocker), NEVER
            for stand, price in prices.items():
                if price - saved >= best:
                    break
                if stand != home:
                    in_turn = sum(
                        choices.move_floor(o) for o in obstacles.get(stand, ()) if o.rotation not in self.free
                    )
                    best = min(best, max(0, price - saved) + in_turn)
            self._escapes[blocker] = best
        return self._escapes[blocker]

    def drop_dominated(self) -> None:
        """Drops each option that gains nothing over a stand that its operation is sure to find free."""
        while True:
            self.check_time()
            before = sum(map(len, self.options.values()))
            reach = {op: self._stands_affected(op) for op in self.options}
            sure = {op: self._sure_stands(op, reach) for op in self.options}
            gains = {op: gain for name in self.free for op, gain in self._gains(name, sure)}
            futile = self._not_worth_displacing(gains)
            self._keep(
                {
                    op: {self.plan[op], *sure[op], *(s for s in gains[op] if futile.isdisjoint(options[s]))}
                    for op, options in self.options.items()
                }
            )
            if sum(map(len, self.options.values())) > 0.9 * before:
                return

    def _stands_affected(self, operation: Operation) -> set[str]:
        return {near for stand in self.options[operation] if stand for near in self.choices.rules.related[stand]}

    def _sure_stands(self, operation: Operation, reach: dict[Operation, set[str]]) -> list[Stand]:
        """Its cheapest unblocked options, up to where its free rivals cannot take them all. Empty if they can."""
        related, parts = self.choices.rules.related, self.parts[operation.rotation]
        confined = [c for c in self.choices.confinements(operation.rotation) if parts[c.position] is operation]
        rivals = [reach[rival] for rival in self.choices.rivals(operation) if rival in reach]
        sure: list[Stand] = []
        near_one_counted: set[str] = set()
        contenders: set[int] = set()
        for stand, blockers in self.options[operation].items():
            if stand is None:
                return [*sure, None]
            if blockers or (confined and not all(confinement.is_open(stand) for confinement in confined)):
                continue
            wanting = {k for k, stands in enumerate(rivals) if stand in stands}
            if not wanting:
                return [stand]
            # Stands are counted only if far enough apart that no rival can deny two of them at once.
            if near_one_counted.isdisjoint(related[stand]):
                near_one_counted.update(related[stand])
                sure.append(stand)
                contenders |= wanting
                if len(sure) > len(contenders):
                    return sure
        return []

    def _gains(self, name: str, sure: dict[Operation, list[Stand]]) -> Iterator[tuple[Operation, dict[Stand, int]]]:
        """For each free part, the most that an option saves over the sure stands, tows included; if anything."""
        choices, parts, tow = self.choices, self.parts[name], self.choices.policy.tow_cost
        savings: list[dict[Stand, int]] = []
        for part in parts:
            if part in sure:
                prices = choices.prices(part)
                ceiling = prices[sure[part][-1]] if sure[part] else NEVER
                savings.append({stand: ceiling - prices[stand] for stand in self.options[part]})
            else:
                savings.append({self.plan[part]: 0})
        for k, part in enumerate(parts):
            if part in sure:
                best = savings[k] if len(parts) == 1 else {s: _best_run(savings, k, s, tow) for s in savings[k]}
                yield part, {stand: gain for stand, gain in best.items() if gain > 0}

    def _not_worth_displacing(self, gains: dict[Operation, dict[Stand, int]]) -> set[Operation]:
        takers: dict[Operation, dict[Stand, list[tuple[Operation, int]]]] = {}
        for operation, by_stand in gains.items():
            for stand, gain in by_stand.items():
                for blocker in self.options[operation][stand]:
                    takers.setdefault(blocker, {}).setdefault(stand, []).append((operation, gain))
        most_gained = {blocker: sum(map(_best_sequence, by_stand.values())) for blocker, by_stand in takers.items()}
        return {
            blocker
            for blocker, gain in most_gained.items()
            if gain <= self.choices.move_floor(blocker) or gain <= self.choices.least_move(blocker)
        }

    def _keep(self, kept: dict[Operation, set[Stand]]) -> None:
        self.options = {
            operation: {stand: blockers for stand, blockers in options.items() if stand in kept[operation]}
            for operation, options in self.options.items()
        }


def _best_run(savings: Sequence[dict[Stand, int]], k: int, stand: Stand, tow: int) -> int:
    """The most saved by consecutive parts, the kth among them, all staying on a stand."""
    total = savings[k][stand]
    if stand is None:
        return total + tow * (len(savings) - 1)  # nothing is towed to or from nowhere
    for side in (savings[k + 1 :], savings[:k][::-1]):
        running = best = 0
        for saving in side:
            if stand not in saving:
                break
            running += saving[stand] + tow
            best = max(best, running)
        total += best
    return total


def _best_sequence(takers: list[tuple[Operation, int]]) -> int:
    """The most that operations can gain by using one stand one after another."""
    best: list[tuple[int, int]] = []
    for operation, gain in sorted(takers):
        best.append((operation.end, gain + max((total for end, total in best if end <= operation.start), default=0)))
    return max(total for _, total in best)
