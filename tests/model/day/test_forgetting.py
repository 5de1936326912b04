"""However swaps tie the days together, the state stays the same size, and forgetting changes nothing that is live."""

import os
from contextlib import suppress
from random import Random

import pytest

from standkeeper.daemon.formats.decode import event_from
from standkeeper.model.day.apply import apply_event
from standkeeper.model.deriving import refresh
from standkeeper.model.errors import InputError
from standkeeper.model.minutes import DAY
from tests.model.day.test_random_news import Stored, begun, check_that_nothing_is_out_of_date
from tests.support.random_airport import at
from tests.support.random_news import airport_file

SEEDS = range(int(os.environ.get("SEEDS", "4")))
STANDBY = {"rotation": "T0", "airline": "ZA", "aircraft": "320", "arrival_flight": "ZA1000", "arrival": at(0)}


def standby_days(days, random=None):
    """Four times a day the standby aircraft takes a departure, whose own aircraft becomes the standby."""
    for k in range(1, 4 * days + 1):
        now, names = 360 * k, {"arrival_flight": f"ZA{1000 + k}", "departure_flight": f"ZA{5000 + k}"}
        row = {"rotation": f"T{k}", "airline": "ZA", "aircraft": "320", "arrival": at(now + 60), **names}
        inbound = {"flight": f"ZA{1000 + k - (random.choice([1, 1, 1, 2, 6]) if random else 1)}"}
        news = [
            (now, {"type": "new_rotation", **row, "departure": at(now + 120)}),
            (now + 60, {"type": "on_block", "flight": names["arrival_flight"], "stand": f"A{1 + k % 5}"}),
            (now + 70, {"type": "aircraft_swap", "flight": names["departure_flight"], "inbound": inbound}),
            (now + 120, {"type": "off_block", "flight": names["departure_flight"]}),
        ]
        if random and random.random() < 0.15:
            news.insert(3, (now + 80, {"type": "retraction", "event": f"{k - random.randrange(3)}.2"}))
        for number, (time, fields) in enumerate(news):
            yield event_from({"id": f"{k}.{number}", "airport": "RND", "at": at(time), **fields})


def with_a_standby():
    state = begun(airport_file({"hold_until_off_block": True}), [STANDBY]).state
    hear(state, event_from({"id": "0", "airport": "RND", "at": at(0), "type": "on_block", "rotation": "T0"}))
    return state


def hear(state, event):
    apply_event(state, event, wall_clock=False)


def live(state):
    ahead = (each for each in state.rotations.values() if each.departure > state.now and not each.cancelled)
    return {each.id: (each.flights, each.fields, each.arrival, each.departure, each.lacks) for each in ahead}


def test_a_chain_of_swaps_is_forgotten_at_its_old_end():
    state, stored, sizes = with_a_standby(), Stored(), []
    for event in standby_days(40):
        hear(state, event)
        if event.type == "off_block":
            sizes.append((len(state.facts.legs), len(state.facts.relinks), len(state.rotations)))
            stored.check(state)
    assert set(sizes[20:]) == {sizes[20]} and max(sizes[20]) < 20
    assert [flights for flights, *_ in live(state).values()] == [["ZA1160"]]

    def retraction(name):
        return event_from({"id": f"r{name}", "airport": "RND", "at": event.at, "type": "retraction", "event": name})

    with pytest.raises(InputError, match="cannot be taken back"):
        hear(state, retraction("150.2"))
    hear(state, retraction("160.2"))
    assert [flights for flights, *_ in live(state).values()] == [["ZA1159"]]


def test_an_aircraft_that_never_leaves_does_not_hold_the_chain_open():
    state = with_a_standby()
    for event in standby_days(30):
        if event.id != "1.3":  # the first off-block is lost
            hear(state, event)
    assert state.rotations["T0"].overdue and len(state.facts.legs) < 30


@pytest.mark.parametrize("seed", SEEDS)
def test_the_live_rotations_are_those_of_a_state_that_forgets_nothing(seed, monkeypatch):
    state, remembering = with_a_standby(), with_a_standby()
    forget = refresh.forget_the_past
    monkeypatch.setattr(refresh, "forget_the_past", lambda on: None if on is remembering else forget(on))
    for event in standby_days(12, Random(seed)):
        with suppress(InputError):  # news of a flight that is forgotten
            hear(state, event)
            hear(remembering, event)
        assert live(state) == live(remembering), event
    check_that_nothing_is_out_of_date(state)
    assert len(state.facts.legs) < len(remembering.facts.legs) and state.now > 11 * DAY


def test_an_aircraft_whose_off_block_was_lost_stays_gone_when_its_next_trip_is_forgotten():
    rows = [
        STANDBY | {"registration": "F-A"},
        *(
            {"rotation": f"T{k}", "airline": "ZA", "aircraft": "320", "registration": registration}
            | {"arrival_flight": f"ZA{k}", "arrival": at(300 * k), "departure_flight": f"ZA{10 + k}"}
            | {"departure": at(300 * k + 60)}
            for k, registration in ((1, "F-B"), (2, "F-A"))
        ),
    ]
    state = begun(airport_file({"hold_until_off_block": True}), rows).state
    news = [
        (0, {"type": "on_block", "rotation": "T0"}),
        (300, {"type": "on_block", "rotation": "T1"}),
        (310, {"type": "aircraft_swap", "flight": "ZA11", "inbound": {"rotation": "T0"}}),
        (600, {"type": "on_block", "rotation": "T2"}),
        (660, {"type": "off_block", "flight": "ZA12"}),
        *((minute, {"type": "tick"}) for minute in range(DAY, 4 * DAY, DAY)),
    ]
    for number, (time, fields) in enumerate(news):
        hear(state, event_from({"id": f"e{number}", "airport": "RND", "at": at(time), **fields}))
    check_that_nothing_is_out_of_date(state)
    assert ("T2" in state.rotations, list(live(state))) == (False, ["T1"])
