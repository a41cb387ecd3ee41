# Made by `make stub` from zipplan/core/options/. Do not edit.
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from os import PathLike

from zipplan.core.errors import DatabaseError as DatabaseError
from zipplan.core.errors import DataError as DataError
from zipplan.core.errors import OptionError as OptionError
from zipplan.core.errors import UnreachableTargetError as UnreachableTargetError
from zipplan.core.errors import ZipplanError as ZipplanError
from zipplan.core.message import Message as Message
from zipplan.core.options.declaring import DataFrame
from zipplan.core.result import Result as Result
from zipplan.output.files import write as write

__version__: str

def backtest(
    *,
    history: float | str = "24mo",
    confidence: float = 0.95,
    plan: bool = False,
    horizon: float | str = "3mo",
    level: float = 0.95,
    start: str | date | None = None,
    end: str | date | None = None,
    db: str | PathLike[str] | None = None,
    progress: Callable[[str, int, int], None] | None = None,
    target: float | None = None,
    budget: float | None = None,
    measure: str = "readiness",
    keep_stock: bool = False,
    shortage_cost: float | None = None,
    non_critical_fill: float | None = None,
    strategy: str | None = None,
    lead: float | str | None = None,
    refill_period: float | str | None = None,
    emergency: float | str | None = None,
    order_cost: float | None = None,
    holding_rate: float | None = None,
    rates: str = "predictive",
    pipeline: str = "convolution",
) -> Result:
    """Check the promises against your own history.

    At many dates in the past, each method sizes stock from what was known then. The result sets the chance
    that it promised beside the share of cases in which the stock lasted. With `plan`, whole plans are
    replayed instead: give the options that you give `plan`.

    Args:
        history: Past that each replayed forecast sees. Hours, or text such as "30d".
        confidence: Confidence of the bound that the method upper uses, and of a replay's bounds.
        plan: Replay whole plans, and set their measure against what they achieved.
        horizon: Time to cover, such as 3mo or 10y. Hours, or text such as "30d".
        level: Chance that each item's quantity is to suffice.
        start: First day of the history to use (YYYY-MM-DD).
        end: Last day of the history to use.
        db: SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.
        progress: Called with a stage, the work done, and the work in all (0 if not known).
        target: Find the cheapest stock that reaches this value of the measure. Default: 0.95.
        budget: Instead, find the best stock that this much money buys.
        measure: Share of time with no unit waiting for a part, share of units not waiting, share of
            demands met from the shelf, or mean number of units waiting (the target is then a maximum).
            One of readiness, availability, fill-rate, backorders.
        keep_stock: Treat the stock held as paid for, and spend least on more.
        shortage_cost: Find the least yearly cost, if a unit's hour of waiting costs this. A target or
            budget goes first.
        non_critical_fill: Fill rate of each non-critical item. Default: 0.9.
        strategy: How stock is made good, for items that do not say. One of continuous, min-level,
            fixed-lot, periodic, periodic-restore, periodic-refill. Default: continuous; fixed-lot with
            terms of purchase.
        lead: Lead time, such as 30d, for items that have none. Hours, or text such as "30d".
        refill_period: Time between refills, for periodic items that have none. Hours, or text such as
            "30d".
        emergency: Time of an emergency delivery, for items that have none. Hours, or text such as
            "30d".
        order_cost: Cost of placing one order, for items that have none.
        holding_rate: Yearly cost of holding a part as a share of its price, for items that have none.
            Default: 0.2.
        rates: Take each rate as exact, take its upper bound, or allow for uncertainty and scatter. One
            of point, upper, predictive.
        pipeline: Carry to a depot's sites the whole distribution of its backorders, or a fit to their
            variance or to their mean alone. The fits promise too much. One of vari-metric, metric,
            convolution.
    """

def backup(
    file: str | PathLike[str] | None = None,
    *,
    db: str | PathLike[str] | None = None,
) -> Result:
    """Copy the database to a new SQLite file.

    Without a name the copy is named by date and time. To use it, pass it to `db`.

    Args:
        file: The new file.
        db: SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.
    """

def buy(
    *,
    measure: str | None = None,
    horizon: float | str | None = None,
    period: str | None = None,
    borrow: float | str | None = None,
    max_cover: float | str | None = None,
    target: float | None = None,
    budget: float | None = None,
    keep_stock: bool = False,
    shortage_cost: float | None = None,
    non_critical_fill: float | None = None,
    strategy: str | None = None,
    lead: float | str | None = None,
    refill_period: float | str | None = None,
    emergency: float | str | None = None,
    order_cost: float | None = None,
    holding_rate: float | None = None,
    rates: str = "predictive",
    confidence: float = 0.95,
    pipeline: str = "convolution",
    start: str | date | None = None,
    end: str | date | None = None,
    db: str | PathLike[str] | None = None,
    progress: Callable[[str, int, int], None] | None = None,
    at: str | date | None = None,
    scale_fleet: float = 1.0,
    scale_hours: float = 1.0,
    scale_lead: float = 1.0,
    curve: bool = False,
    erp: str | None = None,
) -> Result:
    """What to order, and by when.

    The least new spending that reaches the target, or the best use of a budget, after transfers and in whole
    packs. Lines come in the order of what they add for their money, so cut from the bottom.

    Args:
        measure: Share of time with no unit waiting for a part, share of units not waiting, share of
            demands met from the shelf, or mean number of units waiting (the target is then a maximum).
            One of readiness, availability, fill-rate, backorders. Default: readiness with a fleet, else
            fill-rate.
        horizon: Give the orders of all this time to come, such as 1y. Hours, or text such as "30d".
        period: Give the horizon's orders by this period. One of month, quarter, year. Default: quarter.
        borrow: Count on a site with no spare getting a neighbour's in this time. Hours, or text such as
            "30d".
        max_cover: Hold no more of an item than it uses in this time, such as 2y. Hours, or text such as
            "30d".
        target: Find the cheapest stock that reaches this value of the measure. Default: 0.95.
        budget: Instead, find the best stock that this much money buys.
        keep_stock: Treat the stock held as paid for, and spend least on more.
        shortage_cost: Find the least yearly cost, if a unit's hour of waiting costs this. A target or
            budget goes first.
        non_critical_fill: Fill rate of each non-critical item. Default: 0.9.
        strategy: How stock is made good, for items that do not say. One of continuous, min-level,
            fixed-lot, periodic, periodic-restore, periodic-refill. Default: continuous; fixed-lot with
            terms of purchase.
        lead: Lead time, such as 30d, for items that have none. Hours, or text such as "30d".
        refill_period: Time between refills, for periodic items that have none. Hours, or text such as
            "30d".
        emergency: Time of an emergency delivery, for items that have none. Hours, or text such as
            "30d".
        order_cost: Cost of placing one order, for items that have none.
        holding_rate: Yearly cost of holding a part as a share of its price, for items that have none.
            Default: 0.2.
        rates: Take each rate as exact, take its upper bound, or allow for uncertainty and scatter. One
            of point, upper, predictive.
        confidence: Confidence of the bound that `rates` upper uses.
        pipeline: Carry to a depot's sites the whole distribution of its backorders, or a fit to their
            variance or to their mean alone. The fits promise too much. One of vari-metric, metric,
            convolution.
        start: First day of the history to use (YYYY-MM-DD).
        end: Last day of the history to use.
        db: SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.
        progress: Called with a stage, the work done, and the work in all (0 if not known).
        at: Size for the fleet on this day. Default: the window's last.
        scale_fleet: What if the fleet were so many times larger.
        scale_hours: What if the operating hours were so many times larger.
        scale_lead: What if the lead times were so many times larger.
        curve: Also list what other levels of the measure would cost.
        erp: Give the levels as a table to import into this system. One of sap, maximo, erpnext.
    """

