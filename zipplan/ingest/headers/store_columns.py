"""Which columns of a table of stock are each one store's."""

import re

import numpy as np

from zipplan.core.callers import Option
from zipplan.core.kinds import KINDS
from zipplan.core.message import Message
from zipplan.ingest.headers.claims import LONGEST_HEADER, claim
from zipplan.ingest.headers.hints import Hints
from zipplan.ingest.headers.report_words import QUANTITY, WAREHOUSE
from zipplan.ingest.headers.requests import find_header, headers_like
from zipplan.ingest.headers.synonyms import TOTAL
from zipplan.ingest.reshape.figures import agree, readings

_STOCK_WORD = r"(?:qty|quantity|stock|on hand|soh|balance|остаток|остатки|количество|кол-во)"
_AROUND_A_NAME = re.compile(
    rf"^(?:{_STOCK_WORD}\W+)+(?:(?:at|in) )?|(?:\W+{_STOCK_WORD})+\W*$", re.IGNORECASE
)


def named_stores(hints: Hints, wanted: tuple[str, ...], place: str) -> dict[int, str]:
    """Those that the user names. Of several columns under one name, the quantity is meant."""
    columns = []
    for name in wanted:
        found = hints.by_values(hints.kind["on_hand"], headers_like(hints.headers, name))
        columns.append(
            found[0] if len(found) == 1 else find_header(place, hints.headers, name, "site_columns")
        )
    return {at: _site(hints, at) for at in sorted(columns)}


def evident_stores(hints: Hints, free: list[int]) -> dict[int, str]:
    """Where every column that could be stock, but for their total, is headed as a store."""
    if sum(bool(WAREHOUSE.search(" ".join(hints.headers[at].parts))) for at in free) < 2:
        return {}
    stores = {at: _site(hints, at) for at in _possible(hints, free)}
    is_evident = all(map(WAREHOUSE.search, stores.values())) and len(set(stores.values())) == len(stores) > 1
    return stores if is_evident else {}


def offer_of_sites(hints: Hints, free: list[int]) -> Message | None:
    """`is_likely` is set unless the headers read rather as several figures for the same stock."""
    columns = _possible(hints, free)
    if len({_site(hints, at) for at in columns}) < max(2, len(columns)):
        return None
    headers = [hints.headers[at] for at in columns]
    is_likely = all(header.shared for header in headers) or any(map(WAREHOUSE.search, headers))
    is_likely = is_likely or not any(hints.likeness(hints.kind["on_hand"], at) for at in columns)
    cures = [Option("site_columns", [hints.body.option_name(at) for at in columns])]
    return Message("ingest.sites.offer", cures=cures, is_likely=is_likely)


def offer_of_parts(hints: Hints, free: list[int], total: int) -> Message | None:
    """For a table whose stock, which is read, is the sum of other columns."""
    offer = offer_of_sites(hints, free)
    if not offer or not offer.params["is_likely"] or not _is_sum(hints, total, _possible(hints, free)):
        return None
    return Message("ingest.sites.parts", column=hints.body.label(total), cures=offer.params["cures"])


def _possible(hints: Hints, free: list[int]) -> list[int]:
    on_hand = hints.kind["on_hand"]
    totals = [at for at, header in enumerate(hints.headers) if TOTAL.search(" ".join(header.parts))]
    named = [at for at in free if hints.headers[at] and at not in totals and not _is_of_the_item(hints, at)]
    # A store that holds nothing leaves its column empty.
    empty = [at for at in named if not len(hints.values(at).codes) and WAREHOUSE.search(hints.headers[at])]
    found = sorted(at for at in (*hints.by_values(on_hand, named), *empty) if _site(hints, at))
    # The stores stand together on one side of their total, and other figures beyond it.
    sides = (side for at in totals for side in ([c for c in found if c < at], [c for c in found if c > at]))
    summed = (side for side in sides if len(side) > 1 and any(_is_sum(hints, at, side) for at in totals))
    return next(summed, found)


def _is_of_the_item(hints: Hints, at: int) -> bool:
    header = hints.headers[at][:LONGEST_HEADER]
    return any(claim("items", column, header) for column in KINDS["items"].columns)


def _is_sum(hints: Hints, total: int, columns: list[int]) -> bool:
    whole, *parts = (np.nan_to_num(readings(hints.sample[at])[0]) for at in (total, *columns))
    return bool(whole.any() and agree(whole, np.sum(parts, axis=0)).all())


def _site(hints: Hints, at: int) -> str:
    on_hand = hints.kind["on_hand"]
    parts = [
        part
        for part in hints.headers[at].parts
        if not QUANTITY.fullmatch(part) and not claim("stock", on_hand, part)
    ]
    name = _AROUND_A_NAME.sub("", parts[-1]) if parts else ""
    return name.removesuffix(")") if "(" not in name else name
