"""Screens ask for the board a few times a second. It is made once for all of them, and only when it has changed."""

import hashlib
import threading

from standkeeper.daemon.monitoring.freshness import Freshness
from standkeeper.daemon.web.board_data import board
from standkeeper.daemon.web.live import Status
from standkeeper.daemon.workers.read_model import ReadModel
from standkeeper.model.reports.overview import overview


class Screens:
    def __init__(self, read_model: ReadModel) -> None:
        self._read_model = read_model
        self._making = threading.Lock()
        self._latest: dict[tuple[str, bool], tuple[str, str]] = {}

    def board(self, code: str, may_operate: bool) -> tuple[str, str]:
        """A tag that changes whenever the board does, and the board as JSON."""
        with self._making:
            # The moment is read first, so that a board is never older than its tag says.
            moment = self._read_model.moment(code)
            state = self._read_model.state(code)
            freshness = self._read_model.freshness(state)
            tag = hashlib.sha256(repr((moment, may_operate, _as_shown(freshness))).encode()).hexdigest()[:24]
            if self._latest.get((code, may_operate), ("", ""))[0] != tag:
                status = Status(**dict(overview(state)), freshness=freshness)
                made = board(state, status, self._read_model.changes(state), may_operate)
                self._latest[code, may_operate] = tag, made.model_dump_json()
            return self._latest[code, may_operate]


def _as_shown(freshness: Freshness) -> object:
    """The board tells it to the minute."""
    return freshness.causes, (freshness.behind_seconds or 0) // 60
