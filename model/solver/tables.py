"""The tables of conflicts that both models post. Import it only in the worker: see compiler.py."""

from collections.abc import Iterable
from typing import Any

from pycsp3 import Table

from standkeeper.model.solver.problem import Link


class Conflicts:
    """Hands out a problem's conflicts rule by rule, each once, as tables over the variables `x`."""

    def __init__(self, conflicts: Iterable[Link], x: Any) -> None:
        self._x = x
        self._by_rule: dict[str, list[Link]] = {}
        for link in conflicts:
            self._by_rule.setdefault(link.rule, []).append(link)

    def of(self, rule: str) -> list[Any]:
        x, links = self._x, self._by_rule.pop(rule, [])
        return [Table(scope=[x[link.first], x[link.second]], conflicts=list(link.pairs)) for link in links]

    def of_further_rules(self) -> list[Any]:
        """The tables that the model has not asked for by name, so that a new rule can never be left out of it."""
        return [table for rule in list(self._by_rule) for table in self.of(rule)]
