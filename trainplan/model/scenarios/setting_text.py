"""Settings as people type them, KEY=VALUE, and their values as text again."""

import tomllib
from collections.abc import Iterable, Iterator
from typing import Any

from trainplan.support.errors import InputError


def parse_changes(assignments: Iterable[str]) -> dict[str, Any]:
    """KEY=VALUE as typed on a command line."""
    return {key: parse_value(text) for key, text in _split(assignments)}


def parse_grid(assignments: Iterable[str]) -> dict[str, list[Any]]:
    """KEY=VALUE,VALUE,... as typed on a command line."""
    grid = {}
    for key, text in _split(assignments):
        values = parse_value(f"[{text}]")
        grid[key] = values if isinstance(values, list) else [parse_value(part) for part in text.split(",")]
    return grid


def parse_value(text: str) -> Any:
    """A TOML value if it is one, else the text itself. 'default' and nothing at all mean None."""
    text = text.strip()
    if text in ("", "default", "{}"):
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def value_text(value: Any) -> str:
    """A setting's value as it would be typed, unrounded."""
    match value:
        case None:
            return "default"
        case bool():
            return str(value).lower()
        case float():
            return str(value).removesuffix(".0")
        case list() | tuple():
            return f"[{', '.join(map(value_text, value))}]"
    return str(value)


def _split(assignments: Iterable[str]) -> Iterator[tuple[str, str]]:
    seen = set()
    for assignment in assignments:
        key, equals, text = map(str.strip, assignment.partition("="))
        if not key or not equals:
            raise InputError(f"Cannot read '{assignment}'. Write KEY=VALUE, such as demand.scale=1.1.")
        if key in seen:
            raise InputError(f"The setting '{key}' is given twice.")
        seen.add(key)
        yield key, text
