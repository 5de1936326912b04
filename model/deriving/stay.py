"""When a rotation starts and ends, by what is known and, where nothing is, by what must be presumed."""

from dataclasses import dataclass, replace

from standkeeper.model import limits
from standkeeper.model.airport.file import Towing
from standkeeper.model.airport.policy import Policy
from standkeeper.model.facts.ground import Ground
from standkeeper.model.facts.legs import Leg, Visit
from standkeeper.model.minutes import DAY, HOUR
from standkeeper.model.plan.rotation import Lack, Rotation

OVERDUE_STEP = 10  # an aircraft that should have gone is presumed to stay this much longer, again and again
PATIENCE = 30  # but where others can wait for it, only a minute at a time until it is this overdue
SHOWN_AHEAD = HOUR  # for one that has no departure
AWAITED_AT_MOST = DAY  # an arrival that is this overdue, with no word of it, is not coming


@dataclass(frozen=True, slots=True)
class Known:
    """All the facts that bear on one rotation."""

    visit: Visit
    ground: Ground
    former_partner: Leg | None = None  # of a leg that has been left alone
    back_at: int | None = None  # when the same aircraft came on block from a later trip

    @property
    def has_arrival(self) -> bool:
        """One that was seen on a stand has come, whatever is said of its flight."""
        arrival = self.visit.arrival
        return bool(arrival and (arrival.was_seen or not arrival.cancellations))

    @property
    def has_aircraft(self) -> bool:
        return self.has_arrival or bool(self.ground.sightings)

    @property
    def has_departure(self) -> bool:
        departure = self.visit.departure
        return bool(departure and not departure.cancellations)


@dataclass(frozen=True, slots=True)
class Stay:
    start: int
    end: int  # as announced
    shown_end: int  # later, where the aircraft is presumed to stay on
    lacks: Lack | None = None
    awaited: bool = False
    gone: bool = False
    due_out: bool = False
    overdue: bool = False
    wait: int = 0
    put_off: int = 0  # the minutes by which a wait has moved `start`
    held_up: int = 0  # and `end`, against an arrival on time


def stay_of(known: Known, policy: Policy, towing: Towing | None, now: int, before: Rotation | None) -> Stay:
    if known.visit.departure and not known.has_aircraft:
        return _without_an_aircraft(known, known.visit.departure, policy, towing)
    lacks: Lack | None = None if known.has_departure else "departure"
    start, awaited, given_up = _start(known, policy, now)
    wait = _wait_kept(known, policy, now, before)
    put_off = 0 if known.ground.sightings else max(0, known.visit.first.time + wait - start)
    start += put_off
    if known.ground.leaving:
        end = known.ground.leaving.time
        start = start if known.ground.sightings else min(start, end - 1)
        return Stay(start, max(end, start + 1), max(end, start + 1), lacks, gone=True, wait=wait)
    end = announced_end(known, policy, start)
    held_up = end - announced_end(known, policy, known.visit.first.time) if put_off else 0
    if known.back_at is not None:
        end = max(start + 1, min(end, known.back_at - policy.buffer_minutes))
    gone = given_up or known.back_at is not None
    stay = Stay(start, end, end, lacks, awaited, gone, wait=wait, put_off=put_off, held_up=held_up)
    return stay if awaited or gone or start > now else _held(stay, known, policy, now)


def _wait_kept(known: Known, policy: Policy, now: int, before: Rotation | None) -> int:
    """A wait is until a time, so a later arrival shortens it. One that would pass the limit is left to the repair."""
    arrival, formerly = known.visit.arrival, before.visit.arrival if before else None
    if not (before and before.wait and arrival and formerly and arrival.key == formerly.key):
        return 0
    if before.ground.sightings and known.ground.sightings:
        return before.wait
    entry = formerly.time + before.wait
    if known.ground.sightings:
        return max(0, min(entry, known.ground.sightings[0].time) - arrival.time)
    wait = entry - arrival.time
    return wait if 0 < wait <= (policy.max_wait_minutes if entry > now else before.wait) else 0


