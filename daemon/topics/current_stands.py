"""The compacted topic: each rotation's current stands, for readers that start without the history."""

from collections.abc import Iterable

from standkeeper.daemon.settings import Settings
from standkeeper.daemon.topics.bus import Outgoing
from standkeeper.model.messages.updates import Message, PlacedOperation, placed
from standkeeper.model.plan.state import State


class CurrentStands(Message):
    """Keyed `AIRPORT/rotation`. A rotation that is cancelled, or a day gone, gets a tombstone."""

    airport: str
    plan_id: str
    version: int
    rotation: str
    aircraft: str
    operations: list[PlacedOperation]


def tombstones(settings: Settings, code: str, names: Iterable[str]) -> list[Outgoing]:
    return [Outgoing(settings.stands_topic, f"{code}/{name}", None) for name in names]


def current_stands(settings: Settings, state: State, names: Iterable[str]) -> list[Outgoing]:
    code, messages = state.airport.code, []
    for name in names:
        if not (parts := state.parts.get(name)):
            messages += tombstones(settings, code, [name])
            continue
        stands = CurrentStands(
            airport=code,
            plan_id=state.plan_id,
            version=state.version,
            rotation=name,
            aircraft=parts[0].aircraft,
            operations=[placed(state, part) for part in parts],
        )
        messages.append(Outgoing(settings.stands_topic, f"{code}/{name}", stands.model_dump_json()))
    return messages
