"""All that a plan reads from the database."""

from dataclasses import dataclass

import pandas as pd

from zipplan.core.arrays import BoolArray
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.core.options.common import HistoryOptions, RateOptions
from zipplan.core.options.stock import PlanOptions
from zipplan.core.progress import report_progress
from zipplan.core.reuse import reused
from zipplan.fleet.assembly_demand import GROUPING
from zipplan.fleet.demand_model import DemandModel, read_demand
from zipplan.fleet.history import History, read_history
from zipplan.fleet.orders import time_warnings, with_open_orders
from zipplan.fleet.projection import FleetProjection, read_projection
from zipplan.fleet.stock.goal import goal_of
from zipplan.fleet.supersession import merged, under_last_numbers
from zipplan.fleet.window import span_of
from zipplan.store import catalogue
from zipplan.store.database import Connection


@dataclass(frozen=True)
class PlanInputs:
    projection: FleetProjection
    stock: pd.DataFrame
    item_sites: pd.DataFrame
    demand: DemandModel
    warnings: list[Message]

    @property
    def wears_out(self) -> BoolArray:
        return self.demand.wears_out

    @property
    def history(self) -> History:
        return self.projection.history

    @property
    def items(self) -> pd.DataFrame:
        return self.projection.installed_base.items.assign(grouping=self.demand.source == GROUPING)


def read_plan_inputs(connection: Connection, options: PlanOptions) -> PlanInputs:
    # Impossible options are refused before the long work.
    goal_of(options)
    if options.at is not None:
        span_of(options.at, "at")
    key = "inputs", options.key(HistoryOptions), options.key(RateOptions)
    return reused(key, lambda: _read(connection, options))


def _read(connection: Connection, options: PlanOptions) -> PlanInputs:
    report_progress("history")
    history = read_history(connection, options.start, options.end, for_stock=True)
    items = history.sources.installed_base.items
    if items.empty:
        raise DataError(Message("plan.no_items"))
    report_progress("demand")
    projection = read_projection(connection, history)
    demand = read_demand(connection, projection, options.rates, options.confidence)
    orders = projection.installed_base.orders
    stock = with_open_orders(under_last_numbers(catalogue.stock(connection), items), orders)
    warnings = time_warnings(merged(catalogue.items(connection)), orders) if len(orders) else []
    return PlanInputs(projection, stock, read_item_sites(connection, items), demand, warnings)


def read_item_sites(connection: Connection, items: pd.DataFrame) -> pd.DataFrame:
    rows = under_last_numbers(catalogue.item_sites(connection), items)
    return rows.groupby(["item_id", "site_id"], as_index=False).first() if "earlier" in items else rows
