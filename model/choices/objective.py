"""The price of each stand for one operation, from the cost terms.

A repair sets each operation against the *published* plan, so that its prices do not depend on what else moves:

    a new stand        the move, and every term in full; but nothing with an aircraft that has to leave its stand
    two new stands     also the pair terms between the two, except estimates
    a published stand  each term up to what it says that a move can save, and in all less than a move would cost

So when a flight has to move, the repair prefers a stand where the terms are low. They alone never make it move.
"""

from collections.abc import Collection, Sequence

from standkeeper.model.choices.mobility import Mobility
from standkeeper.model.costs.kinds import GroupTerm, OperationTerm, PairTerm, Term
from standkeeper.model.costs.moves import move_price
from standkeeper.model.costs.slack import later_move_price
from standkeeper.model.costs.unassigned import unassigned_price
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.trial import Stands

# Risks that no forecast sees, as shares of the price of a later move. docs/repair.md has the reasons.
RISK_OF_A_MOVE, RISK_OF_A_TOW_OFF, RISK_OF_A_WAIT = 1 / 2, 1, 1 / 2
STAYING_SHARE = 2 / 3  # of its estimates, for an operation in a clash; below 1, so that a risk never pays for a move


class Objective:
    def __init__(self, mobility: Mobility, terms: Sequence[Term], clashing: Collection[Operation] = ()) -> None:
        """`clashing` has the operations of the breaches that are being repaired."""
        self._mobility, self._state, self._clashing = mobility, mobility.state, clashing
        self._own_terms = [term for term in terms if isinstance(term, OperationTerm)]
        self._pair_terms = [term for term in terms if isinstance(term, PairTerm)]
        self._group_terms = [term for term in terms if isinstance(term, GroupTerm)]
        self._has_estimates = any(term.is_estimate for term in terms)
        self.reach = max((term.reach for term in self._pair_terms), default=0)
        self.between_moves = [_BetweenMoves(term, mobility) for term in self._pair_terms if not term.is_estimate]
        priced: tuple[OperationTerm | PairTerm | GroupTerm, ...] = (
            *self._own_terms,
            *self._pair_terms,
            *self._group_terms,
        )
        self._borne_at_home = [(term, most_saved) for term in priced if (most_saved := term.most_saved()) != 0]
        self._staying: dict[Operation, int] = {}

    def stand_prices(
        self, operation: Operation, stands: Collection[str], timed: Operation, nearby: list[Operation]
    ) -> dict[str, int]:
        """The prices of these stands. `timed` is the operation with no wait, and `nearby` its neighbours in time."""
        state = self._state
        prices = dict.fromkeys(stands, self.leaving(operation))
        for by_stand in (
            *(term.prices(operation, stands) for term in self._own_terms),
            *(self._against_the_published(term, timed, stands, nearby) for term in self._pair_terms),
            *(term.marginal_prices(operation, stands, state.plan) for term in self._group_terms),
        ):
            for stand, price in by_stand.items():
                if stand in prices:
                    prices[stand] += price
        if (home := state.plan[operation]) and home in prices:
            prices[home] = self.staying(operation) + self._risk_of_staying(operation, home)
        return prices

    def _against_the_published(
        self, term: PairTerm, operation: Operation, stands: Collection[str], nearby: list[Operation]
    ) -> dict[str, int]:
        published, in_breach = self._state.plan, self._mobility.in_breach
        near = set[str]().union(*map(term.near, stands))
        able_to_stay = [
            other
            for other in term.among(operation, nearby)
            if published[other] in near and (other.rotation not in in_breach or not self._has_to_leave(other))
        ]
        return term.prices_against(operation, able_to_stay, published)

    def _has_to_leave(self, operation: Operation) -> bool:
        state, mobility = self._state, self._mobility
        return mobility.may_move(operation) and state.plan[operation] in mobility.rules.barred(state, operation)

    def leaving(self, operation: Operation) -> int:
        """What every stand but the published one costs, before the terms. Towing an aircraft off is no move."""
        if tow_off := self._mobility.tow_off_into(operation):
            return tow_off.surcharge + self._risk(operation, RISK_OF_A_TOW_OFF)
        price = move_price(self._state, operation)
        return price + self._risk(operation, RISK_OF_A_MOVE) if price else 0

    def cheapest_move(self) -> int:
        """The least that any move can add to the cost, by what the terms say that it can save."""
        policy, limits = self._mobility.policy, [most_saved for _, most_saved in self._borne_at_home]
        risk = int(RISK_OF_A_MOVE * later_move_price(self._state, weight=1)) * self._has_estimates
        move = min(policy.move_cost, policy.late_move_cost)
        leaving = min(move + risk * bool(move), policy.unassigned_cost)
        return 0 if None in limits else max(0, leaving - sum(filter(None, limits)) - 2 * policy.tow_cost)

    def waiting_elsewhere(self, operation: Operation) -> int:
        """What a wait for a new stand costs beside its minutes, since it leaves no slack at all."""
        return self._risk(operation, RISK_OF_A_WAIT)

    def _risk(self, operation: Operation, share: float) -> int:
        return round(share * later_move_price(self._state, operation.weight)) if self._has_estimates else 0

    def staying(self, operation: Operation) -> int:
        """The price of the published stand, which the operation must have."""
        if operation not in self._staying:
            state, limited, unlimited = self._state, 0, 0
            for term, most_saved in self._borne_at_home:
                if most_saved is None:
                    unlimited += self._at_home(term, operation)
                else:
                    limited += min(self._at_home(term, operation), operation.weight * most_saved)
            if unlimited:
                way_out = min(move_price(state, operation), unassigned_price(state, operation))
                unlimited = min(unlimited, max(0, way_out - limited - 2 * self._mobility.policy.tow_cost - 1))
            self._staying[operation] = limited + unlimited
        return self._staying[operation]

    def _at_home(self, term: OperationTerm | PairTerm | GroupTerm, operation: Operation) -> int:
        home = self._state.plan[operation] or ""
        if isinstance(term, OperationTerm):
            return term.prices(operation, [home]).get(home, 0)
        if isinstance(term, PairTerm):
            nearby = self._near_home(term, operation, home)
            return self._against_the_published(term, operation, [home], nearby).get(home, 0)
        return term.marginal_prices(operation, [home], self._state.plan)[home]

    def _near_home(self, term: PairTerm, operation: Operation, home: str) -> list[Operation]:
        return self._state.overlapping_on(operation, term.near(home), term.reach)

    def _risk_of_staying(self, operation: Operation, home: str) -> int:
        """Of two that clash, the one with more trouble to come on that stand had better be the one to go."""
        if operation not in self._clashing:
            return 0
        state, mobility, risk = self._state, self._mobility, 0
        for term in self._pair_terms:
            if term.is_estimate:
                to_come = term.among(operation, self._near_home(term, operation, home))
                to_come += mobility.tolerated.get(operation, ())
                risk += term.prices_against(operation, to_come, state.plan).get(home, 0)
        if mobility.tow_off_into(operation):
            return risk  # one tow spares each of them a move
        return round(STAYING_SHARE * min(risk, later_move_price(state, operation.weight), move_price(state, operation)))


class _BetweenMoves(PairTerm):
    """A pair term as a repair has it between two operations that both take new stands."""

    name = "between moves"

    def __init__(self, term: PairTerm, mobility: Mobility) -> None:
        super().__init__(term.state)
        self._term, self._may_move, self.reach = term, mobility.may_move, term.reach

    def near(self, stand: str) -> Collection[str]:
        return self._term.near(stand)

    def among(self, operation: Operation, nearby: list[Operation]) -> list[Operation]:
        partners = self._term.among(operation, nearby) if self._may_move(operation) else []
        return sorted(filter(self._may_move, partners))

    def price(self, a: Operation, p: str, b: Operation, q: str, plan: Stands) -> int:
        published = self.state.plan
        return self._term.price(a, p, b, q, published) if p != published[a] and q != published[b] else 0
