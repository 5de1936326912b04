"""Takes an event back: its facts are withdrawn, and the plan is derived from those that remain."""

from dataclasses import replace

from standkeeper.model.errors import InputError, UnknownNameError, quoted
from standkeeper.model.facts.legs import BlockReport, Cancelled, Side
from standkeeper.model.messages.events import Retraction
from standkeeper.model.plan.state import State


def retract(state: State, retraction: Retraction) -> bool:
    name = retraction.event
    withdraw(state, name, retraction.leg)
    if name in state.seen_ids and name not in state.facts.spent:
        raise InputError(
            f"event: {quoted(name)} cannot be taken back. Only a closure, maintenance, cancellation, swap or block "
            "event can, for a day or while it has effect. Send a newer time or type instead"
        )
    if name not in state.facts.spent:
        raise UnknownNameError(
            f"event: there is no event {quoted(name)} that can be taken back at {state.airport.code}"
        )
    state.note_retraction(retraction.id, name, retraction.leg)
    return True


def withdraw(state: State, event: str, side: Side | None) -> bool:
    """False if no fact of that event is held."""
    stamps = [*_from_legs(state, event, side), *_from_swaps(state, event), *_from_closures(state, event)]
    if stamps:
        state.spend(event, max(stamps) // 60)  # so that saying it twice is no error
    return bool(stamps)


def _from_legs(state: State, name: str, side: Side | None) -> list[int]:
    """Like the other two, it returns the stamps of what it has withdrawn."""
    stamps = []
    for leg in [leg for leg in state.facts.legs.values() if leg.blocks or leg.cancellations]:
        said: list[BlockReport | Cancelled] = [*leg.blocks, *leg.cancellations]
        own = [fact.stamp for fact in said if fact.event == name]
        if own and side in (None, leg.side):
            blocks = tuple(report for report in leg.blocks if report.event != name)
            cancellations = tuple(cancelled for cancelled in leg.cancellations if cancelled.event != name)
            state.facts.put(replace(leg, blocks=blocks, cancellations=cancellations))
            stamps += own
    return stamps


def _from_swaps(state: State, name: str) -> list[int]:
    stamps = [relink.stamp for relink in state.facts.relinks if relink.event == name]
    if stamps:
        state.set_relinks([relink for relink in state.facts.relinks if relink.event != name])
    return stamps


def _from_closures(state: State, name: str) -> list[int]:
    stamps = [closure.announced for closure in state.facts.closures if closure.event == name]
    if stamps:
        state.set_closures([closure for closure in state.facts.closures if closure.event != name])
        state.memory.hopeless.clear()
    return stamps
