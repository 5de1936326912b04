"""A fault in Standkeeper while a record is decoded costs that record, and nothing else."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from standkeeper.model.errors import InputError

log = logging.getLogger(__name__)


class FaultError(InputError):
    """It is rejected as bad input is, since reading it again would only set off the same fault."""

    def __init__(self) -> None:
        super().__init__("it set off a fault in Standkeeper; see the daemon's log")


@contextmanager
def decoding(place: str) -> Iterator[None]:
    """Around code that asks no server, so that no outage is taken for a fault."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        log.exception("a fault in Standkeeper while decoding %s", place)
        raise FaultError from error
