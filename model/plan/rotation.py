"""A rotation is one aircraft's stay. Tows cut it into operations."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, Self

from standkeeper.model import limits
from standkeeper.model.airport.airport import Airport
from standkeeper.model.errors import InputError
from standkeeper.model.minutes import BEFORE_ALL, DAY, FOREVER

Part = Literal["whole", "arrival", "parking", "departure"]
Reason = Literal["forced", "knock_on", "placed", "manual"]
PARTS: dict[int, tuple[Part, ...]] = {
    1: ("whole",),
    2: ("arrival", "departure"),
    3: ("arrival", "parking", "departure"),
}


@dataclass(frozen=True, slots=True, eq=False)
class Operation:
    """A time on one stand. Compared by identity, since it is the key of every hot look-up."""

    rotation: str
    part: Part
    start: int
    end: int
    aircraft: str
    weight: int

    def __lt__(self, other: "Operation") -> bool:
        return (self.start, self.rotation) < (other.start, other.rotation)


@dataclass(frozen=True, slots=True)
class Move:
    """A published change of stand, kept to explain it later."""

    at: int
    part: Part
    source: str | None
    target: str | None
    reason: Reason
    why: str


@dataclass(frozen=True, slots=True)
class Berth:
    """What the plan holds for one part of a rotation."""

    stand: str | None = None
    first_stand: str | None = None  # as first published
    pinned: bool = False


@dataclass(frozen=True, slots=True)
class Rotation:
    id: str
    fields: Mapping[str, str]  # airline, aircraft, flights and any further schedule columns
    weight: int
    scheduled_arrival: int
    scheduled_departure: int
    arrival: int
    announced_departure: int
    departure: int  # in force
    cuts: tuple[int, ...] = ()
    berths: tuple[Berth, ...] = (Berth(),)
    must_tow: bool = False
    stamps: Mapping[str, int] = field(default_factory=dict)  # field: the `at` of the event that set it, in seconds
    cancelled: bool = False
    on_block: bool = False
    off_block: bool = False
    held_until: int = BEFORE_ALL  # overdue, and presumed to stay this long
    towed_at: int = BEFORE_ALL  # an unplanned tow restarted the operation then under way
    moves: tuple[Move, ...] = ()

    @classmethod
    def scheduled(
        cls, airport: Airport, name: str, fields: Mapping[str, str], weight: int, arrival: int, departure: int
    ) -> Self:
        fields = {**fields, "aircraft": airport.aircraft_type(fields["aircraft"])}
        rotation = cls(name, fields, weight, arrival, departure, arrival, departure, departure)
        return rotation.resplit(airport, BEFORE_ALL)

    @property
    def parts(self) -> tuple[Part, ...]:
        return PARTS[len(self.berths)]

    @property
    def stands(self) -> tuple[str | None, ...]:
        return tuple(berth.stand for berth in self.berths)

    @property
    def flights(self) -> list[str]:
        return [name for column in ("arrival_flight", "departure_flight") if (name := self.fields.get(column))]

    @property
    def label(self) -> str:
        return "/".join(dict.fromkeys(self.flights)) or self.id

    @property
    def times_moved(self) -> int:
        return len({move.at for move in self.moves if move.source and move.target})

    def operations(self) -> tuple[Operation, ...]:
        if self.cancelled:
            return ()
        times = [self.arrival, *self.cuts, self.departure]
        return tuple(
            Operation(
                self.id,
                part,
                self.towed_at if start < self.towed_at < end else start,
                end,
                self.fields["aircraft"],
                self.weight,
            )
            for part, start, end in zip(self.parts, times, times[1:], strict=False)
        )

    def with_berth(self, part: Part, berth: Berth) -> Self:
        berths = tuple(berth if name == part else held for name, held in zip(self.parts, self.berths, strict=True))
        return replace(self, berths=berths)

    def berth(self, part: Part) -> Berth:
        return self.berths[self.parts.index(part)]

    def resplit(self, airport: Airport, now: int) -> Self:
        """The rotation with its departure, tows and stands brought in line with its times and type."""
        start, end = self.arrival, self._departure_in_force(airport)
        if end - start > limits.STAY_DAYS * DAY:
            raise InputError(f"rotation {self.id} would stay for more than {limits.STAY_DAYS} days")
        rule = airport.towing(self.fields)
        last_cut = end - rule.departure_minutes if rule else end
        cuts: list[int] = []
        if start <= now:
            cuts = list(self.cuts)
            if cuts and cuts[-1] > now:
                cuts[-1] = max(cuts[-1], last_cut)
            cuts = [cut for cut in cuts if start < cut < end]
            berths = self.berths[: len(cuts) + 1]
        else:
            if rule and end - start >= (rule.three_parts_from_minutes or FOREVER):
                cuts = [start + rule.arrival_minutes, last_cut]
            elif rule and end - start >= (rule.two_parts_from_minutes or FOREVER):
                cuts = [last_cut]
            former = dict(zip(self.parts, self.berths, strict=True))
            berths = tuple(former.get(part, self.berths[0]) for part in PARTS[len(cuts) + 1])
        return replace(self, departure=end, cuts=tuple(cuts), berths=berths, must_tow=bool(rule and rule.must_tow))

    def _departure_in_force(self, airport: Airport) -> int:
        if self.off_block:
            return max(self.announced_departure, self.arrival + 1)
        turn = min(airport.policy.min_turn_minutes, self.scheduled_departure - self.scheduled_arrival)
        return max(self.announced_departure, self.arrival + max(1, turn), self.held_until)
