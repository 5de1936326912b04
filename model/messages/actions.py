"""What a person, or `load`, asks for. Actions travel in the events topic, so they are ordered with the events."""

from typing import Annotated, Literal

from pydantic import Field

from standkeeper.model import limits
from standkeeper.model.airport.file import AirportFile
from standkeeper.model.deriving.rows import Row
from standkeeper.model.messages.events import TaggedEvent
from standkeeper.model.messages.updates import SolverReport
from standkeeper.model.plan.rotation import Part
from standkeeper.model.values import Document, Name, Text, Time


class Signed(Document):
    id: Name
    airport: Name
    at: Time
    who: Text
    why: Text = ""


class Load(Signed):
    type: Literal["load"] = "load"
    file: AirportFile
    rows: list[Row] = Field(max_length=limits.ROTATIONS)
    planned: dict[str, list[str | None]] = Field(default_factory=dict)
    """Stands for the rotations that come without."""
    solver: SolverReport | None = None
    anew: bool = False


class ProposedMove(Document):
    rotation: str
    part: Part
    source: str | None = None
    target: str | None = None


class Replan(Signed):
    type: Literal["replan"] = "replan"
    moves: list[ProposedMove]
    policy: dict[str, str | bool | int | float] = Field(default_factory=dict)
    solver: SolverReport
    basis: tuple[str, int] | None = None
    """The plan id and version that a person saw. If given, the moves are made on that plan or not at all."""


class Pin(Signed):
    type: Literal["pin"] = "pin"
    rotation: Name
    part: Part | None = None
    stand: Name | None = None
    force: bool = False


class Unpin(Signed):
    type: Literal["unpin"] = "unpin"
    rotation: Name
    part: Part | None = None


class Tow(Signed):
    type: Literal["tow"] = "tow"
    rotation: Name
    stand: Name | None = None


class Pause(Signed):
    type: Literal["pause", "resume"]


class Enter(Signed):
    """An event entered by hand."""

    type: Literal["enter"] = "enter"
    event: TaggedEvent


Action = Load | Replan | Pin | Unpin | Tow | Pause | Enter
TaggedAction = Annotated[Action, Field(discriminator="type")]
