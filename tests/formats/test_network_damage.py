"""Whatever is done to a network's files, reading them gives a network or our own error."""

import random
import re
import shutil
from contextlib import suppress

import pytest

from tests.network_samples import SAMPLES, read
from trainplan.support.errors import InputError

ROUNDS = 60
WORDS = [
    "",
    "0",
    "-1",
    "1",
    "2",
    "0.0001",
    "1e308",
    "1e-320",
    "9" * 30,
    "x",
    "null",
    "[]",
    '"',
    "99:59:59",
    "H1",
    "A1",
]


def damaged(text, rng):
    lines = text.split("\n")
    row = rng.randrange(len(lines))
    words = list(re.finditer(r"[\w.:-]*\w", lines[row]))
    if words and rng.random() < 0.8:
        start, end = rng.choice(words).span()
        lines[row] = lines[row][:start] + rng.choice(WORDS) + lines[row][end:]
    else:
        lines[row : row + 1] = rng.choice([[], [lines[row]] * 2])
    return "\n".join(lines)


@pytest.mark.parametrize("sample", ["tables", "gtfs", "tdx", "lintim"])
def test_damage_never_crashes_a_reader(tmp_path, sample):
    rng, readable = random.Random(1), 0
    folder = shutil.copytree(SAMPLES / sample, tmp_path / sample)
    files = sorted(file for file in folder.rglob("*") if file.is_file())
    for _ in range(ROUNDS):
        file = rng.choice(files)
        text = file.read_text("utf-8")
        file.write_text(damaged(text, rng), "utf-8")
        with suppress(InputError):
            readable += bool(read(folder).network.sections)
        file.write_text(text, "utf-8")
    assert 0 < readable < ROUNDS
