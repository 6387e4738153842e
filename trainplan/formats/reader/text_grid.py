"""Text as rows of cells: separated by commas, semicolons, tabs or bars, or padded into columns."""

import csv
import io
import re
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import islice, pairwise, starmap
from typing import TextIO, TypeAlias

from trainplan.formats.reader.encoding import detect_encoding
from trainplan.formats.reader.sources import Source
from trainplan.support.errors import InputError

Line: TypeAlias = tuple[int, list[str]]
"""A row's line number, and its trimmed cells."""

HEAD_LINES = 100
MAX_LINE_LENGTH = 1_000_000
PADDED = " "
_SEPARATORS = ",;\t|"
_RULER = re.compile(r"-+( +-+)+\s*")
_OTHER_TEXT = {
    r"""\[\s*[\[{]|\{\s*"[^"]*"\s*:""": "JSON, not a table. Convert it to CSV, with a column for each key",
    r"<\?xml(?!.*<html)": "XML, not a table. If a spreadsheet opens it, save it from there as xlsx or CSV",
    r"(<[!?a-z].*)?<table\b|MIME-Version:": (
        "a web page (HTML) with a table in it, whatever its name says. "
        "Open it in a spreadsheet, and save it as xlsx or CSV"
    ),
    r"<(!doctype|html|head|meta|body|\?xml)\b": (
        "a web page, not a table. Download the data file that it links to"
    ),
}
_BLANKS = " \t\n\r\f\v\x1a\xa0\u2007\u202f\u3000\u200b\ufeff"


def trim(cell: str) -> str:
    return cell.strip(_BLANKS)


@dataclass(frozen=True)
class TextGrid:
    source: Source
    encoding: str
    separator: str
    starts: tuple[int, ...] = ()
    """Where each padded column starts, in characters."""

    @property
    def name(self) -> str:
        return self.source.name

    def place(self, line: int) -> str:
        return f"{self.name}, line {line}"

    @contextmanager
    def open(self) -> Iterator[TextIO]:
        """Bad bytes become U+FFFD, so that whoever meets one in a cell can name its line."""
        with self.source.open() as stream, io.TextIOWrapper(stream, self.encoding, "replace") as text:
            yield text

    def rows(self) -> Generator[Line, None, None]:
        with self.open() as text:
            yield from self.split(lines_of(text), 1)

    def split(self, lines: Iterable[str], first: int) -> Iterator[Line]:
        """The rows of `lines`, the first of which has the number `first`."""
        lines = self._checked(lines, first)
        if self.separator == PADDED:
            yield from enumerate(map(self._cut, lines), first)
            return
        number = first
        # Spaces after a closing quotation mark are padding. Matching whole cells spares those inside one.
        cell = re.compile(rf'((?<![^{self.separator}]) *"(?:[^"]|"")*+"?)(?: +(?=[{self.separator}]|$))?')

        def unpadded(line_number: int, line: str) -> str:
            opening = '"' * (line_number > number)  # a row's later lines begin inside a quoted cell
            return cell.sub(r"\1", opening + line)[len(opening) :] if '" ' in line else line

        reader = csv.reader(
            starmap(unpadded, enumerate(lines, first)),
            delimiter=self.separator,
            skipinitialspace=True,
            strict=True,
        )
        try:
            for cells in reader:
                yield number, [cell.strip(_BLANKS) for cell in cells]
                number = first + reader.line_num
        except csv.Error:
            cause = 'a quotation mark (") is not closed at the end of its cell, or a cell is far too long'
            raise InputError(f"{self.place(number)}: {cause}.") from None

    def long_line_error(self, line: int) -> InputError:
        return InputError(
            f"{self.place(line)}: the line is longer than the limit of {MAX_LINE_LENGTH:,} characters."
        )

    def _checked(self, lines: Iterable[str], first: int) -> Iterator[str]:
        for number, line in enumerate(lines, first):
            if len(line) > MAX_LINE_LENGTH:
                raise self.long_line_error(number)
            yield line

    def _cut(self, line: str) -> list[str]:
        """By words where each cell is one, since editors pad Chinese text in different ways."""
        if _RULER.fullmatch(line):
            return []
        words = line.split()
        if line.startswith("(") and words[-1].endswith(")"):
            return [trim(line)]  # the footer that counts the rows
        if len(words) == len(self.starts):
            return words
        if any(line[start - 1 : start].strip() for start in self.starts[1:]):
            return re.split(r"\s{2,}", trim(line))
        return [trim(line[start:end]) for start, end in pairwise((*self.starts, len(line)))]


def lines_of(text: TextIO) -> Iterator[str]:
    return iter(lambda: text.readline(MAX_LINE_LENGTH + 1), "")


def text_grids(source: Source) -> list[TextGrid]:
    """The ways to split `source`, likeliest first. Whoever knows the header decides."""
    encoding = detect_encoding(source)
    with TextGrid(source, encoding, ",").open() as text:
        head = text.read(MAX_LINE_LENGTH).split("\n")[:HEAD_LINES]
    start = trim("\n".join(head))[:100_000]
    for pattern, kind in _OTHER_TEXT.items():
        if re.match(pattern, start, re.IGNORECASE | re.DOTALL):
            raise InputError(f"{source.name}: this is {kind}.")
    present = [separator for separator in _SEPARATORS if any(separator in line for line in head)]
    present.sort(key=lambda separator: _regularity(head, separator), reverse=True)
    grids = [TextGrid(source, encoding, separator) for separator in present]
    if ruler := next(filter(_RULER.fullmatch, head), None):
        starts = tuple(dashes.start() for dashes in re.finditer("-+", ruler))
        grids.insert(0, TextGrid(source, encoding, PADDED, starts))
    return grids or [TextGrid(source, encoding, ",")]


def _regularity(lines: list[str], separator: str) -> tuple[int, int]:
    """How many lines hold the commonest number of `separator` outside quotes, and that number."""
    counts = Counter(re.sub(r'"[^"]*"', "", line).count(separator) for line in lines)
    return max(((times, count) for count, times in counts.items() if count), default=(0, 0))


def first_rows(rows: Generator[Line, None, None]) -> tuple[list[Line], InputError | None]:
    """The rows in which to look for a header, and the error that ended them early, if one did."""
    found: list[Line] = []
    with closing(rows):
        try:
            for row in islice((row for row in rows if any(row[1])), HEAD_LINES):
                found.append(row)
        except InputError as error:
            return found, error
    return found, None
