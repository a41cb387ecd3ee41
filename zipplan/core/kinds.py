"""The kinds of file that zipplan reads, and their columns. The database's tables follow from these."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from zipplan.core.message import Message

# An "end" is a moment that closes a span: a date without a time covers its whole day.
ColumnType = Literal["identifier", "text", "choice", "flag", "number", "whole", "moment", "end"]


@dataclass(frozen=True)
class Column:
    """`default` is what a blank stands for; the reader leaves it to its caller to fill in.

    A number lies between `least` and `most`. `unlimited` lets it be written as `inf`. An `additive` one is
    summed over rows about the same thing. An identifier names an item, site, model or unit: `refers_to` says
    which, where its own name does not. The `meaning` of a required column is a Message, as errors quote it.
    A `lenient` column is one that the first release ignored: if it cannot be read, the file still loads.
    A whole number that stores also keep in metres or litres says what becomes of a `fraction`: it is rounded
    the safe way, after any summing, or kept for the history to round. A `signed` one may be below zero.
    `in_hours` marks a time whose name does not say so. One column may be given in place of another that it
    `stands_for`.
    """

    name: str
    type: ColumnType
    meaning: str
    example: str = ""
    required: bool = False
    default: float | str | None = None
    least: float = 0
    most: float = math.inf
    unlimited: bool = False
    additive: bool = False
    refers_to: str = ""
    stored: bool = True
    fraction: Literal["refused", "up", "down", "kept"] = "refused"
    signed: bool = False
    in_hours: bool = False
    stands_for: str = ""
    lenient: bool = False

    @property
    def noun(self) -> str:
        return self.refers_to or self.name

    @property
    def is_amount(self) -> bool:
        """Whether it says how much was held or used, so that a blank may stand for none."""
        return self.name in ("on_hand", "failures", "quantity", "hours")

    @property
    def stored_name(self) -> str:
        """A table holds a name as a link, and has an `id` of its own."""
        if self.type == "identifier":
            return f"{self.name}_id"
        return "reference" if self.name == "id" else self.name


@dataclass(frozen=True)
class Kind:
    """No two rows of a file may share the columns of `key` and differ in the others."""

    name: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()

    @property
    def meaning(self) -> Message:
        return Message(f"kinds.kind.{self.name}")

    @property
    def additive(self) -> list[str]:
        return [column.name for column in self.columns if column.additive]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def covered(self, names: Iterable[str]) -> set[str]:
        """These columns, and those that they stand for."""
        given = set(names)
        return given | {column.stands_for for column in self.columns if column.name in given} - {""}

    def __getitem__(self, name: str) -> Column:
        return self.columns[self.names.index(name)]


def _required(column: Column) -> Column:
    return replace(column, required=True)


_ITEM = Column("item", "identifier", Message("kinds.column.item"), "PSU-100", required=True)
_UNIT = Column("unit", "identifier", Message("kinds.column.unit"), "RADAR-01")
_MODEL = Column("model", "identifier", Message("kinds.column.model"), "RADAR", required=True)
_SITE = Column("site", "identifier", Message("kinds.column.site"), "North")
_SERIAL = Column("serial", "text", "Serial number of the part", "SN-00417")
_UOM = Column("uom", "text", "Unit of measure of its quantities, such as EA or M", lenient=True)
_START = Column("start", "moment", Message("kinds.column.start"), "2026-01-01", required=True)
_END = Column("end", "end", Message("kinds.column.end"), "2026-01-31", required=True)
_LAST_GOOD = Column(
    "last_good_hours", "number", "Age at which a failed part was last seen working", lenient=True
)

_PRESENT = (
    Column("present_min", "whole", "The store's own reorder point today", fraction="up", lenient=True),
    Column("present_max", "whole", "What the store orders up to today", fraction="up", lenient=True),
)
_ITEMS = (
    _ITEM,
    Column("name", "text", "What the item is called", "Power supply"),
    Column("price", "number", "Price of one part", "1250"),
    Column(
        "mtbf_hours",
        "number",
        "Catalogue mean time between failures; or give failure_rate",
        "40000",
        stored=False,
    ),
    Column("failure_rate", "number", "Catalogue failures per operating hour; or give mtbf_hours"),
    Column("storage_failure_rate", "number", "Failures per hour of a spare in store"),
    Column("standard_rate", "number", "Failures per hour that reliability control holds the item to"),
    Column(
        "strategy",
        "choice",
        "Resupply: continuous, min-level, fixed-lot, periodic, periodic-restore or periodic-refill",
        "continuous",
    ),
    Column(
        "lead_hours",
        "number",
        "Mean time to get a new part; without repair_hours, to repair or replace one",
        "720",
    ),
    Column("period_hours", "number", "Time between refills, for the periodic strategies"),
    Column("emergency_hours", "number", "Mean time of an emergency delivery", unlimited=True),
    Column("channels", "whole", "Parts that can be in repair at once; blank is any", least=1, unlimited=True),
    Column(
        "order_quantity", "whole", "Parts in one order, for min-level and fixed-lot", least=1, fraction="up"
    ),
    Column("min_order", "whole", "Fewest parts that the supplier sells at once", fraction="up", lenient=True),
    Column("pack_size", "whole", "Parts in a pack: orders are whole packs", fraction="up", lenient=True),
    Column("order_cost", "number", "Cost of placing and receiving one order", lenient=True),
    Column(
        "holding_rate",
        "number",
        "Yearly cost of holding a part, as a share of its price",
        most=1,
        lenient=True,
    ),
    Column("min_stock", "whole", "Fewest spares to hold", fraction="up"),
    Column("max_stock", "whole", "Most spares to hold", unlimited=True, fraction="down"),
    Column("diagnose_hours", "number", "Time to find the failed part"),
    Column("replace_hours", "number", "Time to fit a spare"),
    Column("local_repair_share", "number", "Share of failures mended on site, from 0 to 1", most=1),
    Column("local_repair_hours", "number", "Mean time of a repair on site"),
    Column(
        "repair_hours",
        "number",
        "Repair turnaround: from removal until the part is back in store",
        lenient=True,
    ),
    Column(
        "scrap_share", "number", "Share of the parts sent for repair that are scrapped", most=1, lenient=True
    ),
    Column("repair_cost", "number", "Cost of one repair", lenient=True),
    Column("inspection_hours", "number", "Operating hours between checks for hidden failures", lenient=True),
    Column(
        "replacement_age_hours", "number", "Operating age at which a sound part is replaced", lenient=True
    ),
    _UOM,
    Column("criticality", "choice", "critical, deferrable or non-critical", lenient=True),
    Column("defer_hours", "number", "Time that a deferrable part may be missing", lenient=True),
    Column("shortage_cost", "number", "Cost of one unit waiting an hour for this part", lenient=True),
    Column("mass", "number", "Mass of one part, in any one unit", lenient=True),
    Column("volume", "number", "Volume of one part, in any one unit", lenient=True),
)
_REPLACED_BY = Column(
    "replaced_by", "identifier", "The number that supersedes it", refers_to="item", lenient=True
)
_REDUNDANCY = (
    Column("required", "whole", "How many of these like parts a unit needs to work", least=1, lenient=True),
    Column(
        "standby", "number", "hot, cold, or an idle part's share of the working rate", most=1, lenient=True
    ),
)
_ITEM_SITES = (
    _ITEM,
    _required(_SITE),
    Column("lead_hours", "number", "Time for this item to reach this site, from its depot or supplier", "96"),
    Column("local_repair_share", "number", "Share of its failures mended at this site, from 0 to 1", most=1),
    Column("local_repair_hours", "number", "Mean time of a repair at this site"),
    Column("min_stock", "whole", "Fewest spares to hold at this site", "1", fraction="up"),
    Column("max_stock", "whole", "Most spares to hold at this site", unlimited=True, fraction="down"),
    *_PRESENT,
)
_SITES = (
    _required(_SITE),
    Column(
        "parent",
        "identifier",
        "The store that supplies it; blank for one that buys",
        "Depot",
        refers_to="site",
    ),
    Column("transit_hours", "number", "Time for a part to come from the parent", "48"),
)
_BOM = (
    _MODEL,
    _ITEM,
    Column(
        "quantity",
        "whole",
        "Parts of this item in one unit, or in one parent",
        "2",
        default=1,
        additive=True,
        fraction="up",
    ),
    Column(
        "parent", "identifier", "The assembly that holds it; or give level", refers_to="item", lenient=True
    ),
    Column("level", "text", "Depth in an indented list: 2 is inside the last 1", stored=False, lenient=True),
    Column(
        "cause_share",
        "number",
        "Share of the assembly's repairs that need it",
        most=1,
        additive=True,
        lenient=True,
    ),
    *_REDUNDANCY,
)
_FLEET = (
    _required(_UNIT),
    _MODEL,
    _SITE,
    Column("count", "whole", "Identical units that this row stands for", "1", default=1),
    Column("in_service", "moment", "First day in service, past or planned", "2024-01-01"),
    Column("out_of_service", "end", "Last day in service, past or planned"),
    Column("hours_per_day", "number", "Operating hours in a day", "16", default=24, most=24),
)
_USAGE = (
    _required(_UNIT),
    _START,
    _END,
    Column("hours", "number", Message("kinds.column.hours"), "410", required=True),
)
_METERS = (
    _required(_UNIT),
    Column("date", "moment", Message("kinds.column.read_on"), "2026-01-31", required=True),
    Column("reading", "number", Message("kinds.column.reading"), "8200", required=True, in_hours=True),
)
_FAILURES = (
    Column("date", "moment", Message("kinds.column.date"), "2026-01-15", required=True),
    _ITEM,
    Column("id", "text", "The record's own number, by which a later export updates it", "WO-1001"),
    _UNIT,
    _SITE,
    Column("quantity", "whole", "Parts removed", "1", default=1),
    _SERIAL,
    Column("age_hours", "number", "Operating age of the part when removed", "8200"),
    Column("finding", "choice", "confirmed, no-fault-found or scheduled", "confirmed", default="confirmed"),
    Column("detection", "choice", "revealed (it showed itself) or hidden (a check found it)", "revealed"),
    Column("downtime_hours", "number", "Time that the unit was down", "3.5"),
    Column("note", "text", "Free text", "No output"),
    _LAST_GOOD,
    Column(
        "restored",
        "moment",
        "When the unit was back in service; or give downtime_hours",
        stored=False,
        lenient=True,
    ),
)
_MOVED = Column("quantity", "number", Message("kinds.column.moved"), least=-math.inf, signed=True)
_MOVEMENTS = (
    Column("date", "moment", Message("kinds.column.moved_on"), "2026-01-15", required=True),
    _ITEM,
    replace(_MOVED, example="-2", required=True, fraction="kept"),
    Column("type", "text", "Such as issue, return or 261. Receipts and transfers are left out", "issue"),
    _SITE,
    Column("id", "text", "The line's own number, by which a later export updates it"),
    _UOM,
    replace(_MOVED, name="quantity_in", meaning="What came in; with quantity_out", stored=False),
    replace(
        _MOVED,
        name="quantity_out",
        meaning="What went out; or give quantity",
        stored=False,
        stands_for="quantity",
    ),
    Column("direction", "text", "In or out (S or H in SAP), where the quantity has no sign", stored=False),
)
_LIVES = (
    _ITEM,
    _SERIAL,
    _SITE,
    Column("count", "whole", "Identical lives that this row stands for", "1", default=1),
    Column("start", "moment", "Dated life: first day in service", "2024-01-01"),
    Column("end", "end", "Dated life: last day seen; blank while it runs", "2026-01-15"),
    Column("failed_on", "moment", "Dated life: when it failed; blank if it has not", "2026-01-15"),
    Column("age_hours", "number", "Aged life: age at failure, or when last seen"),
    Column("entry_hours", "number", "Aged life: age at which observation began"),
    Column("failed", "flag", "Aged life: yes if it failed, no if it was still running"),
    _LAST_GOOD,
    Column("unit", "text", "Repeated failures: the machine", stored=False, lenient=True),
    Column(
        "unit_age_hours",
        "number",
        "Repeated failures: the machine's age; in place of age_hours",
        stored=False,
        lenient=True,
        stands_for="age_hours",
    ),
)
_COUNTS = (
    _ITEM,
    _START,
    _END,
    Column(
        "failures",
        "whole",
        Message("kinds.column.failures"),
        "3",
        required=True,
        additive=True,
        fraction="kept",
        signed=True,
    ),
    Column(
        "exposure_hours", "number", "Operating hours of all installed parts together", "29760", additive=True
    ),
    Column("installed", "number", "Mean number of parts in service", "40", additive=True),
    replace(_SITE, lenient=True),
    _UOM,
)
_STOCK = (
    _ITEM,
    Column(
        "on_hand",
        "whole",
        Message("kinds.column.on_hand"),
        "4",
        required=True,
        additive=True,
        fraction="down",
        signed=True,
    ),
    _SITE,
    Column("on_order", "whole", "Spares ordered and not yet delivered", "1", additive=True, fraction="down"),
    Column("date", "moment", "When the stock was counted", "2026-01-31"),
    Column("in_repair", "whole", "Parts in repair that will come back", additive=True, lenient=True),
    Column(
        "backordered", "whole", "Parts owed to units that wait", additive=True, fraction="up", lenient=True
    ),
    _UOM,
)
_ORDERS = (
    _ITEM,
    Column("quantity", "whole", Message("kinds.column.ordered_parts"), "4", required=True, fraction="down"),
    Column("ordered", "moment", Message("kinds.column.ordered_on"), "2026-01-05", required=True),
    Column("due", "moment", "When it is promised for", "2026-02-04"),
    Column("received", "moment", "When it came; blank while it is open"),
    _SITE,
    Column("id", "text", "The order's number, by which a later export updates its lines", "PO-2001"),
    Column("type", "choice", "purchase or repair", "purchase", default="purchase"),
)
_KIT = (
    *_ITEMS,
    Column("demand_rate", "number", "Demands per calendar hour of all installed parts; or give quantity"),
    Column("quantity", "number", "Parts installed, to go with the catalogue figure", "8"),
    Column("units", "whole", "Units served; inf for unlimited", "1", default=1, least=1, unlimited=True),
    Column("spares", "whole", "Spares held, to evaluate a kit instead of sizing one"),
    _REPLACED_BY,
    *_REDUNDANCY,
)

# In an order that is safe to load: what is referred to comes before what refers to it.
KINDS = {
    kind.name: kind
    for kind in (
        Kind("items", (*_ITEMS, *_PRESENT, _REPLACED_BY), key=("item",)),
        Kind("sites", _SITES, key=("site",)),
        Kind("item-sites", _ITEM_SITES),
        Kind("bom", _BOM),
        Kind("fleet", _FLEET, key=("unit",)),
        Kind("usage", _USAGE),
        Kind("meters", _METERS),
        Kind("failures", _FAILURES, key=("id",)),
        Kind("movements", _MOVEMENTS, key=("id",)),
        Kind("lives", _LIVES),
        Kind("counts", _COUNTS),
        Kind("stock", _STOCK),
        Kind("orders", _ORDERS),
        Kind("kit", _KIT, key=("item",)),
    )
}
# Read by `policy tolerance` alone.
READINGS = Kind(
    "readings",
    (
        Column("reading", "number", Message("kinds.column.measured"), required=True, signed=True),
        Column("age_hours", "number", "Age of the unit at the reading"),
        _UNIT,
    ),
)
STORED_KINDS = tuple(name for name in KINDS if name != "kit")
# Dated entries about items, which pile up and are summed by month.
LOGS = ("failures", "movements")
# The files of the demo that go into its database.
DEMO_KINDS = ("items", "sites", "item-sites", "bom", "fleet", "usage", "failures", "stock", "orders")
