"""Towing a parked aircraft off its stand, as a choice of stands.

A repair works on a sketch in which each aircraft that may be towed off has the rest of its stay split into parts:

    as published    whole on A1, 08:00 to 16:00
    in the sketch   arrival on A1 until 09:00, the soonest tow;  parking on A1 until 15:00;  departure on A1

If the parking part stays, nothing has changed. If it takes a remote stand, the split becomes real, and the tow is then
put as late as A1 can spare.
"""

from bisect import bisect_left
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from standkeeper.model.costs.cost_model import terms_of
from standkeeper.model.costs.kinds import OperationTerm
from standkeeper.model.deriving.splitting import UNBOARDED, boarding_minutes
from standkeeper.model.plan.crews import Crews
from standkeeper.model.plan.rotation import PARTS, Berth, Operation, Rotation
from standkeeper.model.plan.state import State
from standkeeper.model.plan.trial import Trial
from standkeeper.model.rules.breaches import Breach, rotations_in
from standkeeper.model.rules.kinds import Confinement
from standkeeper.model.rules.parking import Parking
from standkeeper.model.rules.rulebook import Rulebook

MARGIN = 15  # a tow is this much ahead of need, since the next aircraft may be early


@dataclass(frozen=True)
class TowOff:
    """One aircraft that may be towed off."""

    parking: Operation  # in the sketch
    invented: tuple[Operation, ...]  # the parts that only the sketch has; none if it has a parking part ahead anyway
    surcharge: int  # what the split itself adds to the plan's cost, since a stand's price counts for each part

    def adapted(self, sketch: State, confinement: Confinement) -> Confinement:
        """An invented departure part moves only after a tow off. A real one may, with the parking part left behind."""
        if not (self.invented and isinstance(confinement.rule, Parking)):
            return confinement
        remote, home = sketch.airport.remote, {sketch.plan[self.parking] or ""}
        return replace(confinement, stands=remote | home if len(self.invented) == 1 else remote - home)


def sketch_tow_offs(state: State, due: list[Breach]) -> tuple[State, dict[str, TowOff]]:
    """The most pressing come first, and each of those is promised a crew."""
    sketch, found, promised = state, {}, list[int]()
    in_breach = rotations_in(due)
    for rotation in _eligible(state, due):
        position = rotation.position_at(state.now)
        if rotation.parts[position + 1 : position + 2] == ("parking",):
            if _is_left_on_its_stand(state, rotation):
                found[rotation.id] = TowOff(state.parts[rotation.id][1], (), 0)
            continue
        time = _soonest_tow(state, rotation, promised)
        split = split_at(state, rotation, time) if time else None
        if time and split:
            sketch = state.sketch() if sketch is state else sketch
            sketch.put(split)
            parts = sketch.parts[rotation.id]
            invented = parts[1:] if position == len(rotation.splits) else parts[1:2]
            found[rotation.id] = TowOff(parts[1], invented, _surcharge(state, sketch, rotation.id))
            promised += [time] if rotation.id in in_breach else []
    return sketch, found


def _eligible(state: State, due: list[Breach]) -> Iterator[Rotation]:
    """One on a remote stand is towed only if it is itself in trouble."""
    policy, rules = state.airport.policy, Rulebook.of(state.airport)
    needed_from: dict[str, int] = {}
    for breach in sorted(due, key=lambda breach: -breach.operations[-1].start):
        needed_from |= dict.fromkeys(rotations_in([breach]), breach.operations[-1].start)
    # Which of two parked aircraft gives way is for a person to say.
    hemmed_in = rotations_in(b for b in due if len(b.operations) > 1 and all(map(state.has_begun, b.operations)))
    parked = [
        operation
        for operation in state.between(state.now, state.now + 1)
        if (stand := state.plan[operation])
        and (stand not in state.airport.remote or operation.rotation in needed_from)
        and stand not in rules.tied_by_time
    ]
    for operation in sorted(parked, key=lambda op: (needed_from.get(op.rotation, op.end), op.rotation)):
        rotation = state.rotations[operation.rotation]
        has_time = not _has_an_end(rotation) or rotation.departure >= state.now + policy.tow_off_minutes
        is_settled = rotation.has_arrived(state.now) and not (rotation.gone or rotation.lingering)
        if has_time and is_settled and rotation.id not in hemmed_in and not any(b.pinned for b in rotation.berths):
            yield rotation


def _has_an_end(rotation: Rotation) -> bool:
    return rotation.departs or rotation.visit.first.other_end is not None


def _is_left_on_its_stand(state: State, rotation: Rotation) -> bool:
    """Whether its parking part, which is ahead, is on its arrival's stand, with time to order a tow instead."""
    has_notice = rotation.splits[0] >= state.now + state.airport.policy.tow_notice_minutes
    return has_notice and len(set(rotation.stands)) == 1


