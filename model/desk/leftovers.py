"""What an undo has not brought back. It is read from the finished plan, so it covers the repair after the undo too."""

from collections.abc import Iterator

from standkeeper.model.day.step import Step
from standkeeper.model.messages.undo_records import Shape
from standkeeper.model.messages.updates import Change
from standkeeper.model.minutes import spoken
from standkeeper.model.plan.rotation import Part, Rotation
from standkeeper.model.plan.state import State


def leftovers(before: State, step: Step) -> dict[str, list[str]]:
    """By rotation, each way in which it differs from what it was before the action. `before` is before the undo."""
    if step.undoes is None:
        return {}
    state, changes = step.state, {(change.rotation, change.part): change for change in step.difference.changes}
    # Those that the action had left alone should be as they were before the undo.
    waiting = {each.id for on in (before, state) for each in on.with_a_wait()}
    disturbed = filter(before.rotations.__contains__, {name for name, _ in changes} | waiting)
    others = {name: (Shape.of(before.rotations[name]), "it makes way") for name in sorted(disturbed)}
    found = {}
    for name, (former, hindrance) in (others | step.wanted_back).items():
        if (rotation := state.rotations.get(name)) and not rotation.cancelled:
            own = {part: changes[name, part] for part in rotation.parts if (name, part) in changes}
            found[name] = [*_stands(rotation, former, own, hindrance), *_times(state, rotation, former)]
    return {name: texts for name, texts in found.items() if texts}


def stays(before: State, step: Step) -> list[str]:
    """All that a finished action might have ended or reversed, and has not."""
    left = (text for texts in leftovers(before, step).values() for text in texts)
    return list(dict.fromkeys([*step.stays, *left]))


def is_in_vain(before: State, step: Step) -> bool:
    """Whether this is the undo of an action that was nothing but moves, and has reversed none of them."""
    if (undo_record := step.undoes) is None:
        return False
    # Format 5 did not record which flight a tow was for.
    ordered = undo_record.ordered or [each.rotation for each in undo_record.rotations if undo_record.is_tow]
    left = leftovers(before, step).keys() & set(ordered)
    is_unmoved = all(_stands_of(before, name) == _stands_of(step.state, name) for name in ordered)
    return bool(left) and is_unmoved


def _stands_of(state: State, name: str) -> tuple[str | None, ...]:
    return state.rotations[name].stands if name in state.rotations else ()


def _stands(rotation: Rotation, former: Shape, changes: dict[Part, Change], hindrance: str) -> Iterator[str]:
    said = set()
    for part in dict.fromkeys((*rotation.parts, *former.parts)):
        position = rotation.position_of(part)
        stand, was = rotation.stands[position], former.stand_of(part)
        if stand == was or (stand, was) in said:
            continue
        said.add((stand, was))
        is_one_of_several = len(set(rotation.stands)) > 1 or len({berth.stand for berth in former.berths}) > 1
        name = f"{rotation.label} ({part})" if is_one_of_several and part != "whole" else rotation.label
        change = changes.get(rotation.parts[position])
        if was is None:
            yield f"{name} has {stand}, where it had no stand"
        elif stand is None:
            yield f"{name} has no stand, where it had {was}: {change.why if change else hindrance}"
        elif change:
            yield f"{name} goes to {stand}, where it had {was}: {change.why}"
        else:
            yield f"{name} stays on {stand}, and does not go back to {was}: {hindrance}"


def _times(state: State, rotation: Rotation, former: Shape) -> Iterator[str]:
    """Those that the plan decides: a wait, and a tow."""
    if rotation.wait != former.wait and max(rotation.arrival, former.arrival) > state.now:
        now = f"waits {rotation.wait} min" if rotation.wait else "does not wait"
        then = f"was to wait {former.wait} min" if former.wait else "had no wait"
        yield f"{rotation.label} {now} for {rotation.stands[0] or 'a stand'}, where it {then}"
    stands = tuple(berth.stand for berth in former.berths)
    if (rotation.stands, rotation.arrival, rotation.departure) != (stands, former.arrival, former.departure):
        return
    for position, (split, was) in enumerate(zip(rotation.splits, former.splits, strict=True)):
        if split != was and stands[position] != stands[position + 1]:
            now, then = (spoken(time, state.airport.zone, state.now) for time in (split, was))
            yield f"{rotation.label} is towed to {stands[position + 1] or 'no stand'} at {now}, not at {then}"
