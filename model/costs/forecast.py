"""How likely two neighbours on a stand are to clash after all, by how far the times of each may still be out."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Literal, get_args

import numpy as np

from standkeeper.model.airport.airport import Airport
from standkeeper.model.airport.forecast_errors import SHARES, WIDEST, ForecastErrors
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State

# What is known of a time. All but the first two are keys of the airport's `forecast_errors`.
Outlook = Literal[
    "certain",
    "no_departure",
    "arrival_without_estimate",
    "arrival_with_estimate",
    "departure_without_news",
    "departure_in_a_hurry",
    "other_departure",
]
ASSUMED_ERRORS = {
    "certain": (0, 0, 0, 0, 0, 0, 0, 0, 0),
    "no_departure": (3, 15, 75, 150, 210, 240, 270, 285, 297),  # any time within five hours is as likely
}
HORIZON = 120  # a neighbour further away than this, beyond the buffer, is no risk
FINAL_APPROACH = 20  # from here on, an arrival's time is as good as known
USUAL_STAY = 70  # with its buffer
NEGLIGIBLE = 1e-6  # as a chance
_STARTS: tuple[Outlook, ...] = ("certain", "arrival_without_estimate", "arrival_with_estimate")
_SPAN = 2 * WIDEST  # the most by which two errors differ


def start_outlook(state: State, operation: Operation) -> Outlook:
    """The tow to a parking part goes with the arrival. That to a departure part is booked."""
    rotation = state.rotations[operation.rotation]
    if operation.part == "departure" or rotation.lacks == "aircraft" or rotation.arrival <= state.now + FINAL_APPROACH:
        return "certain"
    return "arrival_with_estimate" if rotation.visit.first.estimate else "arrival_without_estimate"


def end_outlook(state: State, operation: Operation) -> Outlook:
    rotation = state.rotations[operation.rotation]
    departure = rotation.visit.departure
    if operation.part != rotation.parts[-1]:
        is_to_parking = operation.part == "arrival" and rotation.parts[1] == "parking"
        return start_outlook(state, operation) if is_to_parking else "other_departure"
    if rotation.gone:
        return "certain"
    if not departure or not rotation.departs:
        return "no_departure"
    if rotation.departure > departure.time:
        return "departure_in_a_hurry"
    if rotation.has_arrived(state.now):
        return "certain" if departure.estimate else "other_departure"
    return "other_departure" if rotation.visit.first.estimate else "departure_without_news"


class _Chances:
    """For an end and a start, and each m from -_SPAN on: the chance that the end slips by over m minutes more."""

    def __init__(self, errors: ForecastErrors) -> None:
        quantiles, outlooks = ASSUMED_ERRORS | dict(errors), get_args(Outlook)
        by_minute = {outlook: _by_minute(quantiles[outlook]) for outlook in outlooks}
        self.by_end = {end: {start: _beyond(by_minute[end], by_minute[start]) for start in _STARTS} for end in outlooks}
        self.by_start = {start: {end: self.by_end[end][start] for end in outlooks} for start in _STARTS}


_chances_for = lru_cache(maxsize=16)(_Chances)  # airports with the same errors share them


def _chances_at(airport: Airport) -> _Chances:
    return _chances_for(airport.forecast_errors)


def _by_minute(quantiles: tuple[int, ...]) -> np.ndarray:
    errors = np.interp(np.linspace(0, 1, 1000), SHARES, quantiles).round()
    return np.bincount(errors.astype(int) + WIDEST, minlength=2 * WIDEST + 1) / len(errors)


def _beyond(of_the_end: np.ndarray, of_the_start: np.ndarray) -> list[float]:
    by_difference = np.convolve(of_the_end, of_the_start[::-1])
    chances: list[float] = (1 - np.cumsum(by_difference)).clip(0, 1).tolist()
    return chances


def as_a_ramp(airport: Airport) -> tuple[float, int]:
    """The chance for two flights that nothing has been heard of, as a straight line: its height and its length.

    The line starts where the curve does, and has the same area under it.
    """
    beyond = airport.derived(_chances_at).by_end["departure_without_news"]["arrival_without_estimate"]
    wait = airport.policy.max_wait_minutes
    curve = [beyond[_SPAN + wait + gap] - beyond[_SPAN + 2 * USUAL_STAY + gap] for gap in range(HORIZON)]
    return (curve[0], round(2 * sum(curve) / curve[0])) if curve[0] > NEGLIGIBLE else (0, 1)


class Forecast:
    """The chances of a clash in one state, which must not change meanwhile."""

    def __init__(self, state: State) -> None:
        buffers = state.airport.buffers
        self._state, self._buffer = state, min(buffers.usual, buffers.when_shrunk)
        self._absorbed = state.airport.policy.max_wait_minutes - self._buffer
        self._chances = state.airport.derived(_chances_at)
        self._starts: dict[Operation, Outlook] = {}
        self._ends: dict[Operation, Outlook] = {}

    def expected_moves(self, operation: Operation, others: Iterable[Operation]) -> Iterator[tuple[Operation, float]]:
        """For each neighbour, the chance that they clash by more than a wait can absorb, times the later one's weight.

        The first of two may also be so late that it comes after the other has left, which is no clash.
        """
        state, starts, ends, absorbed = self._state, self._starts, self._ends, self._absorbed
        start, end, buffer, now = operation.start, operation.end, self._buffer, state.now
        if_second = self._chances.by_start[start_outlook(state, operation)]
        if_first = self._chances.by_end[end_outlook(state, operation)]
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
