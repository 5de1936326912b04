"""What one action changed, which is all that is needed to take it back. The history keeps it."""

from typing import Any, Self

from pydantic import ConfigDict, Field

from standkeeper.model.airport.file import AirportFile
from standkeeper.model.facts.facts import Retracted
from standkeeper.model.facts.legs import Leg
from standkeeper.model.facts.links import Relink
from standkeeper.model.plan.rotation import Berth, BookedTow, Lack, Lingering, Part, Rotation, position_of
from standkeeper.model.values import Document


class Shape(Document):
    """What the plan has decided for a rotation, beyond the facts. Each field is the rotation's of the same name."""

    model_config = ConfigDict(serialize_by_alias=True)

    arrival: int
    departure: int
    wait: int = 0
    held_up: int = 0
    lacks: Lack | None = None
    parts: tuple[Part, ...]
    splits: tuple[int, ...] = Field(default=(), alias="cuts")
    berths: tuple[Berth, ...]
    towed_at: int
    towed_off: bool = False
    lingering: Lingering | None = None
    dropped_tows: tuple[BookedTow, ...] = ()
    spare_berths: dict[Part, Berth] = Field(default_factory=dict)

    @classmethod
    def of(cls, rotation: Rotation) -> Self:
        return cls(**{name: getattr(rotation, name) for name in cls.model_fields})

    def stand_of(self, part: Part) -> str | None:
        return self.berths[position_of(part, self.parts, self.dropped_tows)].stand


class Reshaping(Document):
    rotation: str
    before: Shape
    sightings: int = 0
    """How often its aircraft had been seen on a stand."""
    after: tuple[Berth, ...] = ()
    wait_after: int = 0


class LegChange(Document):
    before: Leg
    after: Leg | None = None


class Reopening(Document):
    """A stand's two stamps, each as it was before and after: `reopened`, and `reopened_for_now`."""

    stand: str
    before: tuple[int, int]
    after: tuple[int, int]


class UndoRecord(Document):
    id: str
    plan_id: str
    minute: int
    text: str
    is_undo: bool = False
    """If so, `text` tells of the action that it took back."""
    is_tow: bool = False
    ordered: list[str] = Field(default_factory=list)
    """For a tow or a replan, which are nothing but moves: the rotations that the person had moved."""
    event: str | None = None
    was_paused: bool | None = None
    """If it changed that."""
    former_file: AirportFile | None = None
    """If a load has brought another, with any renames turned round."""
    file_digest: str = ""
    """Of that other."""
    legs: list[LegChange] = Field(default_factory=list)
    legs_added: list[str] = Field(default_factory=list)
    relinks_added: list[Relink] = Field(default_factory=list)
    relinks_removed: list[Relink] = Field(default_factory=list)
    closures_added: list[dict[str, Any]] = Field(default_factory=list)
    closures_removed: list[dict[str, Any]] = Field(default_factory=list)
    reopenings: list[Reopening] = Field(default_factory=list)
    retractions_added: list[str] = Field(default_factory=list)
    retractions_removed: dict[str, Retracted] = Field(default_factory=dict)
    rotations: list[Reshaping] = Field(default_factory=list)
    open_before: list[str] = Field(default_factory=list)
    """The broken rules of those rotations that the plan had been living with."""
