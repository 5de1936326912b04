"""Every airport as this daemon can see it, whoever owns it: its state, how fresh that is, and its gauges."""

import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from standkeeper.daemon.monitoring.freshness import Freshness, freshness, with_silence
from standkeeper.daemon.monitoring.gauges import Gauges, Sight
from standkeeper.daemon.monitoring.health import DAEMON_WIDE, OUTAGES, REDIS
from standkeeper.daemon.storage import codec
from standkeeper.daemon.storage.heartbeat import Heartbeat, partition_name
from standkeeper.daemon.storage.store import airport_worker_name
from standkeeper.daemon.workers.intake import Intake
from standkeeper.daemon.workers.partition import Partition
from standkeeper.daemon.workers.services import Services
from standkeeper.model.deriving.refresh import refresh
from standkeeper.model.desk.change_list import ListedChange
from standkeeper.model.plan.state import State
from standkeeper.model.reports import overview


class ReadModel:
    def __init__(self, services: Services, intake: Intake) -> None:
        self._services, self._intake, self._store = services, intake, services.store
        self._latest: dict[str, tuple[str, State]] = {}  # by airport: the state as of a commit
        self._figures: dict[str, tuple[object, overview.Figures, list[ListedChange]]] = {}
        self._last_sight, self._last_sight_at = Sight(), time.monotonic()

    def _partition_of(self, code: str) -> Partition | None:
        return next((partition for partition in self._intake.partitions() if code in partition.airports), None)

    def _stored(self, code: str) -> tuple[str, State]:
        """The last commit's id, and the state as of then, which is shared and must not be changed."""
        commit_id, _ = self._store.last_commit(airport_worker_name(code))
        latest = self._latest.get(code)
        if not (latest and latest[0] == commit_id):
            partition = self._partition_of(code)
            latest = partition.airports[code].snapshot() if partition else None
            # The worker may have gone on since, so Redis is asked again.
            if not (latest and latest[0] in (commit_id, self._store.last_commit(airport_worker_name(code))[0])):
                stored = self._store.read_airport(code, with_seen_ids=False)
                latest = stored.own["commit"], codec.decode_state(stored.own, stored.rotations)
            self._latest[code] = latest
        return latest

    def _as_of_now(self, stored: State) -> State:
        state = stored.copy()
        if (now := self._services.wall_minute()) is not None:
            refresh(state, now)
        return state

    def state(self, code: str) -> State:
        """A copy of the stored state, which the caller may change."""
        return self._as_of_now(self._stored(code)[1])

    def moment(self, code: str) -> tuple[str, int | None, str]:
        """It changes whenever the state as of now, or the change list, may have."""
        worker = airport_worker_name(code)
        return self._store.last_commit(worker)[0], self._services.wall_minute(), self._store.changes.revision(worker)

    def changes(self, state: State) -> list[ListedChange]:
        return self._store.changes.listed(airport_worker_name(state.airport.code), state)

    def freshness(self, state: State) -> Freshness:
        return self._freshness(state, self._store.heartbeats(), self._store.time())

    def _freshness(self, state: State, heartbeats: Mapping[str, Heartbeat], now: float) -> Freshness:
        services, code = self._services, state.airport.code
        heartbeat, partition = heartbeats.get(code), self._partition_of(code)
        troubles: dict[str, str] = {}
        if partition:
            troubles = partition.troubles(partition.airports[code]) | services.health.missing([REDIS])
        elif heartbeat is None or heartbeat.is_silent(now):
            troubles = services.health.missing(DAEMON_WIDE)  # what ails this daemon may well ail its owner
        feeds = [topic for topic in services.bus.catalog.seen() if topic.name in services.settings.input_topics[1:]]
        names = [partition_name(feed.name, k) for feed in feeds for k in range(feed.partitions)]
        _, heard = self._store.last_commit(airport_worker_name(code))
        found = freshness(
            heartbeat, [heartbeats[n] for n in names if n in heartbeats], now, troubles, heard, services.settings
        )
        return with_silence(found, state, services.settings)

    def can_serve_reads(self) -> bool:
        """Not a daemon that has never reached Kafka while others do: that is a wrong setting, and stops a rollout."""
        with suppress(*OUTAGES):
            if self._store.answers and "state" not in self._services.health.missing():
                now, heartbeats = self._store.time(), self._store.heartbeats().values()
                return self._intake.has_ever_joined or all(each.is_silent(now) or each.troubles for each in heartbeats)
        return False

    def sight(self) -> Sight:
        """What a scrape shows. Without Redis it is the last one, marked as stale, so that no alert ends itself."""
        with suppress(*OUTAGES):
            if self._store.answers:
                self._last_sight, self._last_sight_at = self._look(), time.monotonic()
                return self._last_sight
        since = time.monotonic() - self._last_sight_at
        return replace(self._last_sight, airports=[self._aged(each, since) for each in self._last_sight.airports])

    def _aged(self, gauges: Gauges, seconds: float) -> Gauges:
        aged = replace(gauges, stale=gauges.stale | {"redis"}, behind_seconds=gauges.behind_seconds + seconds)
        return self._with_its_worker(aged)

    def _look(self) -> Sight:
        registry, heartbeats, now = self._store.registry(), self._store.heartbeats(), self._store.time()
        for code in registry.assignments:
            self._services.metrics.introduce(code)
        stuck = [(each.lease, each.blockage.records) for each in self._intake.partitions()]
        return Sight(
            airports=[gauges for code in registry.assignments for gauges in self._gauges(code, heartbeats, now)],
            lost=[*registry.lost] or ["(unknown)"] * registry.wiped,
            unreadable={(lease.topic, lease.partition): records.offset for lease, records in stuck if records},
        )

    def _gauges(self, code: str, heartbeats: Mapping[str, Heartbeat], now: float) -> Iterator[Gauges]:
        """None while another daemon is known to report them."""
        heartbeat = heartbeats.get(code)
        if (
            heartbeat
            and heartbeat.daemon != self._services.daemon
            and not heartbeat.is_silent(now)
            and not self._partition_of(code)
        ):
            return
        try:
            commit_id, state = self._stored(code)
        except codec.UnusableStateError:
            yield Gauges(code, stale={"state"})
            return
        moment = commit_id, self.moment(code)
        if code not in self._figures or self._figures[code][0] != moment:
            present = self._as_of_now(state)
            self._figures[code] = moment, overview.figures(present), self.changes(present)
        _, figures, changes = self._figures[code]
        found = self._freshness(state, heartbeats, now)
        gauges = Gauges(
            airport=code,
            stale={cause.kind for cause in found.causes},
            behind_seconds=found.behind_seconds or 0,
            figures=figures,
            unacknowledged=sum(not change.acknowledged for change in changes),
            unacknowledged_late=sum(change.late and not change.acknowledged for change in changes),
            conflicts=len(state.published.conflicts),
            version=state.version,
            paused=state.paused,
            lag=heartbeat.waiting if heartbeat else 0,
            outbox=0 if self._partition_of(code) else self._store.outbox_depth(airport_worker_name(code)),
            last_event_time=found.last_event_at.timestamp() if found.last_event_at else time.time(),
        )
        yield self._with_its_worker(gauges)

    def _with_its_worker(self, gauges: Gauges) -> Gauges:
        if (partition := self._partition_of(gauges.airport)) is None:
            return replace(gauges, owned=False)
        worker = partition.airports[gauges.airport]
        return replace(gauges, owned=True, lag=partition.unread + worker.inbox.progress()[1], outbox=worker.unpublished)
