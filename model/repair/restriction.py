"""A few free rotations against a fixed plan, with every option dropped that an optimal repair cannot need.

docs/repair.md gives the argument for each step.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from heapq import heappop, heappush

from standkeeper.model.choices.options import Assignment, Option, on
from standkeeper.model.choices.placement import NEVER
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.trial import Stand
from standkeeper.model.repair.move_bounds import MoveBounds

Blockers = tuple[Operation, ...]


class Restriction:
    """`options[operation][option]` lists the *blockers*: the operations outside the model that it would displace."""

    def __init__(
        self,
        bounds: MoveBounds,
        plan: Assignment,
        free: Collection[str],
        may_displace: bool,
        check_time: Callable[[], object] = lambda: None,
    ) -> None:
        self.choices, self.bounds, self.plan, self.free, self.check_time = (
            bounds.choices,
            bounds,
            plan,
            free,
            check_time,
        )
        self._parts, self._mobility = self.choices.state.parts, self.choices.mobility
        self.options: dict[Operation, dict[Option, Blockers]] = {}
        self._pushes: dict[Operation, dict[Option, list[str]]] = {}  # free rotations whose published stand it takes
        self._escapes: dict[Operation, int] = {}
        operations = [operation for name in sorted(free) for operation in self._mobility.movable_parts(name)]
        self.choices.offer_waits_among(operations, check_time)
        # Others are where the plan has them, and the free ones where they are published.
        around = Assignment(plan.published, {op: option for op, option in plan.items() if op.rotation not in free})
        for operation in operations:
            check_time()
            self._list_options(operation, around, may_displace)

    def _list_options(self, operation: Operation, around: Assignment, may_displace: bool) -> None:
        domain = self.choices.domain(operation)
        options = self.options[operation] = dict.fromkeys(domain.prices, ())
        pushes = self._pushes[operation] = {}
        for option, rivals in domain.obstacles(around).items():
            for rival in rivals if option in options else ():
                if rival.rotation in self.free:
                    pushes.setdefault(option, []).append(rival.rotation)
                else:
                    options[option] += (rival,)
        if not may_displace:
            self.options[operation] = {option: () for option, blockers in options.items() if not blockers}

    def keep_only(self, kept: Mapping[Operation, Collection[Option]]) -> None:
        """Drops all options but these, the published ones, and those of the plan in hand."""
        for operation, options in self.options.items():
            wanted = {self.plan[operation], on(self.plan.published[operation]), *kept.get(operation, ())}
            self.options[operation] = {option: blockers for option, blockers in options.items() if option in wanted}

    def prune(self, troubled: Collection[str]) -> None:
        """Drops the options that are too dear or dominated.

        A close look at a blocker needs its domain, which is most of a repair's time. So quick bounds go first.
        """
        for is_thorough in (False, True):
            self._drop_too_dear(troubled, is_thorough)
            self._drop_dominated(is_thorough)
            if not any(any(options.values()) for options in self.options.values()):
                return

    def leaves_a_choice(self) -> bool:
        """Whether any operation has an option beside its own that does not push one who has nowhere else to go."""
        able_to_go = {
            op.rotation for op, options in self.options.items() if list(options) != [on(self.plan.published[op])]
        }
        return any(
            option != self.plan[operation] and able_to_go.issuperset(self._pushes[operation].get(option, ()))
            for operation, options in self.options.items()
            for option in options
        )

    # Options that are too dear

    def _drop_too_dear(self, troubled: Collection[str], is_thorough: bool) -> None:
        """Drops each option that cannot be part of a plan cheaper than the one in hand.

        A rotation that is not in trouble moves only if pushed, so its options also bear the cost of pushing it. The
        cheapest chain of pushes to each is found as in Dijkstra's shortest paths.
        """
        choices = self.choices
        least = {name: choices.least_cost(name) for name in self.free}
        to_spare = choices.cost(self.free, self.plan) - sum(least.values())
        kept = {operation: set[Option]() for operation in self.options}
        queue = sorted((0, name) for name in troubled)
        reached: set[str] = set()
        while queue:
            spent, name = heappop(queue)
            if name in reached:
                continue
            reached.add(name)
            for operation in self._mobility.movable_parts(name):
                prices, other_parts = (
                    choices.prices(operation),
                    choices.ideal_cost(name) - choices.lowest_price(operation),
                )
                for option, blockers in self.options[operation].items():
                    total = spent + max(0, prices[option] + other_parts - least[name])
                    if total > to_spare:
                        break
                    if not blockers or self._can_displace(operation, option, to_spare - total, is_thorough):
                        kept[operation].add(option)
                        for pushed in self._pushes[operation].get(option, ()):
                            heappush(queue, (total, pushed))
        self.keep_only(kept)

    def _can_displace(self, operation: Operation, option: Option, budget: int, is_thorough: bool) -> bool:
        """Whether an option's blockers might give way for less than this."""
        bounds, blockers = self.bounds, self.options[operation][option]
        if len(blockers) * bounds.for_anybody >= budget:
            return False
        waits = {blocker: bounds.least_wait(blocker, operation, option) for blocker in blockers}
        least_move = bounds.least_move if is_thorough else bounds.quick_bound
        if sum(min(wait, least_move(blocker)) for blocker, wait in waits.items()) >= budget:
            return False
        return not is_thorough or all(wait < budget or self.escape_cost(each) < budget for each, wait in waits.items())

    def escape_cost(self, blocker: Operation) -> int:
        """A lower bound on moving a blocker that counts those it would have to displace in turn."""
        if blocker not in self._escapes:
            self.check_time()
            bounds, domain, home = self.bounds, self.choices.domain(blocker), self.plan[blocker]
            obstacles = domain.obstacles(Assignment(self.plan.published))
            saved, best = domain.prices.get(home, NEVER) + bounds.at_stake(blocker), NEVER
            for option, price in domain.prices.items():
                if price - saved >= best:
                    break
                if option.stand != home.stand:
                    in_turn = sum(
                        min(bounds.quick_bound(other), bounds.least_wait(other, blocker, option))
                        for other in obstacles.get(option, ())
                        if other.rotation not in self.free
                    )
                    best = min(best, max(0, price - saved) + in_turn)
            self._escapes[blocker] = best
        return self._escapes[blocker]

    # Options that are dominated

    def _drop_dominated(self, is_thorough: bool) -> None:
        """Drops each option that gains nothing over a stand that its operation is sure to find free."""
        while True:
            self.check_time()
            before = sum(map(len, self.options.values()))
            affected = {operation: self._stands_affected(operation) for operation in self.options}
            sure = {operation: self._sure_options(operation, affected) for operation in self.options}
            gains = {operation: gain for name in self.free for operation, gain in self._gains(name, sure)}
            futile = self._not_worth_displacing(gains, is_thorough)
            self.keep_only(
                {
                    operation: [*sure[operation], *(each for each in gains[operation] if futile.isdisjoint(own[each]))]
                    for operation, own in self.options.items()
                }
            )
            if sum(map(len, self.options.values())) > 0.9 * before:
                return

    def _stands_affected(self, operation: Operation) -> set[str]:
        related = self.choices.rules.related
        return {near for stand, _ in self.options[operation] if stand for near in related[stand]}

    def _sure_options(self, operation: Operation, affected: dict[Operation, set[str]]) -> list[Option]:
        """Its cheapest unblocked options, up to where its free rivals cannot take them all. Empty if they can."""
        related, parts = self.choices.rules.related, self._parts[operation.rotation]
        confined = [c for c in self._mobility.confinements(operation.rotation) if parts[c.position] is operation]
        rivals = [affected[rival] for rival in self.choices.domain(operation).rivals if rival in affected]
        sure: list[Option] = []
        near_one_counted: set[str] = set()
        contenders: set[int] = set()
        for option, blockers in self.options[operation].items():
            if (stand := option.stand) is None:
                return [*sure, option]
            if blockers or (confined and not all(confinement.is_open(stand) for confinement in confined)):
                continue
            wanting = {k for k, stands in enumerate(rivals) if stand in stands}
            if not wanting:
                return [option]
            # Stands are counted only if far enough apart that no rival can deny two of them at once.
            if near_one_counted.isdisjoint(related[stand]):
                near_one_counted.update(related[stand])
                sure.append(option)
                contenders |= wanting
                if len(sure) > len(contenders):
                    return sure
        return []

    def _gains(self, name: str, sure: dict[Operation, list[Option]]) -> Iterator[tuple[Operation, dict[Option, int]]]:
        """For each free part, the options that could save something over the sure ones, tows included; and how much."""
        choices, parts = self.choices, self._parts[name]
        tow = NEVER if choices.crews.could_add(name) else choices.policy.tow_cost  # there may be no crew for one
        savings: list[dict[Option, int]] = []
        for part in parts:
            if part in sure:
                prices = choices.prices(part)
                ceiling = max(prices[each] + self._exposure(part, each) for each in sure[part]) if sure[part] else NEVER
                savings.append({option: ceiling - prices[option] for option in self.options[part]})
            else:
                savings.append({self.plan[part]: 0})
        # The options come cheapest first, so the first of each stand saves the most.
        by_stand = [{each.stand: saving for each, saving in reversed(own.items())} for own in savings if len(parts) > 1]
        for k, part in enumerate(parts):
            if part in sure:
                best = savings[k]
                if by_stand:
                    best = {option: own + _best_run(by_stand, k, option.stand, tow) for option, own in best.items()}
                yield part, {option: gain for option, gain in best.items() if gain > 0}

    def _exposure(self, operation: Operation, option: Option) -> int:
        """The most that the joint terms could add to an option's price."""
        total, stand, published = 0, option.stand, self.plan.published
        for term in self.choices.objective.joint_terms if stand else ():
            near = term.near(stand or "")
            for other in term.partners(operation) if near else ():
                its_stands = {q for q, _ in self.options.get(other) or [self.plan[other]] if q and q in near}
                total += max((term.price(operation, stand or "", other, q, published) for q in its_stands), default=0)
        return total

    def _not_worth_displacing(self, gains: dict[Operation, dict[Option, int]], is_thorough: bool) -> set[Operation]:
        """The blockers whose stands are worth less, to all who could use them, than their giving way would cost."""
        bounds = self.bounds
        takers: dict[Operation, dict[Stand, list[tuple[Operation, int]]]] = {}
        waits: dict[Operation, int] = {}  # the least at which each could wait for any of its takers
        for operation, by_option in gains.items():
            for option, gain in by_option.items():
                for blocker in self.options[operation][option]:
                    takers.setdefault(blocker, {}).setdefault(option.stand, []).append((option.timed(operation), gain))
                    waits[blocker] = min(waits.get(blocker, NEVER), bounds.least_wait(blocker, operation, option))
        most_gained = {blocker: sum(map(_best_sequence, by_stand.values())) for blocker, by_stand in takers.items()}
        least_move = bounds.least_move if is_thorough else bounds.quick_bound
        return {
            blocker for blocker, gain in most_gained.items() if gain <= waits[blocker] and gain <= least_move(blocker)
        }


def _best_run(savings: Sequence[dict[Stand, int]], k: int, stand: Stand, tow: int) -> int:
    """The most that the parts next to the kth save by staying on its stand."""
    if stand is None:
        return tow * (len(savings) - 1)  # nothing is towed to or from nowhere
    total = 0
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
    """The most that operations can gain by using one stand one after another: weighted interval scheduling."""
    best: list[tuple[int, int]] = []
    for operation, gain in sorted(takers):
        best.append((operation.end, gain + max((total for end, total in best if end <= operation.start), default=0)))
    return max(total for _, total in best)
