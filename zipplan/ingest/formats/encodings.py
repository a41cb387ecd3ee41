"""Bytes in any usual encoding -> UTF-8."""

import codecs
import re

from zipplan.core.callers import Option
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.ingest.problems import located

# UTF-32 first: its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*")
_SAMPLE_BYTES = 2**18
_SIGNS = re.compile("[\xa0£€¥§©®°±µ²³·«»¼½¾×–—‘’‚“”„•…™№´¿¡ºª]")
_CYRILLIC = re.compile("[а-яёіїєґў]", re.IGNORECASE)
_CYRILLIC_WORD = re.compile(
    "[а-яёіїєґў]+|(?:[А-ЯЁІЇЄҐЎ]+[а-яёіїєґў]{2,})+[А-ЯЁ]*|[А-ЯЁІЇЄҐЎA-Z]{2,}[а-я]?|[А-ЯЁ][а-я]?|[км][А-Я][а-яА-Я]?"
)
_WESTERN_WORD = re.compile("(?!.*[À-ÿ]{3})(?=.*[A-Za-z])[A-Za-zÀ-ÿŒœŠšŽž]+|[àéèØø]")
# Codes and abbreviations look like no word, so the right code page may fail on a few.
_LEAST_LIKELY_SHARE = 0.8
_CURES = (Option("encoding"),)


def as_utf8(data: bytes, file: str, encoding: str | None) -> tuple[bytes, list[Message]]:
    """The text in UTF-8 without a mark, and a warning if its code page had to be inferred."""
    known = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    known = known or encoding or _unmarked_utf16(data)
    if known:
        return _converted(data, file, known), []
    if data.isascii():
        return data, []
    try:
        data.decode()
    except UnicodeDecodeError as error:
        return _from_code_page(data, file, error.start)
    return data, []


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16 the digits and separators have a zero byte, always on the same side."""
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) * 8 < len(data[:4096]) or min(even, odd) * 10 >= max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _converted(data: bytes, file: str, encoding: str) -> bytes:
    try:
        return data.decode(encoding).removeprefix("\ufeff").encode()
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = data[:start].decode(encoding, "replace").count("\n") + 1
        problem = Message("ingest.encoding.invalid", encoding=encoding, cures=_CURES)
        raise DataError(located(file, problem, line)) from None


def _from_code_page(data: bytes, file: str, first_bad: int) -> tuple[bytes, list[Message]]:
    start = data.rfind(b"\n", 0, first_bad) + 1
    line = data.count(b"\n", 0, start) + 1
    sample = data[start : start + _SAMPLE_BYTES]
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(sample)))
    in_utf8 = sum("\ufffd" not in word.decode(errors="replace") for word in words)
    if not data[:start].isascii() or in_utf8 * 3 >= len(words) > 0:
        problem = Message("ingest.encoding.stray_byte", byte=f"0x{data[first_bad]:02X}", cures=_CURES)
        raise DataError(located(file, problem, line))
    shares = {page: _likely_share(words, page) for page in ("cp1252", "cp1251", "cp866", "koi8-r")}
    page = max(shares, key=shares.__getitem__)
    if shares[page] < _LEAST_LIKELY_SHARE:
        raise DataError(located(file, Message("ingest.encoding.unknown", cures=_CURES), line))
    example = max(words[:20], key=len).decode(page, "replace")
    warning = Message("ingest.encoding.inferred", file=file, encoding=page, value=example, cures=_CURES)
    return _converted(data, file, page), [warning]


def _likely_share(words: list[bytes], page: str) -> float:
    """The share of the words that look like words of the code page's languages."""
    decoded = [word.decode(page, "replace") for word in words]
    pieces = [piece for word in decoded for piece in _SIGNS.split(word) if not piece.isascii()]
    if page == "cp1252":
        return sum(bool(_WESTERN_WORD.fullmatch(piece)) for piece in pieces) / len(pieces) if pieces else 1
    likely = sum(bool(_CYRILLIC_WORD.fullmatch(piece) and _CYRILLIC.search(piece)) for piece in pieces)
    # The rare code pages must fit clearly better than cp1251 to be chosen.
    return (likely / len(pieces) if pieces else 1) - (0 if page == "cp1251" else 0.15)
