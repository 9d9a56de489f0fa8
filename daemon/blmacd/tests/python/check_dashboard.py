"""Checks a dashboard against the models of Grafana's Foundation SDK, and prints what does not fit.

usage: check_dashboard.py FILE. The SDK reads any JSON without complaint, so this looks at what it made.
"""

import enum
import json
import sys
import typing
from collections.abc import Iterator
from pathlib import Path

from grafana_foundation_sdk.cog import runtime
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.cog.plugins import register_default_plugins
from grafana_foundation_sdk.models import dashboard, units


def dropped(given: object, kept: object, place: str) -> Iterator[str]:
    """The SDK drops every key that is not in the schema."""
    if isinstance(given, dict) and isinstance(kept, dict):
        for key, value in given.items():
            if key in kept:
                yield from dropped(value, kept[key], f"{place}.{key}")
            else:
                yield f"{place}.{key} is not in the schema"
    elif isinstance(given, list) and isinstance(kept, list):
        for index, pair in enumerate(zip(given, kept, strict=True)):
            yield from dropped(*pair, f"{place}[{index}]")
    elif given != kept:
        yield f"{place} was read as {kept!r}"


def has_type(value: object, hint: typing.Any) -> bool:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is typing.Union:
        return any(has_type(value, choice) for choice in arguments)
    if origin is typing.Literal:
        return value in arguments or isinstance(value, enum.Enum)
    if origin is list:
        return isinstance(value, list) and all(has_type(item, arguments[0]) for item in value)
    if origin is None and issubclass(hint, enum.Enum):
        return value in list(hint)
    return isinstance(value, (int, float) if hint is float else origin or hint)


def mistyped(model: object, place: str) -> Iterator[str]:
    if isinstance(model, list):
        for index, item in enumerate(model):
            yield from mistyped(item, f"{place}[{index}]")
    elif isinstance(model, runtime.UnknownDataquery):
        yield f"{place} is for an unknown data source"
    elif hasattr(model, "to_json"):
        for name, hint in typing.get_type_hints(type(model)).items():
            value = getattr(model, name)
            if not has_type(value, hint):
                yield f"{place}.{name} cannot be {value!r}"
            yield from mistyped(value, f"{place}.{name}")


def unknown_names(panel: dict[str, typing.Any]) -> Iterator[str]:
    if runtime.panelcfg_config(panel["type"]) is None:
        yield f"there is no panel type {panel['type']!r}"
    unit = panel["fieldConfig"]["defaults"].get("unit", units.NoUnit)
    if unit not in [getattr(units, name) for name in units.__annotations__]:
        yield f"there is no unit {unit!r}"


def main() -> None:
    register_default_plugins()
    given = json.loads(Path(sys.argv[1]).read_text())
    model = dashboard.Dashboard.from_json(given)
    problems = [*dropped(given, json.loads(JSONEncoder().encode(model)), ""), *mistyped(model, "")]
    problems += [problem for panel in given["panels"] for problem in unknown_names(panel)]
    sys.exit("\n".join(problems) or None)


if __name__ == "__main__":
    main()