def control(
    name: str | None = None,
    *,
    period: str = "month",
    confidence: float = 0.95,
    method: str = "poisson",
    sigmas: float = 2.0,
    by: str = "item",
    latest: bool = False,
    repeat_removals: int = 3,
    repeat_within: float | str = "6mo",
    baseline: str | None = None,
    start: str | date | None = None,
    end: str | date | None = None,
    db: str | PathLike[str] | None = None,
    progress: Callable[[str, int, int], None] | None = None,
) -> Result:
    """Which parts fail more often than their standard allows.

    An alert is a period with more confirmed failures than its limit. It is significant if it still stands
    once the baseline's uncertainty, the item's scatter and the number of items watched are allowed for.
    A name keeps the rows of one item, model or site, and changes no verdict.

    Args:
        name: The one item, model or site to show.
        period: What is judged at a time. One of month, quarter, year.
        confidence: Chance that a sound item stays within its upper limit.
        method: A Poisson limit, or the mean of three-month rates plus so many standard deviations. One
            of poisson, sigma.
        sigmas: Standard deviations above the mean, for `method` sigma.
        by: What is judged. One of item, model, site.
        latest: Keep only the last period, as a scheduled job wants.
        repeat_removals: Removals that put a serial number on the repeat list.
        repeat_within: The time in which they must fall. Hours, or text such as "30d".
        baseline: Dates that give the standard rate. Default: the 12 months before each period.
        start: First day of the history to use (YYYY-MM-DD).
        end: Last day of the history to use.
        db: SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.
        progress: Called with a stage, the work done, and the work in all (0 if not known).
    """

def copy(
    target: str | PathLike[str],
    *,
    db: str | PathLike[str] | None = None,
    progress: Callable[[str, int, int], None] | None = None,
) -> Result:
    """Copy the database to another, with its loads and reports.

    Either may be an SQLite file or a postgresql:// URL. The target must be new or empty.

    Args:
        target: The database to fill.
        db: SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.
        progress: Called with a stage, the work done, and the work in all (0 if not known).
    """

def delete(
    kind: str,
    *,
    where: Mapping[str, object | Iterable[object]] = ...,
    dry_run: bool = False,
    db: str | PathLike[str] | None = None,
) -> Result:
    """Remove chosen records. It gets a load number, and can be undone.

    A date stands for its whole day, month or year, and FROM..TO for a range. An empty value finds blanks,
    and load=N the rows that a load wrote last.

    Args:
        kind: One of items, sites, item-sites, bom, fleet, usage, meters, failures, movements, lives,
            counts, stock, orders.
        where: The records to remove have this value, or one of these.
        dry_run: Show what would be done; change nothing.
        db: SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.
    """

def demo(
    folder: str | PathLike[str] = "zipplan-demo",
    *,
    progress: Callable[[str, int, int], None] | None = None,
) -> Result:
    """Run the whole job on a synthetic fleet.

    Puts the example files, their database, a buy list and a report in a folder, zipplan-demo by default.

    Args:
        folder: Where to put the files.
        progress: Called with a stage, the work done, and the work in all (0 if not known).
    """

def explain(
    item: str,
    *,
    site: str | None = None,
    borrow: float | str | None = None,
    max_cover: float | str | None = None,
    target: float | None = None,
    budget: float | None = None,
    measure: str = "readiness",
    keep_stock: bool = False,
    shortage_cost: float | None = None,
    non_critical_fill: float | None = None,
    strategy: str | None = None,
    lead: float | str | None = None,
    refill_period: float | str | None = None,
    emergency: float | str | None = None,
    order_cost: float | None = None,
    holding_rate: float | None = None,
    rates: str = "predictive",
    confidence: float = 0.95,
    pipeline: str = "convolution",
    start: str | date | None = None,
    end: str | date | None = None,
    db: str | PathLike[str] | None = None,
    progress: Callable[[str, int, int], None] | None = None,
    at: str | date | None = None,
    scale_fleet: float = 1.0,
    scale_hours: float = 1.0,
    scale_lead: float = 1.0,
) -> Result:
    """Why the plan holds so many spares of one item.

    Give the options that you gave `plan`. A row is the plan with that many spares at one site, and all else
    kept.

    Args:
        item: The item to explain.
        site: Show the spares at this site alone.
        borrow: Count on a site with no spare getting a neighbour's in this time. Hours, or text such as
            "30d".
        max_cover: Hold no more of an item than it uses in this time, such as 2y. Hours, or text such as
            "30d".
        target: Find the cheapest stock that reaches this value of the measure. Default: 0.95.
        budget: Instead, find the best stock that this much money buys.
        measure: Share of time with no unit waiting for a part, share of units not waiting, share of
            demands met from the shelf, or mean number of units waiting (the target is then a maximum).
            One of readiness, availability, fill-rate, backorders.
        keep_stock: Treat the stock held as paid for, and spend least on more.
        shortage_cost: Find the least yearly cost, if a unit's hour of waiting costs this. A target or
            budget goes first.
        non_critical_fill: Fill rate of each non-critical item. Default: 0.9.
        strategy: How stock is made good, for items that do not say. One of continuous, min-level,
            fixed-lot, periodic, periodic-restore, periodic-refill. Default: continuous; fixed-lot with
            terms of purchase.
        lead: Lead time, such as 30d, for items that have none. Hours, or text such as "30d".
        refill_period: Time between refills, for periodic items that have none. Hours, or text such as
            "30d".
        emergency: Time of an emergency delivery, for items that have none. Hours, or text such as
            "30d".
        order_cost: Cost of placing one order, for items that have none.
        holding_rate: Yearly cost of holding a part as a share of its price, for items that have none.
            Default: 0.2.
        rates: Take each rate as exact, take its upper bound, or allow for uncertainty and scatter. One
            of point, upper, predictive.
        confidence: Confidence of the bound that `rates` upper uses.
        pipeline: Carry to a depot's sites the whole distribution of its backorders, or a fit to their
            variance or to their mean alone. The fits promise too much. One of vari-metric, metric,
            convolution.
        start: First day of the history to use (YYYY-MM-DD).
        end: Last day of the history to use.
        db: SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.
        progress: Called with a stage, the work done, and the work in all (0 if not known).
        at: Size for the fleet on this day. Default: the window's last.
        scale_fleet: What if the fleet were so many times larger.
        scale_hours: What if the operating hours were so many times larger.
        scale_lead: What if the lead times were so many times larger.
    """

