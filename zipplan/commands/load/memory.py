"""Next month's file is read as this month's was, if it would otherwise be refused."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from zipplan.commands.load.saved import as_options, from_database, laid_under, non_defaults
from zipplan.core.callers import Option
from zipplan.core.errors import DataError, OptionError
from zipplan.core.kinds import KINDS
from zipplan.core.message import Message, lines, sentences
from zipplan.core.options.reading import MovementOptions, ReadOptions
from zipplan.core.options.records import Load
from zipplan.ingest.cells import text_array
from zipplan.ingest.headers.requests import column_named, headers_like
from zipplan.ingest.headers.synonyms import squeezed
from zipplan.ingest.parse.dates import read_dates
from zipplan.ingest.problems import SheetError, located
from zipplan.ingest.table import Table
from zipplan.store import read_settings
from zipplan.store.database import Connection
from zipplan.store.read_settings import Settings

# These say something of one month's rows, or throw rows away. They are reused only on purpose.
_WITHHELD = ("set", "where", "skip_bad", "drop_duplicates", "replace", "allow_future")
_REMEMBERED = [name for name in (*ReadOptions.declared, *MovementOptions.declared) if name not in _WITHHELD]
# A new file may show these for itself, and differ from the last in them.
_OF_THE_FILE = ("sheet", "header_row", "delimiter", "encoding")
_CONVENTIONS = ("date_order", "decimal")


@dataclass(frozen=True)
class Recall:
    """Reads a file with the options given or, if it is refused, with those remembered for its headers."""

    data: bytes

    def __call__(self, kind: str, options: ReadOptions, read: Callable[[ReadOptions], Table]) -> Table:
        try:
            return read(options)
        except DataError as error:
            refusal = error
        assert isinstance(options, Load)
        for earlier in from_database(
            options, lambda connection: read_settings.remembered(connection, kind), []
        ):
            may_differ = earlier.options.keys() & set(_OF_THE_FILE) or not isinstance(refusal, SheetError)
            may_fit = may_differ or _same_headers(getattr(refusal, "headers", ()), earlier)
            if may_fit and (table := self._read_like(earlier, options, read)):
                return table
        raise refusal

    def _read_like(
        self, earlier: Settings, given: Load, read: Callable[[ReadOptions], Table]
    ) -> Table | None:
        """None if the file has other headers. With the same, an error that remains tells the most."""
        errors = []
        for options, added in self._trials(earlier, given):
            said = Message("memory.reused", earlier=earlier.file, options=as_options(added))
            withheld = [Option(name) for name in earlier.withheld if not options.changed([name])]
            said = sentences(said, Message("memory.withheld", options=withheld) if withheld else None)
            try:
                table = read(options)
            except SheetError as error:
                if _same_headers(error.headers, earlier):
                    errors.append(DataError(lines(located(error.file, said), error.message)))
            except (DataError, OptionError):
                continue
            else:
                if _same_headers(table.headers, earlier):
                    return replace(table, warnings=[located(table.file, said), *table.warnings])
        if errors:
            raise errors[0]
        return None

    def _trials(self, earlier: Settings, given: Load) -> Iterator[tuple[Load, dict[str, Any]]]:
        unwanted = ("encoding",) if "encoding" in earlier.options and _is_utf8(self.data) else ()
        tried: list[dict[str, Any]] = [{}]
        for dropped in ((), _OF_THE_FILE[:3], _CONVENTIONS, (*_OF_THE_FILE, *_CONVENTIONS)):
            usable = {
                name: value for name, value in earlier.options.items() if name not in (*dropped, *unwanted)
            }
            options = laid_under(given, usable, earlier.kind)
            added = {
                name: getattr(options, name)
                for name in usable
                if getattr(options, name) != getattr(given, name)
            }
            if added not in tried:
                tried.append(added)
                yield options, added


def remember(connection: Connection, table: Table, load_id: int | None) -> list[Message]:
    """Keeps how the table was read. Warns if it lacks a meaning that an earlier one was given."""
    options = table.options
    assert isinstance(options, Load)
    earlier = next(
        (
            each
            for each in read_settings.remembered(connection, table.kind)
            if _same_headers(table.headers, each)
        ),
        None,
    )
    # An option that this month's file did not need may be needed by the next.
    merged = laid_under(options.but(**table.conventions), earlier.options if earlier else {}, table.kind)
    kept = non_defaults(
        merged,
        [name for name in _REMEMBERED if table.kind == "movements" or name not in MovementOptions.declared],
    )
    withheld = tuple(
        options.changed(name for name in _WITHHELD if name in Load.declared and name != "skip_bad")
    )
    if kept and (load_id or not earlier):
        read_settings.keep(
            connection, Settings(table.kind, table.file, kept, _fixed(table.headers), withheld), load_id
        )
    if not earlier:
        return []
    harmless = (*_OF_THE_FILE, *_CONVENTIONS, *(() if len(table.rejected) else ("missing",)))
    lacking = {
        name: value
        for name, value in kept.items()
        if name not in harmless and value != getattr(options, name)
    }
    if mapped := lacking.pop("map", None):
        differing = {
            name: header
            for name, header in mapped.items()
            if name not in options.map and _differs(table, name, header)
        }
        lacking |= {"map": differing} if differing else {}
    if not lacking:
        return []
    return [located(table.file, Message("memory.read_otherwise", options=as_options(lacking)))]


def _is_utf8(data: bytes) -> bool:
    """Such a file would be garbled by the code page of an earlier one."""
    try:
        return "\0" not in data.decode()
    except UnicodeDecodeError:
        return False


def _differs(table: Table, name: str, header: str) -> bool:
    column, scale = column_named(KINDS[table.kind], name) or (name, None)
    used = table.mapping.get(column, "")
    return bool(scale or (not headers_like([used], header) if header else used))


def _fixed(headers: Sequence[str]) -> tuple[str, ...]:
    """Without the periods of a wide table, which move on each month."""
    periods = text_array([getattr(header, "period", "") or header for header in headers])
    return tuple(
        squeezed(header)
        for header, dated in zip(headers, read_dates(periods).formed, strict=True)
        if header and not dated
    )


def _same_headers(headers: Sequence[str], earlier: Settings) -> bool:
    """In any order, unless a column was named by its number."""
    by_number = any(str(header).startswith("#") for header in earlier.options.get("map", {}).values())
    return bool(headers) and (
        _fixed(headers) == earlier.headers if by_number else set(_fixed(headers)) == set(earlier.headers)
    )
