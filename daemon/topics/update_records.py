"""Updates as Kafka records: each fits in one, and says how far the events had come, so that it can be read back."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, ValidationError

from standkeeper.daemon.topics.bus import Outgoing
from standkeeper.daemon.topics.own_records import OVERHEAD
from standkeeper.model.messages.updates import Update

BASIS_HEADER = "standkeeper-basis"
_SHARED_OUT = ("changes", "rotations", "departure_changes", "event_ids")
_OPEN = ("conflicts", "without_stand", "waits", "at_risk", "tows_off", "soft_breaches", "targets")


class Basis(BaseModel):
    """What an update follows from."""

    offset: int  # of the last record in the events topic
    actions: list[str] = []  # the ids of those carried out in its batch


@dataclass(frozen=True)
class Published:
    update: Update
    basis: Basis | None  # the first release wrote none
    offset: int
    sent: float

    def follows(self, offset: int, timestamp: float) -> bool:
        """Whether this record of the events topic had been handled."""
        return offset <= self.basis.offset if self.basis else timestamp <= self.sent


def update_records(update: Update, basis: Basis, topic: str, partition: int, limit: int) -> list[Outgoing]:
    """Usually one. Further ones take the next versions."""
    headers = ((BASIS_HEADER, basis.model_dump_json(exclude_defaults=True)),)
    room, texts = limit - OVERHEAD - len(headers[0][1]), [update.model_dump_json()]
    if len(texts[0].encode()) > room:
        texts = [part.model_dump_json() for part in _split(update, room)]
    return [Outgoing(topic, update.airport, text, partition, headers=headers) for text in texts]


def _size(item: BaseModel | str) -> int:
    """With its comma."""
    return len((json.dumps(item) if isinstance(item, str) else item.model_dump_json()).encode()) + 1


def _split(update: Update, room: int) -> Iterator[Update]:
    """The changes and events are shared out in order. What is open is listed in each part."""
    frame = _shortened(update.model_copy(update={name: [] for name in _SHARED_OUT} | {"continued": True}), room // 2)
    room -= _size(frame)
    parts: list[dict[str, Any]] = [{}]
    used = 0
    for name in _SHARED_OUT:
        for item in getattr(update, name):
            if used and used + _size(item) > room:
                parts.append({"rewound_to": None, "renamed_stands": None})
                used = 0
            parts[-1].setdefault(name, []).append(item)
            used += _size(item)
    parts[-1]["continued"] = None
    for k, part in enumerate(parts):
        yield frame.model_copy(update=part | {"version": update.version + k})


def _shortened(frame: Update, room: int) -> Update:
    while _size(frame) > room and any(getattr(frame, name) for name in _OPEN):
        name = max(_OPEN, key=lambda name: len(getattr(frame, name)))
        listed, left_out = getattr(frame, name), dict(frame.left_out or {})
        kept = listed[: 3 * len(listed) // 4]
        left_out[name] = left_out.get(name, 0) + len(listed) - len(kept)
        frame = frame.model_copy(update={name: kept, "left_out": left_out})
    return frame


def read_back(records: Iterable[Any]) -> list[Published]:
    """As a reader has them: without repeats, and without what is not an update."""
    published: list[Published] = []
    latest: dict[str, int] = {}
    for record in records:
        header = dict(record.headers or ()).get(BASIS_HEADER)
        try:
            update = Update.model_validate_json(record.value)
            basis = Basis.model_validate_json(header) if header else None
        except ValidationError:
            continue
        if update.version > latest.get(update.plan_id, 0):
            latest[update.plan_id] = update.version
            published.append(Published(update, basis, record.offset, record.timestamp / 1000))
    return published