def export(
    kind: str,
    *,
    db: str | PathLike[str] | None = None,
) -> Result:
    """Give the stored rows of a kind, in a form that loads back.

    Args:
        kind: One of items, sites, item-sites, bom, fleet, usage, meters, failures, movements, lives,
            counts, stock, orders; or all, for a sheet per kind.
        db: SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.
    """

def fit(
    item: str | None = None,
    *,
    distribution: str = "weibull",
    confidence: float = 0.95,
    start: str | date | None = None,
    end: str | date | None = None,
    db: str | PathLike[str] | None = None,
    progress: Callable[[str, int, int], None] | None = None,
) -> Result:
    """Does a part wear out? Life distributions and trend tests.

    Lives come from the lives table, or from the failure log with the fleet's running parts counted as
    censored. For one item the four distributions are compared, and the fit can be drawn against the data.
    The verdict is always the Weibull's.

    Args:
        item: The one item to fit.
        distribution: Whose shape and scale to give; best is the one with the least AICc. One of
            weibull, exponential, lognormal, gamma, best.
        confidence: Confidence of the two-sided bounds and of the verdicts.
        start: First day of the history to use (YYYY-MM-DD).
        end: Last day of the history to use.
        db: SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.
        progress: Called with a stage, the work done, and the work in all (0 if not known).
    """

def forecast(
    *,
    period: str | None = None,
    horizon: float | str = "3mo",
    level: float = 0.95,
    rates: str = "predictive",
    confidence: float = 0.95,
    start: str | date | None = None,
    end: str | date | None = None,
    db: str | PathLike[str] | None = None,
    progress: Callable[[str, int, int], None] | None = None,
) -> Result:
    """Coming demand and spend by item; a last-time buy.

    The horizon begins where the history ends, and follows the planned fleet. `buy` is what covers all of it,
    less the stock on hand and on order.

    Args:
        period: Give a row for each period. One of month, quarter, year.
        horizon: Time to cover, such as 3mo or 10y. Hours, or text such as "30d".
        level: Chance that each item's quantity is to suffice.
        rates: Take each rate as exact, take its upper bound, or allow for uncertainty and scatter. One
            of point, upper, predictive.
        confidence: Confidence of the bound that `rates` upper uses.
        start: First day of the history to use (YYYY-MM-DD).
        end: Last day of the history to use.
        db: SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.
        progress: Called with a stage, the work done, and the work in all (0 if not known).
    """

def kit(
    source: str | PathLike[str] | DataFrame,
    *,
    measure: str | None = None,
    mission: float | str | None = None,
    minimise: str = "cost",
    max_mass: float | None = None,
    max_volume: float | None = None,
    target: float | None = None,
    budget: float | None = None,
    keep_stock: bool = False,
    shortage_cost: float | None = None,
    non_critical_fill: float | None = None,
    strategy: str | None = None,
    lead: float | str | None = None,
    refill_period: float | str | None = None,
    emergency: float | str | None = None,
    order_cost: float | None = None,
    holding_rate: float | None = None,
    map: Mapping[str, str] = ...,
    set: Mapping[str, object] = ...,
    where: Mapping[str, object | Iterable[object]] = ...,
    missing: str | Iterable[str] = (),
    recode: Mapping[str, object] = ...,
    fill_down: str | Iterable[str] = (),
    site_columns: str | Iterable[str] = (),
    sheet: str | int | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    header_row: int | None = None,
    blank_as_zero: bool = False,
    skip_bad: bool = False,
    drop_duplicates: bool = False,
    curve: bool = False,
    progress: Callable[[str, int, int], None] | None = None,
) -> Result:
    """Size or evaluate a spares kit from one file, with no database.

    The file has a row for each item: its price, its lead time, and either demand_rate (per hour) or quantity
    with mtbf_hours. With a spares column, and no target or budget, that kit is evaluated as it stands.
    `zipplan template kit` writes a file to fill in.

    Args:
        source: The kit: a file, or a DataFrame.
        measure: Share of time with no unit waiting for a part, share of units not waiting, share of
            demands met from the shelf, or mean number of units waiting (the target is then a maximum).
            For a kit, also the chance of lasting a whole mission. One of readiness, availability, fill-
            rate, backorders, survival. Default: readiness; survival with a mission.
        mission: Size for this long with no resupply, such as 90d. Hours, or text such as "30d".
        minimise: Find the cheapest kit, the lightest or the smallest. One of cost, mass, volume.
        max_mass: Most that the kit may weigh.
        max_volume: Most room that the kit may take.
        target: Find the cheapest stock that reaches this value of the measure. Default: 0.95.
        budget: Instead, find the best stock that this much money buys.
        keep_stock: Treat the stock held as paid for, and spend least on more.
        shortage_cost: Find the least yearly cost, if a unit's hour of waiting costs this. A target or
            budget goes first.
        non_critical_fill: Fill rate of each non-critical item. Default: 0.9.
        strategy: How stock is made good, for items that do not say. One of continuous, min-level,
            fixed-lot, periodic, periodic-restore, periodic-refill. Default: continuous; fixed-lot with
            terms of purchase.
        lead: Lead time, such as 30d, for items that have none. Hours, or text such as "30d".
        refill_period: Time between refills, for periodic items that have none. Hours, or text such as
            "30d".
        emergency: Time of an emergency delivery, for items that have none. Hours, or text such as
            "30d".
        order_cost: Cost of placing one order, for items that have none.
        holding_rate: Yearly cost of holding a part as a share of its price, for items that have none.
            Default: 0.2.
        map: Take a column from the file's column with this header. An empty one leaves it out.
        set: Give a column this value in every row.
        where: Keep only the rows with this value, or these. A ! after the header keeps the others.
        missing: A mark for an empty cell, such as NA.
        recode: Read one value of a column as another, as in finding:Worn=confirmed.
        fill_down: Give a blank cell of this column the value above it.
        site_columns: A column of stock that is one store's, by its header.
        sheet: The sheet of a workbook to read, by name or number.
        date_order: How to read 03/04/2026, when no date in the file settles it. One of dmy, mdy, ymd.
        decimal: The decimal mark, "." or ",", when the file leaves it open.
        encoding: The text encoding, such as cp1251, if not detected.
        delimiter: The mark between cells, such as ";", if not detected.
        header_row: The line of the headers, if not detected.
        blank_as_zero: Read an empty cell as 0, where it is a quantity held or used.
        skip_bad: Leave out the rows with errors, and use the rest.
        drop_duplicates: Keep only the first of identical rows in a file.
        curve: Also list what other levels of the measure would cost.
        progress: Called with a stage, the work done, and the work in all (0 if not known).
    """

