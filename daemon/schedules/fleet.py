"""Aircraft types for a schedule that lacks them."""

from pathlib import Path

from standkeeper.daemon.formats.headings import Column, Vocabulary
from standkeeper.daemon.formats.reading import Reading
from standkeeper.daemon.formats.tables import Wanted, read_tables, shown
from standkeeper.daemon.schedules.drafts import Draft
from standkeeper.model.airport.aircraft import code_of
from standkeeper.model.airport.names import registration_key
from standkeeper.model.errors import InputError

_VOCABULARY = Vocabulary(
    {
        "registration": Column("reg regn rego regno acreg aircraftregistration|tail tailnumber tailnum tailno nnumber"),
        "aircraft": Column(
            "typecode icaotype icaotypecode|iatatype|aircrafttype actype|equipment|model aircraftmodel|type", code_of
        ),
        "maker": Column("manufacturer manufacturername make"),
    },
    "reading: {{fleet_columns: {{{name}: HEADING}}}} in the airport file",
)


def fleet_path(reading: Reading) -> Path | None:
    return reading.fleet or (Path(reading.kept.fleet) if reading.kept.fleet else None)


def give_types(drafts: list[Draft], reading: Reading) -> None:
    """From another row with the same registration, or else from the fleet table."""
    path = fleet_path(reading)
    fleet = _read_fleet(path, reading) if path else {}
    keys = [registration_key(draft.columns.get("registration", "")) for draft in drafts]
    seen = {key: own for key, draft in zip(keys, drafts, strict=True) if (own := draft.columns.get("aircraft"))}
    for key, draft in zip(keys, drafts, strict=True):
        if key and not draft.columns.get("aircraft") and (key in seen or key in fleet):
            draft.columns["aircraft"] = seen.get(key) or fleet[key]
            draft.account.note(f"rows have their type from {'another row' if key in seen else path}")


def _read_fleet(path: Path, reading: Reading) -> dict[str, str]:
    wanted = Wanted(_VOCABULARY, kept=reading.kept.fleet_columns, sheet_advice="a workbook of its own")
    table = read_tables(path, wanted, reading)[0]
    if missing := [name for name in ("registration", "aircraft") if name not in table.headings]:
        headings = "; ".join(shown(table, name) for name in table.headings) or "no headings"
        advice = _VOCABULARY.advice.format(name=missing[0])
        raise InputError(f"{path}: it has no {missing[0]} column. It has {headings}. Name it with {advice}")
    if table.problems:
        raise InputError(*table.problems[:200])
    return {
        registration_key(cells.get("registration", "")): (
            model if code_of(model) == model else code_of(f"{cells.get('maker', '')} {model}") or model
        )
        for _, cells in table.rows
        if (model := cells.get("aircraft"))
    }
