"""The words of a report. The files in phrases/ hold each phrase in every language, side by side."""

import tomllib
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import resources
from string import Formatter
from typing import Any

from trainplan.model.networks.network import Station
from trainplan.support.errors import InputError

LANGUAGES = ("en", "zh-TW")
_SPELLINGS = {"en": "en", "en-us": "en", "en-gb": "en", "zh-tw": "zh-TW", "zh-hant": "zh-TW", "zh": "zh-TW"}


class Language:
    """Call it with a phrase's key and the values for its gaps."""

    def __init__(self, code: str) -> None:
        spelling = code.replace("_", "-").lower()
        if spelling not in _SPELLINGS:
            raise InputError(f"There is no language '{code}'. Choose {' or '.join(LANGUAGES)}.")
        self.code = _SPELLINGS[spelling]
        self.english = self.code == "en"

    def __call__(self, key: str, /, **values: Any) -> str:
        phrase = self.phrases()[key][LANGUAGES.index(self.code)]
        return _GAPS.vformat(phrase, (), values) if "{" in phrase or "}" in phrase else phrase

    def phrases(self) -> dict[str, list[str]]:
        return phrases()

    def word(self, code: object) -> str:
        """A stored code, such as 'ride' or True. One that has no translation stands as it is."""
        keys = (f"{group}.{str(code).lower()}" for group in ("word", "column"))
        return next((self(key) for key in keys if key in self.phrases()), str(code))

    def listed(self, items: Iterable[str]) -> str:
        *first, last = list(items) or [""]
        return self("comma").join(first) + self("and") + last if first else last

    def name_of(self, station: Station) -> str:
        """For a drawing or a sentence: in English, its English name if it has one."""
        return (self.english and station.name_en) or station.name

    def station(self, row: Mapping[str, Any], key: str = "station") -> str:
        """Likewise, from a row of a view."""
        return str((self.english and row.get(f"{key}_en")) or row[key])


def number(value: float, style: str) -> str:
    """With a true minus, and with no sign on what rounds to nothing."""
    text = format(value, style)
    return text.replace("-", "−") if text.strip("+-0.,%") else text.lstrip("+-")


class _Gaps(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        """{trains:#train} gives '1 train' or '2 trains'."""
        if format_spec.startswith("#"):
            return f"{value:,.0f} {format_spec[1:]}{'s' * (round(value) != 1)}"
        return number(value, format_spec) if format_spec else str(value)


_GAPS = _Gaps()


@cache
def phrases(package: str = "trainplan.reports") -> dict[str, list[str]]:
    """By `key`, or `group.key`."""
    flat: dict[str, list[str]] = {}
    for file in (resources.files(package) / "phrases").iterdir():
        for name, entry in tomllib.loads(file.read_text("utf-8")).items():
            group = entry if isinstance(entry, dict) else {"": entry}
            own = {f"{name}.{key}".rstrip("."): texts for key, texts in group.items()}
            if twice := own.keys() & flat.keys():
                raise ValueError(f"{file.name} defines {sorted(twice)} again.")
            flat |= own
    return flat
