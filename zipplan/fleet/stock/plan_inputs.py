"""All that a plan reads from the database."""

from dataclasses import dataclass

import pandas as pd

from zipplan.core.arrays import BoolArray
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.core.options.stock import PlanOptions
from zipplan.core.progress import report_progress
from zipplan.fleet.assembly_demand import GROUPING
from zipplan.fleet.demand_model import DemandModel, demand_model
from zipplan.fleet.history import History, read_history
from zipplan.fleet.lives.life_fits import wearing_out
from zipplan.fleet.projection import FleetProjection, read_projection
from zipplan.fleet.stock.goal import goal_of
from zipplan.fleet.window import span_of
from zipplan.store import catalogue
from zipplan.store.database import Connection


@dataclass(frozen=True)
class PlanInputs:
    projection: FleetProjection
    stock: pd.DataFrame
    item_sites: pd.DataFrame
    demand: DemandModel
    wears_out: BoolArray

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
    report_progress("history")
    history = read_history(connection, options.start, options.end)
    items = history.sources.installed_base.items
    if items.empty:
        raise DataError(Message("plan.no_items"))
    report_progress("demand")
    demand = demand_model(history, items, options.rates, options.confidence)
    worn = wearing_out(connection, items, history.sources)
    return PlanInputs(
        read_projection(connection, history),
        catalogue.stock(connection),
        catalogue.item_sites(connection),
        demand,
        worn,
    )