def _soonest_tow(state: State, rotation: Rotation, promised: Collection[int]) -> int | None:
    """The soonest time for a tow off: with notice, after its passengers have left, and with a crew."""
    policy, towing = state.airport.policy, state.airport.towing(rotation.fields)
    under_way = state.parts[rotation.id][rotation.position_at(state.now)]
    emptied = rotation.arrival + ((towing.arrival_minutes if towing else 0) or policy.min_turn_minutes)
    # The parts that are over are dropped, so none of them may still count for the buffer.
    if under_way.start > rotation.arrival and under_way.start + state.airport.buffers.longest > state.now:
        return None
    soonest = max(state.now + max(1, policy.tow_notice_minutes), emptied)
    crews = Crews(state)
    if crews.limit is None:
        return soonest
    times = range(soonest, _latest_allowed(state, rotation, under_way.end, soonest) + 1)
    return next((time for time in times if crews.has_room(time, [*crews.booked(time, state.plan), *promised])), None)


def _latest_allowed(state: State, rotation: Rotation, parked_until: int, soonest: int) -> int:
    latest = rotation.departure - state.airport.policy.tow_off_minutes if _has_an_end(rotation) else parked_until
    return max(soonest, min(latest, parked_until - 1))


def split_at(state: State, rotation: Rotation, time: int) -> Rotation | None:
    """The rotation with a parking part from this time, still on the stand where the aircraft is."""
    position = rotation.position_at(state.now)
    here = rotation.berths[position]
    kept = Berth(here.stand, here.first_stand)
    berths: tuple[Berth, ...]
    if position < len(rotation.splits):
        splits, berths = (time, rotation.splits[-1]), (here, kept, rotation.berths[-1])
    elif rotation.departs:
        boarding = boarding_minutes(state.airport.towing(rotation.fields), may_be_towed_off=True)
        splits, berths = (time, rotation.departure - boarding), (here, kept, kept)
    else:
        splits, berths = (time, rotation.departure), (here, kept)
    if splits[1] <= time:
        return None
    came_by_tow = any(stand != here.stand for stand in rotation.stands[:position])
    return replace(
        rotation,
        parts=PARTS[3] if len(berths) == len(PARTS[3]) else UNBOARDED,
        splits=splits[: len(berths) - 1],
        berths=berths,
        towed_at=state.parts[rotation.id][position].start if came_by_tow else rotation.towed_at,
        spare_berths={"arrival": rotation.berths[0], **rotation.spare_berths} if came_by_tow else rotation.spare_berths,
        must_tow=False,
        dropped_tows=(),
    )


def _surcharge(state: State, sketch: State, name: str) -> int:
    """Soft rules are left out for the parking part, since a repair gives no credit for leaving those behind."""
    parking, added = sketch.parts[name][1], 0
    for before, after in zip(*(terms_of(each, with_estimates=False) for each in (state, sketch)), strict=True):
        if isinstance(after, OperationTerm):
            plan = sketch.plan if after.most_saved() is not None else Trial(sketch.plan, {parking: None})
            added += after.cost([name], plan) - before.cost([name], state.plan)
    return max(0, added)


def booked_time(after: State, name: str) -> int:
    """When an aircraft is towed off, given a state that has all of a repair's changes with the soonest tow.

    That is a margin before its stand is needed; but less, if the crew then has `notice_minutes` of notice. The repair
    has checked only the soonest tow, so a later one is booked only if it keeps every rule too.
    """
    rotation, (arrival, parking, *_) = after.rotations[name], after.parts[name]
    rules, policy = Rulebook.of(after.airport), after.airport.policy
    if after.plan[parking] in rules.tied_by_time:
        return parking.start
    home = after.plan[arrival] or ""
    near = [(other, after.plan[other] or "") for other in after.overlapping_on(parking, rules.related[home])]

    def is_too_late(time: int) -> bool:
        stay = replace(arrival, end=time)
        clashes = (rules.broken_by(after, stay, home, other, stand) for other, stand in near)
        return bool(any(clashes) or rules.barring(after, stay, home))

    in_time = bisect_left(range(parking.start, parking.end + 1), True, key=is_too_late)
    needed = parking.start + max(0, in_time - 1)
    wanted = max(needed - MARGIN, min(needed, after.now + policy.notice_minutes))
    times = range(min(wanted, _latest_allowed(after, rotation, parking.end, parking.start)), parking.start, -1)
    return next((time for time in times if _may_be_towed_at(after, name, time)), parking.start)


def _may_be_towed_at(after: State, name: str, time: int) -> bool:
    """Whether there is a crew then, and the remote stand takes the aircraft: it may have closed to arrivals."""
    parking, crews = after.parts[name][1], Crews(after)
    if Rulebook.of(after.airport).barring(after, replace(parking, start=time), after.plan[parking] or ""):
        return False
    return crews.has_room(time, crews.booked(time, after.plan, ignoring=parking))