def _start(known: Known, policy: Policy, now: int) -> tuple[int, bool, bool]:
    """The start; whether the aircraft is still awaited; and whether it has been given up."""
    if known.ground.sightings:
        return known.ground.sightings[0].time, False, False
    arrival = known.visit.first
    needs_report = policy.begin_at_on_block and arrival.time > arrival.heard_from
    if not needs_report or known.ground.leaving or known.back_at is not None:
        return arrival.time, False, False
    if now >= arrival.time + AWAITED_AT_MOST:
        return arrival.time, False, True
    return max(arrival.time, now), True, False


def announced_end(known: Known, policy: Policy, start: int) -> int:
    """Of a stay that starts at this time."""
    arrival, departure = known.visit.arrival, known.visit.departure
    turn = policy.min_turn_minutes
    if departure and known.has_departure:
        end = departure.time
        if arrival and known.visit.is_as_scheduled:
            turn = min(turn, departure.scheduled - arrival.scheduled)
    elif arrival and arrival.other_end:
        end, turn = arrival.other_end.time, min(turn, policy.lone_leg_minutes)
    else:
        former = departure or known.former_partner
        end, turn = max(start + policy.lone_leg_minutes, former.time if former else start), 1
    if len(known.ground.sightings) > 1:
        start, turn = known.ground.sightings[-1].time, policy.min_turn_minutes  # after a tow, or a return to stand
    return max(end, start + max(1, turn))


def _held(stay: Stay, known: Known, policy: Policy, now: int) -> Stay:
    """How long an aircraft that has arrived, and has not been seen to leave, is shown to stay.

    That follows from the facts and the clock alone, so an event that is taken back leaves no trace in it.
    """
    sightings, arrival = known.ground.sightings, known.visit.arrival
    heard_from = max(leg.heard_from for leg in known.visit.legs)
    left_unheard = stay.end <= heard_from and not (sightings and sightings[-1].time >= heard_from)
    too_long_unseen = not sightings and now >= stay.start + limits.STAY_DAYS * DAY
    if left_unheard or too_long_unseen:
        return stay
    if stay.lacks == "departure" and not (arrival and arrival.other_end):
        if stay.end >= now + SHOWN_AHEAD or not (sightings or policy.hold_until_off_block):
            return stay
        return replace(stay, shown_end=next_step(0, now + SHOWN_AHEAD - 1))
    held_until = _held_until(known)
    if not policy.hold_until_off_block:
        return replace(stay, shown_end=held_until) if sightings and held_until > stay.end else stay
    if stay.end > now:
        return stay
    if stay.end == now and held_until <= now + 1:
        return replace(stay, shown_end=now + 1, due_out=True)
    by_the_minute_until = stay.end + (PATIENCE if policy.max_wait_minutes else 1)
    presumed = now + 1 if now < by_the_minute_until else next_step(by_the_minute_until, now)
    return replace(stay, shown_end=held_until if held_until > now else presumed, overdue=True)


def next_step(first: int, now: int) -> int:
    """The first time after now that is a whole number of steps from `first`."""
    return now + OVERDUE_STEP - (now - first) % OVERDUE_STEP


def _held_until(known: Known) -> int:
    """Until when it was to stay before an estimate came that had already passed; else 0."""
    arrival, departure = known.visit.arrival, known.visit.departure
    estimate = departure.estimate if departure and known.has_departure else arrival.other_end if arrival else None
    return estimate.held_until if estimate else 0


def _without_an_aircraft(known: Known, departure: Leg, policy: Policy, towing: Towing | None) -> Stay:
    """It keeps the end of its former stay, and of a stay with tows only the part in which it would have boarded."""
    leaving = known.ground.leaving
    end = leaving.time if leaving else departure.time
    former = known.visit.arrival or known.former_partner
    length = policy.lone_leg_minutes
    if departure.other_end:
        length = max(end - departure.other_end.time, min(length, policy.min_turn_minutes))
    elif former:
        stayed = max(end - former.time, policy.min_turn_minutes)
        length = min(length, towing.departure_minutes if towing and towing.splits(stayed) else stayed)
    return Stay(end - max(1, length), end, end, "aircraft", awaited=not leaving, gone=bool(leaving))
