"""What a user can tell the reader about a file."""

import codecs
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from zipplan.core.errors import OptionError, require_choice

DATE_ORDERS = ("dmy", "mdy", "ymd")
_DECIMAL_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "bar": "|", "pipe": "|"}


@dataclass(frozen=True)
class ReadOptions:
    """The keywords that every command that reads a file takes. None means: decide from the file.

    `map` is column -> header, `set` is column -> value, and `where` is header -> one value or several.
    """

    map: Mapping[str, str] = field(default_factory=dict)
    set: Mapping[str, object] = field(default_factory=dict)
    where: Mapping[str, object] = field(default_factory=dict)
    missing: str | Iterable[str] = ()
    sheet: str | int | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    header_row: int | None = None
    skip_bad: bool = False
    drop_duplicates: bool = False

    def __post_init__(self) -> None:
        for name in ("map", "set", "where"):
            object.__setattr__(self, name, dict(getattr(self, name) or {}))
        object.__setattr__(self, "missing", as_texts(self.missing or ()))
        if self.date_order is not None:
            require_choice("date_order", self.date_order, DATE_ORDERS)
        if self.decimal is not None:
            if self.decimal not in _DECIMAL_MARKS:
                raise OptionError("decimal", f'must be "." or ",", not "{self.decimal}".')
            object.__setattr__(self, "decimal", _DECIMAL_MARKS[self.decimal])
        if self.delimiter is not None:
            object.__setattr__(self, "delimiter", _delimiter(self.delimiter))
        if self.encoding is not None:
            _require_encoding(self.encoding)
        if self.header_row is not None and self.header_row < 1:
            raise OptionError("header_row", f"must be 1 or more, not {self.header_row}.")


def as_texts(given: object) -> tuple[str, ...]:
    """One value or several, as text.

    >>> as_texts("NA"), as_texts([1, "x"])
    (('NA',), ('1', 'x'))
    """
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(str(value) for value in several)


def _delimiter(given: str) -> str:
    mark = _DELIMITERS.get(given.lower(), given)
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0':
        raise OptionError("delimiter", f'must be one character such as ";", or "tab", not "{given}".')
    return mark


def _require_encoding(name: str) -> None:
    try:
        codecs.lookup(name)
        "".encode(name)
    except (LookupError, ValueError):
        problem = f'must name a text encoding such as utf-8, cp1251 or cp1252, not "{name}".'
        raise OptionError("encoding", problem) from None
