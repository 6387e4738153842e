"""The base of every group of settings: frozen, strict about names, and clear about mistakes."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator
from pydantic_core import ErrorDetails

from trainplan.support.errors import InputError, did_you_mean
from trainplan.support.identity import LATER


class SettingError(InputError):
    """A setting is wrong. `key` is its path, by which a reader finds the line."""

    def __init__(self, key: tuple[str, ...], message: str) -> None:
        super().__init__(message)
        self.key = key


class Checked(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Build from plain values, or raise `SettingError` for the first mistake."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            # A misspelt name also makes the right one missing: blame the misspelling.
            mistake = min(error.errors(), key=lambda details: details["type"] != "extra_forbidden")
            raise cls._explain(mistake) from None

    @classmethod
    def dotted_names(cls) -> Iterator[str]:
        """The dotted name of every setting and group."""
        for name, field in cls.model_fields.items():
            yield name
            if isinstance(field.annotation, type) and issubclass(field.annotation, Checked):
                yield from (f"{name}.{key}" for key in field.annotation.dotted_names())

    def identity(self) -> dict[str, Any]:
        """As JSON values, without the later settings that hold their default."""
        values = self.model_dump(mode="json")
        for name, field in type(self).model_fields.items():
            value = getattr(self, name)
            if LATER in field.metadata and value == field.get_default(call_default_factory=True):
                del values[name]
            elif isinstance(value, Checked):
                values[name] = value.identity()
        return values

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_booleans_as_numbers(cls, value: object, info: ValidationInfo) -> object:
        values = value.values() if isinstance(value, dict) else [value]
        annotation = cls.model_fields[str(info.field_name)].annotation
        nested = isinstance(annotation, type) and issubclass(annotation, Checked)
        if annotation is not bool and not nested and any(isinstance(one, bool) for one in values):
            raise ValueError("true and false are not values for it")
        return value

    @classmethod
    def _explain(cls, mistake: ErrorDetails) -> SettingError:
        key = tuple(part for part in mistake["loc"] if isinstance(part, str))
        name = ".".join(key)
        if mistake["type"] == "extra_forbidden":
            return SettingError(key, f"Unknown setting '{name}'.{cls._suggest(key)}")
        if mistake["type"] == "missing":
            return SettingError(key, f"The setting '{name}' is missing.")
        if mistake["type"] == "value_error":
            cause = str(mistake["ctx"]["error"]).rstrip(".")
        elif mistake["type"] == "model_type":
            cause = f"it is a group of settings, written [{name}], not {mistake['input']!r}"
        else:
            cause = f"{mistake['msg'].replace('Input', 'it', 1)}, not {mistake['input']!r}"
        return SettingError(key, f"Bad setting '{name}': {cause}." if name else f"Bad settings: {cause}.")

    @classmethod
    def _suggest(cls, key: tuple[str, ...]) -> str:
        """A setting may be misspelt, in the wrong group, or both."""
        by_own_name = {known.rpartition(".")[2]: known for known in cls.dotted_names()}
        in_group = [known for known in cls.dotted_names() if tuple(known.split(".")[:-1]) == key[:-1]]
        for names in ([key[-1]], [known.rpartition(".")[2] for known in in_group], by_own_name):
            if close := get_close_matches(key[-1].casefold(), by_own_name.keys() & names, n=1):
                return f" Did you mean '{by_own_name[close[0]]}'?"
        return did_you_mean(".".join(key), cls.dotted_names())
