"""Quick legal placements: the solver's starting point, and the answer when the solver has none."""

from collections.abc import Iterable, Mapping

from standkeeper.model.plan.rotation import Operation
from standkeeper.model.repair.choices import Choices
from standkeeper.model.repair.placement import Placement, Prices
from standkeeper.model.repair.trial import Stand, Trial


def free_offers(choices: Choices, name: str, plan: Mapping[Operation, Stand]) -> list[Prices]:
    """For each part of a rotation, the stands that it can have with nobody else moving."""
    offers: list[Prices] = []
    for part in choices.state.parts[name]:
        obstacles = choices.obstacles(part, plan)
        offers.append({stand: price for stand, price in choices.prices(part).items() if stand not in obstacles})
    return offers


def set_placement(choices: Choices, trial: Trial, name: str, placement: Placement) -> None:
    trial.update(zip(choices.state.parts[name], placement, strict=True))


def lift(choices: Choices, trial: Trial, names: Iterable[str]) -> None:
    """Takes the stands away from whatever may move of these rotations."""
    trial.update((part, None) for name in names for part in choices.movable_parts(name))


def place(choices: Choices, trial: Trial, name: str) -> int:
    """Gives a rotation its best free stands, and returns their cost."""
    cost, placement = choices.cheapest(name, free_offers(choices, name, trial))
    set_placement(choices, trial, name, placement)
    return cost


def by_priority(choices: Choices, names: Iterable[str]) -> list[str]:
    rotations = choices.state.rotations
    return sorted(names, key=lambda name: (-rotations[name].weight, rotations[name].arrival, name))


def settle(choices: Choices, trial: Trial, names: Iterable[str]) -> None:
    """Makes these rotations legal, moving no other. Those that can keep their published stands do so."""
    ordered = by_priority(choices, names)
    lift(choices, trial, ordered)
    for name in [name for name in ordered if not _go_home(choices, trial, name)]:
        place(choices, trial, name)


def _go_home(choices: Choices, trial: Trial, name: str) -> bool:
    """Gives a rotation its published stands back, if they are still legal."""
    homes = choices.state.rotations[name].stands
    if not all(_is_home_open(choices, trial, part) for part in choices.movable_parts(name)):
        return False
    if not all(confinement.allows(homes) for confinement in choices.confinements(name)):
        return False
    set_placement(choices, trial, name, homes)
    return True


def _is_home_open(choices: Choices, trial: Trial, operation: Operation) -> bool:
    state, rules, home = choices.state, choices.rules, choices.state.plan[operation]
    if home is None or rules.barring(state, operation, home):
        return False
    related = rules.related[home]
    near = [other for other in state.overlapping(operation) if trial[other] in related]
    return not any(rules.clash(operation, home, other, trial[other] or "") for other in near)
