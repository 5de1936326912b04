"""The greedy repair: the solver's starting point, and the answer when the solver has none."""

from collections.abc import Collection, Iterable

from standkeeper.model.choices.choices import Choices
from standkeeper.model.choices.options import NO_STAND, Assignment, Prices, on
from standkeeper.model.choices.placement import Placement
from standkeeper.model.plan.rotation import Operation


def free_offers(choices: Choices, name: str, plan: Assignment) -> list[Prices]:
    """For each part of a rotation, the options that it can have with nobody else moving."""
    return [choices.free_options(part, plan) for part in choices.state.parts[name]]


def assign(choices: Choices, plan: Assignment, name: str, placement: Placement) -> None:
    plan.update(zip(choices.state.parts[name], placement, strict=True))


def unassign(choices: Choices, plan: Assignment, names: Iterable[str]) -> None:
    """Takes the stands away from whatever may move of these rotations."""
    plan.update((part, NO_STAND) for name in names for part in choices.mobility.movable_parts(name))


def place(choices: Choices, plan: Assignment, name: str) -> None:
    """Gives a rotation its best free stands. One that must have a stand and finds none stays as it is."""
    if placement := choices.cheapest(name, free_offers(choices, name, plan), plan).placement:
        assign(choices, plan, name, placement)


def by_priority(choices: Choices, names: Iterable[str]) -> list[str]:
    rotations = choices.state.rotations
    return sorted(names, key=lambda name: (-rotations[name].weight, rotations[name].arrival, name))


def make_legal(choices: Choices, plan: Assignment, names: Iterable[str]) -> None:
    """Makes these rotations legal, heaviest first, and moves no other."""
    ordered = by_priority(choices, names)
    unassign(choices, plan, ordered)
    plan.update({part: on(plan.published[part]) for part in plan if part in choices.mobility.invented})
    _place_in_order(choices, plan, ordered)


def mend(choices: Choices, plan: Assignment, names: Iterable[str]) -> None:
    """Gives each of these rotations its best free stands, if those are cheaper than the ones that it has."""
    for name in by_priority(choices, names):
        trial = plan.fork()
        place(choices, trial, name)
        if choices.cost([name], trial) < choices.cost([name], plan):
            plan.update(trial)


def try_other_orders(choices: Choices, plan: Assignment, names: Collection[str]) -> None:
    """Places them in order of time, and in reverse, and keeps the best: the later one waits, or the parked one goes."""
    rotations = choices.state.rotations
    by_time = sorted(names, key=lambda name: (rotations[name].arrival, name))
    for order in (by_time, by_time[::-1]) if len(by_time) > 1 else ():
        other = Assignment(plan.published)
        unassign(choices, other, order)
        _place_in_order(choices, other, order)
        if choices.cost(names, other) < choices.cost(names, plan):
            plan.update(other)


def _place_in_order(choices: Choices, plan: Assignment, names: list[str]) -> None:
    """Those that can keep their published stands do so first."""
    for name in [name for name in names if not _go_home(choices, plan, name)]:
        place(choices, plan, name)


def _go_home(choices: Choices, plan: Assignment, name: str) -> bool:
    """Gives a rotation its published stands back, if they are still legal. Returns whether they are."""
    homes = choices.state.rotations[name].stands
    if not all(_is_home_free(choices, plan, part) for part in choices.mobility.movable_parts(name)):
        return False
    if not all(confinement.allows(homes) for confinement in choices.mobility.confinements(name)):
        return False
    assign(choices, plan, name, tuple(map(on, homes)))
    return True


def _is_home_free(choices: Choices, plan: Assignment, operation: Operation) -> bool:
    home = choices.state.plan[operation]
    if home is None or on(home) not in choices.prices(operation):
        return False
    domain, related = choices.domain(operation), choices.rules.related[home]
    near = (rival for rival in domain.rivals if rival in plan or plan.published[rival] in related)
    return not any(on(home) in domain.denied(rival, plan[rival]) for rival in near)
