"""Everything that is kept in Redis. docs/guarantees.md explains why each write is safe."""

import json
import uuid
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

import redis
from redis.connection import parse_url
from redis.sentinel import Sentinel

from standkeeper.daemon.settings import Settings
from standkeeper.daemon.storage.codec import FORMAT, check_format
from standkeeper.model import limits
from standkeeper.model.errors import InputError

HISTORY_KEPT = 2000
REPLY_SECONDS = 600
PROPOSAL_SECONDS = 3600

Command = Sequence[str]

# Runs commands as one, if the caller still owns the partition and each lane is at the revision that it expects.
# A commit that arrives twice, as redis-py may send it, is known by its id and answered as a success.
_GUARDED = """
local request = cjson.decode(ARGV[1])
if redis.call('HGET', KEYS[1], 'owner') ~= request.owner then return 'fenced' end
if request.id and redis.call('HGET', KEYS[2], 'commit') == request.id then return 'ok' end
for k, expected in ipairs(request.revisions) do
  local stored = tonumber(redis.call('HGET', KEYS[k + 1], 'revision') or '0')
  if stored < expected or (request.id and stored ~= expected) then return 'lost' end
end
for _, command in ipairs(request.commands) do redis.call(unpack(command)) end
return 'ok'
"""


class NotOwnerError(Exception):
    """A write was refused: another daemon has the partition, or Redis is no longer as this one left it."""


@dataclass(frozen=True)
class Lease:
    """The right to write for one partition, until someone else claims it."""

    topic: str
    partition: int
    token: str = field(default_factory=lambda: uuid.uuid4().hex)


@dataclass(frozen=True)
class Home:
    """The partition that an airport was first loaded on. It stays there even if partitions are added."""

    partition: int
    since: int  # the offset of that load


@dataclass
class Commit:
    """All that one batch changes."""

    offset: int
    outbox: str | None = None
    own: dict[str, str] = field(default_factory=dict)
    rotations: dict[str, str | None] = field(default_factory=dict)
    seen_ids: list[str] = field(default_factory=list)
    history: list[str] = field(default_factory=list)
    home: tuple[str, Home] | None = None
    anew: bool = False
    id: str = field(default_factory=lambda: uuid.uuid4().hex)


@dataclass(frozen=True)
class Stored:
    own: dict[str, str]
    rotations: dict[str, str]
    seen_ids: list[str]
    outbox: dict[str, str]

    @property
    def revision(self) -> int:
        return int(self.own.get("revision", 0))


def connect(settings: Settings) -> redis.Redis:
    try:
        options: dict[str, Any] = dict(parse_url(settings.redis_url.get_secret_value()))  # type: ignore[no-untyped-call]
    except ValueError:
        raise InputError("STANDKEEPER_REDIS_URL: it is not a valid URL. Percent-encode a password in it") from None
    options |= {"decode_responses": True, "socket_timeout": 5, "socket_connect_timeout": 2}
    if settings.redis_password:
        options["password"] = settings.redis_password.get_secret_value()
    tls = settings.redis_url.get_secret_value().startswith("rediss://")
    trust = {"ssl_ca_certs": str(settings.redis_ca_file)} if tls and settings.redis_ca_file else {}
    if not settings.redis_sentinels:
        return redis.Redis(connection_pool=redis.ConnectionPool(**options, **trust))  # type: ignore[arg-type]
    try:
        addresses = [
            (host, int(port)) for host, port in (s.strip().rsplit(":", 1) for s in settings.redis_sentinels.split(","))
        ]
    except ValueError:
        raise InputError("STANDKEEPER_REDIS_SENTINELS: write it as host:port,host:port") from None
    secret = settings.redis_sentinel_password
    transport: dict[str, Any] = {"ssl": True, **trust} if tls else {}
    to_sentinels = {"socket_timeout": 2, "password": secret.get_secret_value() if secret else None, **transport}
    # With sentinels, the URL's host is the name of the master.
    master = settings.redis_url.get_secret_value().split("://")[1].rpartition("@")[2].split("/")[0].split(":")[0]
    options = {key: value for key, value in options.items() if key not in ("host", "port", "connection_class")}
    sentinel = Sentinel(addresses, sentinel_kwargs=to_sentinels)
    return cast(redis.Redis, sentinel.master_for(master, **options, **transport))