def load(
    kind: str,
    *files: str | PathLike[str] | DataFrame,
    rejected: str | PathLike[str] | None = None,
    dry_run: bool = False,
    replace: bool = False,
    allow_future: bool = False,
    save_as: str | None = None,
    like: str | None = None,
    map: Mapping[str, str] = ...,
    set: Mapping[str, object] = ...,
    where: Mapping[str, object | Iterable[object]] = ...,
    missing: str | Iterable[str] = (),
    recode: Mapping[str, object] = ...,
    fill_down: str | Iterable[str] = (),
    site_columns: str | Iterable[str] = (),
    sheet: str | int | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    header_row: int | None = None,
    blank_as_zero: bool = False,
    skip_bad: bool = False,
    drop_duplicates: bool = False,
    issue_types: str | Iterable[object] = (),
    return_types: str | Iterable[object] = (),
    db: str | PathLike[str] | None = None,
    progress: Callable[[str, int, int], None] | None = None,
) -> Result:
    """Load CSV files or workbooks into the database.

    All the files are loaded, or none. What is stored already is not stored again, so exports may overlap.
    A file named - is standard input. `zipplan template KIND` shows the columns.

    Args:
        kind: One of items, sites, item-sites, bom, fleet, usage, meters, failures, movements, lives,
            counts, stock, orders; or all, for a sheet per kind.
        files: Files, or DataFrames.
        rejected: Where `skip_bad` lists its rows. Default: NAME.rejected.csv.
        dry_run: Show the mapping, a preview and the outcome; change nothing.
        replace: Take the file as the whole truth for the dates, sites or models that it covers: remove
            the rest.
        allow_future: Accept a date in the future that is months from all other records.
        save_as: Keep all these options in the database, under a name.
        like: Use the options kept under this name. Those given beside it stand.
        map: Take a column from the file's column with this header. An empty one leaves it out.
        set: Give a column this value in every row.
        where: Keep only the rows with this value, or these. A ! after the header keeps the others.
        missing: A mark for an empty cell, such as NA.
        recode: Read one value of a column as another, as in finding:Worn=confirmed.
        fill_down: Give a blank cell of this column the value above it.
        site_columns: A column of stock that is one store's, by its header.
        sheet: The sheet of a workbook to read, by name or number.
        date_order: How to read 03/04/2026, when no date in the file settles it. One of dmy, mdy, ymd.
        decimal: The decimal mark, "." or ",", when the file leaves it open.
        encoding: The text encoding, such as cp1251, if not detected.
        delimiter: The mark between cells, such as ";", if not detected.
        header_row: The line of the headers, if not detected.
        blank_as_zero: Read an empty cell as 0, where it is a quantity held or used.
        skip_bad: Leave out the rows with errors, and use the rest.
        drop_duplicates: Keep only the first of identical rows in a file.
        issue_types: For movements: all the types that are issues, such as 201,261,281.
        return_types: For movements: all the types that give an issue back, or none.
        db: SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.
        progress: Called with a stage, the work done, and the work in all (0 if not known).
    """

def loads(
    *,
    db: str | PathLike[str] | None = None,
) -> Result:
    """List the loads, with the numbers that `undo` takes.

    Args:
        db: SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.
    """

def plan(
    *,
    borrow: float | str | None = None,
    max_cover: float | str | None = None,
    target: float | None = None,
    budget: float | None = None,
    measure: str = "readiness",
    keep_stock: bool = False,
    shortage_cost: float | None = None,
    non_critical_fill: float | None = None,
    strategy: str | None = None,
    lead: float | str | None = None,
    refill_period: float | str | None = None,
    emergency: float | str | None = None,
    order_cost: float | None = None,
    holding_rate: float | None = None,
    rates: str = "predictive",
    confidence: float = 0.95,
    pipeline: str = "convolution",
    start: str | date | None = None,
    end: str | date | None = None,
    db: str | PathLike[str] | None = None,
    progress: Callable[[str, int, int], None] | None = None,
    at: str | date | None = None,
    scale_fleet: float = 1.0,
    scale_hours: float = 1.0,
    scale_lead: float = 1.0,
    curve: bool = False,
    erp: str | None = None,
) -> Result:
    """The levels to hold, item by item and site by site.

    Finds the cheapest stock for each item at each site, and sets it against the stock held and against the
    store's present Min and Max. For the order to place, see `buy`.

    Args:
        borrow: Count on a site with no spare getting a neighbour's in this time. Hours, or text such as
            "30d".
        max_cover: Hold no more of an item than it uses in this time, such as 2y. Hours, or text such as
            "30d".
        target: Find the cheapest stock that reaches this value of the measure. Default: 0.95.
        budget: Instead, find the best stock that this much money buys.
        measure: Share of time with no unit waiting for a part, share of units not waiting, share of
            demands met from the shelf, or mean number of units waiting (the target is then a maximum).
            One of readiness, availability, fill-rate, backorders.
        keep_stock: Treat the stock held as paid for, and spend least on more.
        shortage_cost: Find the least yearly cost, if a unit's hour of waiting costs this. A target or
            budget goes first.
        non_critical_fill: Fill rate of each non-critical item. Default: 0.9.
        strategy: How stock is made good, for items that do not say. One of continuous, min-level,
            fixed-lot, periodic, periodic-restore, periodic-refill. Default: continuous; fixed-lot with
            terms of purchase.
        lead: Lead time, such as 30d, for items that have none. Hours, or text such as "30d".
        refill_period: Time between refills, for periodic items that have none. Hours, or text such as
            "30d".
        emergency: Time of an emergency delivery, for items that have none. Hours, or text such as
            "30d".
        order_cost: Cost of placing one order, for items that have none.
        holding_rate: Yearly cost of holding a part as a share of its price, for items that have none.
            Default: 0.2.
        rates: Take each rate as exact, take its upper bound, or allow for uncertainty and scatter. One
            of point, upper, predictive.
        confidence: Confidence of the bound that `rates` upper uses.
        pipeline: Carry to a depot's sites the whole distribution of its backorders, or a fit to their
            variance or to their mean alone. The fits promise too much. One of vari-metric, metric,
            convolution.
        start: First day of the history to use (YYYY-MM-DD).
        end: Last day of the history to use.
        db: SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.
        progress: Called with a stage, the work done, and the work in all (0 if not known).
        at: Size for the fleet on this day. Default: the window's last.
        scale_fleet: What if the fleet were so many times larger.
        scale_hours: What if the operating hours were so many times larger.
        scale_lead: What if the lead times were so many times larger.
        curve: Also list what other levels of the measure would cost.
        erp: Give the levels as a table to import into this system. One of sap, maximo, erpnext.
    """

