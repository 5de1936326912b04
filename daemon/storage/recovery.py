"""Squares a stored state with what was already published, after Redis has lost writes or a backup is restored."""

from collections.abc import Iterable

from pydantic import ValidationError

from standkeeper.model.day.step import Step
from standkeeper.model.messages.updates import Change, Update, describe
from standkeeper.model.plan.state import State

# How many updates back to look for a plan of which Redis has no trace at all.
LOOK_BACK = 2000


def _of_plan(plan_id: str, published: Iterable[bytes]) -> list[Update]:
    updates = []
    for value in published:
        try:
            updates += [Update.model_validate_json(value)] if plan_id.encode() in value else []
        except ValidationError:
            continue  # someone else's record
    return [update for update in updates if update.plan_id == plan_id]


def highest_version(plan_id: str, published: Iterable[bytes]) -> int:
    return max((update.version for update in _of_plan(plan_id, published)), default=0)


def rewind(state: State, published: Iterable[bytes]) -> Update | None:
    """If readers are ahead of the state: an update that brings them back to it, with a version above all theirs."""
    lost = {update.version: update for update in _of_plan(state.plan_id, published) if update.version > state.version}
    if not lost:
        return None
    stored_version = state.version
    as_read = {
        (change.rotation, change.part): change.to for version in sorted(lost) for change in lost[version].changes
    }
    why = f"stored state was lost, so the plan is back at version {stored_version}"
    step = Step(state)
    for (name, part), stand in as_read.items():
        for operation in state.parts.get(name, ()):
            if operation.part == part and state.plan[operation] != stand:
                step.changes.append(
                    Change(
                        **describe(state, operation), source=stand, to=state.plan[operation], reason="forced", why=why
                    )
                )
    state.version = max(lost) + 1
    return step.describe().model_copy(update={"rewound_to": stored_version})
