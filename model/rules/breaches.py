"""The checker: which rules a plan breaks."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass

from standkeeper.model.errors import so_many
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.rules.kinds import PairRule, StandRule, StayRule
from standkeeper.model.rules.rulebook import Rulebook

Stands = Mapping[Operation, str | None]


@dataclass(frozen=True, slots=True)
class Breach:
    """A broken rule, with one operation, two in order of time, or all the parts of a rotation."""

    rule: StandRule | PairRule | StayRule
    operations: tuple[Operation, ...]
    stands: tuple[str | None, ...]

    @property
    def pair(self) -> tuple[Operation, str, Operation, str]:
        """For a rule between two: each operation, and then its stand."""
        return self.operations[0], self.stands[0] or "", self.operations[1], self.stands[1] or ""

    def in_words(self, state: State) -> str:
        """From the side of its last operation, whose flights it names."""
        return f"{state.label(self.operations[-1])}: {self.why(state, self.operations[-1])}"

    def why(self, state: State, operation: Operation) -> str:
        """In words, from the side of one of its operations."""
        buffer = buffer_words(state, *self.pair) if isinstance(self.rule, PairRule) else ""
        return self._cause(state, operation) + buffer

    def why_it_must_wait(self, state: State, operation: Operation) -> str:
        """The same for an arrival that waits. Its start is no announced time, so the gap would tell nothing."""
        buffer = state.buffer_between(*self.pair) if isinstance(self.rule, PairRule) else 0
        return self._cause(state, operation) + f", plus a buffer of {buffer} min" * bool(buffer)

    def _cause(self, state: State, operation: Operation) -> str:
        if isinstance(self.rule, StayRule):
            return self.rule.why(state, operation.rotation, self.stands)
        position = self.operations.index(operation)
        stand = self.stands[position] or ""
        if isinstance(self.rule, StandRule):
            return self.rule.why(state, operation, stand)
        return self.rule.why(state, operation, stand, self.operations[1 - position], self.stands[1 - position] or "")


def buffer_words(state: State, a: Operation, p: str, b: Operation, q: str) -> str:
    """For two operations that clash only because of the buffer, which their times alone would not show."""
    gap = max(a.start, b.start) - min(a.end, b.end)
    if gap < 0:
        return ""
    needed, (first, stand) = state.buffer_between(a, p, b, q), (a, p) if a.start <= b.start else (b, q)
    entry = state.airport.buffers.entry_for(first.columns, stand)
    name = f" ({entry.name})" if entry and entry.name and entry.minutes == needed else ""
    return f"; they are {so_many(gap, 'minute')} apart, and {needed} {'is' if needed == 1 else 'are'} needed{name}"


def find_breaches(state: State, names: Iterable[str], plan: Stands | None = None) -> list[Breach]:
    """The broken rules that involve these rotations, in the plan in force or in another."""
    plan = state.plan if plan is None else plan
    rules = Rulebook.of(state.airport)
    found: list[Breach] = []
    checked: set[str] = set()
    for name in sorted(names):
        parts = state.parts[name]
        stands = tuple(plan[part] for part in parts)
        for confinement in rules.confinements(state, name):
            if not confinement.allows(stands):
                found.append(Breach(confinement.rule, parts, stands))
        for operation, stand in zip(parts, stands, strict=True):
            if stand is None or not state.is_live(operation):
                continue
            barring = rules.barring(state, operation, stand) if operation.end > state.now else None
            if barring:
                found.append(Breach(barring, (operation,), (stand,)))
            found += _clashes(state, plan, operation, stand, checked)
        checked.add(name)
    return found


def _clashes(state: State, plan: Stands, operation: Operation, p: str, checked: Collection[str]) -> Iterator[Breach]:
    """Those with a rotation that is already `checked` have been found from its side."""
    rules = Rulebook.of(state.airport)
    related = rules.related[p]
    if plan is state.plan:
        near = state.overlapping_on(operation, related)
    else:
        near = [other for other in state.overlapping(operation) if plan[other] in related]
    for other in sorted(near):
        q = plan[other] or ""
        rule = None if other.rotation in checked else rules.broken_by(state, operation, p, other, q)
        if rule:
            yield (
                Breach(rule, (operation, other), (p, q))
                if operation < other
                else Breach(rule, (other, operation), (q, p))
            )


def rotations_in(breaches: Iterable[Breach]) -> set[str]:
    return {operation.rotation for breach in breaches for operation in breach.operations}