def policy(
    name: str,
    *,
    start: str | date | None = None,
    end: str | date | None = None,
    db: str | PathLike[str] | None = None,
    progress: Callable[[str, int, int], None] | None = None,
    failure_cost_ratio: float | str | None = None,
    downtime_cost_per_hour: float | str | Iterable[float | str] | None = None,
    check_hours: float | str | Iterable[float | str] | None = None,
    false_alarm: float | str | Iterable[float | str] | None = None,
    miss: float | str | Iterable[float | str] | None = None,
    intervals: float | str | Iterable[float | str] | None = None,
    packages: float | str | None = None,
    item: float | str | None = None,
    model: float | str | None = None,
    target: float | str | None = None,
    lead: float | str | None = None,
    shape: float | str | Iterable[float | str] | None = None,
    scale: float | str | Iterable[float | str] | None = None,
    distribution: float | str | Iterable[float | str] | None = None,
    planned_cost: float | str | None = None,
    failure_cost: float | str | Iterable[float | str] | None = None,
    planned_hours: float | str | None = None,
    failure_hours: float | str | Iterable[float | str] | None = None,
    criterion: float | str | None = None,
    income_per_hour: float | str | None = None,
    mission_hours: float | str | None = None,
    interval: float | str | None = None,
    quantity: float | str | Iterable[float | str] | None = None,
    check_interval: float | str | None = None,
    hidden_rate: float | str | None = None,
    revealed_rate: float | str | None = None,
    service_life: float | str | None = None,
    repair_hours: float | str | None = None,
    wait_hours: float | str | None = None,
    away_hours: float | str | None = None,
    check_cost: float | str | None = None,
    away_cost: float | str | None = None,
    repair_cost: float | str | None = None,
    kit_cost: float | str | None = None,
    coverage: float | str | Iterable[float | str] | None = None,
    full_check_hours: float | str | None = None,
    full_every: float | str | None = None,
    levels: float | str | None = None,
    level_every: float | str | Iterable[float | str] | None = None,
    no_effect_probability: float | str | None = None,
    age_removed: float | str | None = None,
    new_cost: float | str | None = None,
    reduces: float | str | None = None,
    false_repair_hours: float | str | None = None,
    revealed_repair_hours: float | str | None = None,
    hidden_repair_hours: float | str | None = None,
    hidden_shape: float | str | None = None,
    hidden_scale: float | str | None = None,
    hidden_distribution: float | str | None = None,
    revealed_shape: float | str | None = None,
    revealed_scale: float | str | None = None,
    revealed_distribution: float | str | None = None,
    horizon: float | str | None = None,
    check_times: float | str | Iterable[float | str] | None = None,
    compare_with: float | str | None = None,
    t: float | str | None = None,
    scale_steps: float | str | None = None,
    step_hours: float | str | None = None,
    discount_per_step: float | str | None = None,
    depth_cost: float | str | None = None,
    depth_power: float | str | None = None,
    cost_table: str | PathLike[str] | None = None,
    at_age: float | str | None = None,
    failure_rate: float | str | Iterable[float | str] | None = None,
    repair_median_hours: float | str | Iterable[float | str] | None = None,
    repair_lognormal_sigma: float | str | Iterable[float | str] | None = None,
    repair_cost_per_hour: float | str | Iterable[float | str] | None = None,
    price: float | str | Iterable[float | str] | None = None,
    lead_hours: float | str | Iterable[float | str] | None = None,
    repair_distribution: float | str | Iterable[float | str] | None = None,
    repair_shape: float | str | Iterable[float | str] | None = None,
    repair_scale: float | str | Iterable[float | str] | None = None,
    repair_mean_hours: float | str | Iterable[float | str] | None = None,
    repair_times: float | str | Iterable[float | str] | None = None,
    share: float | str | Iterable[float | str] | None = None,
    discount_per_hour: float | str | None = None,
    limit_hours: float | str | None = None,
    steps: float | str | None = None,
    signal_probability: float | str | None = None,
    check_steps: float | str | None = None,
    planned_steps: float | str | None = None,
    repair_steps: float | str | None = None,
    mean_life_hours: float | str | Iterable[float | str] | None = None,
    unnoticed_hours: float | str | None = None,
    unnoticed_cost_per_hour: float | str | None = None,
    readings: float | str | Iterable[float | str] | None = None,
    reading_hours: float | str | Iterable[float | str] | None = None,
    readings_file: str | PathLike[str] | None = None,
    map: Mapping[str, str] = ...,
    set: Mapping[str, object] = ...,
    where: Mapping[str, object | Iterable[object]] = ...,
    missing: str | Iterable[str] = (),
    recode: Mapping[str, object] = ...,
    fill_down: str | Iterable[str] = (),
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    header_row: int | None = None,
    skip_bad: bool = False,
    drop_duplicates: bool = False,
    limit: float | str | None = None,
    warning_level: float | str | None = None,
    risk: float | str | None = None,
    drift_per_hour: float | str | None = None,
    drift_variance_per_hour: float | str | None = None,
    lower_limit: float | str | None = None,
    upper_limit: float | str | None = None,
    mean: float | str | None = None,
    deviation: float | str | None = None,
    skewness: float | str | None = None,
    excess_kurtosis: float | str | None = None,
    speed_deviation: float | str | None = None,
) -> Result:
    """How often to check, when to replace, how far to repair.

    Each policy takes its figures as options or, with `item` or `model`, from the database.
    Durations are hours, or text such as 30d, 3mo or 1y.

    Args:
        name: The policy, such as age or inspection.
        start: First day of the history to use (YYYY-MM-DD).
        end: Last day of the history to use.
        db: SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.
        progress: Called with a stage, the work done, and the work in all (0 if not known).
        failure_cost_ratio: Whole cost of a failure over that of a planned replacement. For advise.
        downtime_cost_per_hour: Work that ratio out for each item, from its price and recorded
            downtimes. For advise, concepts, repair-limit.
        check_hours: Downtime for one check. For advise, compare, concepts, coverage, inspection.
        false_alarm: Chance that a check rejects a good unit. For advise, concepts, inspection.
        miss: Chance that a check passes a failed unit. For advise, concepts, inspection, schedule.
        intervals: Put the tasks on these intervals of your own. For advise.
        packages: Most packages to make; 0 leaves each task alone. For advise.
        item: Take what is not given from this item's records.
        model: Take what is not given from the items of this model.
        target: Readiness target of the plan that gives the wait for a spare.
        lead: Lead time in that plan, for items that have none.
        shape: Shape of the life. A Weibull shape above 1 is wear-out. For age, block, compare,
            imperfect, renewal, repair-depth, repair-limit, schedule.
        scale: Scale of the life; the median of a lognormal. For age, block, compare, imperfect,
            renewal, repair-depth, repair-limit, schedule.
        distribution: Distribution of the life. For age, block, compare, imperfect, renewal, repair-
            depth, repair-limit, schedule.
        planned_cost: Whole cost of a planned replacement. For age, block, imperfect.
        failure_cost: Whole cost of a failure, the part included. For age, block, imperfect.
        planned_hours: Downtime for planned work. For age, block, compare, inspection.
        failure_hours: Downtime after a failure. For age, block, compare, series.
        criterion: What to judge by. For age, block.
        income_per_hour: What an hour of work earns. For age, block, series.
        mission_hours: Length of the task that the unit must last through. For age, block, compare.
        interval: Judge this interval, beside the best one. For age, block, compare, concepts, coverage,
            imperfect, inspection, tolerance.
        quantity: How many of each part the system has. For block, series.
        check_interval: Time between the mixed strategy's checks. For compare.
        hidden_rate: Failures per hour that only a check finds. For concepts, coverage, inspection.
        revealed_rate: Failures per hour that show at once. For concepts, coverage, inspection.
        service_life: How long the unit is to serve. For concepts, imperfect.
        repair_hours: Time to diagnose and replace. For concepts, coverage.
        wait_hours: Mean wait for a spare from the site's kit. For concepts, coverage.
        away_hours: Further downtime when the unit is sent away. For concepts.
        check_cost: Cost of one check. For concepts.
        away_cost: Cost of one repair away. For concepts.
        repair_cost: Cost of one repair on site. For concepts, repair-depth.
        kit_cost: This unit's share of the price of the site's kit. For concepts.
        coverage: Share of hidden failures that each routine check sees. For coverage.
        full_check_hours: Downtime for a full check. For coverage.
        full_every: Make every Nth check a full one. For coverage.
        levels: Most kinds of check to use, the full one included. For coverage.
        level_every: Use all the checks, by rising coverage: with 4,12 every 4th is the second and every
            12th full. For coverage.
        no_effect_probability: Chance that a maintenance does nothing. For imperfect.
        age_removed: Age that one maintenance removes. For imperfect.
        new_cost: Cost of a new unit. For imperfect, repair-depth.
        reduces: What maintenance cuts in step with its cost. For imperfect.
        false_repair_hours: Downtime after a false alarm. For inspection.
        revealed_repair_hours: Downtime after a revealed failure. For inspection.
        hidden_repair_hours: Downtime once a hidden failure is found. For inspection.
        hidden_shape: Shape of the time to a hidden failure. A Weibull shape above 1 is wear-out. For
            inspection.
        hidden_scale: Scale of the time to a hidden failure; the median of a lognormal. For inspection.
        hidden_distribution: Distribution of the time to a hidden failure. For inspection.
        revealed_shape: Shape of the time to a revealed failure. A Weibull shape above 1 is wear-out.
            For inspection.
        revealed_scale: Scale of the time to a revealed failure; the median of a lognormal. For
            inspection.
        revealed_distribution: Distribution of the time to a revealed failure. For inspection.
        horizon: Age at which the unit is renewed, whatever its state. For inspection, tolerance.
        check_times: Judge checks at these ages, up to `horizon`. For inspection.
        compare_with: Also judge checks at random times, as many on average. For inspection.
        t: The operating time to count over. For renewal.
        scale_steps: Scale of the life in steps, in place of `scale`. For repair-depth.
        step_hours: Length of one step. For repair-depth, schedule.
        discount_per_step: What a cost one step later is worth now, such as 0.97. For repair-depth.
        depth_cost: Further cost of removing one step of age. For repair-depth.
        depth_power: How that cost grows with the age removed. For repair-depth.
        cost_table: Or a CSV or workbook of costs by age and depth, both in steps. For repair-depth.
        at_age: Put the answer for a failure at this age in the summary. For repair-depth.
        failure_rate: Failures per hour; or give `shape` and `scale`. For repair-limit.
        repair_median_hours: Median repair time. For repair-limit.
        repair_lognormal_sigma: Spread of the log of that time. For repair-limit.
        repair_cost_per_hour: Cost of an hour of repair work. For repair-limit, series.
        price: Price of a spare, paid on arrival. For repair-limit.
        lead_hours: Time for a spare to come. For repair-limit.
        repair_distribution: Distribution of the repair time. For repair-limit.
        repair_shape: Its shape; that of a lognormal is its sigma. For repair-limit.
        repair_scale: Its scale, in place of the median. For repair-limit.
        repair_mean_hours: Its mean, in place of the median. For repair-limit.
        repair_times: Or the lengths of past repairs, none of them given up. For repair-limit.
        share: Share of each kind among the units. For repair-limit.
        discount_per_hour: Discount rate. At 0 the answer is a cost per hour. For repair-limit.
        limit_hours: Judge this limit, beside the best one. For repair-limit.
        steps: Steps to the end, at most 20,000. For schedule.
        signal_probability: Chance that a failure shows at once. For schedule.
        check_steps: Steps that a check takes. For schedule.
        planned_steps: Steps that planned work takes. For schedule.
        repair_steps: Steps that a repair takes. For schedule.
        mean_life_hours: Mean life of each block. For series.
        unnoticed_hours: Mean time for which a failure goes unnoticed. For series.
        unnoticed_cost_per_hour: Cost of an hour with a failure unnoticed. For series.
        readings: The measured values. For tolerance.
        reading_hours: Age at each reading; a fall starts another unit. For tolerance.
        readings_file: Or a CSV or workbook with the columns reading, age_hours and unit. For tolerance.
        map: Take a column from the file's column with this header. An empty one leaves it out. For
            tolerance.
        set: Give a column this value in every row. For tolerance.
        where: Keep only the rows with this value, or these. A ! after the header keeps the others. For
            tolerance.
        missing: A mark for an empty cell, such as NA. For tolerance.
        recode: Read one value of a column as another, as in finding:Worn=confirmed. For tolerance.
        fill_down: Give a blank cell of this column the value above it. For tolerance.
        sheet: The sheet of a workbook to read, by name or number. For tolerance.
        decimal: The decimal mark, "." or ",", when the file leaves it open. For tolerance.
        encoding: The text encoding, such as cp1251, if not detected. For tolerance.
        delimiter: The mark between cells, such as ";", if not detected. For tolerance.
        header_row: The line of the headers, if not detected. For tolerance.
        skip_bad: Leave out the rows with errors, and use the rest. For tolerance.
        drop_duplicates: Keep only the first of identical rows in a file. For tolerance.
        limit: The value at which a drifting unit fails. For tolerance.
        warning_level: The reading from which the unit is adjusted or replaced. For tolerance.
        risk: Allowed chance of passing the limit before the next check. For tolerance.
        drift_per_hour: Mean change per hour; negative if the value falls. For tolerance.
        drift_variance_per_hour: Variance of the change over one hour. For tolerance.
        lower_limit: Lower tolerance of a steady parameter. For tolerance.
        upper_limit: Upper tolerance of a steady parameter. For tolerance.
        mean: Its mean. For tolerance.
        deviation: Its standard deviation. For tolerance.
        skewness: Its skewness. For tolerance.
        excess_kurtosis: Its kurtosis less 3. For tolerance.
        speed_deviation: Standard deviation of its change per hour. For tolerance.
    """

