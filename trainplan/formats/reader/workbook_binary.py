"""Measuring the sheets of xls and xlsb, and finding the broken cells that calamine would read as empty.

The numbers of records are those of Microsoft's [MS-XLS], [MS-XLSB] and [MS-CFB].
"""

import struct
from collections.abc import Iterator
from typing import IO
from zipfile import ZipFile

from trainplan.formats.reader.notation import NEVER_CALCULATED
from trainplan.formats.reader.workbook_limits import MAX_TEXT_BYTES, Size

Errors = dict[int, dict[int, str]]
"""A sheet's error values and formulas that were never calculated, by row and column, which count from 0."""

_ERROR_NAMES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_LAST_SECTOR = 0xFFFFFFFA
_FORMULA, _END, _CONTINUE, _SHEET, _RUN_OF_NUMBERS = 0x06, 0x0A, 0x3C, 0x85, 0xBD
_TEXTS, _SHARED_TEXT, _TRUTH_OR_ERROR, _START = 0xFC, 0xFD, 0x205, 0x809
_XLS_CELLS = {_FORMULA, _RUN_OF_NUMBERS, _SHARED_TEXT, _TRUTH_OR_ERROR, 0xD6, 0x203, 0x204, 0x27E}
_STAND_INS = {bytes(8), b"\x03\0\0\0\0\0\xff\xff"}
"""The values 0 and empty text."""
_B_ROW, _B_TEXT, _B_SHARED_TEXT, _B_TEXT_ITEM = 0, 6, 7, 19
_B_CELLS, _B_ERRORS, _B_OWN_TEXTS = range(2, 12), (3, 11), (6, 8)


def measure_xls(data: bytes, size: Size) -> list[Errors]:
    """The error values of each sheet, in the workbook's order."""
    size.copies = 2
    stream = _workbook_stream(data)
    starts, texts, last = [], [], 0
    for kind, record in _xls_records(stream, 0):
        last = last if kind == _CONTINUE else kind
        if kind == _SHEET:
            starts.append(int.from_bytes(record[:4], "little"))
        elif last == _TEXTS:
            texts.append(record)
    text_sizes = _xls_text_sizes(texts)
    # Spreadsheets sign their files, and have calculated their formulas. Libraries mostly do neither.
    is_signed = "SummaryInformation".encode("utf-16-le") in data
    return [_measure_xls_sheet(stream, start, text_sizes, size, is_signed) for start in starts]


def _measure_xls_sheet(
    stream: bytes, start: int, text_sizes: list[int], size: Size, is_signed: bool
) -> Errors:
    size.next_sheet()
    errors: Errors = {}
    formulas: dict[tuple[int, int], bytes] = {}
    for kind, record in _xls_records(stream, start):
        if kind not in _XLS_CELLS:
            continue
        row, column = struct.unpack_from("<HH", record)
        cells = (len(record) - 6) // 6 if kind == _RUN_OF_NUMBERS else 1
        size.reach(row + 1, column + cells, cells)
        if kind == _SHARED_TEXT:
            index = int.from_bytes(record[6:10], "little")
            size.add_text(sum(text_sizes[index : index + 1]))
        elif kind == _TRUTH_OR_ERROR and record[7]:
            errors.setdefault(row, {})[column] = _ERROR_NAMES.get(record[6], "#N/A")
        elif kind == _FORMULA and record[6] == 2 and record[12:14] == b"\xff\xff":
            errors.setdefault(row, {})[column] = _ERROR_NAMES.get(record[8], "#N/A")
        elif kind == _FORMULA:
            formulas[row, column] = record[6:14]
    if not is_signed and set(formulas.values()) <= _STAND_INS:
        for row, column in formulas:
            errors.setdefault(row, {})[column] = NEVER_CALCULATED
    return errors


def _xls_records(stream: bytes, offset: int) -> Iterator[tuple[int, bytes]]:
    """From one start to its end, without those of the charts in between."""
    depth = 0
    while offset + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, offset)
        depth += (kind == _START) - (kind == _END)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[offset + 4 : offset + 4 + length]
        offset += 4 + length


