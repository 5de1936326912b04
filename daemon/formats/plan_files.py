"""A plan written out as a schedule."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from standkeeper.daemon.formats.tables import write_table
from standkeeper.model.deriving.rows import Row
from standkeeper.model.plan.state import State


def write_schedule(path: Path, rows: Sequence[Row], state: State) -> None:
    def text(value: object) -> str:
        return f"{value:%Y-%m-%dT%H:%MZ}" if isinstance(value, datetime) else "" if value is None else str(value)

    records = [row.model_dump(exclude_unset=True, exclude={"stand"}) for row in rows]
    columns = list(dict.fromkeys([*list(Row.model_fields)[:5], *(name for record in records for name in record)]))
    table = [[*columns, "stand"]]
    for record in records:
        stands = [stand or "" for stand in state.rotations[record["rotation"]].stands]
        table.append(
            [*(text(record.get(name)) for name in columns), ">".join(stands[:1] if len(set(stands)) == 1 else stands)]
        )
    write_table(path, table)
