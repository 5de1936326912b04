"""An airport as it is written down."""

import re
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from standkeeper.model import limits
from standkeeper.model.airport.closures import Outage
from standkeeper.model.airport.entry import Conditional, Entry, When
from standkeeper.model.airport.forecast_errors import ForecastErrors
from standkeeper.model.airport.hours import WEEKDAYS, Hours, Weekday
from standkeeper.model.airport.policy import Cost, Minutes, Policy
from standkeeper.model.errors import quoted, suggestion
from standkeeper.model.values import Cell, Document, Name, Stands, Time

CODE_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_-]{0,31}$"


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggestion(name, available_timezones()) or " Use a name such as Europe/Paris."
        raise ValueError(f"there is no time zone {quoted(name)}.{hint}") from None
    return name


def _are_hours(text: str) -> str:
    Hours.read(text)
    return text


def _as_weekday(given: object) -> object:
    """`Saturday` and `SAT` are `sat`."""
    names = dict(
        zip(WEEKDAYS, ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"], strict=True)
    )
    text = given.strip().lower() if isinstance(given, str) else ""
    return next((day for day, name in names.items() if text.startswith(day) and name.startswith(text)), given)


StandKind = Literal["contact", "remote"]
Metres = Annotated[float, Field(ge=1, le=200)]
Affinity = Annotated[int, Field(ge=0, le=100)]


class Dimensions(Document):
    """In metres. For a type that is built in, one of them is enough."""

    wingspan: Annotated[float, Field(ge=1, le=120)] | None = None
    length: Annotated[float, Field(ge=1, le=120)] | None = None


class Stand(Entry):
    id: Name
    kind: StandKind
    area: Cell = ""
    accepts: list[Name] | None = None
    """Aircraft types or groups. Left out, every type fits."""
    size: Literal["A", "B", "C", "D", "E", "F"] | None = None
    """The largest wingspan class that it takes."""
    max_wingspan: Metres | None = None
    max_length: Metres | None = None
    parts: list[Name] | None = None
    """Stands on the same ground, which take a small aircraft each while this one is not in use."""
    latitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    """In degrees, north of the equator."""
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    """In degrees, east of Greenwich."""

    stand_list = "parts"

    @model_validator(mode="after")
    def _id_fits_the_stand_column(self) -> Self:
        if ">" in self.id:
            raise ValueError('a stand\'s id may not contain ">", which marks a tow')
        return self

    @model_validator(mode="after")
    def _has_a_whole_position(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("a position needs both latitude and longitude")
        if abs(self.latitude or 0) > 90:
            raise ValueError(f"no latitude is {self.latitude:g}. Are latitude and longitude swapped?")
        return self

    def types_named(self) -> list[str]:
        return self.accepts or []


class Breakable(Conditional):
    cost: Cost | None = None
    """Makes the rule soft: it may be broken, at this price for each unit of weight."""


class Reduction(Breakable):
    """With one of `aircraft` on `stand` that matches `when`, its `neighbours` take only the `allowed` types."""

    stand: Name
    aircraft: list[Name] | None = None
    neighbours: Stands
    allowed: list[Name]

    ties_neighbours = True
    stand_list = "neighbours"

    @model_validator(mode="after")
    def _says_whom_it_concerns(self) -> Self:
        if self.aircraft is None and not self.when:
            raise ValueError("it needs aircraft or when, to say who sets it off")
        return self

    def stands_named(self) -> list[str]:
        return [self.stand, *self.neighbours]

    def types_named(self) -> list[str]:
        return [*(self.aircraft or ()), *self.allowed, *super().types_named()]


class Order(Entry):
    """Of two overlapping operations, the one on `first` both starts and ends earlier."""

    first: Name
    second: Name

    ties_neighbours = True

    def stands_named(self) -> list[str]:
        return [self.first, self.second]


class Scoped(Conditional):
    """Some stands, and the operations that an entry about them concerns."""

    stands: Stands
    leg: Literal["arrival", "parking", "departure"] | None = None
    """Only operations in which this leg's passengers leave or board; or, for a preference, only parking."""
    hours: Annotated[Name, AfterValidator(_are_hours)] | None = None
    """Only operations that reach into these hours, such as `22:00-06:00`."""
    days: Annotated[list[Annotated[Weekday, BeforeValidator(_as_weekday)]], Field(min_length=1)] | None = None
    """Only operations that reach into these days of the week."""
    start: Time | None = None
    end: Time | None = None
    """Only operations that reach into the period from `start` to `end`. A date alone stands for that whole day."""

    stand_list = "stands"

    @field_validator("start", "end", mode="before")
    @classmethod
    def _dates_are_whole_days(cls, given: object, about: ValidationInfo) -> object:
        if not (isinstance(given, str) and re.fullmatch(r"[12]\d{3}-\d\d-\d\d", given.strip())):
            return given
        return f"{date.fromisoformat(given.strip()) + timedelta(days=about.field_name == 'end')}T00:00"

    @property
    def goes_by_time(self) -> bool:
        return bool(self.hours or self.days or self.start or self.end)


class StandList(Scoped, Breakable):
    """An exclusion, a reservation or a confinement."""

    leg: Literal["arrival", "departure"] | None = None
    """Only operations in which this leg's passengers leave or board."""

    @model_validator(mode="after")
    def _says_whom_it_concerns(self) -> Self:
        if not ("when" in self.model_fields_set or self.leg or self.goes_by_time):
            raise ValueError("it needs when, leg or hours, to say whom it concerns")
        return self


class Preference(Scoped):
    affinity: Affinity


class Buffer(Conditional):
    """The least time after a matching operation on these stands, in place of `buffer_minutes`."""

    stands: Stands | None = None
    """Left out, all of them."""
    minutes: Minutes

    stand_list = "stands"


class Target(Conditional):
    """The share of the matching legs that should be at contact stands, on each day."""

    contact_share: float = Field(ge=0, le=1)
    cost: Cost
    """For each leg, or each hundred passengers, that is lacking."""
    by: Literal["legs", "passengers"] = "legs"
    each: Name | None = None
    """A column, such as `airline`. The target then holds for each of its values separately."""

    def conditions(self) -> When:
        return {self.each: [], **self.when} if self.each else self.when


class Walk(Entry):
    """How long passengers walk between two stands, patterns or areas, either way round."""

    between: tuple[Name, Name]
    minutes: Annotated[float, Field(ge=0, le=600)]


class Taxilane(Entry):
    """Two aircraft that enter or leave these stands at most `minutes` apart hold each other up."""

    stands: Stands
    minutes: int = Field(ge=0, le=60)

    stand_list = "stands"


class Towing(Conditional):
    """How a long stay is split into parts."""

    arrival_minutes: int = Field(0, ge=0)
    departure_minutes: int = Field(gt=0)
    two_parts_from_minutes: int | None = None
    three_parts_from_minutes: int | None = None
    must_tow: bool = False

    @model_validator(mode="after")
    def _parts_have_a_length(self) -> Self:
        two, three = self.two_parts_from_minutes, self.three_parts_from_minutes
        if two is not None and two <= self.departure_minutes:
            raise ValueError("two_parts_from_minutes must be more than departure_minutes")
        if three is not None and not self.arrival_minutes:
            raise ValueError("three_parts_from_minutes needs arrival_minutes")
        if three is not None and three <= self.arrival_minutes + self.departure_minutes:
            raise ValueError("three_parts_from_minutes must be more than arrival_minutes plus departure_minutes")
        return self

    def splits(self, minutes: int) -> bool:
        """Whether a stay of this length has more than one part."""
        return any(least and minutes >= least for least in (self.two_parts_from_minutes, self.three_parts_from_minutes))


class AirportFile(Document):
    code: str = Field(pattern=CODE_PATTERN)
    timezone: Annotated[Name, AfterValidator(_known_zone)]
    stands: list[Stand] = Field(min_length=1, max_length=limits.STANDS)
    aircraft_groups: dict[Name, list[Name]] = Field(default_factory=dict)
    aircraft_types: dict[Name, Dimensions] | None = None
    """Types that are not built in, or whose size differs here."""
    shading: list[tuple[Name, Name]] = Field(default_factory=list)
    """Pairs of stands that cannot be used together."""
    reductions: list[Reduction] = Field(default_factory=list)
    order: list[Order] = Field(default_factory=list)
    unavailable: list[Outage] = Field(default_factory=list, max_length=limits.CLOSURES)
    exclusions: list[StandList] = Field(default_factory=list)
    """Rotations that match stay off these stands."""
    reserved: list[StandList] | None = None
    """These stands take only rotations that match one of their entries."""
    confined: list[StandList] | None = None
    """Rotations that match use only these stands, except for parking."""
    affinity: dict[Name, dict[Name, Affinity]] = Field(default_factory=dict)
    """By airline (or `*`) and stand."""
    preferences: list[Preference] | None = None
    """The first that matches and lists a stand gives its affinity."""
    taxilanes: list[Taxilane] | None = None
    buffers: list[Buffer] | None = None
    """The first that matches and lists a stand gives its buffer."""
    targets: list[Target] | None = None
    walking: list[Walk] | None = None
    """The first that fits two stands gives the walk between them."""
    towing: list[Towing] = Field(default_factory=list)
    policy: Policy = Field(default_factory=Policy)
    forecast_errors: ForecastErrors | None = None
    """How far times slip here, which sets the price of slack."""
    airline_codes: dict[Name, Name] | None = None
    """For feeds: an airline's ICAO code, and its IATA code. The largest airlines are known."""
    renamed_stands: dict[Name, Name] | None = None
    """For a further load: each stand of the running plan that has a new name, and that name."""

    def entries(self) -> Iterator[tuple[str, Entry]]:
        """Each entry of each list, with its place in the file."""
        for key, value in self:
            for position, entry in enumerate(value) if isinstance(value, list) else ():
                if isinstance(entry, Entry):
                    yield f"{key}[{position}]", entry

    def with_renames(self, renames: Mapping[str, str] | None) -> Self:
        return self.model_copy(update={"renamed_stands": dict(renames)}) if renames else self