def rates(
    *,
    confidence: float = 0.95,
    by: str = "item",
    start: str | date | None = None,
    end: str | date | None = None,
    db: str | PathLike[str] | None = None,
    progress: Callable[[str, int, int], None] | None = None,
) -> Result:
    """Failure rates and MTBF, with exact confidence bounds.

    Args:
        confidence: Confidence of the two-sided bounds.
        by: What a row stands for. One of item, model, site.
        start: First day of the history to use (YYYY-MM-DD).
        end: Last day of the history to use.
        db: SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.
        progress: Called with a stage, the work done, and the work in all (0 if not known).
    """

def rename(
    noun: str,
    old: str,
    new: str,
    *,
    dry_run: bool = False,
    db: str | PathLike[str] | None = None,
) -> Result:
    """Rename an item, site or unit in every record, or merge two.

    If the new name exists, the two become one. It gets a load number, and can be undone.

    Args:
        noun: What has the name. One of item, site, unit.
        old: The name as it is stored.
        new: The name to give it.
        dry_run: Show what would be done; change nothing.
        db: SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.
    """

def report(
    output: str | PathLike[str] = "report.html",
    *,
    period: str = "month",
    measure: str | None = None,
    lang: str = "en",
    subtitle: str | None = None,
    draft: bool = False,
    baseline: str | None = None,
    borrow: float | str | None = None,
    max_cover: float | str | None = None,
    target: float | None = None,
    budget: float | None = None,
    keep_stock: bool = False,
    shortage_cost: float | None = None,
    non_critical_fill: float | None = None,
    strategy: str | None = None,
    lead: float | str | None = None,
    refill_period: float | str | None = None,
    emergency: float | str | None = None,
    order_cost: float | None = None,
    holding_rate: float | None = None,
    rates: str = "predictive",
    confidence: float = 0.95,
    pipeline: str = "convolution",
    start: str | date | None = None,
    end: str | date | None = None,
    db: str | PathLike[str] | None = None,
    progress: Callable[[str, int, int], None] | None = None,
    at: str | date | None = None,
    scale_fleet: float = 1.0,
    scale_hours: float = 1.0,
    scale_lead: float = 1.0,
) -> Result:
    """The periodic reliability report, as one HTML or xlsx file.

    It says what changed and what to do: alerts, rates, availability and the buy list. The database remembers
    its alerts, so that the next report can mark them new, continuing or cleared. `confidence` also sets the
    control limits.

    Args:
        output: The .html or .xlsx file to write.
        period: month, quarter or year for the last on record, or one by name: 2026-10, 2026-Q3, 2025.
        measure: Share of time with no unit waiting for a part, share of units not waiting, share of
            demands met from the shelf, or mean number of units waiting (the target is then a maximum).
            One of readiness, availability, fill-rate, backorders. Default: readiness with a fleet, else
            fill-rate.
        lang: The report's language. One of en, ru.
        subtitle: Words to put under the title, such as the fleet's name.
        draft: Write the file, but do not record the report as issued.
        baseline: Dates that give the standard rate. Default: the 12 months before each period.
        borrow: Count on a site with no spare getting a neighbour's in this time. Hours, or text such as
            "30d".
        max_cover: Hold no more of an item than it uses in this time, such as 2y. Hours, or text such as
            "30d".
        target: Find the cheapest stock that reaches this value of the measure. Default: 0.95.
        budget: Instead, find the best stock that this much money buys.
        keep_stock: Treat the stock held as paid for, and spend least on more.
        shortage_cost: Find the least yearly cost, if a unit's hour of waiting costs this. A target or
            budget goes first.
        non_critical_fill: Fill rate of each non-critical item. Default: 0.9.
        strategy: How stock is made good, for items that do not say. One of continuous, min-level,
            fixed-lot, periodic, periodic-restore, periodic-refill. Default: continuous; fixed-lot with
            terms of purchase.
        lead: Lead time, such as 30d, for items that have none. Hours, or text such as "30d".
        refill_period: Time between refills, for periodic items that have none. Hours, or text such as
            "30d".
        emergency: Time of an emergency delivery, for items that have none. Hours, or text such as
            "30d".
        order_cost: Cost of placing one order, for items that have none.
        holding_rate: Yearly cost of holding a part as a share of its price, for items that have none.
            Default: 0.2.
        rates: Take each rate as exact, take its upper bound, or allow for uncertainty and scatter. One
            of point, upper, predictive.
        confidence: Confidence of the bound that `rates` upper uses.
        pipeline: Carry to a depot's sites the whole distribution of its backorders, or a fit to their
            variance or to their mean alone. The fits promise too much. One of vari-metric, metric,
            convolution.
        start: First day of the history to use (YYYY-MM-DD).
        end: Last day of the history to use.
        db: SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.
        progress: Called with a stage, the work done, and the work in all (0 if not known).
        at: Size for the fleet on this day. Default: the window's last.
        scale_fleet: What if the fleet were so many times larger.
        scale_hours: What if the operating hours were so many times larger.
        scale_lead: What if the lead times were so many times larger.
    """

