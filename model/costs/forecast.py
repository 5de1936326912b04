"""How likely two neighbours on a stand are to clash after all, by how far the times of each may still be out."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Literal

import numpy as np

from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State

Outlook = Literal["certain", "scheduled", "estimated", "unheard", "ample", "hurried", "open"]

# The minutes by which a time turned out later than the plan had it, at these shares of all cases.
# `make bench ARGS=errors` measures them; docs/rules.md has the method.
SHARES = (0.01, 0.05, 0.25, 0.5, 0.7, 0.8, 0.9, 0.95, 0.99)
ERRORS: dict[Outlook, tuple[int, ...]] = {
    "certain": (0, 0, 0, 0, 0, 0, 0, 0, 0),
    "scheduled": (-24, -16, 0, 17, 55, 88, 142, 184, 290),
    "estimated": (-28, -19, -6, 0, 9, 18, 34, 51, 103),
    "unheard": (-8, -5, 0, 15, 40, 61, 103, 147, 220),
    "ample": (-8, -5, 0, 0, 0, 11, 35, 63, 142),
    "hurried": (-19, -7, 0, 14, 28, 41, 66, 92, 163),
    "open": (3, 15, 75, 150, 210, 240, 270, 285, 297),  # assumed: any time within five hours is as likely
}
HORIZON = 120  # a neighbour further away than this, beyond the buffer, is no risk
FINAL_APPROACH = 20  # from here on, an arrival's time is as good as known
USUAL_STAY = 70  # with its buffer
_WIDEST = 300  # errors are cut off here
_SPAN = 2 * _WIDEST  # and so is the difference of two


def start_outlook(state: State, operation: Operation) -> Outlook:
    """The tow to a parking part goes with the arrival. That to a departure part is booked."""
    rotation = state.rotations[operation.rotation]
    if operation.part == "departure" or rotation.lacks == "aircraft" or rotation.arrival <= state.now + FINAL_APPROACH:
        return "certain"
    return "estimated" if rotation.visit.first.estimate else "scheduled"


def end_outlook(state: State, operation: Operation) -> Outlook:
    rotation = state.rotations[operation.rotation]
    departure = rotation.visit.departure
    if operation.part != rotation.parts[-1]:
        is_to_parking = operation.part == "arrival" and rotation.parts[1] == "parking"
        return start_outlook(state, operation) if is_to_parking else "ample"
    if rotation.gone:
        return "certain"
    if not departure or not rotation.departs:
        return "open"  # it has no departure, and its stay is a guess
    if rotation.departure > departure.time:
        return "hurried"  # it is taken to leave after the shortest turn, or is overdue
    if rotation.has_arrived(state.now):
        return "certain" if departure.estimate else "ample"
    return "ample" if rotation.visit.first.estimate else "unheard"


@cache
def _beyond(end: Outlook, start: Outlook) -> list[float]:
    """For each m from -_SPAN on: the chance that an end slips by over m minutes more than a start."""
    by_difference = np.convolve(_by_minute(end), _by_minute(start)[::-1])
    chances: list[float] = (1 - np.cumsum(by_difference)).clip(0, 1).tolist()
    return chances


@cache
def _by_end(start: Outlook) -> dict[Outlook, list[float]]:
    return {end: _beyond(end, start) for end in ERRORS}


@cache
def _by_start(end: Outlook) -> dict[Outlook, list[float]]:
    return {start: _beyond(end, start) for start in ERRORS}


def _by_minute(outlook: Outlook) -> np.ndarray:
    errors = np.interp(np.linspace(0, 1, 1000), SHARES, ERRORS[outlook]).round().clip(-_WIDEST, _WIDEST)
    return np.bincount(errors.astype(int) + _WIDEST, minlength=2 * _WIDEST + 1) / len(errors)


def as_a_ramp(wait: int) -> tuple[float, int]:
    """The chance for two flights that nothing has been heard of, as a straight line: its height and its length.

    The line starts where the curve does, and has the same area under it.
    """
    beyond = _beyond("unheard", "scheduled")
    curve = [beyond[_SPAN + wait + gap] - beyond[_SPAN + 2 * USUAL_STAY + gap] for gap in range(HORIZON)]
    return curve[0], round(2 * sum(curve) / curve[0])


class Forecast:
    """The chances of a clash in one state, which must not change meanwhile."""

    def __init__(self, state: State) -> None:
        buffers = state.airport.buffers
        self._state, self._buffer = state, min(buffers.usual, buffers.when_shrunk)
        self._absorbed = state.airport.policy.max_wait_minutes - self._buffer
        self._starts: dict[Operation, Outlook] = {}
        self._ends: dict[Operation, Outlook] = {}

    def expected_moves(self, operation: Operation, others: Iterable[Operation]) -> Iterator[tuple[Operation, float]]:
        """For each neighbour, the chance that they clash by more than a wait can absorb, times the later one's weight.

        The first of two may also be so late that it comes after the other has left, which is no clash.
        """
        state, starts, ends, absorbed = self._state, self._starts, self._ends, self._absorbed
        start, end, buffer, now = operation.start, operation.end, self._buffer, state.now
        if_second, if_first = _by_end(start_outlook(state, operation)), _by_start(end_outlook(state, operation))
        for other in others:
            if other.start < start and now < start:
                beyond = if_second[ends.get(other) or ends.setdefault(other, end_outlook(state, other))]
                harmless, passed, weight = start - other.end + absorbed, end - other.start + buffer, operation.weight
            elif start <= other.start and now < other.start:
                beyond = if_first[starts.get(other) or starts.setdefault(other, start_outlook(state, other))]
                harmless, passed, weight = other.start - end + absorbed, other.end - start + buffer, other.weight
            else:
                continue  # both have begun
            if harmless < _SPAN:
                chance = beyond[_SPAN + harmless] if harmless > -_SPAN else 1
                yield other, weight * (chance - beyond[_SPAN + passed] if passed < _SPAN else chance)
