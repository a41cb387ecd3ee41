"""What a plan is asked for, and all that it reads from the database."""

from dataclasses import dataclass, field, replace
from typing import Self

import pandas as pd

from zipplan.core.arrays import BoolArray
from zipplan.core.errors import DataError, OptionError, require_choice, require_probability
from zipplan.core.message import Message
from zipplan.core.progress import report_progress
from zipplan.core.units import Duration
from zipplan.fleet.demand_model import RATE_METHODS, DemandModel, demand_model
from zipplan.fleet.history import History, read_history
from zipplan.fleet.item_attributes import SupplyDefaults
from zipplan.fleet.lives.life_fits import wearing_out
from zipplan.fleet.projection import FleetProjection, read_projection
from zipplan.fleet.window import Day, span_of
from zipplan.spares.model.measures import Goal
from zipplan.spares.multi_echelon.network import Variance
from zipplan.store import catalogue
from zipplan.store.database import Connection

SCALES = ("scale_fleet", "scale_hours", "scale_lead")
# A larger factor is surely a slip, and would be slow to size.
_LARGEST_SCALE = 1000
_PIPELINES: dict[str, Variance] = {"vari-metric": True, "metric": False, "convolution": "convolution"}


@dataclass(frozen=True, kw_only=True)
class PlanOptions:
    """The options of `plan`, which `explain`, `simulate` and `report` share."""

    target: float | None = None
    budget: float | None = None
    measure: str = "readiness"
    keep_stock: bool = False
    rates: str = "predictive"
    confidence: float = 0.95
    strategy: str | None = None
    lead: Duration | None = None
    refill_period: Duration | None = None
    emergency: Duration | None = None
    pipeline: str = "vari-metric"
    start: Day | None = None
    end: Day | None = None
    at: Day | None = None
    scale_fleet: float = 1.0
    scale_hours: float = 1.0
    scale_lead: float = 1.0
    goal: Goal = field(init=False)
    defaults: SupplyDefaults = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "goal", Goal(self.measure, self.target, self.budget))
        defaults = SupplyDefaults(self.strategy, self.lead, self.refill_period, self.emergency)
        object.__setattr__(self, "defaults", defaults)
        require_choice("rates", self.rates, RATE_METHODS)
        require_choice("pipeline", self.pipeline, tuple(_PIPELINES))
        require_probability("confidence", self.confidence)
        if self.at is not None:
            span_of(self.at, "at")
        for name in SCALES:
            scale = getattr(self, name)
            if not 0 < scale <= _LARGEST_SCALE:
                raise OptionError(name, Message("plan.not_a_factor", value=scale))

    @property
    def variance(self) -> Variance:
        return _PIPELINES[self.pipeline]

    @property
    def is_what_if(self) -> bool:
        return self != self.as_today()

    def as_today(self) -> Self:
        return replace(self, at=None, scale_fleet=1.0, scale_hours=1.0, scale_lead=1.0)


@dataclass(frozen=True)
class PlanInputs:
    projection: FleetProjection
    stock: pd.DataFrame
    demand: DemandModel
    wears_out: BoolArray

    @property
    def history(self) -> History:
        return self.projection.history

    @property
    def items(self) -> pd.DataFrame:
        return self.projection.installed_base.items


def read_plan_inputs(connection: Connection, options: PlanOptions) -> PlanInputs:
    report_progress("history")
    history = read_history(connection, options.start, options.end)
    items = history.sources.installed_base.items
    if items.empty:
        raise DataError(Message("plan.no_items"))
    report_progress("demand")
    demand = demand_model(history, items, options.rates, options.confidence)
    worn = wearing_out(connection, items, history.sources)
    return PlanInputs(read_projection(connection, history), catalogue.stock(connection), demand, worn)
