"""Files of events: JSON lines, a JSON array, or AIDX notifications."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from standkeeper.daemon.formats import aidx
from standkeeper.daemon.formats.decode import decode_event, parse_json
from standkeeper.daemon.formats.text_files import Reading, as_text, read_bytes
from standkeeper.model.errors import InputError
from standkeeper.model.messages.events import Event

_XML_DECLARATION = re.compile(r"<\?xml[^>]*\?>")
_END_OF_NOTIFICATION = re.compile(rf"</(?:\w+:)?{aidx.ROOT}\s*>")
_TIME_STAMP = re.compile(rb'TimeStamp="([^"]*)"')


@dataclass(frozen=True)
class Item:
    """What would be one Kafka record."""

    place: str
    value: bytes
    is_aidx: bool = False

    def events(self, code: str) -> list[Event]:
        if not self.is_aidx:
            return [decode_event(self.value)]
        legs = aidx.read_legs(self.value)
        if legs and all(code not in leg.airports for leg in legs):
            raise InputError(f"none of its flights touches {code}")
        return [event for leg in legs for event in aidx.events_at(leg, code)]


def read_items(paths: Iterable[Path], reading: Reading) -> list[Item]:
    """A folder stands for the AIDX files in it. Notifications alone are put in the order of their time stamps."""
    files = [file for path in paths for file in (sorted(path.glob("*.[xX][mM][lL]")) if path.is_dir() else [path])]
    if not files:
        raise InputError(f"{', '.join(map(str, paths))}: there are no .xml files in this folder")
    items = [item for file in files for item in _items(file, as_text(read_bytes(file), file, reading))]
    if all(item.is_aidx for item in items):
        items.sort(key=lambda item: stamp[1] if (stamp := _TIME_STAMP.search(item.value)) else b"")
    return items


def _items(path: Path, text: str) -> Iterator[Item]:
    if text.lstrip().startswith("<"):
        # The text is decoded already, so a declared encoding would now be wrong.
        text, start = _XML_DECLARATION.sub("", text), 0
        for end in [*(match.end() for match in _END_OF_NOTIFICATION.finditer(text)), len(text)]:
            if message := text[start:end].strip():
                yield Item(f"{path}" if start == 0 else f"{path}, character {start}", message.encode(), is_aidx=True)
            start = end
        return
    if (documents := _as_one_document(text)) is not None:
        yield from (Item(f"{path}, event {k}", json.dumps(event).encode()) for k, event in enumerate(documents, 1))
        return
    lines = [(number, line.strip()) for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1) if line.strip()]
    if lines and not any(line.startswith("{") for _, line in lines):
        raise InputError(
            f"{path}, line {lines[0][0]}: it is not a file of events, which has one JSON object on each line"
        )
    yield from (Item(f"{path}, line {number}", line.encode()) for number, line in lines)


def _as_one_document(text: str) -> list[object] | None:
    if not (text.lstrip().startswith("[") or re.match(r"\s*\{\s*\n", text)):
        return None
    try:
        document = parse_json(text)
    except InputError:
        return None
    return document if isinstance(document, list) else [document]
