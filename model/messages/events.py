"""What the airport's systems tell Standkeeper."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from standkeeper.model.airport.closures import Outage, Parked
from standkeeper.model.minutes import DAY
from standkeeper.model.plan.schedule import Row
from standkeeper.model.values import Document, Name, Stands, Text, Time

Leg = Literal["arrival", "departure"]


class Envelope(Document):
    id: Name
    """An id seen before is ignored."""
    airport: Name
    at: Time
    """When it became known."""


class Naming(Document):
    """Names a rotation: by its id, by one of its flights, or by its aircraft's registration."""

    rotation: Name | None = None
    flight: Name | None = None
    registration: Name | None = None
    scheduled_date: date | None = Field(None, alias="date")
    """The flight's scheduled date, on the airport's clock."""
    scheduled: Time | None = None
    """Instead of the date: the flight's scheduled time, to within six hours."""
    leg: Leg | None = None
    """Needed when a rotation arrives and departs under one flight number."""

    @field_validator("rotation", "flight", "registration", "scheduled_date", "scheduled", "leg", mode="before")
    @classmethod
    def _empty_is_absent(cls, value: object) -> object:
        return None if value == "" else value

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        if not (self.rotation or self.flight or self.registration):
            raise ValueError("rotation: is required, unless flight or registration is given")
        return self


class FlightDelay(Naming, Envelope):
    type: Literal["flight_delay"]
    arrival: Time | None = None
    departure: Time | None = None
    delay_minutes: int | None = Field(None, ge=-DAY, le=7 * DAY)
    """Against the scheduled time of the flight or leg named."""

    @model_validator(mode="after")
    def _gives_a_time(self) -> Self:
        if (self.delay_minutes is None) == (not self.arrival and not self.departure):
            raise ValueError("give a new arrival, departure or both, or else delay_minutes")
        return self


class StandClosure(Envelope):
    type: Literal["stand_closure"]
    stands: Stands
    start: Time | None = None
    """By default `at`."""
    end: Time | None = None
    """By default, until the stand is reopened."""
    reason: Text | None = None
    parked: Parked = "clear"
    """`finish` stops new arrivals only; `clear` makes a parked aircraft a conflict."""


class StandReopened(Envelope):
    type: Literal["stand_reopened"]
    stands: Stands


class Maintenance(Outage, Envelope):
    type: Literal["maintenance"]
    end: Time


class Cancellation(Naming, Envelope):
    type: Literal["cancellation"]


class AircraftChange(Naming, Envelope):
    type: Literal["aircraft_change"]
    aircraft: Name


class NewRotation(Envelope, Row):
    type: Literal["new_rotation"]


class Block(Naming, Envelope):
    """The aircraft really came onto, or left, a stand."""

    type: Literal["on_block", "off_block"]
    time: Time | None = None
    """By default `at`."""
    stand: Name | None = None
    """By default the planned one."""


Event = FlightDelay | StandClosure | StandReopened | Maintenance | Cancellation | AircraftChange | NewRotation | Block
TaggedEvent = Annotated[Event, Field(discriminator="type")]
