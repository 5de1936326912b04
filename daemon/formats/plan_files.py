"""A plan written out: as a schedule, or as a Gantt chart."""

import io
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from standkeeper.daemon.formats.tables import write_table
from standkeeper.model.deriving.rows import Row
from standkeeper.model.errors import InputError
from standkeeper.model.minutes import HOUR, on_clock
from standkeeper.model.plan.state import State

CHART_FORMATS = (".svg", ".png", ".pdf", ".html")
PART_COLOURS = {"whole": "#cfe0f5", "arrival": "#cdebd3", "parking": "#e4e4e4", "departure": "#fbe3bd"}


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


def check_chart_name(path: Path) -> None:
    if path.suffix.lower() not in CHART_FORMATS:
        raise InputError(f"--chart {path}: the name must end in {', '.join(CHART_FORMATS)}")


def write_chart(path: Path, state: State) -> None:
    import matplotlib  # slow to import, and seldom needed
    from matplotlib.figure import Figure

    airport, operations = state.airport, state.live()
    start = min((operation.start for operation in operations), default=0) // HOUR * HOUR
    end = max((operation.end for operation in operations), default=start) + HOUR
    rows = {stand: k for k, stand in enumerate([*airport.stands, *([None] if None in state.plan.values() else [])])}
    width = min(150.0, max(10.0, 0.8 * (end - start) / HOUR))
    with matplotlib.rc_context({"text.parse_math": False, "svg.fonttype": "none", "font.size": 7}):
        figure = Figure(figsize=(width, min(150.0, 1.2 + 0.22 * len(rows))), layout="constrained")
        axes = figure.subplots()
        for stand, row in rows.items():
            held = [operation for operation in operations if state.plan[operation] == stand]
            colours = [PART_COLOURS[operation.part] if stand else "#f6b8b8" for operation in held]
            axes.broken_barh(
                [(op.start, op.end - op.start) for op in held],
                (row - 0.4, 0.8),
                facecolors=colours,
                edgecolor="#555",
                linewidth=0.4,
            )
            for operation in held:
                name = (state.rotations[operation.rotation].flights or [operation.rotation])[
                    -(operation.part == "departure")
                ]
                if (operation.end - operation.start) / (end - start) * width > 0.055 * len(name):
                    axes.text(
                        (operation.start + operation.end) / 2,
                        row,
                        name,
                        ha="center",
                        va="center",
                        size=5.5,
                        in_layout=False,
                    )
        for closure in airport.maintenance:
            spans = [
                (since, min(until, end) - since) for since, until in closure.windows if until > start and since < end
            ]
            for closed in closure.stands:
                axes.broken_barh(spans, (rows[closed] - 0.4, 0.8), facecolors="none", hatch="////", edgecolor="#999")
        ticks = range(start, end, HOUR * (1 + (end - start) // HOUR // 200))
        times = [on_clock(minute, airport.zone) for minute in ticks]
        axes.set_xticks(ticks, [f"{t:%H:%M}" + (f"\n{t:%d %b}" if t.hour == 0 or t is times[0] else "") for t in times])
        axes.set_yticks(range(len(rows)), [stand or "no stand" for stand in rows])
        axes.set(xlim=(start, end), ylim=(len(rows) - 0.5, -0.5), axisbelow=True)
        axes.set_title(
            f"{airport.code} stand plan ({airport.zone.key}). Green: arrival, grey: parking, orange: departure",
            loc="left",
        )
        axes.tick_params(labeltop=True)
        axes.grid(axis="x", linewidth=0.3)
        if path.suffix.lower() == ".html":
            figure.savefig(drawing := io.StringIO(), format="svg")
            svg = "<svg" + drawing.getvalue().partition("<svg")[2]
            path.write_text(
                f'<!doctype html><meta charset="utf-8"><title>{airport.code} stand plan</title>{svg}', "utf-8"
            )
        else:
            figure.savefig(path, dpi=110)
