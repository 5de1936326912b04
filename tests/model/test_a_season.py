"""A large state is shared between its copies, and its totals are not counted anew. Nothing else differs."""

from copy import copy
from random import Random

import pytest

from standkeeper.model import sharing
from standkeeper.model.costs.cost_model import plan_costs
from standkeeper.model.plan import state as state_module
from standkeeper.model.plan.state import State
from standkeeper.model.reports.overview import overview
from standkeeper.model.sharing import SharedDict, differing_keys
from tests.model.test_truth_at_random import RandomShift


@pytest.mark.parametrize("seed", range(8))
def test_shared_dicts_behave_as_plain_copies_do(seed, monkeypatch):
    monkeypatch.setattr(sharing, "MOST_CHANGES", 6)
    random, start = Random(seed), {key: str(key) for key in range(10)}
    pairs = [(SharedDict(dict(start)), start)]
    for step in range(400):
        (own, plain), key, value = random.choice(pairs), random.randrange(20), f"v{step}"
        act = random.choice(
            [
                lambda each, key, value: each.__setitem__(key, value),
                lambda each, key, value: each.pop(key, None),
                lambda each, key, value: each.setdefault(key, value),
                lambda each, key, value: each.update([(key, value)]),
                lambda each, key, value: key in each and each[key],
            ]
        )
        assert act(own, key, value) == act(plain, key, value)
        pairs += [(copy(own), copy(plain))] * (step % 40 == 0)
        assert own == plain and len(own) == len(plain) and own.keys() == plain.keys()
        assert dict(own) == {**own} == {} | own == own | {} == dict(own.items()) == plain
        other, its_plain = random.choice(pairs)
        assert differing_keys(own, other) == {key for key in range(20) if plain.get(key) != its_plain.get(key)}
    with pytest.raises(KeyError):
        own[20]


def unshared(state):
    twin = state.copy()
    twin.rotations = dict(twin.rotations)
    return twin


@pytest.mark.parametrize("seed", range(0, 16, 3))
def test_through_any_shift_the_running_totals_are_those_of_counting_anew(seed, solver, monkeypatch):
    monkeypatch.setattr(state_module, "LARGE", 0)
    mark_published, checked = State.mark_published, []

    def check(state):
        mark_published(state)
        if state.is_shared:
            assert plan_costs(state) == plan_costs(state, state.plan)
            assert overview(state) == overview(unshared(state))
            checked.append(state.now)

    monkeypatch.setattr(State, "mark_published", check)
    RandomShift(seed, solver).play()
    assert len(set(checked)) > 5
