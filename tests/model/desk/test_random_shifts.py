"""What must hold for any action, on any day."""

import os
from random import Random
from types import SimpleNamespace

import pytest

from standkeeper.daemon.formats.decode import event_from
from standkeeper.model.choices.mobility import Mobility
from standkeeper.model.choices.settling import triage
from standkeeper.model.day.catching_up import catch_up
from standkeeper.model.day.step import advance
from standkeeper.model.errors import InputError
from standkeeper.model.rules.breaches import find_breaches
from tests.model.day.test_random_news import begun
from tests.support.desk import Desk
from tests.support.random_news import STANDS, random_legs_day

SEEDS = range(int(os.environ.get("SEEDS", "8")))


def shift(seed, solver):
    """Plays a day, and before each of its events yields a desk and something to do there."""
    random, (file, rows, events) = Random(seed), random_legs_day(seed, count=40)
    desk = Desk(SimpleNamespace(state=begun(file, rows).state, solver=solver))
    state = desk.apron.state
    for event in events:
        list(catch_up(state, [event_from(event)], solver))
        if state.version:
            name, stand = random.choice(sorted(state.rotations)), random.choice(STANDS)
            entry = {key: value for key, value in event.items() if key not in ("id", "airport", "at", "type")}
            others = [("pin", {"stand": stand}), ("unpin", {}), ("tow", {"stand": stand})]
            kind, fields = random.choice([*((kind, {"rotation": name, **more}) for kind, more in others)])
            yield desk, *random.choice([(kind, fields), (event["type"], entry), ("reopen", {"stands": [stand]})])
        advance(state, [event_from(event)], solver)


def facts(state):
    return (
        dict(state.facts.legs),
        set(state.facts.relinks),
        {each for each in state.facts.closures if each.end > state.now},
    )


def plan(state):
    """Without the ends, which are presumed anew for an aircraft that is overdue or has no departure."""
    return {(op.rotation, op.part): (op.start, state.plan[op]) for op in state.live()}


def check_that_nothing_is_left_to_repair(state):
    mobility = Mobility(state, state.rotations)
    for breach in triage(state, find_breaches(state, state.rotations)).due:
        assert len(breach.operations) > 2 or not any(map(mobility.may_move, breach.operations)), breach


@pytest.mark.parametrize("seed", SEEDS)
def test_applying_a_trial_does_what_it_showed_and_undoing_it_at_once_leaves_all_as_it_was(seed, solver):
    undone = 0
    for desk, kind, fields in shift(seed, solver):
        state = desk.apron.state
        before, pins = (facts(state), plan(state)), {name: each.berths for name, each in state.rotations.items()}
        try:
            trial, action = desk.propose(kind, **fields)
        except InputError:
            continue
        assert (facts(state), plan(state)) == before
        done = desk.perform(action)
        for listed in ("changes", "departure_changes", "conflicts", "waits", "tows_off", "at_risk"):
            assert sorted(map(repr, getattr(done, listed))) == sorted(map(repr, getattr(trial, listed))), listed

        taken_back = desk.undo()
        assert facts(state) == before[0]
        if all(stand for *_, stand in before[1].values()):
            assert (set(plan(state).items()) ^ set(before[1].items()), taken_back.stays) == (set(), []), trial.what
            assert {name: state.rotations[name].berths for name, _ in before[1]} == {n: pins[n] for n, _ in before[1]}
            undone += 1
    assert undone > 5


@pytest.mark.parametrize("seed", SEEDS)
def test_undoing_later_and_in_any_order_keeps_the_plan_legal_and_parked_aircraft_in_it(seed, solver):
    random, left = Random(seed), []
    for desk, kind, fields in shift(seed, solver):
        state = desk.apron.state
        try:
            desk.do(kind, **fields)
            left.append(len(desk.undo_records) - 1)
        except InputError:
            pass
        if left and random.random() < 0.6:
            desk.undo(left.pop(random.randrange(len(left))))
            left += [len(desk.undo_records) - 1] * (random.random() < 0.3)
            check_that_nothing_is_left_to_repair(state)
            assert sorted(leg.key for r in state.rotations.values() for leg in r.visit.legs) == sorted(state.facts.legs)
            for rotation in (each for each in state.rotations.values() if each.ground.sightings and not each.gone):
                assert any(part.start <= state.now < part.end for part in state.parts[rotation.id])
            assert all(operation.start < operation.end for operation in state.live())
    assert len(desk.undo_records) > 10
