"""Where a stay is split into parts, and which stand each part keeps. None of this is a move."""

from dataclasses import replace

from standkeeper.model.airport.file import Towing
from standkeeper.model.deriving.stay import Stay
from standkeeper.model.minutes import BEFORE_ALL, FOREVER
from standkeeper.model.plan.rotation import PARTS, Berth, BookedTow, Lack, Part, Rotation

UNBOARDED: tuple[Part, ...] = ("arrival", "parking")  # a long stay with no departure to be towed back for
USUAL_BOARDING = 60  # the departure part of an aircraft that is towed off, and that no towing rule matches


def boarding_minutes(towing: Towing | None, may_be_towed_off: bool) -> int:
    """How long before its departure an aircraft is towed to its last stand."""
    return towing.departure_minutes if towing else USUAL_BOARDING if may_be_towed_off else 0


def split_afresh(rotation: Rotation, stay: Stay, towing: Towing | None, before: Rotation | None) -> Rotation:
    """By the stay's length. A part keeps the stand of the part of the same name, else of the former first part."""
    # A wait comes out of the first part, so that choosing one changes no other.
    parts, splits = _by_length(stay.start - stay.put_off, stay.end - stay.held_up, stay.lacks, towing)
    if splits and splits[0] <= stay.start:
        parts, splits = _by_length(stay.start, stay.end, stay.lacks, towing)
    former = dict(zip(before.parts, before.berths, strict=True)) if before else {}
    spare = dict(before.spare_berths) if before else {}
    otherwise = before.berths[0] if before else Berth()
    if before and before.dropped_arrival and before.towed_at < stay.start:
        otherwise = former["arrival"] = before.dropped_arrival  # it comes later than was presumed, and was never towed
    if before and stay.lacks == "aircraft":
        own = spare.get("departure") if before.lacks == "departure" else None
        berths: tuple[Berth, ...] = (own or before.berths[-1],)
        spare = spare if before.lacks == "aircraft" else spare | former
    else:
        if before and before.lacks == "aircraft":
            former["departure"] = otherwise  # where it has been waiting for one
        if before and stay.lacks and not before.lacks:
            spare = former | {"departure": before.berths[-1]}
        berths = tuple(former.get(part) or spare.get(part) or otherwise for part in parts)
    return replace(rotation, parts=parts, splits=splits, berths=berths, spare_berths=spare if stay.lacks else {})


def _by_length(
    start: int, end: int, lacks: Lack | None, towing: Towing | None
) -> tuple[tuple[Part, ...], tuple[int, ...]]:
    if towing is None or lacks == "aircraft":
        return PARTS[1], ()
    to_parking, to_departure = start + towing.arrival_minutes, end - towing.departure_minutes
    if end - start >= (towing.three_parts_from_minutes or FOREVER):
        return (UNBOARDED, (to_parking,)) if lacks else (PARTS[3], (to_parking, to_departure))
    if end - start >= (towing.two_parts_from_minutes or FOREVER) and not lacks:
        return PARTS[2], (to_departure,)
    return PARTS[1], ()


def keep_booked(rotation: Rotation, stay: Stay, boarding: int, before: Rotation, now: int) -> Rotation:
    """Once the aircraft is there, its tows are booked. With a tow to the departure stand booked for 13:00:

    it leaves at 15:00        the tow slips to 14:00
    it leaves at 12:00        the tow is dropped, and it leaves from where it is
    and then at 14:00 again   the tow is planned again

    A tow off that is still ahead is called off for good once the departure leaves no time to park.
    """
    tows = [BookedTow(time, berth) for time, berth in zip(before.splits, before.berths[1:], strict=True)]
    dropped = list(before.dropped_tows)
    if stay.lacks and before.parts[-1] == "departure" and not dropped and tows[-1].time > now:
        dropped = [replace(tows.pop(), time=BEFORE_ALL)]  # nobody is towed to board a flight that is not there
    for_departure = stay.end - boarding
    if before.towed_off and not stay.lacks and before.splits[0] > now and before.splits[0] >= for_departure:
        tows, dropped = [], []
    elif not stay.lacks:
        if before.parts[-1] == "parking" and not dropped:
            dropped = [BookedTow(BEFORE_ALL, before.spare_berths.get("departure", Berth()))]
        tows, dropped = _planned_again(tows, dropped, stay.end, for_departure, now)
        if tows and tows[-1].time > now and not dropped:
            tows[-1] = replace(tows[-1], time=max(tows[-1].time, for_departure))

    def is_overtaken(tow: BookedTow) -> bool:
        # One that is past has been made, even if the aircraft is only presumed to be there still.
        was_made = tow.time <= now and tow.time < stay.shown_end
        is_held_for_it = before.towed_off and stay.lacks and tow.time < stay.shown_end
        return tow.time >= stay.end and not (was_made or is_held_for_it)

    dropped = [*filter(is_overtaken, tows), *dropped]
    tows = [tow for tow in tows if tow.time > stay.start and not is_overtaken(tow)]
    kept_aside: dict[Part, Berth] = {"arrival": before.dropped_arrival} if before.dropped_arrival else {}
    waits = stay.lacks and len(tows) == 1 and before.parts[1] == "parking"
    return replace(
        rotation,
        parts=UNBOARDED if waits else PARTS[len(tows) + 1],
        splits=tuple(tow.time for tow in tows),
        berths=(before.berths[0], *(tow.berth for tow in tows)),
        dropped_tows=tuple(dropped),
        spare_berths=before.spare_berths if stay.lacks else kept_aside,
        towed_at=before.towed_at,
        towed_off=before.towed_off and bool(tows) and tows[0].time == before.splits[0],
    )


def _planned_again(
    tows: list[BookedTow], dropped: list[BookedTow], end: int, for_departure: int, now: int
) -> tuple[list[BookedTow], list[BookedTow]]:
    """The tows with those for which there is time again, and those that stay dropped."""
    if not dropped or dropped[-1].time >= end:
        return tows, dropped
    *earlier, last = dropped
    time = max(last.time, for_departure)
    if for_departure <= now or time >= end or any(tow.time >= time for tow in tows):
        return tows, dropped
    again = [*tows, *(tow for tow in earlier if now < tow.time < time), replace(last, time=time)]
    return (again, []) if len(again) < len(PARTS) else (tows, dropped)


def towed_now(rotation: Rotation, now: int, needs_report: bool) -> tuple[Rotation, int]:
    """For a tow that a person orders: the rotation, and the position of the part that is to get the new stand.

    The part under way simply starts anew. But if the tow must be reported, the old stand needs a part too.
    """
    position = rotation.position_at(now)
    if rotation.lingering:
        return rotation, position  # a tow is already due, and goes elsewhere
    if not needs_report or now <= (rotation.arrival, *rotation.splits)[position]:
        return replace(rotation, towed_at=now), position
    if position < len(rotation.splits):
        return replace(
            rotation, splits=(*rotation.splits[:position], now, *rotation.splits[position + 1 :])
        ), position + 1
    # With three parts already, the first, which is over, makes room.
    splits, berths = (*rotation.splits, now)[-2:], (*rotation.berths, rotation.berths[-1])[-3:]
    parts = UNBOARDED if rotation.lacks and len(berths) == 2 else PARTS[len(berths)]
    return replace(rotation, parts=parts, splits=splits, berths=berths, dropped_tows=(), towed_off=False), len(splits)
