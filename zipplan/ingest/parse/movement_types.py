"""What the type of a stock movement means: SAP's codes, and the words of other systems."""

import re
from typing import Literal

from zipplan.ingest.headers.synonyms import folded, squeezed

# A "mixed" type stands for issues, receipts and transfers alike. "other" is known not to be use.
Meaning = Literal["issue", "return", "mixed", "other", "unknown"]

_CODE = re.compile(r"0?([\dA-Za-z]\d[\dA-Za-z])(?:\.0)?(?:[\s:(/-].*)?", re.DOTALL)
_NUMBERING = re.compile(r"(?<=\S)\s+(?:[№#]|(?:no|nr)\.|\S*\d).*", re.DOTALL | re.IGNORECASE)
_SAP: dict[str, Meaning] = {"201": "issue", "261": "issue", "202": "return", "262": "return"}
# Receipts, transfers, opening balances, stock in transit, and differences found by a count.
_SAP_OTHERS = re.compile(r"[1347]..|5[0-36].|54[12]|6[47].")
_USE = (
    r"issue|\biss\b|consum|\bus(?:e|ed|age)\b|withdraw|требовани|потреблени|расход материалов|списан|выдача"
    r"|отпуск|в производство|в эксплуатацию|entnahme|verbrauch|ausgabe|warenausgang"
)
# What SAP's own texts for 201 and 261 end with.
_ACCOUNT = r"(?:for|für|для|на) (?:order|cost cent|auftrag|kostenst|заказ|мвз)"
_WORDS: tuple[tuple[Meaning, str], ...] = (
    ("other", r"supplier|vendor|purchas|\bpo\b|customer|sales ret|поставщик|покупател|клиент|lieferant"),
    ("unknown", r"scrap|недостач|брак|verschrott"),
    ("return", rf"return|возврат|r(?:ü|ue)ck(?:gabe|nahme|buchung)|retoure|^(?:re|wr) {_ACCOUNT}"),
    ("return", rf"(?=.*(?:revers|cancel|storn|сторн)).*(?:{_USE}|{_ACCOUNT})"),
    (
        "other",
        r"transfer|receipt|receiv|adj\b|adjust|reconcil|\bcount\b|stocktak|opening|перемещ|поступ|приобрет"
        r"|приход|инвентар|остатк|корректир|umlager|umbuch|eingang|zugang|inventur|^(?:in|gr|we)\b",
    ),
    ("issue", rf"{_USE}|^gi$|^(?:gi|wa|ом) {_ACCOUNT}"),
    ("mixed", r"^(?:stock entry|out|расход|abgang|ausgang)$"),
)
_OUTWARD = {"h", "c", "cr", "credit", "haben", "out", "o", "abgang", "ausgang", "расход", "к", "кредит", "-"}
_INWARD = {"s", "d", "dr", "debit", "soll", "in", "i", "zugang", "eingang", "приход", "д", "дебет", "+"}


def type_name(text: str) -> str:
    """The code, or the title of a document without its number and date.

    >>> type_name("261 - GI for order"), type_name("Требование-накладная 0000-0012 от 15.01.2026")
    ('261', 'Требование-накладная')
    """
    code = _CODE.fullmatch(text)
    return code[1].upper() if code else _NUMBERING.sub("", text)


def type_key(text: str) -> str:
    return squeezed(type_name(text))


def meaning_of(name: str) -> Meaning:
    if _CODE.fullmatch(name):
        return _SAP.get(name, "other" if _SAP_OTHERS.fullmatch(name) else "unknown")
    text = folded(name).replace("_", " ")
    return next((meaning for meaning, words in _WORDS if re.search(words, text)), "unknown")


def reversed_type(name: str) -> str | None:
    """SAP numbers a reversal one above the movement that it reverses.

    >>> reversed_type("Z62"), reversed_type("261")
    ('Z61', None)
    """
    return f"{name[:2]}{int(name[2]) - 1}" if _CODE.fullmatch(name) and name[2] in "2468" else None


def direction_of(text: str) -> int:
    """1 into the store, -1 out of it, and 0 if the text says neither."""
    word = folded(text).strip(". ")
    return (word in _INWARD) - (word in _OUTWARD)
