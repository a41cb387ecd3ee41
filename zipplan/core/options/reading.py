"""What a user can tell the reader about a file."""

import codecs
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

from zipplan.core.errors import OptionError
from zipplan.core.message import Message
from zipplan.core.options.declaring import Options, option

DATE_ORDERS = ("dmy", "mdy", "ymd")

_DECIMAL_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "bar": "|", "pipe": "|"}
_NONE: Mapping[str, Any] = MappingProxyType({})


def _require_encoding(option: str, name: str) -> None:
    try:
        codecs.lookup(name)
        "".encode(name)
    except (LookupError, ValueError):
        raise OptionError(option, Message("core.not_an_encoding", value=name)) from None


def _require_line(option: str, line: int) -> None:
    if line < 1:
        raise OptionError(option, Message("core.not_a_line", value=line))


class ReadOptions(Options):
    """None means: decide from the file."""

    map: Mapping[str, str] = option(
        _NONE,
        "Take a column from the file's column with this header. An empty one leaves it out.",
        "COLUMN=HEADER",
    )
    set: Mapping[str, object] = option(_NONE, "Give a column this value in every row.", "COLUMN=VALUE")
    where: Mapping[str, object | Iterable[object]] = option(
        _NONE,
        "Keep only the rows with this value, or these. A ! after the header keeps the others.",
        "HEADER=VALUE",
    )
    missing: str | Iterable[str] = option((), "A mark for an empty cell, such as NA.", "MARK")
    recode: Mapping[str, object] = option(
        _NONE, "Read one value of a column as another, as in finding:Worn=confirmed.", "COLUMN:OLD=NEW"
    )
    fill_down: str | Iterable[str] = option(
        (), "Give a blank cell of this column the value above it.", "COLUMN"
    )
    site_columns: str | Iterable[str] = option(
        (), "A column of stock that is one store's, by its header.", "HEADER"
    )
    sheet: str | int | None = option(None, "The sheet of a workbook to read, by name or number.", "NAME")
    date_order: str | None = option(
        None, "How to read 03/04/2026, when no date in the file settles it.", choices=DATE_ORDERS
    )
    decimal: str | None = option(None, 'The decimal mark, "." or ",", when the file leaves it open.', "MARK")
    encoding: str | None = option(
        None, "The text encoding, such as cp1251, if not detected.", "NAME", check=_require_encoding
    )
    delimiter: str | None = option(None, 'The mark between cells, such as ";", if not detected.', "CHAR")
    header_row: int | None = option(
        None, "The line of the headers, if not detected.", "LINE", check=_require_line
    )
    blank_as_zero: bool = option(False, "Read an empty cell as 0, where it is a quantity held or used.")
    skip_bad: bool = option(False, "Leave out the rows with errors, and use the rest.")
    drop_duplicates: bool = option(False, "Keep only the first of identical rows in a file.")

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self).update({name: dict(getattr(self, name) or {}) for name in ("map", "set", "where")})
        vars(self).update(
            missing=as_texts(self.missing or ()),
            fill_down=as_texts(self.fill_down or ()),
            site_columns=as_texts(self.site_columns or ()),
            recode=_recodings(self.recode or {}),
            decimal=None if self.decimal is None else _decimal_mark(self.decimal),
            delimiter=None if self.delimiter is None else _delimiter(self.delimiter),
        )


class MovementOptions(Options):
    """Which rows of a stock ledger are use. Types are given one by one, or with commas between them."""

    issue_types: str | Iterable[object] = option(
        (), "For movements: all the types that are issues, such as 201,261,281.", "TYPES"
    )
    return_types: str | Iterable[object] = option(
        (), "For movements: all the types that give an issue back, or none.", "TYPES"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self).update({name: as_texts(getattr(self, name) or ()) for name in MovementOptions.declared})


def as_texts(given: object) -> tuple[str, ...]:
    """One value or several, as text.

    >>> as_texts("NA"), as_texts([1, "x"])
    (('NA',), ('1', 'x'))
    """
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(str(value) for value in several)


def _recodings(given: Mapping[str, object]) -> dict[str, str]:
    """
    >>> _recodings({"finding": {"Worn": "confirmed"}, "site:N": "North"})
    {'finding:Worn': 'confirmed', 'site:N': 'North'}
    """
    flat: dict[str, object] = {}
    for key, new in given.items():
        flat |= (
            {f"{key}:{old}": each for old, each in new.items()} if isinstance(new, Mapping) else {key: new}
        )
    for key in (key for key in flat if ":" not in key):
        raise OptionError("recode", Message("ingest.recode.no_column", value=f"{key}={flat[key]}"))
    return {key: "" if new is None else str(new) for key, new in flat.items()}


def _decimal_mark(given: str) -> str:
    if given not in _DECIMAL_MARKS:
        raise OptionError("decimal", Message("core.not_a_decimal_mark", value=given))
    return _DECIMAL_MARKS[given]


def _delimiter(given: str) -> str:
    mark = _DELIMITERS.get(given.lower(), given)
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0':
        raise OptionError("delimiter", Message("core.not_a_delimiter", value=given))
    return mark
