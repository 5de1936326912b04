"""What an owner tells the other daemons, about once a second, of an airport or a partition."""

from pydantic import BaseModel

SILENT_AFTER_SECONDS = 3


class Heartbeat(BaseModel):
    """Times are on Redis's clock."""

    daemon: str
    at: float
    as_of: float | None  # all that had reached the partition by then is handled and published
    waiting: int = 0
    troubles: dict[str, str] = {}  # by their kind
    unreadable: int | None = None  # the offset at which reading has stopped

    def is_silent(self, now: float) -> bool:
        return now - self.at > SILENT_AFTER_SECONDS


def partition_name(topic: str, partition: int) -> str:
    """Unlike any airport's code."""
    return f"{topic}:{partition}"
