"""Workbooks in Excel's binary formats, with no more than a reader needs.

A sheet maps (row, column), from 0, to a number or a text. A text that starts with # is the error value #REF!.
"""

import struct

from tests.saved_files import zipped

_REF_ERROR, _LAST, _FREE = 23, 0xFFFFFFFE, 0xFFFFFFFF


def cells_of(rows):
    return {
        (row, column): cell
        for row, cells in enumerate(rows)
        for column, cell in enumerate(cells)
        if cell != ""
    }


def _texts(sheets):
    return list(dict.fromkeys(cell for cells in sheets for cell in cells.values() if isinstance(cell, str)))


def xls(*sheets):
    def record(kind, data=b""):
        return struct.pack("<HH", kind, len(data)) + data

    def part(kind, records):
        return record(0x809, struct.pack("<HH12x", 0x600, kind)) + b"".join(records) + record(0x0A)

    def cell(place, value):
        start = struct.pack("<HHH", *place, 0)
        if not isinstance(value, str):
            return record(0x203, start + struct.pack("<d", value))
        if value.startswith("="):  # the formula =1, with the empty value that libraries give it
            return record(0x06, start + struct.pack("<QHIHBH", 0xFFFF000000000003, 0, 0, 3, 0x1E, 1))
        if value.startswith("#"):
            return record(0x205, start + bytes([_REF_ERROR, 1]))
        return record(0xFD, start + struct.pack("<I", texts.index(value)))

    def head(starts):
        names = (
            record(0x85, struct.pack("<IHBB", at, 0, 1, 0) + b"%d" % index) for index, at in enumerate(starts)
        )
        shared = b"".join(struct.pack("<HB", len(text), 1) + text.encode("utf-16-le") for text in texts)
        return part(5, [*names, record(0xFC, struct.pack("<II", len(texts), len(texts)) + shared)])

    texts = _texts(sheets)
    bodies = [part(0x10, [cell(*item) for item in sorted(cells.items())]) for cells in sheets]
    starts = [len(head([0] * len(bodies))) + sum(map(len, bodies[:index])) for index in range(len(bodies))]
    return _compound_file(head(starts) + b"".join(bodies))


def _compound_file(stream):
    def entry(name, kind, child, start, size):
        links = struct.pack("<HBBIII", 2 * len(name) + 2, kind, 1, _FREE, _FREE, child)
        return name.encode("utf-16-le").ljust(64, b"\0") + links + struct.pack("<36xIQ", start, size)

    count = max(8, -(-len(stream) // 512))
    table = struct.pack("<128I", 0xFFFFFFFD, _LAST, *range(3, count + 2), _LAST, *[_FREE] * (126 - count))
    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H10x8I109I", 0x3E, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, _LAST, 0, _LAST, 0, 0, *[_FREE] * 108
    )
    unused = bytes(68) + b"\xff" * 12 + bytes(48)
    directory = entry("Root Entry", 5, 1, _LAST, 0) + entry("Workbook", 2, _FREE, 2, 512 * count) + 2 * unused
    return header + table + directory + stream.ljust(512 * count, b"\0")


def xlsb(*sheets):
    def packed(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + packed(number >> 7)

    def record(kind, data=b""):
        return packed(kind) + packed(len(data)) + data

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def cell(place, value):
        row, start = record(0, struct.pack("<I21x", place[0])), struct.pack("<II", place[1], 0)
        if not isinstance(value, str):
            return row + record(5, start + struct.pack("<d", value))
        if value.startswith("#"):
            return row + record(3, start + bytes([_REF_ERROR]))
        return row + record(7, start + struct.pack("<I", texts.index(value)))

    texts, numbers = _texts(sheets), range(len(sheets))
    names = (record(156, struct.pack("<II", 0, n + 1) + wide(f"r{n}") + wide(str(n))) for n in numbers)
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"
    links = "".join(
        f'<Relationship Id="r{n}" Type="{kind}" Target="worksheets/sheet{n}.bin"/>' for n in numbers
    )
    shared = b"".join(record(19, b"\0" + wide(text)) for text in texts)
    bodies = (b"".join(cell(*item) for item in sorted(cells.items())) for cells in sheets)
    return zipped(
        {
            "xl/workbook.bin": record(131)
            + record(143)
            + b"".join(names)
            + record(144)
            + record(157, bytes(26))
            + record(132),
            "xl/_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>",
            "xl/sharedStrings.bin": record(159, struct.pack("<II", len(texts), len(texts)))
            + shared
            + record(160),
            **{
                f"xl/worksheets/sheet{n}.bin": record(129)
                + record(148, bytes(16))
                + record(145)
                + body
                + record(146)
                for n, body in enumerate(bodies)
            },
        }
    )
