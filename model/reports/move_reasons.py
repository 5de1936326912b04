"""Why a repair moves each operation that it moves."""

from collections.abc import Mapping

from standkeeper.model.plan.rotation import Operation, Reason
from standkeeper.model.plan.state import State
from standkeeper.model.repair.trial import Stand, Trial
from standkeeper.model.rules.breaches import Breach
from standkeeper.model.rules.rulebook import Rulebook


def with_reasons(
    state: State, changes: Mapping[Operation, Stand], breaches: list[Breach]
) -> dict[Operation, tuple[Stand, Reason, str]]:
    """Each new stand, with its reason as a word and as a sentence. `breaches` are those before the repair."""
    after = Trial(state.plan, changes)
    first_breach = {operation: breach for breach in reversed(breaches) for operation in breach.operations}
    return {op: (stand, *_reason(state, op, first_breach.get(op), after)) for op, stand in changes.items()}


def _reason(state: State, operation: Operation, breach: Breach | None, after: Trial) -> tuple[Reason, str]:
    home, rules = state.plan[operation], Rulebook.of(state.airport)
    if home is None:
        return "placed", "it had no stand"
    lost = "" if after[operation] else ", and no other stand is free"
    if breach:
        return "forced", breach.why(state, operation) + lost
    for other in sorted(state.overlapping(operation)):
        stand = after.get(other)
        if stand and rules.clash(operation, home, other, stand):
            return "knock_on", f"it makes way for {state.label(other)} on {stand}{lost}"
    if any(part is not operation and part in after for part in state.parts[operation.rotation]):
        return "knock_on", "it goes with the rest of its rotation, which had to move"
    return "knock_on", "the move pays for itself under the policy in force"
