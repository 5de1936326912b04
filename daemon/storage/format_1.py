"""Reads a rotation of format 1, which held one row that events overwrote, as two legs with their facts."""

from pydantic import BaseModel, Field

from standkeeper.model.airport.policy import Policy
from standkeeper.model.facts.ground import ground_of
from standkeeper.model.facts.legs import SIDES, BlockReport, Cancelled, Estimate, Leg, NewType, Side, Visit
from standkeeper.model.minutes import BEFORE_ALL
from standkeeper.model.plan.rotation import PARTS, Berth, Lack, Move, Rotation

NO_ID = ""  # format 1 did not keep which event said what, so none of that can be taken back


class _Stored(BaseModel):
    id: str
    fields: dict[str, str]
    weight: int
    scheduled_arrival: int
    scheduled_departure: int
    arrival: int
    announced_departure: int
    departure: int
    cuts: tuple[int, ...] = ()
    berths: tuple[Berth, ...] = (Berth(),)
    must_tow: bool = False
    stamps: dict[str, int] = Field(default_factory=dict)
    cancelled: bool = False
    on_block: bool = False
    off_block: bool = False
    held_until: int = BEFORE_ALL
    towed_at: int = BEFORE_ALL
    moves: tuple[Move, ...] = ()


def read_rotation(text: str, policy: Policy, now: int) -> Rotation:
    """Its times, parts and stands are exactly as they were."""
    stored = _Stored.model_validate_json(text)
    lacks = _lack(stored, policy)
    sides: tuple[Side, ...] = SIDES if lacks is None else ("arrival",) if lacks == "departure" else ("departure",)
    legs = {side: _leg(stored, side, sides, now) for side in sides}
    ground = ground_of([report for leg in legs.values() for report in leg.blocks])
    if ground.sightings:
        lacks = None if lacks == "aircraft" else lacks
    return Rotation(
        id=stored.id,
        visit=Visit(legs.get("arrival"), legs.get("departure")),
        fields=stored.fields,
        weight=stored.weight,
        arrival=stored.arrival,
        departure=stored.departure,
        cancelled=stored.cancelled,
        lacks=lacks,
        ground=ground,
        awaited=lacks == "aircraft" and not stored.off_block,
        gone=stored.off_block,
        overdue=stored.held_until > now and not (stored.off_block or stored.cancelled),
        parts=PARTS[len(stored.berths)],
        splits=stored.cuts,
        berths=stored.berths,
        must_tow=stored.must_tow,
        towed_at=stored.towed_at,
        moves=stored.moves,
    )


def _lack(stored: _Stored, policy: Policy) -> Lack | None:
    """A row with one time was given the other, `lone_leg_minutes` away, and has a flight number on one side only."""
    arrives, departs = (f"{side}_flight" in stored.fields for side in SIDES)
    if arrives == departs or stored.scheduled_departure - stored.scheduled_arrival != policy.lone_leg_minutes:
        return None
    return "departure" if arrives else "aircraft"


def _leg(stored: _Stored, side: Side, sides: tuple[Side, ...], now: int) -> Leg:
    other: Side = "departure" if side == "arrival" else "arrival"
    has_partner, is_first = other in sides, side == sides[0]
    scheduled = {"arrival": stored.scheduled_arrival, "departure": stored.scheduled_departure}
    has_new_type = is_first and "aircraft" in stored.stamps
    return Leg(
        key=f"{stored.id}/{side}/{scheduled[side]}",
        side=side,
        rotation=stored.id,
        fields={
            name: value for name, value in stored.fields.items() if not (has_partner and name.startswith(f"{other}_"))
        },
        weight=stored.weight,
        scheduled=scheduled[side],
        partner=f"{stored.id}/{other}/{scheduled[other]}" if has_partner else None,
        heard_from=now if stored.departure <= now else BEFORE_ALL,  # what was over stays over
        estimate=_estimate(stored, side, scheduled[side]),
        other_end=None if has_partner else _estimate(stored, other, scheduled[other]),
        new_type=NewType(stored.fields["aircraft"], stored.stamps["aircraft"]) if has_new_type else None,
        cancellations=(Cancelled(NO_ID, 0),) if stored.cancelled else (),
        blocks=_blocks(stored) if is_first else (),
    )


def _estimate(stored: _Stored, side: Side, scheduled: int) -> Estimate | None:
    time = stored.arrival if side == "arrival" else stored.announced_departure
    return Estimate(time, stored.stamps.get(side, 0)) if side in stored.stamps or time != scheduled else None


def _blocks(stored: _Stored) -> tuple[BlockReport, ...]:
    """A rotation that was cancelled had left the plan, and does not come back for having been seen."""
    reports = []
    if stored.on_block and not stored.cancelled:
        reports.append(
            BlockReport(NO_ID, stored.stamps.get("on_block", 0), "on", stored.arrival, stored.berths[0].stand)
        )
    if stored.off_block:
        reports.append(BlockReport(NO_ID, stored.stamps.get("off_block", 0), "off", stored.announced_departure, None))
    return tuple(reports)
