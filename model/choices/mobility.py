"""What may move, and which clashes may stay."""

from collections.abc import Collection, Iterable, Mapping
from operator import attrgetter

from standkeeper.model.choices.tow_offs import TowOff
from standkeeper.model.minutes import FOREVER
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.rules.breaches import Breach
from standkeeper.model.rules.kinds import Confinement
from standkeeper.model.rules.rulebook import Rulebook

_IS_PINNED = attrgetter("pinned")


class Mobility:
    """The limits of one repair or search. It keeps its answers, so the state must not change meanwhile."""

    def __init__(
        self,
        state: State,
        in_breach: Collection[str] = (),
        only: Collection[Operation] | None = None,
        tolerated: Iterable[Breach] = (),
        tow_offs: Mapping[str, TowOff] | None = None,
    ) -> None:
        """Rotations `in_breach` may move even at the last minute. Given `only`, all other operations are fixed.

        The two operations of a `tolerated` clash may both stay on their stands. With `tow_offs`, `state` is the sketch.
        """
        self.state, self.policy, self.rules = state, state.airport.policy, Rulebook.of(state.airport)
        self.tow_offs = tow_offs or {}
        self.in_trouble, self._only = frozenset(in_breach), only
        self.in_breach = {*in_breach, *self.tow_offs}
        """Those in trouble, and those that may be towed off."""
        self.invented = frozenset(part for each in self.tow_offs.values() for part in each.invented)
        """The parts that only the sketch has. Their aircraft is parked, so they cannot be left without a stand."""
        self.tolerated: dict[Operation, set[Operation]] = {}
        for a, b in (breach.operations for breach in tolerated):
            self.tolerated.setdefault(a, set()).add(b)
            self.tolerated.setdefault(b, set()).add(a)
        self._frozen_until = state.now + self.policy.freeze_minutes
        self._movable: dict[Operation, bool] = {}
        self._confinements: dict[str, list[Confinement]] = {}

    def may_move(self, operation: Operation) -> bool:
        movable = self._movable.get(operation)
        return bool(self.movable_and_fixed([operation])[0]) if movable is None else movable

    def movable_and_fixed(self, operations: Iterable[Operation]) -> tuple[list[Operation], list[Operation]]:
        """A domain asks about a hundred neighbours, so they are sorted in one loop."""
        found: tuple[list[Operation], list[Operation]] = [], []
        known, rotations = self._movable, self.state.rotations
        far_from = FOREVER if self._only is not None else self._frozen_until
        for operation in operations:
            if (movable := known.get(operation)) is None:
                rotation = rotations[operation.rotation]
                if rotation.arrival > far_from and not any(map(_IS_PINNED, rotation.berths)):
                    movable = True  # the usual case, which is quick to see
                else:
                    movable = self._is_loose(operation) and not self._is_anchored(operation)
                known[operation] = movable
            found[not movable].append(operation)
        return found

    def movable_parts(self, name: str) -> list[Operation]:
        return [part for part in self.state.parts[name] if self.may_move(part)]

    def has_to_leave(self, operation: Operation) -> bool:
        """Whether it may move, and a rule bars its published stand to it."""
        return self.may_move(operation) and self.state.plan[operation] in self.rules.barred(self.state, operation)

    def is_pinned(self, operation: Operation) -> bool:
        return self.state.rotations[operation.rotation].berth(operation.part).pinned

    def is_tolerated(self, a: Operation, b: Operation) -> bool:
        """Whether two operations may both stay on their published stands although they clash."""
        return b in self.tolerated.get(a, ())

    def tow_off_into(self, operation: Operation) -> TowOff | None:
        tow_off = self.tow_offs.get(operation.rotation)
        return tow_off if tow_off and tow_off.parking is operation else None

    def confinements(self, name: str) -> list[Confinement]:
        """The stay rules that limit a rotation's choices. One on a fixed part is past, or a person's decision."""
        if name not in self._confinements:
            parts, asked = self.state.parts[name], self.rules.confinements(self.state, name)
            asked = [each for each in asked if self.may_move(parts[each.position])]
            tow_off = self.tow_offs.get(name)
            self._confinements[name] = [tow_off.adapted(self.state, each) for each in asked] if tow_off else asked
        return self._confinements[name]

    def _is_loose(self, operation: Operation) -> bool:
        """Whether the operation itself could take another stand: it is neither begun, frozen nor pinned."""
        state = self.state
        if operation.end <= state.now or (self._only is not None and operation not in self._only):
            return False
        if state.plan[operation] is None:
            return True
        if operation.start <= self._frozen_until:
            return operation.rotation in self.in_breach and not (
                state.has_begun(operation) or self.is_pinned(operation)
            )
        return not self.is_pinned(operation)

    def _is_anchored(self, operation: Operation) -> bool:
        """Whether it shares its stand with a fixed part that may be there only if the aircraft stays put.

        In A1>A1>A1 with the parking part pinned, moving the departure to A2 would make that parking illegal.
        """
        parts, stand = self.state.parts[operation.rotation], self.state.plan[operation]
        for confinement in self.rules.confinements(self.state, operation.rotation) if len(parts) > 1 else ():
            confined = parts[confinement.position]
            if self.state.plan[confined] == stand and not confinement.is_open(stand) and not self._is_loose(confined):
                return True
        return False
