"""The field types that files, events and requests share."""

import re
from datetime import datetime
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints

from standkeeper.model import limits
from standkeeper.model.errors import quoted

_DATE_AND_TIME = re.compile(r"\d{4}-?\d\d-?\d\d[T ]\d\d:?\d\d")


def _as_time(value: object) -> datetime:
    if isinstance(value, str) and _DATE_AND_TIME.match(value := value.strip()):
        try:
            value = datetime.fromisoformat(value)
        except ValueError as error:
            raise ValueError(f"{quoted(value)} is not a real date and time") from error
    if not isinstance(value, datetime):
        raise ValueError(f"{quoted(value)} is not an ISO 8601 time such as 2025-06-01T14:05Z")
    if not 1971 <= value.year <= 2999:
        raise ValueError(f"the year {value.year} is outside 1971 to 2999")
    return value


def as_name(value: object) -> object:
    """Spreadsheets and YAML turn the names 320 and 7 into numbers."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


Time = Annotated[datetime, BeforeValidator(_as_time)]
Name = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=limits.NAME_LENGTH),
    BeforeValidator(as_name),
]
Cell = Annotated[str, StringConstraints(max_length=limits.TEXT_LENGTH), BeforeValidator(as_name)]
Text = Annotated[str, StringConstraints(max_length=limits.TEXT_LENGTH)]
Stands = Annotated[list[Name], Field(min_length=1, max_length=limits.STANDS)]


class Document(BaseModel):
    """Something read from, or written to, the outside. Unknown fields are ignored."""

    model_config = ConfigDict(frozen=True, populate_by_name=True, use_attribute_docstrings=True)
