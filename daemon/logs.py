"""One line for each log record, with the airport, event id and version as fields."""

import json
import logging
from datetime import UTC, datetime

from standkeeper.daemon.settings import Settings

FIELDS = ("airport", "event_id", "version", "topic", "partition", "offset", "who")


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        fields = {name: value for name in FIELDS if (value := getattr(record, name, None)) is not None}
        if record.exc_info:
            fields["exception"] = self.formatException(record.exc_info)
        if self._as_json:
            return json.dumps({"time": time, "level": record.levelname, "message": record.getMessage(), **fields})
        message = json.dumps(record.getMessage(), ensure_ascii=False)[1:-1].replace('\\"', '"')
        return " ".join(
            [time, record.levelname, message, *(f"{key}={json.dumps(value)}" for key, value in fields.items())]
        )


def configure_logging(settings: Settings) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(settings.log_format == "json"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("standkeeper").setLevel(settings.log_level)
    # The client reports each failed connection; Standkeeper reports the outage once.
    logging.getLogger("kafka").setLevel(logging.WARNING if settings.log_level == "DEBUG" else logging.CRITICAL)