def simulate(
    source: str | PathLike[str] | DataFrame | None = None,
    *,
    deliveries: str = "exponential",
    borrow: float | str | None = None,
    plan_borrow: float | str | bool = False,
    held: bool = False,
    item: str | Iterable[str] = (),
    events: int = 2000000,
    seed: int = 1,
    measure: str | None = None,
    mission: float | str | None = None,
    minimise: str = "cost",
    max_mass: float | None = None,
    max_volume: float | None = None,
    target: float | None = None,
    budget: float | None = None,
    keep_stock: bool = False,
    shortage_cost: float | None = None,
    non_critical_fill: float | None = None,
    strategy: str | None = None,
    lead: float | str | None = None,
    refill_period: float | str | None = None,
    emergency: float | str | None = None,
    order_cost: float | None = None,
    holding_rate: float | None = None,
    map: Mapping[str, str] = ...,
    set: Mapping[str, object] = ...,
    where: Mapping[str, object | Iterable[object]] = ...,
    missing: str | Iterable[str] = (),
    recode: Mapping[str, object] = ...,
    fill_down: str | Iterable[str] = (),
    site_columns: str | Iterable[str] = (),
    sheet: str | int | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    header_row: int | None = None,
    blank_as_zero: bool = False,
    skip_bad: bool = False,
    drop_duplicates: bool = False,
    max_cover: float | str | None = None,
    rates: str = "predictive",
    confidence: float = 0.95,
    pipeline: str = "convolution",
    start: str | date | None = None,
    end: str | date | None = None,
    db: str | PathLike[str] | None = None,
    progress: Callable[[str, int, int], None] | None = None,
    at: str | date | None = None,
    scale_fleet: float = 1.0,
    scale_hours: float = 1.0,
    scale_lead: float = 1.0,
) -> Result:
    """Test a plan's promise against a simulation.

    Plays out failures, repairs and deliveries for the database's plan, or for the kit in a file, and gives
    promised beside simulated with bounds at `confidence`. Give the options that you gave `plan` or `kit`.

    Args:
        source: A kit to simulate in place of the database's plan.
        deliveries: Repair and delivery times scatter about their mean, as the plan assumes, or always
            equal it. One of exponential, fixed.
        borrow: Let a site with no spare get one from a neighbour in this time. The plan does not count
            on that. Hours, or text such as "30d".
        plan_borrow: Size the plan to count on borrowing too, in this time or that of `borrow`.
        held: Simulate the stock that is held and on order, not the planned one.
        item: Simulate this item only, or these.
        events: Work to do. Four times as much halves the bounds' width.
        seed: The same seed gives the same result.
        measure: Share of time with no unit waiting for a part, share of units not waiting, share of
            demands met from the shelf, or mean number of units waiting (the target is then a maximum).
            For a kit, also the chance of lasting a whole mission. One of readiness, availability, fill-
            rate, backorders, survival. Default: readiness; survival with a mission.
        mission: Size for this long with no resupply, such as 90d. Hours, or text such as "30d".
        minimise: Find the cheapest kit, the lightest or the smallest. One of cost, mass, volume.
        max_mass: Most that the kit may weigh.
        max_volume: Most room that the kit may take.
        target: Find the cheapest stock that reaches this value of the measure. Default: 0.95.
        budget: Instead, find the best stock that this much money buys.
        keep_stock: Treat the stock held as paid for, and spend least on more.
        shortage_cost: Find the least yearly cost, if a unit's hour of waiting costs this. A target or
            budget goes first.
        non_critical_fill: Fill rate of each non-critical item. Default: 0.9.
        strategy: How stock is made good, for items that do not say. One of continuous, min-level,
            fixed-lot, periodic, periodic-restore, periodic-refill. Default: continuous; fixed-lot with
            terms of purchase.
        lead: Lead time, such as 30d, for items that have none. Hours, or text such as "30d".
        refill_period: Time between refills, for periodic items that have none. Hours, or text such as
            "30d".
        emergency: Time of an emergency delivery, for items that have none. Hours, or text such as
            "30d".
        order_cost: Cost of placing one order, for items that have none.
        holding_rate: Yearly cost of holding a part as a share of its price, for items that have none.
            Default: 0.2.
        map: Take a column from the file's column with this header. An empty one leaves it out.
        set: Give a column this value in every row.
        where: Keep only the rows with this value, or these. A ! after the header keeps the others.
        missing: A mark for an empty cell, such as NA.
        recode: Read one value of a column as another, as in finding:Worn=confirmed.
        fill_down: Give a blank cell of this column the value above it.
        site_columns: A column of stock that is one store's, by its header.
        sheet: The sheet of a workbook to read, by name or number.
        date_order: How to read 03/04/2026, when no date in the file settles it. One of dmy, mdy, ymd.
        decimal: The decimal mark, "." or ",", when the file leaves it open.
        encoding: The text encoding, such as cp1251, if not detected.
        delimiter: The mark between cells, such as ";", if not detected.
        header_row: The line of the headers, if not detected.
        blank_as_zero: Read an empty cell as 0, where it is a quantity held or used.
        skip_bad: Leave out the rows with errors, and use the rest.
        drop_duplicates: Keep only the first of identical rows in a file.
        max_cover: Hold no more of an item than it uses in this time, such as 2y. Hours, or text such as
            "30d".
        rates: Take each rate as exact, take its upper bound, or allow for uncertainty and scatter. One
            of point, upper, predictive.
        confidence: Confidence of the bound that `rates` upper uses.
        pipeline: Carry to a depot's sites the whole distribution of its backorders, or a fit to their
            variance or to their mean alone. The fits promise too much. One of vari-metric, metric,
            convolution.
        start: First day of the history to use (YYYY-MM-DD).
        end: Last day of the history to use.
        db: SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.
        progress: Called with a stage, the work done, and the work in all (0 if not known).
        at: Size for the fleet on this day. Default: the window's last.
        scale_fleet: What if the fleet were so many times larger.
        scale_hours: What if the operating hours were so many times larger.
        scale_lead: What if the lead times were so many times larger.
    """

