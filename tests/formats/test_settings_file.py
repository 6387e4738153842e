import tomllib
from pathlib import Path

import pytest

from trainplan.formats.reader.sources import Source
from trainplan.formats.settings_file import read_settings_file
from trainplan.support.errors import InputError

CASES = Path(__file__).parents[1] / "data" / "demand"


def read(text):
    return read_settings_file(Source.of_bytes("s.toml", text.encode())).values


def complaint(text):
    with pytest.raises(InputError) as caught:
        read(text)
    return str(caught.value)


@pytest.mark.parametrize(
    ("typed", "advised"),
    [
        ("hours = 07:00-09:00  # peak", 'hours = "07:00-09:00"'),
        ("hours = 7,8", "hours = [7, 8]"),
        ("hours = [07, 17-18]", 'hours = [7, "17-18"]'),
        ("hours = 0800", 'hours = "0800"'),
        ("days = workday", 'days = "workday"'),
        ("days = [tue, wed]", 'days = ["tue", "wed"]'),
        ("dates = 2023-06", 'dates = "2023-06"'),
        ("dates = 2023-06-01..2023-06-15", 'dates = "2023-06-01..2023-06-15"'),
        ('name = "peak', 'name = "peak"'),
        ("name = “peak”", 'name = "peak"'),
        ("name\u3000= 1", "name = 1"),
        ("scale: 1.5", "scale = 1.5"),
        ("scale ＝ 1.5", "scale = 1.5"),
        ("scale = 1,5", "scale = 1.5"),
        ("scale = .5", "scale = 0.5"),
        ("scale = 120%", "scale = 1.2"),
        ("scale = 2 // more", "scale = 2"),
        ("cost = 1,500", "cost = 1500"),
        ("max_headway_min = 7 min", "max_headway_min = 7"),
        ("crowding = True", "crowding = true"),
        ("高運量 = 40", '"高運量" = 40'),
        ("[demand", "[demand]"),
        ("demand:", "[demand]"),
        (r'calendar = "C:\temp\new.csv"', r"calendar = 'C:\temp\new.csv'"),
        (r'calendar = "data\taiwan.csv"', r"calendar = 'data\taiwan.csv'"),
        (r"calendar = ..\days.csv", r"calendar = '..\days.csv'"),
    ],
)
def test_it_says_how_to_write_the_line(typed, advised):
    message = complaint(f"first = 1\n{typed}\nlast = 2\n")
    assert message.startswith("s.toml, line 2: ")
    assert message.endswith(f"Write: {advised}")
    assert read(advised) == tomllib.loads(advised)


@pytest.mark.parametrize(
    ("name", "advised"),
    [
        ("hours-unquoted", 'hours = "7-9"'),
        ("hours-leading-zero", "hours = 8"),
        ("windows-path", r"calendar = 'C:\Users\me\days.csv'"),
    ],
)
def test_files_as_people_typed_them(name, advised):
    assert complaint((CASES / f"{name}.toml").read_text()).endswith(f"Write: {advised}")


def test_all_the_lines_are_reported_together():
    lines = complaint("a = x\nb = 1\nc = 08\nb = 2\n").split("\n")
    assert [line.split(":")[0].strip() for line in lines] == [
        "3 mistakes",
        *(f"s.toml, line {n}" for n in (1, 3, 4)),
    ]


def test_what_cannot_be_mended_gets_the_forms_of_a_line():
    assert 'name = "text"' in complaint("a =\n")


def test_meant_escapes_are_kept():
    assert read('a = "C:\\\\temp"\nb = "one\\ntwo"') == {"a": "C:\\temp", "b": "one\ntwo"}


def test_lines_in_repeated_groups():
    text = '[set]\na = 1\n[[periods]]\nname = "am"\n[[periods]]\nname = "pm"\nhuors = 17\n'
    file = read_settings_file(Source.of_bytes("s.toml", text.encode()))
    keys = [("periods",), ("periods", "huors"), ("periods", "name"), ("set", "a"), ("set", "name")]
    assert list(map(file.line_of, keys)) == [3, 7, 3, 2, 1]
