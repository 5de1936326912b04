"""The time that must pass after an aircraft before the next one comes."""

from collections.abc import Callable, Sequence

from standkeeper.model.airport.conditions import Condition, Fields, matches
from standkeeper.model.airport.entry import When
from standkeeper.model.airport.file import AirportFile, Buffer


class Buffers:
    """An operation is known here by its `columns`: those of each of its legs."""

    def __init__(self, file: AirportFile, condition: Callable[[When], Condition]) -> None:
        self.usual, self._stands = file.policy.buffer_minutes, [stand.id for stand in file.stands]
        self._entries = [
            (entry, frozenset(entry.stands or self._stands), condition(entry.when)) for entry in file.buffers or ()
        ]
        self._rows: dict[tuple[bool, ...], list[int]] = {}

        all_minutes = [self.usual, *(entry.minutes for entry in file.buffers or ())]
        self.longest, self.shortest = max(all_minutes), min(all_minutes)
        given = file.policy.min_buffer_minutes
        self.when_shrunk = self.longest if given is None else min(given, self.longest)
        """Two aircraft that both keep their published stands need no more than this."""
        self.may_shrink = self.when_shrunk < self.longest
        self.least = min(self.shortest, self.when_shrunk)
        """Any two aircraft need this much."""
        self.vary = self.least < self.longest

    def entry_for(self, columns: Sequence[Fields], stand: str) -> Buffer | None:
        for entry, stands, condition in self._entries:
            if stand in stands and any(matches(condition, fields) for fields in columns):
                return entry
        return None

    def after(self, columns: Sequence[Fields], stand: str) -> int:
        entry = self.entry_for(columns, stand)
        return entry.minutes if entry else self.usual

    def on_each_stand(self, columns: Sequence[Fields]) -> list[int]:
        """In the airport's order."""
        matched = tuple(any(matches(condition, fields) for fields in columns) for _, _, condition in self._entries)
        if matched not in self._rows:
            self._rows[matched] = [self.after(columns, stand) for stand in self._stands]
        return self._rows[matched]
