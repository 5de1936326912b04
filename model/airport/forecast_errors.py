"""By how many minutes the times of a plan turn out later at this airport, by what was known of them."""

from typing import Annotated

from pydantic import AfterValidator, Field

from standkeeper.model.values import Document

SHARES = (0.01, 0.05, 0.25, 0.5, 0.7, 0.8, 0.9, 0.95, 0.99)
WIDEST = 300  # minutes, at which errors are cut off


def _one_for_each_share(minutes: tuple[int, ...]) -> tuple[int, ...]:
    if len(minutes) != len(SHARES) or list(minutes) != sorted(minutes):
        percents = ", ".join(f"{100 * share:g}" for share in SHARES)
        raise ValueError(f"it needs {len(SHARES)} numbers of minutes in rising order, for {percents} % of cases")
    return minutes


Quantiles = Annotated[tuple[Annotated[int, Field(ge=-WIDEST, le=WIDEST)], ...], AfterValidator(_one_for_each_share)]


class ForecastErrors(Document):
    """Each has the minutes that 1, 5, 25, 50, 70, 80, 90, 95 and 99 % of cases stay within. `tune` fits them.

    The defaults are those of fourteen winter days in Chicago.
    """

    arrival_without_estimate: Quantiles = (-24, -16, 0, 17, 55, 88, 142, 184, 290)
    arrival_with_estimate: Quantiles = (-28, -19, -6, 0, 9, 18, 34, 51, 103)
    departure_without_news: Quantiles = (-8, -5, 0, 15, 40, 61, 103, 147, 220)
    """Its aircraft is still to come, and has no estimate."""
    departure_in_a_hurry: Quantiles = (-19, -7, 0, 14, 28, 41, 66, 92, 163)
    """It is taken to follow the shortest turn, or is overdue."""
    other_departure: Quantiles = (-8, -5, 0, 0, 0, 11, 35, 63, 142)
    """Or a tow for one."""