def states(
    model: str | PathLike[str] | None = None,
    *,
    copy: str | PathLike[str] | None = None,
    set: Mapping[str, float | str] | None = None,
    item: str | None = None,
    optimise: str | Iterable[str] | None = None,
    criterion: str | None = None,
    between: Sequence[float | str] | None = None,
    second_between: Sequence[float | str] | None = None,
    at: float | str | Iterable[float | str] = (),
    until: str | Iterable[str] = (),
    mission: float | str | None = None,
    renew: float | str | Iterable[float | str] = (),
    db: str | PathLike[str] | None = None,
) -> Result:
    """Availability and mean times of equipment drawn as a graph of states.

    The model is a TOML file, or a ready-made one by name. Without a model, those are listed.

    Args:
        model: A file, or a ready-made model.
        copy: Copy the model to a new file, to change it there.
        set: Give a parameter a number, a duration (30d, never) or a formula.
        item: Take this item's rate and wait for a spare from the database.
        optimise: Find the best value of this parameter, or the best pair of two.
        criterion: What `optimise` aims at. One of availability, cost. Default: availability.
        between: Keep `optimise` within these values.
        second_between: The same for its second parameter.
        at: Also give the chances at this time from the start.
        until: Count visits and hours until this state.
        mission: Give the chance that two ageing halves last this long.
        renew: Renew both halves, or one, during the mission.
        db: SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.
    """

def status(
    *,
    db: str | PathLike[str] | None = None,
) -> Result:
    """Show what is stored, and what is missing for a plan.

    Args:
        db: SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.
    """

def template(
    kind: str,
) -> Result:
    """Write a file to fill in: the columns, and an example row.

    Args:
        kind: One of items, sites, item-sites, bom, fleet, usage, meters, failures, movements, lives,
            counts, stock, orders, kit; or all, for a sheet per kind.
    """

def undo(
    load: int,
    *,
    db: str | PathLike[str] | None = None,
) -> Result:
    """Reverse a load, its updates included.

    If a later load depends on it, that load is named and nothing changes.

    Args:
        load: The load's number.
        db: SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.
    """

def upgrade(
    *,
    db: str | PathLike[str] | None = None,
) -> Result:
    """Bring the schema up to date, or create an empty database.

    An SQLite file is backed up first.

    Args:
        db: SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.
    """
