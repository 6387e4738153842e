"""How to write a line that is not valid TOML."""

import re
import tomllib
import unicodedata
from contextlib import suppress
from typing import NamedTuple

_SETTING = re.compile(r"""\s*((?:"[^"]*"|[^=:＝："])+?)\s*([=:＝：]+)\s*(.*?)\s*""")
_COMMENT = re.compile(r"""((?:"[^"]*"|'[^']*'|[^"'])*?)(?:\s*#|\s+//|\s+;|;$)""")
_SPECIAL_SPACE = re.compile("[\xa0\u3000\u200b]")
_TRUTH = {"true": "true", "yes": "true", "on": "true", "false": "false", "no": "false", "off": "false"}
WINDOWS_PATH = "A path with backslashes needs single quotes"


class Repair(NamedTuple):
    cause: str
    line: str


def repair(line: str) -> Repair | None:
    """The line that was probably meant, and what is wrong with this one."""
    spaced = _SPECIAL_SPACE.sub(" ", line).strip()
    straight = spaced.translate(str.maketrans("“”‘’「」", '""\'\'""'))
    causes = {
        straight: 'Use straight quotes (")',
        spaced: "The line has a special space: type an ordinary one",
    }
    for mended, cause in reversed(causes.items()):
        if mended != line.strip() and _is_valid(mended):
            return Repair(cause, mended)
    found = _repair_line(straight)
    return found if found and found.line != line.strip() and _is_valid(found.line) else None


def _is_valid(text: str) -> bool:
    with suppress(ValueError, RecursionError):
        tomllib.loads(text)
        return True
    return False


def _repair_line(line: str) -> Repair | None:
    if group := re.fullmatch(r"(\[{0,2})([\w.-]+) ?(\]{0,2}|:)", line):
        depth = len(group[1]) or len(group[3])
        mended = "[" * depth + group[2] + "]" * depth
        return Repair("A group's name stands in brackets", mended) if depth else None
    if line.startswith(("//", ";")):
        return Repair("A comment starts with #", "#" + line.lstrip("/;"))
    if not (setting := _SETTING.fullmatch(line)) or not setting[3]:
        return None
    key, sign, value = setting.groups()
    cause = "A setting is written name = value"
    if not _is_valid(f"{key} = 0"):
        cause, key = "A name with spaces or other signs needs quotes", _quoted(key)
    if comment := _COMMENT.match(value):
        value = comment[1]
    if not _is_valid(f"x = {value}"):
        cause, value = _repair_value(value, is_list=key.rpartition(".")[2] == "hours")
    elif sign == "=" and comment and _is_valid(f"{setting[1]} = 0"):
        cause = "A comment starts with #"
    return Repair(cause, f"{key} = {value}")


def _repair_value(value: str, *, is_list: bool = False) -> Repair:
    if "\\" in value:
        return Repair(WINDOWS_PATH, "'" + value.strip("\"'") + "'")
    if value.casefold() in _TRUTH:
        return Repair("Yes and no are written true and false", _TRUTH[value.casefold()])
    plain = unicodedata.normalize("NFKC", value)
    if not is_list and (number := _repair_number(plain)):
        return number
    if re.fullmatch(r"0\d", plain):
        return Repair("A number has no leading zero", plain[1])
    if plain.startswith("[") or re.fullmatch(r"""("[^"]*"|[\d:-]+)(, ?("[^"]*"|[\d:-]+))+""", plain):
        items = filter(None, map(str.strip, plain.strip("[]").split(",")))
        mended = (item if _is_valid(f"x = {item}") else _repair_value(item).line for item in items)
        return Repair("A list stands in brackets, with its text in quotes", f"[{', '.join(mended)}]")
    return Repair('Text needs "quotes" at both ends', _quoted(value))


def _repair_number(text: str) -> Repair | None:
    cause = "Write numbers with a decimal point and no thousands separator"
    if re.fullmatch(r"-?[1-9]\d{0,2}([, ]\d{3})+(\.\d+)?", text):
        return Repair(cause, re.sub("[, ]", "", text))
    if re.fullmatch(r"-?\d+,\d+", text):
        return Repair(cause, text.replace(",", "."))
    if re.fullmatch(r"-?(\.\d+|\d+\.|0\d+\.\d+)", text):
        return Repair("A decimal point has a digit on each side, and no extra zeros", str(float(text)))
    if re.fullmatch(r"\d+(\.\d+)? ?%", text):
        return Repair("A share is written as a fraction", f"{float(text[:-1]) / 100:g}")
    if match := re.fullmatch(r"((?:0|[1-9]\d*)(?:\.\d+)?) ?(min|minutes|s|sec|seconds|km|m|分鐘?|秒)?", text):
        return Repair("A number has plain digits and no unit: the setting's name gives the unit", match[1])
    return None


def _quoted(text: str) -> str:
    text = text.strip("\"'")
    return f"'{text}'" if '"' in text else f'"{text}"'
