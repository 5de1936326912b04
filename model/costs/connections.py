"""Connections: `connection_cost` for each passenger and minute of walking, and `missed_connection_cost` for each
passenger whose walk is longer than the time between the two flights.

At a `connection_cost` of 1, forty passengers who walk 20 minutes cost 800.
"""

from abc import abstractmethod
from collections.abc import Iterable, Iterator

import numpy as np

from standkeeper.model.airport.airport import Airport
from standkeeper.model.airport.distances import Row
from standkeeper.model.costs.kinds import LinkTerm, Tariff
from standkeeper.model.errors import so_many
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.plan.state import State
from standkeeper.model.plan.transfers import Transfer, transfers_of
from standkeeper.model.plan.trial import Stands


class _Transfers(LinkTerm):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._distances = state.airport.distances
        self._by_partner: dict[Operation, dict[Operation, list[Transfer]]] = {}

    @abstractmethod
    def tariff(self, transfer: Transfer) -> Tariff: ...

    def lengths_from(self, stand: str) -> Row:
        return self._distances.minutes_from(stand)

    def tariffs(self, a: Operation, b: Operation) -> Iterable[Tariff]:
        return map(self.tariff, self.transfers(a)[b])

    def transfers(self, operation: Operation) -> dict[Operation, list[Transfer]]:
        """By the operation at the other end."""
        if operation not in self._by_partner:
            found: dict[Operation, list[Transfer]] = {}
            for transfer in transfers_of(self.state, operation):
                other = transfer.outbound if transfer.inbound is operation else transfer.inbound
                found.setdefault(other, []).append(transfer)
            self._by_partner[operation] = found
        return self._by_partner[operation]

    def linked(self, operation: Operation) -> list[Operation]:
        return sorted(self.transfers(operation))

    def price(self, a: Operation, p: str, b: Operation, q: str, plan: Stands) -> int:
        minutes = self._distances.minutes(p, q)
        return sum(round(tariff.price(minutes)) for tariff in self.tariffs(a, b))

    def prices_against(self, operation: Operation, others: Iterable[Operation], plan: Stands) -> dict[str, int]:
        rows = [
            np.round(tariff.price(self.lengths_from(held)))
            for other in others
            if (held := plan[other])
            for tariff in self.tariffs(operation, other)
        ]
        total = np.sum(rows, axis=0, dtype=int)
        return dict(zip(self._distances.number, total.tolist(), strict=True)) if total.any() else {}

    def walks(self, operation: Operation, plan: Stands) -> Iterator[tuple[Transfer, float]]:
        """Each transfer that has a stand at both ends, with its minutes of walking."""
        for other, transfers in sorted(self.transfers(operation).items()):
            if (stand := plan[operation]) and (held := plan[other]):
                yield from ((transfer, self._distances.minutes(stand, held)) for transfer in transfers)


class Walking(_Transfers):
    name = "connections"

    @classmethod
    def is_used(cls, airport: Airport) -> bool:
        return airport.policy.connection_cost > 0

    def tariff(self, transfer: Transfer) -> Tariff:
        return Tariff(rate=transfer.passengers * self.policy.connection_cost)

    def why(self, operation: Operation, plan: Stands) -> Iterator[str]:
        walks = list(self.walks(operation, plan))
        if total := sum(transfer.passengers * minutes for transfer, minutes in walks):
            passengers = sum(transfer.passengers for transfer, _ in walks)
            yield f"the mean walk of its {so_many(passengers, 'connecting passenger')} is {total / passengers:.0f} min"


class MissedConnections(_Transfers):
    name = "missed_connections"

    @classmethod
    def is_used(cls, airport: Airport) -> bool:
        return airport.policy.missed_connection_cost > 0

    def tariff(self, transfer: Transfer) -> Tariff:
        return Tariff(penalty=transfer.passengers * self.policy.missed_connection_cost, limit=transfer.minutes)

    def why(self, operation: Operation, plan: Stands) -> Iterator[str]:
        for transfer, minutes in self.walks(operation, plan):
            if transfer.passengers and minutes > transfer.minutes:
                way = f"from {self.state.label(transfer.inbound)} to {self.state.label(transfer.outbound)}"
                time = f"they have {max(0, transfer.minutes)} min for a walk of {minutes:.0f}"
                yield f"{so_many(transfer.passengers, 'passenger')} would miss the connection {way}: {time}"
