"""An airport file in JSON or YAML, with its stands in it or in a table beside it."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, get_args

import yaml
from pydantic import BaseModel, ValidationError

from standkeeper.daemon.formats.decode import parse_json, without_repeats
from standkeeper.daemon.formats.maps import with_positions
from standkeeper.daemon.formats.problems import Problems
from standkeeper.daemon.formats.reading import AirportDocument, KeptSettings, Reading
from standkeeper.daemon.formats.stand_tables import read_stands
from standkeeper.daemon.formats.text_files import as_text, read_bytes
from standkeeper.model import limits
from standkeeper.model.airport.airport import Airport
from standkeeper.model.airport.entry import Entry
from standkeeper.model.airport.file import AirportFile
from standkeeper.model.errors import InputError, problems_of, quoted, suggestion
from standkeeper.model.reports.entry_words import BANS, what_it_does

MOST_VALUES = 2_000_000  # YAML aliases can make a small file unfold to any size


class _UnknownKey(NamedTuple):
    place: str
    name: str
    hint: str


class _Loader(yaml.SafeLoader):
    """Leaves scalars as text, for YAML would read the airline NO as false and the stand 010 as 8."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        without_repeats([(key.value, value) for key, value in node.value if isinstance(key, yaml.ScalarNode)])
        return super().construct_mapping(node, deep)


def read_airport(path: Path, reading: Reading, policy: Mapping[str, object] | None = None) -> Airport:
    """Raises one error with all of the file's problems."""
    problems = Problems()
    airport = examine_airport(path, reading, problems)
    problems.refuse()
    return airport.with_policy(policy or {})


def examine_airport(path: Path, reading: Reading, problems: Problems) -> Airport:
    """As much of the airport as is sound. What is wrong with the rest goes into `problems`."""
    document = _read_document(path, reading)
    unknown = list(_unknown_keys(document, AirportDocument, ""))
    found: list[str] = []
    try:
        kept = KeptSettings.model_validate(document.pop("reading", {}))
        reading.kept = kept.model_copy(update={"fleet": kept.fleet and str(path.parent.absolute() / kept.fleet)})
    except ValidationError as error:
        found += (f"reading.{problem}" for problem in problems_of(error))
    if isinstance(document.get("stands"), str):
        groups = document.get("aircraft_groups")
        table = path.parent / document["stands"]
        document["stands"], in_the_table = read_stands(table, reading, groups if isinstance(groups, dict) else ())
        problems.add("The table of stands", *in_the_table)
    try:
        _read_the_map(document, path.parent, reading)
    except InputError as error:
        problems.add("The map", *error.problems)
    airport = _sound_part(document, found)
    entries = dict(airport.file.entries()) if airport and not found else {}
    reading.warnings += (f"{path}, {_as_a_warning(key, entries)}" for key in unknown)
    reading.ignored_keys += len(unknown)
    problems.add("The airport file", *(f"{path}, {problem}" for problem in found))
    if airport is None:
        problems.refuse()
    assert airport
    groups = airport.file.aircraft_groups
    members = {name for group in groups.values() for name in group}
    for name in sorted(name for name in airport.types.named - members if not airport.types.size(name))[:1000]:
        if hint := suggestion(name, groups):
            reading.warnings.append(f"{path}: {quoted(name)} is no group, so it is taken as an aircraft type.{hint}")
    return airport


def _read_the_map(document: dict[str, Any], folder: Path, reading: Reading) -> None:
    if (name := document.pop("map", None)) is not None and not isinstance(name, str):
        raise InputError("map: it is the name of a GeoJSON file, such as apron.geojson")
    if name and isinstance(document.get("stands"), list):
        document["stands"] = with_positions(document["stands"], folder / name, reading)


