"""TOML files of settings, whose mistakes are reported with their line."""

import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import tomli_w

from trainplan.formats.reader.encoding import read_text
from trainplan.formats.reader.sources import MB, Readable, as_source
from trainplan.model.scenarios.definition import flatten
from trainplan.support.checked import SettingError
from trainplan.support.errors import InputError

MAX_BYTES = 1 * MB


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
        """The line that sets `key`, else the one that opens the nearest group around it."""
        lines = dict(self._keys())
        parts = ".".join(key).split(".")
        for length in range(len(parts), 0, -1):
            name = ".".join(parts[:length])
            if number := next((lines[found] for found in lines if f"{found}.".startswith(f"{name}.")), None):
                return number
        return None

    def _keys(self) -> Iterator[tuple[str, int]]:
        """tomllib keeps no positions, so each line's key is read again on its own."""
        group = ""
        for number, line in enumerate(self.text.split("\n"), 1):
            header = re.fullmatch(r"\s*\[([^\[\]]+)\]\s*(?:#.*)?", line)
            if header or "=" in line:
                with suppress(tomllib.TOMLDecodeError, ValueError):
                    (key,) = flatten(tomllib.loads(f"{header[1] if header else line.partition('=')[0]} = 0"))
                    yield (key if header else group + key), number
                    group = f"{key}." if header else group


def read_settings_file(file: Readable) -> SettingsFile:
    source = as_source(file)
    text = read_text(source, MAX_BYTES, "a file of settings")
    try:
        return SettingsFile(source.name, text, tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(source.name, text, error) from None
    except (RecursionError, ValueError):
        raise InputError(f"{source.name}: a value is too long, or nested too deeply.") from None


def _syntax_error(name: str, text: str, error: tomllib.TOMLDecodeError) -> InputError:
    cause, _, position = str(error).rpartition(" (at ")
    lines = text.rstrip().split("\n")
    number = min(int(match[1]), len(lines)) if (match := re.match(r"line (\d+)", position)) else len(lines)
    line = lines[number - 1]
    hint = ""
    if re.search("[“”‘’]", line):
        hint = ' Use straight quotes (").'
    elif re.search("[\xa0\u3000\u200b]", line):
        hint = " The line has a special space: type an ordinary one."
    elif re.search(r"=\s*\d+,\d", line):
        hint = " Write numbers with a decimal point and no thousands separator."
    elif cause == "Invalid value":
        hint = ' Text needs "quotes".'
    elif cause == "Cannot overwrite a value":
        cause = "the setting is given twice"
    return InputError(f"{name}, line {number}: not valid TOML: {cause[:1].lower()}{cause[1:]}.{hint}")


def settings_text(values: Mapping[str, Any]) -> str:
    """TOML has no null: a setting without a value is left out, as is an empty group."""

    def present(group: Mapping[str, Any]) -> dict[str, Any]:
        kept = {key: present(value) if isinstance(value, dict) else value for key, value in group.items()}
        return {key: value for key, value in kept.items() if value is not None and value != {}}

    return tomli_w.dumps(present(values))
