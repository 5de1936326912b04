"""A further load's airport file may rename stands, or drop them."""

from collections.abc import Mapping
from dataclasses import replace

from standkeeper.model.airport.airport import Airport
from standkeeper.model.errors import InputError, RefusedError, quoted, suggestion
from standkeeper.model.facts.ground import Ground, Sighting
from standkeeper.model.facts.legs import Leg, Visit
from standkeeper.model.plan.rotation import Berth, Rotation
from standkeeper.model.plan.state import State


def renames_asked(running: Airport, new: Airport) -> dict[str, str]:
    """None if the file that is in force had the very same: it has been left in, and is not meant twice."""
    renames = new.file.renamed_stands or {}
    if renames == running.file.renamed_stands and new.stands.keys() == running.stands.keys():
        return {}
    problems = []
    for old, name in renames.items():
        if name not in new.stands:
            problems.append(f"the new file has no stand {quoted(name)}.{suggestion(name, new.stands)}")
        elif old not in running.stands and name not in running.stands:
            problems.append(f"the running plan has no stand {quoted(old)}.{suggestion(old, running.stands)}")
    if problems:
        raise InputError(*(f"renamed_stands: {problem}".rstrip(".") for problem in problems))
    return {old: name for old, name in renames.items() if old in running.stands and old != name}


def refuse_dropping_a_stand_in_use(state: State) -> None:
    """For a state that has its new airport, and its renames."""
    parked = [op for op in state.between(state.now, state.now + 1) if state.has_begun(op)]
    problems = [
        f"{state.label(operation)} is parked on {stand}, which the airport file no longer has. "
        f'If it has a new name, give renamed_stands: {{"{stand}": "NEW"}}; or else wait until it has left'
        for operation in sorted(parked)
        if (stand := state.plan[operation]) and stand not in state.airport.stands
    ]
    if problems:
        raise RefusedError(*problems)


class Renaming:
    """Puts the new names wherever a state holds a stand's. Nothing moves."""

    def __init__(self, renames: Mapping[str, str]) -> None:
        self._renames = renames

    def apply(self, state: State) -> None:
        for leg in list(state.facts.legs.values()):
            state.facts.put(self._leg(leg))
        renamed = [name for name, each in state.rotations.items() if not self._renames.keys().isdisjoint(each.stands)]
        for rotation in list(state.rotations.values()):
            state.put(self._rotation(rotation))
        state.published.journal.resend(renamed)
        state.set_closures(
            [replace(c, stands=tuple(self._renames.get(s, s) for s in c.stands)) for c in state.facts.closures]
        )
        state.facts.reopened = {self._renames.get(stand, stand): at for stand, at in state.facts.reopened.items()}
        state.facts.reopened_for_now = {
            self._renames.get(stand, stand): at for stand, at in state.facts.reopened_for_now.items()
        }

    def _stand(self, stand: str | None) -> str | None:
        return self._renames.get(stand or "", stand)

    def _berth(self, berth: Berth) -> Berth:
        return replace(berth, stand=self._stand(berth.stand), first_stand=self._stand(berth.first_stand))

    def _sighting(self, sighting: Sighting) -> Sighting:
        return replace(sighting, stand=self._stand(sighting.stand))

    def _leg(self, leg: Leg) -> Leg:
        return replace(leg, blocks=tuple(replace(report, stand=self._stand(report.stand)) for report in leg.blocks))

    def _rotation(self, rotation: Rotation) -> Rotation:
        visit, ground = rotation.visit, rotation.ground
        return replace(
            rotation,
            visit=Visit(*(leg and self._leg(leg) for leg in (visit.arrival, visit.departure))),
            ground=Ground(
                tuple(map(self._sighting, ground.sightings)), ground.leaving and self._sighting(ground.leaving)
            ),
            berths=tuple(map(self._berth, rotation.berths)),
            dropped_tows=tuple(replace(tow, berth=self._berth(tow.berth)) for tow in rotation.dropped_tows),
            spare_berths={part: self._berth(berth) for part, berth in rotation.spare_berths.items()},
            moves=tuple(replace(m, source=self._stand(m.source), target=self._stand(m.target)) for m in rotation.moves),
        )
