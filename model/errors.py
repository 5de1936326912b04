"""Mistakes that a user can mend, worded for that user."""

from collections.abc import Iterable
from difflib import get_close_matches

from pydantic import ValidationError
from pydantic_core import ErrorDetails

_PLAINER = {"missing": "is required", "string_too_short": "is empty", "extra_forbidden": "there is no such field"}


class InputError(ValueError):
    """Bad input. Each problem names its place and its cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


class UnknownNameError(InputError):
    """An airport, rotation, flight or stand that is not there."""


class RefusedError(InputError):
    """A well-formed request that the plan, as it stands, does not allow."""


def quoted(value: object) -> str:
    """A user's value, cut short and on one line, for a message."""
    text = "".join(c if c.isprintable() else "?" for c in str(value)[:61])
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def suggestion(name: str, known: Iterable[str]) -> str:
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    shuffled = [c for c in by_lower_case if len(c) == len(name) and sorted(c) == sorted(name.lower())]
    close = shuffled or get_close_matches(name[:64].lower(), by_lower_case, n=1)
    return f" Did you mean {quoted(by_lower_case[close[0]])}?" if close else ""


def problems_of(error: ValidationError) -> list[str]:
    return [worded(finding) for finding in error.errors(include_url=False)]


def worded(finding: ErrorDetails) -> str:
    """One of pydantic's findings as `stands[2].kind: cause`."""
    place = "".join(f"[{step}]" if isinstance(step, int) else f".{step[:64]}" for step in finding["loc"])
    cause = finding["msg"].removeprefix("Value error, ")
    if finding["type"] in _PLAINER:
        cause = _PLAINER[finding["type"]]
    elif finding["type"] != "value_error" and isinstance(finding["input"], str | int | float):
        cause += f", not {quoted(finding['input'])}"
    return f"{place.lstrip('.')}: {cause}" if place else cause
