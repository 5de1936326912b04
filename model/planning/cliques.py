"""Sets of operations that are all on the apron at once."""

from collections.abc import Iterable, Iterator

from standkeeper.model.plan.rotation import Operation


def maximal_cliques(operations: Iterable[Operation], buffer: int) -> Iterator[list[Operation]]:
    present: list[Operation] = []
    for operation in sorted(operations, key=lambda op: op.start):
        staying = [other for other in present if other.end + buffer > operation.start]
        if len(staying) < len(present):
            yield present
        present = [*staying, operation]
    if present:
        yield present
