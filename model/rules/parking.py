"""Parking: a parking part that has not begun is on a remote stand, unless the aircraft may stay put, and does."""

from collections.abc import Sequence

from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.rules.kinds import Confinement, StayRule

PARKING = 1  # of arrival, parking and departure


class Parking(StayRule):
    name = "parking"

    def confinement(self, state: State, name: str) -> Confinement | None:
        parts = state.parts[name]
        if len(parts) <= PARKING or parts[PARKING].part != "parking" or parts[PARKING].start <= state.now:
            return None
        return Confinement(self, PARKING, self.airport.remote, may_stay_put=not state.rotations[name].must_tow)

    def why(self, state: State, name: str, stands: Sequence[str | None]) -> str:
        if state.rotations[name].must_tow:
            return f"it must be towed to a remote stand, and may not wait on {stands[PARKING]}"
        return f"it may wait on contact stand {stands[PARKING]} only if it also arrives and leaves there"

    def why_no_stand(self, operation: Operation) -> str:
        return "no remote stand suits it for parking"
