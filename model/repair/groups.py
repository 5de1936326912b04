"""Compiles a restriction, and splits it into groups that do not affect each other. Each is a small solve of its own."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import TypeVar

from standkeeper.model.choices.compiling import Compiled, Compiler
from standkeeper.model.choices.options import Option
from standkeeper.model.plan.rotation import Operation
from standkeeper.model.repair.restriction import Restriction
from standkeeper.model.solver.problem import Pick, Row

Member = TypeVar("Member")
Takers = dict[Operation, list[Option]]  # the options that displace one blocker


def compile_restriction(restriction: Restriction) -> Compiled:
    choices = restriction.choices
    compiler = Compiler(choices, restriction.plan, restriction.options, check_time=restriction.check_time)
    compiler.add_terms(choices.objective.joint_terms)
    takers: dict[Operation, Takers] = {}
    for operation, by_option in restriction.options.items():
        for option, blockers in by_option.items():
            for blocker in blockers:
                takers.setdefault(blocker, {}).setdefault(operation, []).append(option)
    for blocker in sorted(takers):
        _price_displacing(compiler, restriction, blocker, takers[blocker])
    return compiler.compiled()


def _price_displacing(compiler: Compiler, restriction: Restriction, blocker: Operation, takers: Takers) -> None:
    """Charges the least that it could cost a blocker to give way to each option that displaces it.

    A blocker is paid for once. If several could displace it together it becomes a variable, whose options are how far
    it gives way: not at all, or as far as one of its takers asks.
    """
    bounds = restriction.bounds
    asks: dict[Pick, int] = {
        compiler.picks[operation][option]: min(
            bounds.least_move(blocker), bounds.least_wait(blocker, operation, option)
        )
        for operation, options in takers.items()
        for option in options
    }
    if _exclude_each_other(restriction, takers):
        for (variable, option), price in asks.items():
            compiler.prices[variable][option] += price
        return
    levels = sorted({0, *asks.values()})
    giving_way = compiler.add_variable(levels, start=0)
    asking: dict[tuple[int, int], list[Pick]] = {}
    for pick, price in asks.items():
        asking.setdefault((pick[0], price), []).append(pick)
    for (_, price), picks in asking.items():
        if too_little := tuple((giving_way, k) for k in range(levels.index(price))):
            compiler.capacities.append(Row("displacement", (tuple(picks), too_little)))


def _exclude_each_other(restriction: Restriction, takers: Takers) -> bool:
    """Whether at most one of these options can be taken: they are one operation's, or for one stand at one time."""
    timed = [option.timed(operation) for operation, options in takers.items() for option in options]
    return len(takers) == 1 or (
        len({option.stand for options in takers.values() for option in options}) == 1
        and max(each.start for each in timed) < min(each.end for each in timed)
        and not any(restriction.choices.mobility.is_tolerated(a, b) for a, b in combinations(takers, 2))
    )


def independent_groups(compiled: Compiled, small: int) -> list[Compiled]:
    """Smallest first. The smallest are put together, up to `small` variables that have a choice."""
    prices = compiled.problem.prices

    def undecided(variables: Iterable[int]) -> int:
        return sum(len(prices[variable]) > 1 for variable in variables)

    if undecided(range(len(prices))) <= small:
        return [compiled]
    bundles: list[set[int]] = []
    for group in sorted(connected(range(len(prices)), compiled.problem.ties()), key=undecided):
        if bundles and undecided(bundles[-1]) + undecided(group) <= small:
            bundles[-1] |= group
        else:
            bundles.append(group)
    return [compiled.restricted({i: range(len(prices[i])) for i in sorted(bundle)}) for bundle in bundles]


def connected(members: Iterable[Member], ties: Iterable[Sequence[Member]]) -> list[set[Member]]:
    """The connected components: all the members of a tie are in the same one. They are in the members' order."""
    group_of = {member: {member} for member in members}
    for first, *others in ties:
        for other in others:
            if group_of[other] is not group_of[first]:
                group_of[first] |= group_of[other]
                group_of.update(dict.fromkeys(group_of[other], group_of[first]))
    return list({id(group): group for group in group_of.values()}.values())
