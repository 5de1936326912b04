"""What one repair leaves for the next, so that an event costs only what it touches."""

from dataclasses import dataclass, field, replace
from typing import Self

from standkeeper.model.plan.published import BreachKey


@dataclass
class SolverMemory:
    watched: set[str] = field(default_factory=set)
    """Every broken rule and every missing stand involves one of these rotations, so a step looks no further."""
    hopeless: set[str] = field(default_factory=set)
    """The rotations that a full search could not place, with nothing changed near them since."""
    dual_prices: dict[int, float] = field(default_factory=dict)
    """What the last relaxation found scarce slots to be worth. They often prove the next repair at once."""
    unweighed: frozenset[BreachKey] = frozenset()
    """The soft breaches that came while repairs were paused. Any other that is published has been accepted."""
    next_look: int | None = None
    """When time alone may call for a repair that must not be late."""

    def copy(self) -> Self:
        return replace(self, watched=set(self.watched), hopeless=set(self.hopeless))