def _read_document(path: Path, reading: Reading) -> dict[str, Any]:
    text, suffix = as_text(read_bytes(path), path, reading), path.suffix.lower()
    try:
        is_json = suffix == ".json" or (suffix not in (".yaml", ".yml") and text.lstrip()[:1] == "{")
        document = parse_json(text) if is_json else _parse_yaml(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not isinstance(document, dict):
        raise InputError(f"{path}: it is not an airport file, which has the keys code, timezone and stands")
    return {key: value for key, value in document.items() if value is not None}


def _sound_part(document: dict[str, Any], found: list[str]) -> Airport | None:
    """None if not even its stands can be made out."""
    try:
        file = AirportFile.model_validate(document)
    except ValidationError as error:
        found += problems_of(error)
        try:
            file = AirportFile.model_validate(_well_formed(document, error))
        except (ValidationError, KeyError, TypeError):
            return None
    try:
        return Airport(file)
    except InputError as error:
        found += error.problems
    stands = {stand.id: stand.model_copy(update={"parts": None}) for stand in file.stands}
    return Airport(AirportFile(code=file.code, timezone=file.timezone, stands=[*stands.values()], towing=file.towing))


def _well_formed(document: dict[str, Any], error: ValidationError) -> dict[str, Any]:
    """Without the keys that are broken. A broken stand is kept by its name."""
    broken = {finding["loc"][:2] for finding in error.errors() if finding["loc"]}
    rest = {"code": "X", "timezone": "UTC"} | {k: v for k, v in document.items() if k not in {at[0] for at in broken}}
    rest["stands"] = [
        {"id": stand["id"], "kind": "remote"} if ("stands", k) in broken else stand
        for k, stand in enumerate(document["stands"])
    ]
    return rest


def _parse_yaml(text: str) -> Any:
    try:
        total = 0
        sizes: dict[str | None, int] = {}
        opened: list[tuple[str | None, int]] = []
        for event in yaml.parse(text, _Loader):
            total += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
            if isinstance(event, yaml.CollectionStartEvent):
                opened.append((event.anchor, total))
            elif isinstance(event, yaml.CollectionEndEvent):
                anchor, began = opened.pop()
                sizes[anchor] = total - began
            if len(opened) > limits.NESTING or total > MOST_VALUES:
                raise InputError(f"it is nested more than {limits.NESTING} deep, or has more than {MOST_VALUES} values")
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        where = f": line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"it is not YAML ({error.problem}{where})") from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, LookupError, AttributeError, TypeError, RecursionError) as error:
        raise InputError(f"it is not YAML ({str(error).splitlines()[0][:100]})") from None


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _models_in(inner)


def _unknown_keys(document: object, model: type[BaseModel], place: str) -> Iterator[_UnknownKey]:
    if isinstance(document, list):
        for k, item in enumerate(document[: limits.STANDS]):
            yield from _unknown_keys(item, model, f"{place}[{k}]") if isinstance(item, dict) else ()
    for key, value in document.items() if isinstance(document, dict) else ():
        here = f"{place}.{key}".lstrip(".")
        if field := model.model_fields.get(key):
            for inner in _models_in(field.annotation) if key != "when" else ():  # whose keys are the schedule's
                by_name = value if key == "aircraft_types" and isinstance(value, dict) else {"": value}
                for name, entry in by_name.items():
                    yield from _unknown_keys(entry, inner, f"{here}.{name}".rstrip("."))
        elif key != "$schema":
            yield _UnknownKey(place, str(key), suggestion(str(key), model.model_fields))


def _as_a_warning(key: _UnknownKey, entries: Mapping[str, Entry]) -> str:
    """A key may have been meant to narrow a rule, so the warning says what the rule does without it."""
    warning = f"{key.place or 'top level'}: the key {quoted(key.name)} is not used.{key.hint}"
    if key.place not in entries:
        return warning
    listed_in = key.place.partition("[")[0]
    warning += f" Without it, the entry {what_it_does(listed_in, entries[key.place])}."
    return warning + " That may ban more than was meant." * (listed_in in BANS)
