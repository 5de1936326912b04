"""The tables of conflicts that both models post. Import it only in the worker: see compiler.py."""

from collections.abc import Iterable
from typing import Any

from pycsp3 import Table

from standkeeper.model.solver.problem import Ban


class Conflicts:
    """Hands out a problem's bans rule by rule, each once, as tables over the variables `x`."""

    def __init__(self, bans: Iterable[Ban], x: Any) -> None:
        self._x = x
        self._by_rule: dict[str, list[Ban]] = {}
        for ban in bans:
            self._by_rule.setdefault(ban.rule, []).append(ban)

    def of(self, rule: str) -> list[Any]:
        x, bans = self._x, self._by_rule.pop(rule, [])
        return [Table(scope=[x[ban.first], x[ban.second]], conflicts=list(ban.pairs)) for ban in bans]

    def of_further_rules(self) -> list[Any]:
        """Those that the model has not asked for by name, so that a new rule can never be left out of it."""
        return [table for rule in list(self._by_rule) for table in self.of(rule)]