def _xls_text_sizes(records: list[bytes]) -> list[int]:
    """In UTF-8, at most. A text that runs into the next record says there again how wide it is."""
    sizes: list[int] = []
    later, record, at = iter(records[1:]), b"".join(records[:1]), 8
    while True:
        while at >= len(record):
            at, record = at - len(record), next(later, b"")
            if not record:
                return sizes
        left, flags = struct.unpack_from("<HB", record, at)
        sizes.append(left * (3 if flags & 1 else 1))
        runs = struct.unpack_from("<H", record, at + 3)[0] if flags & 8 else 0
        at += 3 + 2 * bool(flags & 8)
        phonetics = struct.unpack_from("<I", record, at)[0] if flags & 4 else 0
        at += 4 * bool(flags & 4)
        while left > (fitting := (len(record) - at) // (1 + (flags & 1))):
            left, record, at = left - fitting, next(later, b""), 1
            flags = record[0]
        at += left * (1 + (flags & 1)) + 4 * runs + phonetics


def _workbook_stream(data: bytes) -> bytes:
    """An xls file is a little file system. Short streams lie in one of 64-byte sectors within it."""
    unit = 1 << min(data[30], 12)
    first_entry, _, short, first_small, _, more_tables = struct.unpack_from("<6I", data, 48)
    sectors, table_sectors = memoryview(data)[unit:], _numbers(data[76:512])
    while more_tables < _LAST_SECTOR and len(table_sectors) < len(data) // unit:
        *listed, more_tables = _numbers(sectors[more_tables * unit :][:unit])
        table_sectors += listed
    table = _numbers(b"".join(sectors[at * unit :][:unit] for at in dict.fromkeys(table_sectors)))
    directory = _chain(sectors, unit, table, first_entry)
    entries = [struct.unpack_from("<64s52xII", directory, at) for at in range(0, len(directory), 128)]
    for wanted in ("workbook", "book"):
        for name, first, length in entries:
            if name.decode("utf-16-le", "replace").partition("\0")[0].casefold() == wanted:
                if length >= short:
                    return _chain(sectors, unit, table, first)[:length]
                small = memoryview(_chain(sectors, unit, table, entries[0][1]))
                return _chain(small, 64, _numbers(_chain(sectors, unit, table, first_small)), first)[:length]
    raise ValueError("it has a password, or is another kind of Office file")


def _numbers(data: bytes | memoryview) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))


def _chain(sectors: memoryview, unit: int, table: list[int], at: int) -> bytes:
    found: dict[int, memoryview] = {}
    while at < len(table) and at not in found:
        found[at], at = sectors[at * unit :][:unit], table[at]
    return b"".join(found.values())


class XlsbSheets:
    def __init__(self, archive: ZipFile, size: Size) -> None:
        self._size = size
        self._text_sizes: list[int] = []
        for path in archive.namelist():
            if path.casefold().endswith("sharedstrings.bin"):
                with archive.open(path) as stream:
                    for kind, record in _xlsb_records(stream):
                        if kind == _B_TEXT_ITEM:
                            self._text_sizes.append(3 * len(record) // 2)  # in UTF-8, at most
                            size.add_text(self._text_sizes[-1], 0)

    def holds_cells(self, path: str) -> bool:
        folder, _, name = path.rpartition("/")
        return folder == "xl/worksheets" and name.endswith(".bin") and not name.startswith("binaryIndex")

    def measure(self, stream: IO[bytes]) -> bool:
        """Whether the sheet needs mending."""
        self._size.next_sheet()
        row, has_errors = 0, False
        for kind, record in _xlsb_records(stream):
            if kind == _B_ROW:
                row = int.from_bytes(record[:4], "little")
            elif kind in _B_CELLS:
                self._size.reach(row + 1, int.from_bytes(record[:4], "little") + 1)
                has_errors |= kind in _B_ERRORS
                if kind == _B_SHARED_TEXT:
                    self._size.add_text(self._text_sizes[int.from_bytes(record[8:12], "little")])
                elif kind in _B_OWN_TEXTS:
                    self._size.add_text(3 * int.from_bytes(record[8:12], "little"))
        return has_errors

    def mended(self, stream: IO[bytes]) -> Iterator[bytes]:
        for kind, record in _xlsb_records(stream):
            if kind in _B_ERRORS:
                name = _ERROR_NAMES.get(record[8], "#N/A")
                kind, record = _B_TEXT, record[:8] + struct.pack("<I", len(name)) + name.encode("utf-16-le")
            yield _packed(kind) + _packed(len(record)) + record


def _xlsb_records(stream: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    while (kind := _unpacked(stream)) is not None:
        if (length := _unpacked(stream) or 0) > MAX_TEXT_BYTES:
            raise ValueError("a record is far too long")
        yield kind, stream.read(length)


def _unpacked(stream: IO[bytes]) -> int | None:
    """Seven bits to a byte, lowest first. The eighth says that more follow."""
    number = 0
    for shift in range(0, 28, 7):
        if not (byte := stream.read(1)):
            return None
        number |= (byte[0] & 0x7F) << shift
        if byte[0] < 0x80:
            break
    return number


def _packed(number: int) -> bytes:
    return bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + _packed(number >> 7)
