"""A dict that is quick to copy however large it is, so that a season costs an action no more than a day does."""

from collections.abc import Iterator, KeysView, Mapping
from itertools import compress, repeat
from operator import is_not
from typing import Any, Self, TypeVar

K = TypeVar("K")
V = TypeVar("V")

MOST_CHANGES = 2000  # beyond these, a dict gets a base of its own
_ABSENT: Any = object()


class SharedDict(dict[K, V]):
    """Copies share a base that never changes, and each has its own changes on top (copy on write).

    The built-in dict that it also is holds only what has been read, which is then as quick to read again. So each
    of the methods that would see only that is replaced.
    """

    __slots__ = "_base", "_changes", "_length"

    def __init__(self, base: dict[K, V]) -> None:
        """Nobody may change `base` any more."""
        self._base, self._changes, self._length = base, dict[K, V](), len(base)

    def __missing__(self, key: K) -> V:
        value: V = self.get(key, _ABSENT)
        if value is _ABSENT:
            raise KeyError(key)
        super().__setitem__(key, value)
        return value

    def get(self, key: K, default: Any = None) -> Any:
        value = self._changes[key] if key in self._changes else self._base.get(key, _ABSENT)
        return default if value is _ABSENT else value

    def __contains__(self, key: Any) -> bool:
        return self.get(key, _ABSENT) is not _ABSENT

    def __setitem__(self, key: K, value: V) -> None:
        self._length += key not in self
        self._change(key, value)

    def __delitem__(self, key: K) -> None:
        if key not in self:
            raise KeyError(key)
        self._length -= 1
        self._change(key, _ABSENT)

    def pop(self, key: K, default: Any = _ABSENT) -> Any:
        if default is not _ABSENT and key not in self:
            return default
        value = self[key]
        del self[key]
        return value

    def setdefault(self, key: K, default: Any = None) -> Any:
        if key not in self:
            self[key] = default
        return self[key]

    def update(self, entries: Any) -> None:
        for key, value in dict(entries).items():
            self[key] = value

    def _change(self, key: K, value: V) -> None:
        super().pop(key, None)
        self._changes[key] = value
        if value is _ABSENT and key not in self._base:
            del self._changes[key]
        if len(self._changes) > MOST_CHANGES:
            self._base, self._changes = self._whole(), {}

    def _whole(self) -> dict[K, V]:
        whole = self._base | self._changes
        for key, value in self._changes.items():
            if value is _ABSENT:
                del whole[key]
        return whole

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[K]:
        return iter(self._whole())

    def keys(self) -> Any:
        return KeysView(self)

    def values(self) -> Any:
        return self._whole().values()

    def items(self) -> Any:
        return self._whole().items()

    def __or__(self, other: Any) -> Any:
        return self._whole() | other

    def __ror__(self, other: Any) -> Any:
        return other | self._whole()

    def __eq__(self, other: object) -> bool:
        return self._whole() == other

    def __ne__(self, other: object) -> bool:
        return self._whole() != other

    def __repr__(self) -> str:
        return repr(self._whole())

    def copy(self) -> Self:
        twin = type(self)(self._base)
        twin._changes, twin._length = dict(self._changes), self._length
        return twin

    __copy__ = copy
    __ior__ = __reversed__ = clear = popitem = None  # type: ignore[assignment]


def shared(entries: dict[K, V]) -> SharedDict[K, V]:
    return entries if isinstance(entries, SharedDict) else SharedDict(entries)


def differing_keys(one: dict[K, V], other: dict[K, V]) -> set[K]:
    """Those that only one has, or whose values are not the same object. For two copies it looks only at the changes."""
    if isinstance(one, SharedDict) and isinstance(other, SharedDict) and one._base is other._base:
        changed = _differing(one._changes, other._changes)
        return {key for key in changed if one.get(key, _ABSENT) is not other.get(key, _ABSENT)}
    return _differing(_plain(one), _plain(other))


def _plain(entries: dict[K, V]) -> dict[K, V]:
    return entries._whole() if isinstance(entries, SharedDict) else entries


def _differing(one: Mapping[K, object], other: Mapping[K, object]) -> set[K]:
    """With no loop in Python."""
    differs = map(is_not, one.values(), map(other.get, one, repeat(object())))
    return set(compress(one, differs)) | (other.keys() - one.keys())
