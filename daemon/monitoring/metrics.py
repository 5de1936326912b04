"""Prometheus metrics. Labels take only fixed values, or the codes of loaded airports."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector, disable_created_metrics
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from standkeeper.daemon.formats.decode import EVENT_TYPES
from standkeeper.daemon.settings import Settings
from standkeeper.model.day.apply import Effect
from standkeeper.model.day.step import Step
from standkeeper.model.messages.updates import Cause, Status, Update
from standkeeper.model.minutes import BEFORE_ALL
from standkeeper.model.plan.rotation import Reason
from standkeeper.model.reports.overview import Figures

ACTIONS = ("load", "replan", "pin", "unpin", "tow", "pause", "resume", "enter")
PARTS = ("kafka", "redis", "solver", "state")
SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2, 2.5, 5, 10, 30, 120)


@dataclass(frozen=True)
class Gauges:
    airport: str
    figures: Figures | None
    conflicts: int
    version: int
    paused: bool
    lag: int
    outbox: int
    last_event_time: float


_HEALTH: dict[str, tuple[str, Callable[[Gauges], float]]] = {
    "open_conflicts": ("Broken rules among operations that may not move.", lambda g: g.conflicts),
    "plan_version": ("The version of the plan in force.", lambda g: g.version),
    "paused": ("1 while repairs are paused.", lambda g: g.paused),
    "consumer_lag_records": ("Records that wait for this airport, or are unread in its partition.", lambda g: g.lag),
    "outbox_messages": ("Messages stored and not yet acknowledged by Kafka.", lambda g: g.outbox),
    "last_event_age_seconds": ("Time since an event was last handled.", lambda g: time.time() - g.last_event_time),
}
_PLAN: dict[str, tuple[str, Callable[[Figures], float]]] = {
    "operations": ("Operations that have not ended.", lambda f: f.operations),
    "operations_due": ("Operations that start within an hour.", lambda f: f.due),
    "steady_ratio": ("Share of the next three hours still on the stand first published.", lambda f: f.steady_share),
    "aircraft_moved_repeatedly": (
        "Aircraft yet to leave that were moved more than once.",
        lambda f: f.moved_more_than_once,
    ),
    "contact_ratio": ("Share of passenger operations ahead that are on contact stands.", lambda f: f.contact_share),
    "tows": ("Tows ahead or under way.", lambda f: f.tows),
    "operations_without_stand": ("Operations that have no stand.", lambda f: f.without_stand),
    "operations_due_without_stand": ("Those that have begun or start within an hour.", lambda f: f.due_without_stand),
    "closed_stands": ("Stands closed or under maintenance now.", lambda f: f.closed_stands),
    "overdue_aircraft": ("Aircraft past their departure with no off-block.", lambda f: f.overdue),
    "open_waits": ("Arrivals that are to wait for their stand, or are waiting.", lambda f: f.waits),
    "clashes_at_risk": ("Clashes between estimates that are left to settle.", lambda f: f.at_risk),
    "tows_off": ("Parked aircraft that are to be towed off.", lambda f: f.tows_off),
}


class Present(Collector):
    """Gauges are read at each scrape from the airports that this daemon owns, so none can go stale."""

    def __init__(self, airports: Callable[[], Iterable[Gauges]], missing: Callable[[], Iterable[str]]) -> None:
        self._airports, self._missing = airports, missing

    def collect(self) -> Iterator[GaugeMetricFamily]:
        airports, missing = list(self._airports()), set(self._missing())
        planned = [(gauges.airport, gauges.figures) for gauges in airports if gauges.figures]
        for name, (text, of_lane) in _HEALTH.items():
            yield _family(name, text, ["airport"], (([g.airport], of_lane(g)) for g in airports))
        for name, (text, of_plan) in _PLAN.items():
            yield _family(name, text, ["airport"], (([code], of_plan(figures)) for code, figures in planned))
        terms = (([code, term], cost) for code, figures in planned for term, cost in figures.costs if term != "moves")
        yield _family("plan_cost", "The cost of the plan in force, by term.", ["airport", "term"], terms)
        loose = (([code, kind], count) for code, figures in planned for kind, count in figures.loose_ends.items())
        yield _family(
            "loose_ends", "Rotations that lack a leg, a block report or a tow crew.", ["airport", "kind"], loose
        )
        working = (([part], part not in missing) for part in PARTS)
        yield _family("dependency_up", "1 while this part is there and usable.", ["part"], working)


def _family(name: str, text: str, labels: list[str], samples: Iterable[tuple[list[str], float]]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"standkeeper_{name}", text, labels=labels)
    for values, sample in samples:
        family.add_metric(values, sample)
    return family


class Metrics:
    def __init__(self, settings: Settings) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = CollectorRegistry()
        ProcessCollector(namespace="standkeeper", registry=self.registry)

        def counter(name: str, text: str, *labels: str) -> Counter:
            return Counter(name, text, labels, namespace="standkeeper", registry=self.registry)

        def histogram(name: str, text: str, buckets: Iterable[float]) -> Histogram:
            return Histogram(name, text, ["airport"], "standkeeper", registry=self.registry, buckets=tuple(buckets))

        self.changes = counter("changes", "Published changes of stand, to and from none included.", "airport", "reason")
        self.moves = counter("moves", "Published changes from one stand to another.", "airport", "reason")
        self.departure_changes = counter(
            "departure_changes", "Departures that were told of another stand.", "airport", "reason"
        )
        self.settled = counter("clashes_settled", "Clashes at risk that went away with no repair.", "airport")
        self.events = counter("events", "Events handled.", "airport", "type", "outcome")
        self.updates = counter("updates", "Plan updates made.", "airport")
        self.repairs = counter("repairs", "Repairs, by the solver's status.", "airport", "status")
        self.actions = counter("actions", "Actions carried out.", "airport", "action")
        self.rewinds = counter("rewinds", "Times that Redis was found to have lost published updates.", "airport")
        self.sorted = counter("sorted_records", "Records that went to no airport directly.", "topic", "outcome")
        self.lost = counter("lost_records", "Records that left the topic before they were read.", "topic")
        self.solver_restarts = counter("solver_restarts", "Solver processes replaced after dying or hanging.")
        self.moves_per_event = histogram(
            "moves_per_event", "Moves that an applied event caused.", (0, 1, 2, 3, 5, 10, 25)
        )
        self.notice = histogram(
            "move_notice_seconds",
            "Time from a move to the operation's start.",
            (60 * m for m in (10, 20, 30, 60, 120, 180, 360, 720)),
        )
        self.waited = histogram(
            "wait_seconds", "Time that an arrival has waited for its stand.", (60 * m for m in (1, 2, 5, 10, 15, 30))
        )
        self.latency = histogram(
            "event_to_update_seconds", "From an event's Kafka timestamp to its update's acknowledgement.", SECONDS
        )
        self.repair_time = histogram("repair_duration_seconds", "Time that a repair took.", SECONDS)
        self.free_operations = histogram(
            "repair_free_operations", "Operations in a repair's model.", (1, 2, 4, 8, 16, 32, 64, 128)
        )
        for topic in (settings.events_topic, settings.aidx_topic):
            self.lost.labels(topic)
            for outcome in ("rejected", "forwarded", "skipped"):
                self.sorted.labels(topic, outcome)

    def introduce(self, code: str) -> None:
        """Each series starts at zero, or Prometheus would miss its first increase."""
        for reason in get_args(Reason):
            self.changes.labels(code, reason)
            self.moves.labels(code, reason)
        for cause in get_args(Cause):
            self.departure_changes.labels(code, cause)
        for kind in EVENT_TYPES:
            for outcome in (*get_args(Effect), "rejected"):
                self.events.labels(code, kind, outcome)
        for status in get_args(Status):
            self.repairs.labels(code, status)
        for action in ACTIONS:
            self.actions.labels(code, action)
        for metric in (
            self.updates,
            self.rewinds,
            self.moves_per_event,
            self.notice,
            self.settled,
            self.waited,
            self.latency,
            self.repair_time,
            self.free_operations,
        ):
            metric.labels(code)

    def record(self, step: Step, update: Update | None) -> None:
        code, now = step.state.airport.code, step.state.now
        if step.repair_seconds is not None:
            self.repairs.labels(code, step.report.status).inc()
            self.repair_time.labels(code).observe(step.repair_seconds)
            self.free_operations.labels(code).observe(step.report.free_operations)
        moves = [change for change in step.changes if change.source and change.to]
        for _ in step.event_ids:
            self.moves_per_event.labels(code).observe(len(moves) / len(step.event_ids))
        if update:
            self.updates.labels(code).inc()
        self.settled.labels(code).inc(step.clashes_gone)
        for minutes in step.waits_served:
            self.waited.labels(code).observe(60 * minutes)
        for change in step.changes:
            self.changes.labels(code, change.reason).inc()
        for departure in step.departure_changes:
            self.departure_changes.labels(code, departure.reason).inc()
        for move in moves:
            self.moves.labels(code, move.reason).inc()
            if now != BEFORE_ALL:
                self.notice.labels(code).observe(max(0, move.start.timestamp() - 60 * now))
