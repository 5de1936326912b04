"""The ids of the latest events, by which a repeat is known."""

from collections import deque
from collections.abc import Iterable, Iterator

from standkeeper.model import limits


class SeenIds:
    def __init__(self, ids: Iterable[str] = ()) -> None:
        self._in_order = deque(ids)
        self._all = set(self._in_order)

    def __contains__(self, name: str) -> bool:
        return name in self._all

    def __iter__(self) -> Iterator[str]:
        return iter(self._in_order)

    def add(self, name: str) -> None:
        self._in_order.append(name)
        self._all.add(name)
        if len(self._in_order) > limits.SEEN_IDS:
            self._all.discard(self._in_order.popleft())
