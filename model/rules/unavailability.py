"""Unavailability: nobody is on a stand while it is closed. There is no buffer, and the past does not count."""

from collections.abc import Iterator, Set

from standkeeper.model.airport.closures import Closure
from standkeeper.model.minutes import FOREVER, spoken
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.rules.kinds import StandRule


class Unavailability(StandRule):
    name = "unavailability"
    passing = True

    def barred(self, state: State, operation: Operation) -> Set[str]:
        return {stand for stand, _, _ in _closures_against(state, operation)}

    def why(self, state: State, operation: Operation, stand: str) -> str:
        against = _closures_against(state, operation)
        closure, (start, end) = next((closure, window) for closed, closure, window in against if closed == stand)
        zone = self.airport.zone
        along = "" if stand in closure.stands else f", with {self._closed_with(stand, closure)},"
        return (
            f"{stand}{along} is {'under maintenance' if closure.maintenance else 'closed'}"
            + (" to arrivals" if closure.parked == "finish" else "")
            + (f" from {spoken(start, zone, operation.start)}" if start > state.now else "")
            + (" until further notice" if end == FOREVER else f" until {spoken(end, zone, operation.start)}")
            + (f" ({closure.reason})" if closure.reason else "")
        )

    def _closed_with(self, stand: str, closure: Closure) -> str:
        parts = self.airport.parts
        return next(each for each in closure.stands if stand in parts.get(each, ()) or each in parts.get(stand, ()))


def _closures_against(state: State, operation: Operation) -> Iterator[tuple[str, Closure, tuple[int, int]]]:
    """Each stand that is closed to an operation, with the closure and the window that it would meet."""
    start = max(operation.start, state.now)
    for closure in (*state.airport.maintenance, *state.facts.closures):
        may_finish = closure.parked == "finish"
        window = closure.window_during(start, start + 1 if may_finish else operation.end)
        if window:
            spared = _staying_on(state, operation) if may_finish else None
            yield from ((stand, closure, window) for stand in state.airport.closed_by(closure) if stand != spared)


def _staying_on(state: State, operation: Operation) -> str | None:
    """The stand that the aircraft is on now, if it is to remain there up to and through this operation."""
    ahead = [part for part in state.parts[operation.rotation] if part.end > state.now and part.start <= operation.start]
    stands = {state.plan[part] for part in ahead}
    return stands.pop() if len(stands) == 1 and state.has_begun(ahead[0]) else None
