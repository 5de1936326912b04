"""What all the workers of one daemon share."""

import threading
import time
import uuid
from dataclasses import dataclass, field

from standkeeper.daemon.monitoring.health import Health
from standkeeper.daemon.monitoring.metrics import Metrics
from standkeeper.daemon.settings import Settings
from standkeeper.daemon.storage.store import Store
from standkeeper.daemon.topics.bus import Bus
from standkeeper.model.solver.pool import Solver


@dataclass(frozen=True)
class Services:
    settings: Settings
    store: Store
    bus: Bus
    solver: Solver
    metrics: Metrics
    health: Health
    daemon: str = field(default_factory=lambda: uuid.uuid4().hex)
    turns: dict[str, threading.Lock] = field(default_factory=dict)  # by worker: its thread holds this until it ends

    def wall_minute(self) -> int | None:
        """Now, or None where the events tell the time."""
        return int(time.time()) // 60 if self.settings.clock == "wall" else None
