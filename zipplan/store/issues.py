"""The stock movements as use: issues less returns, in whole parts."""

from datetime import datetime, time, timedelta
from typing import Any

import pandas as pd
from sqlalchemy import ColumnElement, Connection, FromClause, Table, and_, case, func, not_, select, true

from zipplan.store.frames import frame
from zipplan.store.logs import REMOVAL_SITE, WITH_UNITS, extent, has_entries, in_counts, within
from zipplan.store.net_use import whole_use
from zipplan.store.schema import counts, failures, movements

_BEFORE, _INSIDE, _AFTER = range(3)


def net_issues(
    connection: Connection,
    start: datetime | None,
    end: datetime | None,
    *,
    by: str = "month",
    uncounted: bool = False,
) -> pd.DataFrame:
    """`quantity` by `item_id`, `site_id` and `month` or `date`, beyond the removals in the failure log.

    A part that is removed is also issued, so on the dates that the movements cover an item counts the larger
    of the two totals. Returns are netted over the whole record, and only then is it cut to the window.
    `uncounted` leaves out the spans of an item's summed counts.
    """

    def kept(log: Table) -> ColumnElement[bool]:
        return ~in_counts(log) if uncounted else true()

    rows = _sums(
        connection, movements, movements, (movements.c[by], movements.c.site_id), start, end, kept(movements)
    )
    if (alongside := _alongside(connection)) is not None:
        logged = _sums(
            connection,
            failures,
            WITH_UNITS,
            (failures.c[by], REMOVAL_SITE.label("site_id")),
            start,
            end,
            alongside & kept(failures),
        )
        rows = pd.concat([rows, logged])
    rows = rows.assign(quantity=-rows["quantity"], moment=3 * rows[by].astype("int64") + rows["part"])
    rows["quantity"] = whole_use(rows, "quantity", "moment")
    wanted = (rows["part"] == _INSIDE) & (rows["quantity"] > 0)
    return rows.loc[wanted, ["item_id", "site_id", by, "quantity"]].reset_index(drop=True)


def also_recorded(connection: Connection, kind: str) -> list[int]:
    """The items that have movements, and on their dates entries in `failures` or `counts` too."""
    if kind == "counts":
        counted = movements.c.item_id.in_(select(counts.c.item_id)) & in_counts(movements)
        return list(connection.scalars(select(movements.c.item_id).where(counted).distinct()))
    if (alongside := _alongside(connection)) is None:
        return []
    return list(connection.scalars(select(failures.c.item_id).where(alongside).distinct()))


def _alongside(connection: Connection) -> ColumnElement[bool] | None:
    """The entries of the failure log whose parts the movements have too. None if either is empty."""
    if not (has_entries(connection, failures) and (span := extent(connection, movements))):
        return None
    first, last = (datetime.combine(moment, time()) for moment in span)
    moved = failures.c.item_id.in_(select(movements.c.item_id))
    return and_(moved, *within(failures, first, last + timedelta(days=1)))


def _sums(
    connection: Connection,
    table: Table,
    source: FromClause,
    cell: tuple[ColumnElement[Any], ...],
    start: datetime | None,
    end: datetime | None,
    condition: ColumnElement[bool],
) -> pd.DataFrame:
    """A month that the window cuts gives a row for each `part`. The sums run down the table's index."""
    parts: dict[int, ColumnElement[bool]] = {_INSIDE: and_(true(), *within(table, start, end))}
    if start:
        parts[_BEFORE] = not_(and_(*within(table, start, None)))
    if end:
        parts[_AFTER] = not_(and_(*within(table, None, end)))
    keys = (table.c.item_id, *cell)
    sums = (func.sum(case((test, table.c.quantity))).label(f"part_{part}") for part, test in parts.items())
    rows = frame(connection, select(*keys, *sums).select_from(source).where(condition).group_by(*keys))
    named = rows.iloc[:, : len(keys)]
    each = (named.assign(part=part, quantity=rows[f"part_{part}"].astype(float)) for part in parts)
    return pd.concat(each, ignore_index=True).dropna(subset="quantity")
