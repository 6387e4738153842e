"""Telling UTF-8, UTF-16 and Big5 apart, and refusing to guess at any other code page."""

import codecs
import logging
import re

from trainplan.formats.reader.sources import MB, Source
from trainplan.support.errors import InputError

log = logging.getLogger(__name__)

SURELY_BIG5 = 8  # different characters
_RARE_LETTER = re.compile("[\u0180-\u037f\u03d0-\u03ff\u0460-\u05cf\u0670-\u07ff]")
"""Of those that take two bytes, all but the usual Latin, Greek, Cyrillic, Hebrew and Arabic ones."""
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TABLES = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x89HDF": "an OMX or HDF5 file",
    b"PAR1": "a Parquet file",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!\x1a": "a RAR archive",
    b"\xfd7zXZ": "an xz archive",
    b"BZh9": "a bzip2 archive",
}


def read_text(source: Source, limit: int, what: str) -> str:
    """A file that is no table, with every line ending as a line feed. `what` names its kind."""
    source.require_at_most(limit, what)
    text = source.head(source.size).decode(detect_encoding(source, table=False), "replace")
    text = re.sub(r"\r\n?", "\n", text).strip("\ufeff\x1a")
    if "\ufffd" in text:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(f"{source.name}, line {line}: a character is damaged. Save the file as UTF-8.")
    return text


def detect_encoding(source: Source, *, table: bool = True) -> str:
    """`table` only chooses the advice in an error."""
    head = source.head(4096)
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    kind = next((kind for magic, kind in _NOT_TABLES.items() if head.startswith(magic)), None)
    if not kind and (encoding := _unmarked_utf16(head)):
        return encoding
    if kind or len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > 2 + len(head) / 50:
        wanted = "a table. Give CSV text, xlsx, xls or ods: plain, or in a .gz or .zip" if table else "text"
        raise InputError(f"{source.name}: this is {kind or 'a binary file'}, not {wanted}.")
    return _eight_bit_encoding(source, "CSV UTF-8" if table else "UTF-8")


def _unmarked_utf16(head: bytes) -> str:
    """Separators, digits and line ends put zero bytes on one side of their pairs."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) < max(2 + 3 * min(even, odd), len(head) / 20):
        return ""
    return "utf-16-le" if odd > even else "utf-16-be"


def _eight_bit_encoding(source: Source, advised: str) -> str:
    """Judged by the first megabyte that is not plain ASCII."""
    line = 1
    with source.open() as stream:
        while (sample := stream.read(MB) + stream.readline(MB)) and sample.isascii():
            line += sample.count(b"\n")
    as_utf8, as_big5 = _readable_length(sample, "utf-8"), _readable_length(sample, "cp950")
    if as_utf8 == len(sample):
        _warn_if_like_gbk(source, sample)
        return "utf-8"
    fault = max(as_utf8, as_big5) if _is_like_big5(sample) else as_utf8
    if fault == len(sample):
        _warn_if_doubtful(source, sample)
        return "cp950"
    line += len(re.findall(rb"\r\n?|\n", sample[:fault]))
    raise InputError(
        f"{source.name}, line {line}: the text's encoding is not UTF-8, UTF-16 or Big5 "
        f"(byte 0x{sample[fault]:02X}). Save the file as {advised}."
    )


def _warn_if_doubtful(source: Source, sample: bytes) -> None:
    """A few characters of GBK are also a few of Big5, and only a person can tell which was meant."""
    characters = dict.fromkeys(re.findall(r"[^\x00-\x7f]", sample.decode("cp950", "ignore")))
    if len(characters) < SURELY_BIG5:
        log.warning(
            "%s is read as Big5, in which it has the characters %s. If those are wrong, save it as UTF-8.",
            source.name,
            "".join(characters),
        )


def _warn_if_like_gbk(source: Source, sample: bytes) -> None:
    """Some characters of GBK are also UTF-8, where they mostly stand for rare letters and marks."""
    if sample.isascii() or _readable_length(sample, "gb2312") < len(sample):
        return
    as_utf8, as_gbk = (
        "".join(dict.fromkeys(re.findall(r"[^\x00-\x7f]", sample.decode(encoding, "ignore"))))
        for encoding in ("utf-8", "gb2312")
    )
    if _RARE_LETTER.search(as_utf8) and max(as_utf8) < "\u0800":
        log.warning(
            "%s is read as UTF-8, in which it has the characters %s. If they should be %s, it is in GBK: "
            "save it as UTF-8.",
            *(source.name, as_utf8[:20], as_gbk[:20]),
        )


def _readable_length(sample: bytes, encoding: str) -> int:
    try:
        codecs.getincrementaldecoder(encoding)().decode(sample, final=len(sample) < MB)
    except UnicodeDecodeError as error:
        return error.start
    return len(sample)


def _is_like_big5(sample: bytes) -> bool:
    """Other code pages often decode as Big5 too, but to rare characters, or only from the upper bytes."""
    pairs = set(re.findall(rb"[\x80-\xff][\x40-\xfe]?", sample))
    common = [pair for pair in pairs if b"\xa1\x40" <= pair <= b"\xc6\x7e" and len(pair) == 2]
    like_gb2312 = len(pairs) >= 4 and all(pair[0] >= 0xB0 and pair[-1] >= 0xA1 for pair in pairs)
    return len(common) >= 0.66 * len(pairs) and not like_gb2312
