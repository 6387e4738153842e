"""A scenario as its file defines it, and changes to that by dotted name."""

import json
from collections.abc import Mapping
from typing import Any, get_origin

from trainplan.model.scenarios.settings import ScenarioSettings
from trainplan.support.checked import Checked, SettingError


class ScenarioDefinition(ScenarioSettings):
    """The settings, and the inputs as NAME or NAME@N."""

    network: str
    catalog: str | None = None

    @property
    def settings(self) -> ScenarioSettings:
        """`demand.source` loses its version, which the scenario's matrix pins."""
        values = self.model_dump(exclude={"network", "catalog"})
        values["demand"]["source"] = self.demand.source.partition("@")[0]
        return ScenarioSettings.parse(values)

    def changed(self, changes: Mapping[str, Any]) -> "ScenarioDefinition":
        """A copy with settings such as `{"demand.scale": 1.1}`. None restores a default."""
        values = self.model_dump(mode="json")
        for name, value in flatten(changes).items():
            *groups, key = _path(name)
            if groups == ["demand", "calendar"] and isinstance(values["demand"].get("calendar"), str):
                del values["demand"]["calendar"]  # a country gives way to the dates of an own calendar
            group = values
            for part in groups:
                group = group.setdefault(part, {})
                if not isinstance(group, dict):
                    raise SettingError((name,), f"Unknown setting '{name}': '{part}' is not a group.")
            if value is None and key in group:
                del group[key]
            elif value is not None or not _entry_of_mapping(name):
                group[key] = _as_list(value) if _annotation_origin(name) is tuple else value
        return ScenarioDefinition.parse(values)


def flatten(values: Mapping[str, Any]) -> dict[str, Any]:
    """Nested groups as dotted names."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        if isinstance(value, Mapping):
            flat |= {f"{key}.{inner}": leaf for inner, leaf in flatten(value).items()}
        else:
            flat[key] = value
    return flat


def plain_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    """By dotted name, and as the database will give them back: tuples as lists, and dates as text."""

    def as_json(value: Any) -> Any:
        if isinstance(value, range):
            return list(value)
        return value.tolist() if hasattr(value, "tolist") else str(value)

    return dict(json.loads(json.dumps(flatten(settings), default=as_json)))


def _annotations(group: type[Checked] = ScenarioDefinition) -> dict[str, Any]:
    """Each setting's type, by dotted name."""
    found: dict[str, Any] = {}
    for name, field in group.model_fields.items():
        kind = field.annotation
        found[name] = _annotations(kind) if isinstance(kind, type) and issubclass(kind, Checked) else kind
    return flatten(found)


def _annotation_origin(name: str) -> object:
    return get_origin(_annotations().get(name))


def _entry_of_mapping(name: str) -> str | None:
    """The setting, such as `rules.fixed`, of which `name` is one entry."""
    mappings = (key for key, kind in _annotations().items() if get_origin(kind) is dict)
    return next((key for key in mappings if name.startswith(f"{key}.")), None)


def _path(name: str) -> list[str]:
    """The id of a fleet or a mode may itself hold dots."""
    if mapping := _entry_of_mapping(name):
        return [*mapping.split("."), name.removeprefix(f"{mapping}.").strip('"')]
    return name.split(".")


def _as_list(value: Any) -> Any:
    if isinstance(value, str):
        return [part.strip() for part in value.strip("[]").split(",")]
    return value if value is None or isinstance(value, list | tuple) else [value]
