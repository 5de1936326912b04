"""What the entries of an airport file's lists have in common."""

from typing import Annotated, ClassVar, Self

from pydantic import ConfigDict, Discriminator, Field, Tag, model_validator

from standkeeper.model.values import Cell, Document, Name

Bound = Annotated[float, Field(allow_inf_nan=False)]


class Limits(Document):
    """What a column must not be, and the numbers that it must lie between. The bounds are included."""

    model_config = ConfigDict(extra="forbid", serialize_by_alias=True)

    other_than: list[Cell] | None = Field(None, alias="not")
    min: Bound | None = None
    max: Bound | None = None

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.other_than is None and self.min is None and self.max is None:
            raise ValueError("give a list of values, or at least one of not, min and max")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g})")
        return self


# The tags are empty of text, so that they add nothing to the place that an error names.
Wanted = Annotated[
    Annotated[list[Cell], Tag("")] | Annotated[Limits, Tag(" ")],
    Discriminator(lambda given: " " if isinstance(given, dict | Limits) else ""),
]
When = dict[Name, Wanted]


def values_named(wanted: list[str] | Limits) -> list[str]:
    return (wanted.other_than or []) if isinstance(wanted, Limits) else wanted


class Entry(Document):
    """It says what it names, so that a new kind of entry is checked with no further code."""

    name: Cell | None = None
    """Used wherever the entry is spoken of."""

    ties_neighbours: ClassVar[bool] = False  # the first stand that it names is tied to the others
    stand_list: ClassVar[str] = ""  # its field that lists stands, where patterns and areas may stand

    def stands_named(self) -> list[str]:
        return (getattr(self, self.stand_list) or []) if self.stand_list else []

    def conditions(self) -> When:
        """The schedule's columns that it asks about, with their values."""
        return {}

    def types_named(self) -> list[str]:
        return values_named(self.conditions().get("aircraft", []))

    def named(self, words: str) -> str:
        """`Handler zones: ZA101 is excluded from A1`, if the entry has a name."""
        return f"{self.name}: {words}" if self.name else words


class Conditional(Entry):
    when: When = Field(default_factory=dict)

    def conditions(self) -> When:
        return self.when
