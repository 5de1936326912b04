"""What must hold after any news, in any order."""

import os
from collections import Counter
from dataclasses import fields
from operator import attrgetter
from random import Random

import pytest

from standkeeper.daemon.formats.decode import event_from
from standkeeper.daemon.storage import codec
from standkeeper.model.airport.airport import Airport
from standkeeper.model.airport.file import AirportFile
from standkeeper.model.choices.mobility import Mobility
from standkeeper.model.choices.settling import triage
from standkeeper.model.day import loading
from standkeeper.model.day.apply import apply_event
from standkeeper.model.day.catching_up import catch_up
from standkeeper.model.day.step import advance
from standkeeper.model.deriving.refresh import refresh
from standkeeper.model.deriving.rows import Row
from standkeeper.model.errors import InputError
from standkeeper.model.messages.events import RETRACTABLE
from standkeeper.model.minutes import in_utc
from standkeeper.model.plan.state import Unsaved
from standkeeper.model.reports.explain import explain
from standkeeper.model.reports.overview import overview
from standkeeper.model.rules.breaches import find_breaches, rotations_in
from tests.support.random_news import airport_file, out_of_order, random_legs_day, random_news, random_rows

SEEDS = range(int(os.environ.get("SEEDS", "16")))  # more for a deeper look


def begun(file, rows):
    airport = Airport(AirportFile.model_validate(file))
    return loading.begin(airport, loading.rotations_of(airport, [Row(**row) for row in rows]), "test")


def facts_of(state):
    links = {key: [leg.key for leg in state.facts.visit(leg).legs] for key, leg in state.facts.legs.items()}
    return dict(state.facts.legs), state.facts.relinks, links, list(state.facts.closures)


class Said:
    """The events that were accepted and not taken back, kept with none of Standkeeper's code."""

    def __init__(self, rows):
        self.events = {}
        self._aircraft = {
            row.get(name): row["rotation"] for row in rows for name in ("rotation", "registration", "arrival_flight")
        }
        self.flights = {row[name] for row in rows for name in ("arrival_flight", "departure_flight") if name in row}

    def add(self, event):
        self.events.pop(event.get("event"), None)
        self.events[event["id"]] = event

    def _of(self, kind):
        for event in self.events.values():
            if event["type"] == kind:
                name = event.get("rotation") or event.get("flight") or event["registration"]
                yield self._aircraft.get(name, name), event

    def parked(self, departure_of):
        """Reported on block, with no off-block of its own or of its departure that could be later."""
        for aircraft, on in self._of("on_block"):
            offs = [off for name, off in self._of("off_block") if name in (aircraft, departure_of(aircraft))]
            if all(off["time"] < on["time"] for off in offs):
                yield aircraft

    def surely_live(self):
        cancellations = [event for _, event in self._of("cancellation")]
        named = {event.get("flight") for event in cancellations}
        return set() if None in named else self.flights - named


def check_the_plan(state, said):
    def departure_of(name):
        departure = state.rotations[name].visit.departure
        return departure and departure.flight

    for aircraft in said.parked(departure_of):
        assert any(part.start <= state.now < part.end for part in state.parts[aircraft]), f"{aircraft} is missing"
    listed = Counter(
        flight for rotation in state.rotations.values() if not rotation.cancelled for flight in rotation.flights
    )
    assert set(listed.values()) <= {1} and listed.keys() >= said.surely_live()
    assert sorted(leg.key for rotation in state.rotations.values() for leg in rotation.visit.legs) == sorted(
        state.facts.legs
    )

    assert all(part.start < part.end for part in state.plan)
    assert all(rotation.wait <= state.airport.policy.max_wait_minutes for rotation in state.rotations.values())
    breaches = triage(state, find_breaches(state, state.rotations)).due
    mobility = Mobility(state, rotations_in(breaches))
    assert not any(mobility.may_move(part) for breach in breaches for part in breach.operations)


def differences(first, second):
    """Of two states' rotations, field by field, so that a failure can be read."""
    assert first.keys() == second.keys()
    pairs = ((name, field.name) for name in first for field in fields(first[name]))
    values = {(name, field): (getattr(first[name], field), getattr(second[name], field)) for name, field in pairs}
    return {place: pair for place, pair in values.items() if pair[0] != pair[1]}


def check_that_nothing_is_out_of_date(state):
    again = state.copy()
    again.facts.touch(again.facts.legs)
    refresh(again)
    assert not (found := differences(state.rotations, again.rotations)), (state.now, found)


