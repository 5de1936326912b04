"""A Kafka record on its way through the daemon, and what is said when it cannot be used."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from standkeeper.daemon.feeds.parsed_message import Skip
from standkeeper.daemon.topics.bus import Outgoing
from standkeeper.daemon.topics.own_records import OVERHEAD, InPieces
from standkeeper.model.errors import InputError
from standkeeper.model.messages.actions import Action
from standkeeper.model.messages.events import Event
from standkeeper.model.messages.updates import Message

ORIGINAL_KEPT = 128 * 1024
CAUSE_KEPT = 4000
WORST_ESCAPE = 6  # bytes of JSON for one of text


@dataclass(frozen=True)
class Passed:
    """What is sent on in place of a record: itself, to another partition, or what a feed's record has come to."""

    messages: Sequence[Outgoing] = ()
    problems: Sequence[str] = ()  # of the flights in it that cannot be read
    skipped: Skip | None = None


@dataclass(frozen=True, slots=True)
class Record:
    topic: str
    partition: int
    offset: int
    timestamp: float  # seconds
    key: bytes | None
    value: bytes | None
    content: Event | Action | InPieces | InputError | Passed

    @property
    def place(self) -> str:
        return f"topic {self.topic}, partition {self.partition}, offset {self.offset}"


class Rejection(Message):
    cause: str
    topic: str
    partition: int
    offset: int
    rejected_at: datetime
    airport: str | None
    event_id: str | None
    key: str | None
    original: str | None
    """The record's value, if it is UTF-8."""
    original_base64: str | None
    """Otherwise."""
    truncated: bool
    """At most the first 128 KiB are copied. The rest is still at the offset."""


def rejection(record: Record, cause: str, topic: str, limit: int) -> Outgoing:
    kept = min(ORIGINAL_KEPT, (limit - OVERHEAD - WORST_ESCAPE * CAUSE_KEPT) // WORST_ESCAPE)
    value, text, binary = (record.value or b"")[: max(0, kept)], None, None
    try:
        text = value.decode()
    except UnicodeDecodeError:
        binary = base64.b64encode(value).decode()
    message = Rejection(
        cause=cause[:CAUSE_KEPT],
        topic=record.topic,
        partition=record.partition,
        offset=record.offset,
        rejected_at=datetime.now(UTC),
        airport=getattr(record.content, "airport", None),
        event_id=getattr(record.content, "id", None),
        key=record.key[:256].decode(errors="replace") if record.key else None,
        original=text,
        original_base64=binary,
        truncated=len(value) < len(record.value or b""),
    )
    return Outgoing(topic, message.airport or message.key or "", message.model_dump_json())
