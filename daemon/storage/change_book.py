"""The change list in Redis. A commit adds to it; any daemon notes who has acknowledged what, even without Kafka."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

from pydantic import BaseModel, Field

from standkeeper.model.desk.change_list import KEPT_PAST_ITS_END, Acknowledgement, ListedChange, change_list
from standkeeper.model.desk.notices import KeptNotice
from standkeeper.model.plan.state import State

_REVISION = "revision"  # a field beside the acknowledgements, whose ids are numbers


class Pages(BaseModel):
    """All of one airport's, as stored."""

    notices: dict[str, float] = Field(default_factory=dict)  # each with the minute at which it ends
    acknowledged: dict[str, str] = Field(default_factory=dict)


class ChangeBook:
    def __init__(self, redis: Any, key: Callable[..., str]) -> None:
        self._redis, self._key = redis, key

    def keys(self, worker: str) -> tuple[str, str]:
        return self._key(worker, "changes"), self._key(worker, "acknowledged")

    def additions(self, worker: str, notices: Sequence[KeptNotice]) -> list[Sequence[str]]:
        """The commands that add these, and drop those that are long over."""
        if not notices:
            return []
        key, oldest = self.keys(worker)[0], notices[-1].at.timestamp() // 60 - KEPT_PAST_ITS_END
        adding = [
            ["ZADD", key, f"{each.end.timestamp() // 60:.0f}", each.model_dump_json(exclude_defaults=True)]
            for each in notices
        ]
        return [*adding, ["ZREMRANGEBYSCORE", key, "-inf", f"({oldest:.0f}"]]

    def revision(self, worker: str) -> str:
        """It changes with each acknowledgement."""
        return str(self._redis.hget(self.keys(worker)[1], _REVISION))

    def pages(self, worker: str) -> Pages:
        notices, acknowledged = self.keys(worker)
        with self._redis.pipeline(transaction=False) as asked:
            scored, marks = asked.zrange(notices, 0, -1, withscores=True).hgetall(acknowledged).execute()
        return Pages(notices=dict(scored), acknowledged=marks)

    def listed(self, worker: str, state: State) -> list[ListedChange]:
        pages = self.pages(worker)
        marks = {
            key: Acknowledgement.model_validate_json(t) for key, t in pages.acknowledged.items() if key != _REVISION
        }
        return change_list(state, map(KeptNotice.model_validate_json, pages.notices), marks)

    def acknowledge(self, worker: str, ids: Collection[str], mark: Acknowledgement | None) -> set[str]:
        """With no mark, they are open again. The first to acknowledge keeps the credit.

        Returns the ids that are not in the list, and then changes nothing.
        """
        pages, key = self.pages(worker), self.keys(worker)[1]
        known = {KeptNotice.model_validate_json(text).id for text in pages.notices}
        if unknown := set(ids) - known:
            return unknown
        ended = pages.acknowledged.keys() - known - {_REVISION}
        with self._redis.pipeline() as atomic:
            atomic.hincrby(key, _REVISION)
            for name in ended if mark else ended.union(ids):
                atomic.hdel(key, name)
            if mark:
                for name in ids:
                    atomic.hsetnx(key, name, mark.model_dump_json())
            atomic.execute()
        return set()

    def restore(self, atomic: Any, worker: str, pages: Pages) -> None:
        notices, acknowledged = self.keys(worker)
        atomic.delete(notices, acknowledged)
        if pages.notices:
            atomic.zadd(notices, pages.notices)
        if pages.acknowledged:
            atomic.hset(acknowledged, mapping=pages.acknowledged)