def airport_lane(code: str) -> str:
    return f"airport:{code}"


def sorting_lane(topic: str, partition: int) -> str:
    return f"sorting:{topic}:{partition}"


class Store:
    """A lane is whatever works through records in order, with its own offset and outbox: mostly, an airport."""

    def __init__(self, settings: Settings) -> None:
        self._redis: Any = connect(settings)
        self._prefix = settings.key_prefix
        self._guarded = self._redis.register_script(_GUARDED)

    def _key(self, *parts: object) -> str:
        return self._prefix + ":".join(map(str, parts))

    def ping(self) -> None:
        self._redis.ping()

    # Partitions

    def resume_offset(self, topic: str, partition: int) -> int | None:
        offset = self._redis.hget(self._key("partition", topic, partition), "offset")
        return None if offset is None else int(offset)

    def claim(self, topic: str, partition: int, offset_if_none: int) -> tuple[Lease, int]:
        """Shuts out any former owner, and returns the offset from which to read."""
        lease, key = Lease(topic, partition), self._key("partition", topic, partition)
        with self._redis.pipeline() as atomic:
            offset = (
                atomic.hset(key, "owner", lease.token)
                .hsetnx(key, "offset", offset_if_none)
                .hget(key, "offset")
                .execute()[-1]
            )
        return lease, int(offset)

    def checkpoint(self, lease: Lease, offset: int | None, revisions: Mapping[str, int]) -> None:
        """Records that all before `offset` is done, unless Redis has lost some of that work."""
        key = self._key("partition", lease.topic, lease.partition)
        self._run(lease, revisions, [] if offset is None else [["HSET", key, "offset", str(offset)]])

    def forget_offsets(self, lease: Lease, codes: Iterable[str], offset: int) -> None:
        """For a topic that was made anew, in which the stored offsets mean nothing."""
        commands = [["HSET", self._key("partition", lease.topic, lease.partition), "offset", str(offset)]]
        commands.append(["HDEL", self._key(sorting_lane(lease.topic, lease.partition)), "offset"])
        for code in codes:
            commands.append(["HDEL", self._key(airport_lane(code)), "offset"])
            commands.append(["HSET", self._key("airports"), code, json.dumps([lease.partition, 0])])
        self._run(lease, {}, commands)

    def homes(self) -> dict[str, Home]:
        return {code: Home(*json.loads(home)) for code, home in self._redis.hgetall(self._key("airports")).items()}

    def mark_wiped(self) -> None:
        self._redis.set(self._key("wiped"), 1)

    def is_wiped(self) -> bool:
        return bool(self._redis.exists(self._key("wiped")))

    # Lanes

    def read(self, lane: str, with_seen_ids: bool = True) -> Stored:
        if found := self._redis.hget(self._key(lane), "format"):
            check_format(lane.rpartition(":")[2], found)
        with self._redis.pipeline() as atomic:
            atomic.hgetall(self._key(lane)).hgetall(self._key(lane, "rotations"))
            atomic.lrange(self._key(lane, "seen"), *((0, -1) if with_seen_ids else (1, 0)))
            return Stored(*atomic.hgetall(self._key(lane, "outbox")).execute())

    def position(self, lane: str) -> tuple[int, int]:
        """A lane's revision, and the last offset that it has dealt with."""
        revision, offset = self._redis.hmget(self._key(lane), ["revision", "offset"])
        return int(revision or 0), int(offset or -1)

    def last_commit(self, lane: str) -> str:
        return str(self._redis.hget(self._key(lane), "commit"))

    def outbox_depth(self, lane: str) -> int:
        return int(self._redis.hlen(self._key(lane, "outbox")))

    def commit(self, lease: Lease, lane: str, revision: int, commit: Commit) -> None:
        """One atomic write takes a lane from `revision` to the next."""
        own = {**commit.own, "format": FORMAT, "revision": revision + 1, "commit": commit.id, "offset": commit.offset}
        # A full Redis refuses a script only at its first write, so that must be one that can be refused.
        commands: list[Command] = [["HSET", self._key(lane), *(str(part) for entry in own.items() for part in entry)]]
        rotations = self._key(lane, "rotations")
        commands += [["DEL", rotations, self._key(lane, "seen")]] if commit.anew else []
        commands += [
            ["HSET", rotations, n, text] if text else ["HDEL", rotations, n] for n, text in commit.rotations.items()
        ]
        for name, entries, kept in (
            ("seen", commit.seen_ids, limits.SEEN_IDS),
            ("history", commit.history, HISTORY_KEPT),
        ):
            commands += [["RPUSH", self._key(lane, name), *entries[k : k + 500]] for k in range(0, len(entries), 500)]
            commands += [["LTRIM", self._key(lane, name), str(-kept), "-1"]] if entries else []
        if commit.outbox:
            commands.append(["HSET", self._key(lane, "outbox"), str(revision + 1), commit.outbox])
        if commit.home:
            code, home = commit.home
            commands.append(["HSET", self._key("airports"), code, json.dumps([home.partition, home.since])])
            commands.append(["DEL", self._key("wiped")])
        self._run(lease, {lane: revision}, commands, commit.id)

    def clear_outbox(
        self, lease: Lease, lane: str, revision: int, own: Mapping[str, str], replies: Mapping[str, str]
    ) -> None:
        commands: list[Command] = [["HDEL", self._key(lane, "outbox"), str(revision)]]
        commands += [["HSET", self._key(lane), name, value] for name, value in own.items()]
        for action_id, reply in replies.items():
            commands.append(["RPUSH", self._key("reply", action_id), reply])
            commands.append(["EXPIRE", self._key("reply", action_id), str(REPLY_SECONDS)])
        self._run(lease, {lane: revision}, commands)

    def _run(
        self, lease: Lease, revisions: Mapping[str, int], commands: Sequence[Command], commit_id: str = ""
    ) -> None:
        request = {"owner": lease.token, "revisions": list(revisions.values()), "commands": commands}
        verdict = self._guarded(
            keys=[self._key("partition", lease.topic, lease.partition), *map(self._key, revisions)],
            args=[json.dumps(request | ({"id": commit_id} if commit_id else {}), ensure_ascii=False)],
        )
        if verdict == "fenced":
            raise NotOwnerError("the write was refused: the partition has another owner, or Redis was reset")
        if verdict == "lost":
            raise NotOwnerError("the write was refused: Redis has lost writes that it had confirmed")

    def restore(self, code: str, topic: str, home: Home, stored: Stored, history: Sequence[str]) -> None:
        """Replaces an airport, and makes its daemon read again from the offset that the backup had reached."""
        lane, partition = airport_lane(code), self._key("partition", topic, home.partition)

        def write(atomic: Any) -> None:
            resume = min(int(atomic.hget(partition, "offset") or 2**62), int(stored.own.get("offset", -1)) + 1)
            atomic.multi()
            atomic.hset(partition, mapping={"owner": "", "offset": resume})
            atomic.delete(
                self._key("wiped"),
                self._key(lane),
                *(self._key(lane, p) for p in ("rotations", "seen", "outbox", "history")),
            )
            for key, entries in (
                (lane, stored.own),
                (f"{lane}:rotations", stored.rotations),
                (f"{lane}:outbox", stored.outbox),
            ):
                if entries:
                    atomic.hset(self._key(key), mapping=entries)
            for name, items in (("seen", stored.seen_ids), ("history", history)):
                if items:
                    atomic.rpush(self._key(lane, name), *items)
            atomic.hset(self._key("airports"), code, json.dumps([home.partition, home.since]))

        self._redis.transaction(write, partition)

    # The desk

    def history(self, code: str, count: int = HISTORY_KEPT) -> list[str]:
        return cast(list[str], self._redis.lrange(self._key(airport_lane(code), "history"), -count, -1))

    def reply(self, action_id: str) -> str | None:
        """Waits up to a second."""
        found = self._redis.blpop([self._key("reply", action_id)], timeout=1)
        return found[1] if found else None

    def keep_proposal(self, code: str, proposal_id: str, proposal: str) -> None:
        self._redis.set(self._key("proposal", code, proposal_id), proposal, ex=PROPOSAL_SECONDS)

    def proposal(self, code: str, proposal_id: str) -> str | None:
        return cast(str | None, self._redis.get(self._key("proposal", code, proposal_id)))

    def count_replan(self, code: str) -> int:
        """How many replans have been asked for, on any daemon, in the minute since the first."""
        key = self._key("replans", code)
        with self._redis.pipeline() as atomic:
            return int(atomic.set(key, 0, ex=60, nx=True).incr(key).execute()[-1])
