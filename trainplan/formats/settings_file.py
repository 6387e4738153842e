"""TOML files of settings, whose mistakes are reported with their line."""

import re
import tomllib
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import tomli_w

from trainplan.formats.reader.encoding import read_text
from trainplan.formats.reader.mistakes import Mistakes
from trainplan.formats.reader.sources import MB, Readable, as_source
from trainplan.formats.toml_repair import WINDOWS_PATH, repair
from trainplan.model.scenarios.definition import flatten
from trainplan.support.checked import SettingError
from trainplan.support.errors import InputError

MAX_BYTES = 1 * MB
_LONGEST_REPAIRED = 500
# In double quotes, the \t of C:\temp is a tab: valid TOML, but not what was meant.
_ESCAPED_PATH = re.compile(
    r"""([^#=]+=\s*)"((?:[A-Za-z]:|\.\.?|[\w-]+(?=[^"]*\.[a-z]{3,4}"))\\[btnfr][^"']*)".*"""
)


@dataclass(frozen=True)
class SettingsFile:
    name: str
    text: str
    values: dict[str, Any]

    @property
    def own_name(self) -> str:
        """What the file calls the thing that it defines, else what the file is called."""
        name = self.values.get("name", PurePath(self.name).stem)
        if type(name) not in (str, int) or name == "":
            raise SettingError(("name",), "Bad setting 'name': it must be text in quotes.")
        return str(name)

    @property
    def without_name(self) -> dict[str, Any]:
        return {key: value for key, value in self.values.items() if key != "name"}

    @contextmanager
    def blamed(self, unless: Collection[str] = ()) -> Iterator[None]:
        """Put the file and line before a `SettingError`, unless that setting was given elsewhere."""
        try:
            yield
        except SettingError as error:
            if any(f"{name}.".startswith(".".join((*error.key, ""))) for name in unless):
                raise
            line = self.line_of(error.key)
            raise InputError(f"{self.name}{f', line {line}' if line else ''}: {error}") from None

    def line_of(self, key: tuple[str, ...]) -> int | None:
        """The line that sets `key`, else the one that opens the nearest group around it.

        A key that several `[[groups]]` set could mean any of them, so it gets the first one's header.
        """
        keys = list(self._keys())
        uses, lines = Counter(name for name, _, _ in keys), dict[str, int]()
        for name, line, is_header in keys:
            if is_header or uses[name] == 1:
                lines.setdefault(name, line)
        parts = ".".join(key).split(".")
        for length in range(len(parts), 0, -1):
            name = ".".join(parts[:length])
            if number := next((lines[found] for found in lines if f"{found}.".startswith(f"{name}.")), None):
                return number
        return None

    def _keys(self) -> Iterator[tuple[str, int, bool]]:
        """tomllib keeps no positions, so each line's key is read again on its own."""
        group = ""
        for number, line in enumerate(self.text.split("\n"), 1):
            header = re.fullmatch(r"\s*\[\[?([^\[\]]+)\]\]?\s*(?:#.*)?", line)
            if header or "=" in line:
                with suppress(tomllib.TOMLDecodeError, ValueError):
                    (key,) = flatten(tomllib.loads(f"{header[1] if header else line.partition('=')[0]} = 0"))
                    yield (key if header else group + key), number, bool(header)
                    group = f"{key}." if header else group


def read_settings_file(file: Readable) -> SettingsFile:
    source = as_source(file)
    text = read_text(source, MAX_BYTES, "a file of settings")
    try:
        return SettingsFile(source.name, text, _parse(source.name, text.rstrip().split("\n")))
    except (RecursionError, ValueError):
        raise InputError(f"{source.name}: a value is too long, or nested too deeply.") from None


def _parse(name: str, lines: list[str]) -> dict[str, Any]:
    """The parser stops at a mistake, so each line that can be mended is, to find the next."""
    with Mistakes() as mistakes:
        for number, line in enumerate(lines, 1):
            if path := _ESCAPED_PATH.fullmatch(line[:_LONGEST_REPAIRED]):
                mistakes.add(
                    InputError(f"{name}, line {number}: {WINDOWS_PATH}. Write: {path[1]}'{path[2]}'")
                )
                lines[number - 1] = ""
        while True:
            try:
                return tomllib.loads("\n".join(lines))
            except tomllib.TOMLDecodeError as error:
                cause, number = _cause_and_line(error, len(lines))
            line, start = lines[number - 1], f"{name}, line {number}: not valid TOML"
            if cause.startswith(("Cannot overwrite", "Cannot declare")):
                raise InputError(f"{start}: the setting or group is given twice. Keep one.")
            if not (mended := repair(line) if len(line) <= _LONGEST_REPAIRED else None):
                raise InputError(
                    f"{start}: {cause[:1].lower()}{cause[1:]}. "
                    'A line reads name = 5, name = "text", name = [1, 2] or [group].'
                )
            mistakes.add(InputError(f"{start}. {mended.cause}. Write: {mended.line}"))
            lines[number - 1] = mended.line


def _cause_and_line(error: tomllib.TOMLDecodeError, last_line: int) -> tuple[str, int]:
    cause, _, position = str(error).rpartition(" (at ")
    match = re.match(r"line (\d+)", position)
    return cause, min(int(match[1]), last_line) if match else last_line


def settings_text(values: Mapping[str, Any]) -> str:
    """TOML has no null: a setting without a value is left out, as is an empty group."""

    def present(group: Mapping[str, Any]) -> dict[str, Any]:
        kept = {key: present(value) if isinstance(value, dict) else value for key, value in group.items()}
        return {key: value for key, value in kept.items() if value is not None and value != {}}

    return tomli_w.dumps(present(values))
