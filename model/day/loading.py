"""An airport's first plan, and each later schedule joining it."""

import hashlib
import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from standkeeper.model import limits
from standkeeper.model.airport.airport import Airport
from standkeeper.model.day.step import Step
from standkeeper.model.errors import InputError, RefusedError
from standkeeper.model.messages.updates import SolverReport
from standkeeper.model.minutes import BEFORE_ALL, HOUR
from standkeeper.model.plan.rotation import Berth, Operation, Reason, Rotation
from standkeeper.model.plan.schedule import Row
from standkeeper.model.plan.state import State
from standkeeper.model.planning import planner
from standkeeper.model.planning.method import Method
from standkeeper.model.repair.trial import Stand
from standkeeper.model.rules.breaches import find_breaches

# A rotation id that comes back with its arrival this far off is another day's flight.
SAME_FLIGHT_MINUTES = 12 * HOUR
OFFLINE_ROUNDS = 60

Placements = Mapping[str, Sequence[Stand]]


def rotations_of(airport: Airport, rows: Iterable[Row]) -> list[Rotation]:
    rotations: dict[str, Rotation] = {}
    for row in rows:
        if row.rotation in rotations:
            raise InputError(f"rotation {row.rotation} is in the schedule twice")
        try:
            rotations[row.rotation] = row.as_rotation(airport)
        except InputError as error:
            raise InputError(f"rotation {row.rotation}: {error}") from None
    return list(rotations.values())


def without_stands(rotation: Rotation) -> Rotation:
    return replace(rotation, berths=(Berth(),) * len(rotation.berths))


def begin(airport: Airport, rotations: Iterable[Rotation], plan_id: str, now: int = BEFORE_ALL) -> Step:
    """A new plan. The stands that the schedule brings are the airport's own, so they are not news."""
    state = State(airport, plan_id, rotations)
    state.advance_to(now)
    state.unsaved.airport = True
    return Step(state)


def join(running: State, airport: Airport, rotations: Sequence[Rotation]) -> Step:
    """A copy of a running state with a new airport file and schedule. Published stands and known delays stay."""
    state = running.copy()
    state.seen_ids, state.airport, state.unsaved.airport = running.seen_ids, airport, True
    state.unsaved.rotations |= running.unsaved.rotations
    brought: dict[str, Sequence[Stand]] = {}
    for rotation in rotations:
        if (known := state.rotations.get(rotation.id)) and _is_same_flight(known, rotation, state.now):
            if (updated := _rescheduled(state, known, rotation)) != known:
                state.put(updated)
        elif rotation.departure > state.now:
            state.put(without_stands(rotation))
            brought[rotation.id] = rotation.stands
    if len(state.rotations) > limits.ROTATIONS:
        raise InputError(f"the airport would have more than {limits.ROTATIONS} rotations")

    step = Step(state)
    gone = [operation for operation, stand in state.plan.items() if stand and stand not in airport.stands]
    step.move({op: (None, "forced", f"{state.plan[op]} is no longer a stand") for op in sorted(gone)})
    state.watched.update(state.rotations)
    state.hopeless.clear()
    give_stands(step, brought, "it has this stand in the schedule")
    return step


def _is_same_flight(known: Rotation, new: Rotation, now: int) -> bool:
    if abs(known.scheduled_arrival - new.scheduled_arrival) < SAME_FLIGHT_MINUTES:
        return True
    if known.cancelled or known.departure <= now:
        return False
    if known.arrival <= now:
        raise RefusedError(
            f"rotation {known.id} is on the ground now, and the schedule uses its id for another day. "
            "Give each day's rotations their own ids"
        )
    return True


def _rescheduled(state: State, known: Rotation, new: Rotation) -> Rotation:
    """What events have said outranks the schedule."""
    told = (
        known.stamps.keys() | ({"arrival"} if known.on_block else set()) | ({"departure"} if known.off_block else set())
    )
    updated = replace(
        known,
        fields={**new.fields, "aircraft": known.fields["aircraft"]} if "aircraft" in told else new.fields,
        weight=new.weight,
        scheduled_arrival=new.scheduled_arrival,
        scheduled_departure=new.scheduled_departure,
        arrival=known.arrival if "arrival" in told else new.arrival,
        announced_departure=known.announced_departure if "departure" in told else new.departure,
    )
    return updated.resplit(state.airport, state.now)


def offline(airport: Airport, rotations: Sequence[Rotation]) -> Step:
    """A first plan for a replay. Its id and its search depend only on the input, so that runs can be compared."""
    plan_id = hashlib.sha256(f"{airport.file.model_dump_json()}{rotations}".encode()).hexdigest()[:32]
    step = begin(airport, rotations, plan_id)
    placements, report = plan_new(step, Method(seconds=60, workers=2, rounds=OFFLINE_ROUNDS))
    give_stands(step, placements)
    step.report = report or step.report
    return step


def plan_new(step: Step, method: Method, stop: threading.Event | None = None) -> tuple[Placements, SolverReport | None]:
    """Stands for the operations that have none, with every other operation left where it is."""
    state = step.state
    only = {operation for operation, stand in state.plan.items() if stand is None and operation.end > state.now}
    if not only:
        return {}, None
    found = planner.plan(state, method, only, stop=stop)
    return found.placements(state), found.report(method)


def give_stands(step: Step, placements: Placements, why: str = "it is new to the plan") -> None:
    """Gives stands to operations without one. A rotation that would then break a rule is left to the repair."""
    state = step.state
    trial = dict(state.plan)
    moves: dict[Operation, tuple[Stand, Reason, str]] = {}
    for name, stands in sorted(placements.items()):
        parts = state.parts.get(name, ())
        if len(parts) != len(stands):
            continue
        given = {
            op: stand for op, stand in zip(parts, stands, strict=True) if stand and not trial[op] and op.end > state.now
        }
        trial.update(given)
        if any(operation in given for breach in find_breaches(state, [name], trial) for operation in breach.operations):
            trial.update(dict.fromkeys(given))
        else:
            moves |= {operation: (stand, "placed", why) for operation, stand in given.items()}
    step.move({operation: moves[operation] for operation in sorted(moves)})