class Stored:
    """As Redis would hold it: only what is unsaved is written."""

    def __init__(self):
        self.own, self.rotations = {"format": str(codec.FORMAT)}, {}

    def check(self, state):
        own, rotations = codec.encode_changes(state)
        state.unsaved = Unsaved()
        self.own |= own
        self.rotations = {name: text for name, text in (self.rotations | rotations).items() if text}
        read = codec.decode_state(self.own, self.rotations)
        assert (read.rotations, facts_of(read)) == (state.rotations, facts_of(state))
        for name in (
            "now",
            "version",
            "memory.watched",
            "published.conflicts",
            "published.remedies",
            "memory.next_look",
            "facts.reopened",
            "facts.reopened_for_now",
            "facts.spent",
            "facts.retracted",
        ):
            assert attrgetter(name)(read) == attrgetter(name)(state), name


def boarding_stands(state):
    ahead = [r for r in state.rotations.values() if r.departs and not r.gone and r.departure > state.now]
    return {rotation.visit.departure.flight: rotation.stands[-1] for rotation in ahead}


@pytest.mark.parametrize("seed", SEEDS)
def test_no_aircraft_or_leg_goes_missing_passengers_are_told_and_the_state_reads_back_equal(solver, seed):
    file, rows, events = random_legs_day(seed)
    first, said, stored = begun(file, rows), Said(rows), Stored()
    first.finish(solver)
    state = first.state
    for number, event in enumerate(events):
        before, boarding = (dict(state.rotations), facts_of(state), state.now), boarding_stands(state)
        earlier = list(catch_up(state, [event_from(event)], solver))
        outcome = advance(state, [event_from(event)], solver)
        if isinstance(outcome.effects[0], InputError):
            assert (state.rotations, facts_of(state), state.now) == before
            continue
        said.add(event)
        updates = [each.update for each in (*earlier, outcome) if each.update]
        assert not any("broke" in (update.solver.error or "") for update in updates)
        told = {change.flight: change.to for update in updates for change in update.departure_changes}
        for flight, stand in boarding_stands(state).items():
            assert boarding.get(flight) in (None, stand) or told[flight] == stand
        if number % 20 == 19:
            held = dict(state.rotations)
            state = loading.join(
                state, state.airport, loading.rotations_of(state.airport, [Row(**row) for row in rows])
            ).state
            assert not (found := differences(held, state.rotations)), f"the same schedule again has changed {found}"
            overview(state), [explain(state, name) for name in state.rotations]
        check_the_plan(state, said)
        check_that_nothing_is_out_of_date(state)
        stored.check(state)
    assert len(said.events) > len(events) / 3


@pytest.mark.parametrize("seed", SEEDS)
def test_an_event_and_its_retraction_leave_the_facts_as_they_were(seed):
    file, rows, events = random_legs_day(seed)
    state, tried = begun(file, rows).state, 0
    for event in events:
        trial = state.copy()
        try:
            apply_event(state, event_from(event), wall_clock=False)
        except InputError:
            continue
        if event["type"] in RETRACTABLE:
            refresh(trial, state.now)
            without, undone = trial, state.copy()
            retraction = {
                "id": "undo",
                "airport": "RND",
                "at": in_utc(state.now),
                "type": "retraction",
                "event": event["id"],
            }
            apply_event(undone, event_from(retraction), wall_clock=False)
            assert facts_of(undone) == facts_of(without)
            for name, rotation in without.rotations.items():
                other = undone.rotations[name]
                assert other.cancelled == rotation.cancelled
                assert rotation.cancelled or (other.fields, other.arrival, other.gone) == (
                    rotation.fields,
                    rotation.arrival,
                    rotation.gone,
                )
            tried += 1
    assert tried > 10


@pytest.mark.parametrize("seed", SEEDS)
def test_delays_swaps_and_cancellations_of_flights_give_the_same_rotations_in_any_order(seed):
    random = Random(seed)
    rows = random_rows(random)
    events = random_news(random, rows, 30, kinds="ddssl")
    ends = []
    for order in (events, out_of_order(random, events, by=30)):
        state = begun(airport_file({}), rows).state
        for event in order:
            inbound = event.get("inbound", {})
            if "flight" in inbound or not inbound:
                apply_event(state, event_from(event), wall_clock=False)
        ends.append({r.id: (r.flights, r.arrival, r.departure) for r in state.rotations.values() if not r.cancelled})
    assert ends[0] == ends[1] != {}
