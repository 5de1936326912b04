"""A schedule row, and the rotation that it stands for."""

from dataclasses import replace
from datetime import datetime
from typing import Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from standkeeper.model import limits
from standkeeper.model.airport.airport import Airport
from standkeeper.model.errors import InputError, quoted
from standkeeper.model.minutes import spoken, to_minute
from standkeeper.model.plan.rotation import Berth, Rotation
from standkeeper.model.values import Cell, Document, Name, Time, as_name


class Row(Document):
    """Further columns are kept, for the airport's `when` conditions."""

    model_config = ConfigDict(extra="allow")

    rotation: Name
    airline: Name
    aircraft: Name
    arrival: Time | None = None
    departure: Time | None = None
    arrival_flight: Cell | None = None
    departure_flight: Cell | None = None
    registration: Cell | None = None
    weight: int = Field(1, ge=1, le=limits.WEIGHT)
    stand: Cell | None = None
    """`A1`, or one for each part: `A1>R4>A3`."""

    @field_validator("weight", mode="before")
    @classmethod
    def _empty_is_one(cls, value: object) -> object:
        return 1 if value in (None, "") else value

    @model_validator(mode="after")
    def _has_its_times(self) -> Self:
        if not (self.arrival or self.departure):
            raise ValueError("it has neither an arrival nor a departure")
        if self.arrival_flight and not self.arrival:
            raise ValueError(f"arrival: flight {quoted(self.arrival_flight)} has no time")
        if self.departure_flight and not self.departure:
            raise ValueError(f"departure: flight {quoted(self.departure_flight)} has no time")
        if len(self.model_extra or ()) > limits.COLUMNS:
            raise ValueError(f"it has more than {limits.COLUMNS} columns")
        return self

    def as_rotation(self, airport: Airport) -> Rotation:
        arrival, departure = self._times(airport)
        if departure <= arrival:
            leaves, comes = (spoken(minute, airport.zone, near=arrival) for minute in (departure, arrival))
            raise InputError(
                f"rotation {self.rotation} departs ({leaves}) "
                + ("as it arrives" if departure == arrival else f"before it arrives ({comes})")
                + ". Is the departure's date wrong?"
            )
        named = self.model_dump(include=Row.model_fields.keys() - {"arrival", "departure", "stand"})
        fields = {
            column: str(as_name(value))[: limits.TEXT_LENGTH]
            for column, value in ((self.model_extra or {}) | named).items()
            if isinstance(value, str | int | float) and value != ""
        }
        rotation = Rotation.scheduled(airport, self.rotation, fields, self.weight, arrival, departure)
        return replace(rotation, berths=self._berths(airport, len(rotation.berths)))

    def _times(self, airport: Airport) -> tuple[int, int]:
        def minute(time: datetime | None, other: datetime | None, direction: int) -> int:
            if time:
                return to_minute(time, airport.zone)
            assert other
            return to_minute(other, airport.zone) + direction * airport.policy.lone_leg_minutes

        return minute(self.arrival, self.departure, -1), minute(self.departure, self.arrival, 1)

    def _berths(self, airport: Airport, parts: int) -> tuple[Berth, ...]:
        names = [name.strip() for name in (self.stand or "").split(">")]
        if len(names) not in (1, parts):
            raise InputError(
                f"stand {quoted(self.stand)} names {len(names)} stands, but the towing rules "
                f"cut rotation {self.rotation} into {parts} part{'s' * (parts > 1)}"
            )
        stands = [airport.stand(name) if name else None for name in names] * (parts // len(names))
        return tuple(Berth(stand, first_stand=stand) for stand in stands)
