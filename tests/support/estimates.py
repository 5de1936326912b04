"""What a repair charges for the risk of a later move, read from the manual and not from the repair's own prices."""

from standkeeper.model.costs.forecast import HORIZON, Forecast
from standkeeper.model.costs.moves import move_price
from standkeeper.model.rules.rulebook import Rulebook


def later_move(state, weight):
    return weight * state.airport.policy.move_cost * state.airport.policy.tight_gap_cost / 100


def overlap(state, a, b):
    return max(a.start - b.end, b.start - a.end) < state.airport.buffers.shortest


def slack(state, operation, stand, is_counted):
    """With the published neighbours that it would clash with on this stand, if they came to overlap."""
    rules = Rulebook.of(state.airport)
    near = [
        other
        for other in state.overlapping(operation, slack=HORIZON)
        if state.plan[other] and rules.clash(operation, stand, other, state.plan[other]) and is_counted(other)
    ]
    return sum(int(later_move(state, moves) + 0.5) for _, moves in Forecast(state).expected_moves(operation, near))


def on_a_new_stand(state, part, stand, may_move, unwaited=None, waits=False, is_a_tow_off=False):
    rules, timed, own = Rulebook.of(state.airport), unwaited or part, later_move(state, part.weight)

    def is_counted(other):
        has_to_leave = may_move(other) and state.plan[other] in rules.barred(state, other)
        return not overlap(state, timed, other) and not has_to_leave

    settle = state.airport.policy.settle_minutes
    bus_share = 1 / 40 if settle and part.start <= state.now + settle else 0.45
    by_bus = round(bus_share * own) if stand in state.airport.remote and part.part != "parking" else 0
    for_leaving = round(own) if is_a_tow_off else bool(state.plan[part]) * round(own / 2)
    return slack(state, timed, stand, is_counted) + by_bus + for_leaving + waits * round(own / 2)


def for_staying_in_a_clash(state, part, left=(), is_a_tow_off=False):
    risk = slack(state, part, state.plan[part], lambda other: not overlap(state, part, other) or {part, other} in left)
    return risk if is_a_tow_off else round(2 / 3 * min(risk, later_move(state, part.weight), move_price(state, part)))
