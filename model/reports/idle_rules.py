"""The entries of an airport file that concern no rotation of a schedule. A misspelt value is the usual cause."""

from collections.abc import Iterator

from standkeeper.model.airport.conditions import matches
from standkeeper.model.airport.entry import Conditional
from standkeeper.model.airport.file import Reduction, Scoped
from standkeeper.model.errors import quoted
from standkeeper.model.plan.scopes import Scope
from standkeeper.model.plan.state import State


def idle_rules(state: State) -> Iterator[str]:
    airport, rotations = state.airport, state.rotations.values()
    for place, entry in airport.file.entries():
        keeps_out = place.startswith(("exclusions", "confined", "reductions", "buffers"))
        place += f" ({entry.name})" if entry.name else ""
        if isinstance(entry, Scoped):
            scope = Scope(airport, entry, keeps_out)
            if not any(scope.applies(state.rotations[operation.rotation], operation) for operation in state.plan):
                yield f"{place} matches nothing: {scope}{_what_there_is(state, entry)}"
        elif isinstance(entry, Conditional):
            when = airport.condition(entry.when, keeps_out)
            if not any(matches(when, fields) for rotation in rotations for fields in rotation.columns):
                yield f"{place} matches nothing{_what_there_is(state, entry)}"
            elif isinstance(entry, Reduction) and entry.aircraft is not None:
                large = airport.types.possibly_among(entry.aircraft)
                if not any(rotation.fields["aircraft"] in large for rotation in rotations):
                    yield f"{place} matches nothing: no aircraft is of type {' or '.join(entry.aircraft[:5])}"
    used = {"*", *(airport.affinity_row(rotation.fields) for rotation in rotations)}
    yield from (
        f"affinity.{row} matches nothing: no rotation is of that airline"
        for row in airport.file.affinity
        if row not in used
    )


def _what_there_is(state: State, entry: Conditional) -> str:
    """The values of the first column that no rotation meets."""
    for column, listed in entry.when.items():
        legs = [fields for rotation in state.rotations.values() for fields in rotation.columns]
        when = state.airport.condition({column: listed})
        if not any(matches(when, fields) for fields in legs):
            found = sorted({fields.get(column, "") for fields in legs} - {""})
            return (
                f". The schedule's {column} is {', '.join(map(quoted, found[:5])) or 'empty'}{'…' * (len(found) > 5)}"
            )
    return ""
