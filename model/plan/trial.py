"""A plan being tried, beside the one that is published."""

from collections.abc import Mapping

from standkeeper.model.plan.rotation import Operation

Stand = str | None
Stands = Mapping[Operation, Stand]


class Trial(dict[Operation, Stand]):
    """It holds only the operations that were given a stand; the rest are as published."""

    def __init__(self, published: Stands, changed: Stands | None = None) -> None:
        super().__init__(changed or {})
        self.published = published

    def __missing__(self, operation: Operation) -> Stand:
        return self.published[operation]

    def moved_rotations(self) -> set[str]:
        return {operation.rotation for operation, stand in self.items() if stand != self.published[operation]}
