"""An airport file in JSON or YAML, with its stands in it or in a table beside it."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

import yaml
from pydantic import BaseModel, ValidationError

from standkeeper.daemon.formats.decode import parse_json, without_repeats
from standkeeper.daemon.formats.tables import read_table
from standkeeper.daemon.formats.text_files import Reading, as_text, read_bytes
from standkeeper.model import limits
from standkeeper.model.airport.aircraft import OTHER_CODES, SIZE_CLASSES
from standkeeper.model.airport.airport import Airport
from standkeeper.model.airport.file import AirportFile, Stand
from standkeeper.model.errors import InputError, problems_of, quoted, suggestion

STAND_COLUMNS = {
    "id": "stand standid name standname number gate position bay",
    "kind": "type standtype contactremote",
    "area": "terminal pier apron concourse zone",
    "accepts": "aircraft aircrafttypes types accepted",
    "size": "maxsize maxcode code sizeclass maxclass icaocode category",
}
_KINDS = {"gate": "contact", "bridge": "contact", "jetbridge": "contact", "hardstand": "remote", "bus": "remote"}
MOST_VALUES = 2_000_000  # YAML aliases can make a small file unfold to any size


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
    text = as_text(read_bytes(path), path, reading)
    try:
        is_json = path.suffix.lower() == ".json" or (
            path.suffix.lower() not in (".yaml", ".yml") and text.lstrip()[:1] == "{"
        )
        document = parse_json(text) if is_json else _parse_yaml(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not isinstance(document, dict):
        raise InputError(f"{path}: it is not an airport file, which has the keys code, timezone and stands")
    document = {key: value for key, value in document.items() if value is not None}
    if isinstance(document.get("stands"), str):
        document["stands"] = _read_stands(path.parent / document["stands"], reading)
    reading.warnings += (f"{path}, {doubt}" for doubt in _unknown_keys(document, AirportFile, ""))
    try:
        airport = Airport(AirportFile.model_validate(document))
    except ValidationError as error:
        problems = [*problems_of(error), *_problems_in_the_rest(document, error)]
        raise InputError(*(f"{path}, {problem}" for problem in problems[:200])) from None
    except InputError as error:
        raise InputError(*(f"{path}, {problem}" for problem in error.problems[:200])) from None
    known = {*OTHER_CODES, *SIZE_CLASSES, *(name for group in airport.file.aircraft_groups.values() for name in group)}
    for name in sorted(airport.named_types - known)[:1000]:
        if hint := suggestion(name, airport.file.aircraft_groups):
            reading.warnings.append(f"{path}: {quoted(name)} is no group, so it is taken as an aircraft type.{hint}")
    return airport.with_policy(policy or {})


def _problems_in_the_rest(document: dict[str, Any], error: ValidationError) -> tuple[str, ...]:
    """Names of stands can be checked in whatever is well formed."""
    broken = {finding["loc"][0] for finding in error.errors() if finding["loc"]}
    rest = {"code": "X", "timezone": "UTC"} | {key: value for key, value in document.items() if key not in broken}
    try:
        if "stands" in broken:
            rest["stands"] = [{"id": stand["id"], "kind": "remote"} for stand in document["stands"]]
        Airport(AirportFile.model_validate(rest))
    except InputError as found:
        return found.problems
    except (ValidationError, KeyError, TypeError):
        pass
    return ()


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


def _read_stands(path: Path, reading: Reading) -> list[dict[str, Any]]:
    table = read_table(path, STAND_COLUMNS, reading, {})
    if missing := [name for name in ("id", "kind") if name not in table.headings]:
        raise InputError(*(f"{path}: it has no {name} column" for name in missing))
    for name in table.headings.keys() - STAND_COLUMNS.keys():
        reading.warnings.append(f"{path}: the heading {quoted(name)} is not used.{suggestion(name, STAND_COLUMNS)}")
    stands = []
    for place, cells in table.rows:
        kind, size = cells.get("kind", "").lower(), cells.get("size", "").upper()
        if size and size not in SIZE_CLASSES:
            table.problems.append(f"{place}: size: {quoted(size)} is not a class from A to F")
        accepts = re.findall(r"[^\s,;|/]+", cells.get("accepts", "")) + [
            letter for letter in SIZE_CLASSES if letter <= size
        ]
        stands.append(
            {
                "id": cells.get("id"),
                "kind": _KINDS.get(kind, kind),
                "area": cells.get("area", ""),
                "accepts": accepts or None,
            }
        )
        try:
            Stand.model_validate(stands[-1])
        except ValidationError as error:
            table.problems.extend(f"{place}: {problem}" for problem in problems_of(error))
    if table.problems:
        raise InputError(*table.problems[:200])
    return stands


def _unknown_keys(document: object, model: type[BaseModel], place: str) -> Iterator[str]:
    if isinstance(document, list):
        for k, item in enumerate(document[: limits.STANDS]):
            yield from _unknown_keys(item, model, f"{place}[{k}]") if isinstance(item, dict) else ()
    for key, value in document.items() if isinstance(document, dict) else ():
        here = f"{place}.{key}".lstrip(".")
        if field := model.model_fields.get(key):
            for inner in (field.annotation, *get_args(field.annotation)):
                if isinstance(inner, type) and issubclass(inner, BaseModel):
                    yield from _unknown_keys(value, inner, here)
        elif key != "$schema":
            yield (
                f"{place or 'top level'}: the key {quoted(key)} is not used.{suggestion(str(key), model.model_fields)}"
            )
