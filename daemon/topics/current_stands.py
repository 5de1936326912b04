"""The compacted topic: each rotation's current stands, for readers that start without the history."""

from collections.abc import Iterable

from standkeeper.daemon.settings import Settings
from standkeeper.daemon.topics.bus import Outgoing
from standkeeper.model.messages.updates import Message, PlacedOperation, placed
from standkeeper.model.plan.rotation import Lack
from standkeeper.model.plan.state import State


class CurrentStands(Message):
    """Keyed `AIRPORT/rotation`. A rotation that is cancelled, joined to another or a day gone gets a tombstone."""

    airport: str
    plan_id: str
    version: int
    rotation: str
    aircraft: str
    operations: list[PlacedOperation]
    registration: str | None = None
    lacks: Lack | None = None
    """`departure` for an aircraft that has none, `aircraft` for a departure that has none."""
    on_block: bool = False
    """Whether the aircraft has been reported on a stand, and has not left."""


def tombstones(settings: Settings, code: str, names: Iterable[str]) -> list[Outgoing]:
    return [Outgoing(settings.stands_topic, f"{code}/{name}", None) for name in names]


def current_stands(settings: Settings, state: State, names: Iterable[str]) -> list[Outgoing]:
    code, messages = state.airport.code, []
    for name in names:
        if not (parts := state.parts.get(name)):
            messages += tombstones(settings, code, [name])
            continue
        rotation = state.rotations[name]
        stands = CurrentStands(
            airport=code,
            plan_id=state.plan_id,
            version=state.version,
            rotation=name,
            aircraft=parts[0].aircraft,
            operations=[placed(state, part) for part in parts],
            registration=rotation.fields.get("registration"),
            lacks=rotation.lacks,
            on_block=bool(rotation.ground.sightings) and not rotation.gone,
        )
        messages.append(Outgoing(settings.stands_topic, f"{code}/{name}", stands.model_dump_json()))
    return messages
