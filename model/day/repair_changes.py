"""Turns a repair's answer into what really changes: the rotations' times and splits, and their moves."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from standkeeper.model.choices.options import NO_STAND, Option
from standkeeper.model.choices.tow_offs import booked_time
from standkeeper.model.choices.waits import retimed, with_options
from standkeeper.model.minutes import spoken
from standkeeper.model.plan.rotation import Operation, Reason, Rotation
from standkeeper.model.plan.state import State
from standkeeper.model.plan.trial import Stand
from standkeeper.model.repair.trouble import Trouble
from standkeeper.model.reports.move_reasons import with_reasons


@dataclass(frozen=True)
class RepairChanges:
    reshaped: list[Rotation]  # with a new wait or a new split, and still on their former stands
    moves: dict[Operation, tuple[Stand, Reason, str]]  # an operation counts only by its rotation and its part
    tried: set[str]  # the rotations that were in trouble


def repair_changes(state: State, trouble: Trouble, changes: Mapping[Operation, Option]) -> RepairChanges:
    """`changes` are those of the repair, which may have worked on a sketch of the state."""
    sketch = trouble.choices.state
    reshaped = {
        operation.rotation: retimed(state.rotations[operation.rotation], option.entry)
        for operation, option in changes.items()
        if option.entry
    }
    # The real breaches come first, since those of the sketch speak of splits that may never be made.
    breaches = [*trouble.triaged.due, *trouble.triaged.left, *trouble.breaches, *trouble.left]
    moves = with_reasons(sketch, changes, breaches, trouble.to_mend)
    towed = [name for name, tow_off in trouble.tow_offs.items() if changes.get(tow_off.parking, NO_STAND).stand]
    if not towed:
        return RepairChanges(list(reshaped.values()), moves, trouble.rotations)

    after = with_options(sketch, changes)
    for name in towed:
        tow_off, rotation = trouble.tow_offs[name], sketch.rotations[name]
        time = booked_time(after, name) if tow_off.invented else tow_off.parking.start
        splits = (time, *rotation.splits[1:])
        after.put(replace(after.rotations[name], splits=splits))
        reshaped[name] = replace(rotation, splits=splits, towed_off=True, must_tow=state.rotations[name].must_tow)
        moves |= _as_a_tow(sketch, name, time, moves)
    return RepairChanges(list(reshaped.values()), moves, trouble.rotations)


def _as_a_tow(
    sketch: State, name: str, time: int, moves: Mapping[Operation, tuple[Stand, Reason, str]]
) -> dict[Operation, tuple[Stand, Reason, str]]:
    """The moves of an aircraft that is towed off, with that as their reason."""
    arrival, parking, *_ = sketch.parts[name]
    own = {part: moves[part] for part in sketch.parts[name] if part in moves}
    cause = next((why for _, reason, why in own.values() if reason == "forced"), own[parking][2])
    why = f"it is towed off {sketch.plan[arrival]} at {spoken(time, sketch.airport.zone, sketch.now)}, as {cause}"
    return {part: (stand, "tow", why) for part, (stand, _, _) in own.items() if stand}
