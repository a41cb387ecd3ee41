"""The options of the commands that size stock."""

from collections.abc import Iterable
from typing import Any, cast

from zipplan.core.choices import (
    DEFAULT_EVENTS,
    DEFAULT_HOLDING_RATE,
    DEFAULT_NON_CRITICAL_FILL,
    DEFAULT_TARGET,
    ERPS,
    KIT_MEASURES,
    MEASURES,
    MONTHS_IN,
)
from zipplan.core.errors import OptionError, require_probability
from zipplan.core.message import Message
from zipplan.core.options.common import HistoryOptions, ProgressOptions, RateOptions
from zipplan.core.options.declaring import REQUIRED, Day, Options, Source, argument, option
from zipplan.core.options.reading import ReadOptions
from zipplan.core.strategies import STRATEGIES
from zipplan.core.units import Duration, to_hours

_LARGEST_SCALE = 1000
_SUMS = ("cost", "mass", "volume")


class GoalOptions(Options):
    target: float | None = option(
        None, "Find the cheapest stock that reaches this value of the measure.", unset=f"{DEFAULT_TARGET}"
    )
    budget: float | None = option(None, "Instead, find the best stock that this much money buys.")
    measure: str = option(
        "readiness",
        "Share of time with no unit waiting for a part, share of units not waiting, share of demands "
        "met from the shelf, or mean number of units waiting (the target is then a maximum).",
        choices=MEASURES,
    )
    keep_stock: bool = option(False, "Treat the stock held as paid for, and spend least on more.")


def _duration(help: str) -> Duration | None:
    return option(None, help, "DURATION", check=lambda name, value: to_hours(value, name))


def _require_amount(name: str, value: float) -> None:
    if not 0 <= value < float("inf"):
        raise OptionError(name, Message("core.not_an_amount", value=value))


def _require_yearly_share(name: str, value: float) -> None:
    if not 0 < value <= 1:
        raise OptionError(name, Message("core.not_a_yearly_share", value=value))


class SupplyOptions(Options):
    strategy: str | None = option(
        None,
        "How stock is made good, for items that do not say.",
        choices=STRATEGIES,
        unset="continuous; fixed-lot with terms of purchase",
    )
    lead: Duration | None = _duration("Lead time, such as 30d, for items that have none.")
    refill_period: Duration | None = _duration("Time between refills, for periodic items that have none.")
    emergency: Duration | None = _duration("Time of an emergency delivery, for items that have none.")
    order_cost: float | None = option(
        None, "Cost of placing one order, for items that have none.", "MONEY", check=_require_amount
    )
    holding_rate: float | None = option(
        None,
        "Yearly cost of holding a part as a share of its price, for items that have none.",
        "SHARE",
        unset=f"{DEFAULT_HOLDING_RATE}",
        check=_require_yearly_share,
    )


class OwnGoalOptions(Options):
    shortage_cost: float | None = option(
        None,
        "Find the least yearly cost, if a unit's hour of waiting costs this. A target or budget goes first.",
        "MONEY",
        check=_require_amount,
    )
    non_critical_fill: float | None = option(
        None,
        "Fill rate of each non-critical item.",
        "SHARE",
        unset=f"{DEFAULT_NON_CRITICAL_FILL}",
        check=require_probability,
    )


class StockOptions(GoalOptions, OwnGoalOptions, SupplyOptions):
    """What a plan and a kit share."""


def _unset_measure(unset: str, choices: tuple[str, ...] = MEASURES) -> str:
    """None until the command has seen its data."""
    declared: Any = GoalOptions.declared["measure"]
    more = " For a kit, also the chance of lasting a whole mission." * (choices != MEASURES)
    changes = {"default": None, "type": str | None, "unset": unset, "choices": choices}
    return cast(str, declared._replace(help=declared.help + more, **changes))


def measure_by_fleet() -> str:
    return _unset_measure("readiness with a fleet, else fill-rate")


class MissionOptions(Options):
    mission: Duration | None = _duration("Size for this long with no resupply, such as 90d.")
    minimise: str = option("cost", "Find the cheapest kit, the lightest or the smallest.", choices=_SUMS)
    max_mass: float | None = option(None, "Most that the kit may weigh.", "MASS", check=_require_amount)
    max_volume: float | None = option(
        None, "Most room that the kit may take.", "VOLUME", check=_require_amount
    )


class KitOptions(MissionOptions, StockOptions, ReadOptions):
    """What `kit` shares with `simulate`."""

    measure: str = _unset_measure("readiness; survival with a mission", KIT_MEASURES)

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["measure"] = self.measure or ("readiness" if self.mission is None else "survival")
        if self.budget is not None:
            self.refuse(["minimise"], Message("kit.carry.budget"))


class CurveOptions(Options):
    curve: bool = option(False, "Also list what other levels of the measure would cost.")


def _require_factor(name: str, scale: float) -> None:
    if not 0 < scale <= _LARGEST_SCALE:
        raise OptionError(name, Message("core.not_a_factor", value=scale))


def _scale(what: str) -> float:
    return option(1.0, f"What if {what} were so many times larger.", "FACTOR", check=_require_factor)


class WhatIfOptions(Options):
    at: Day | None = option(None, "Size for the fleet on this day.", "DATE", unset="the window's last")
    scale_fleet: float = _scale("the fleet")
    scale_hours: float = _scale("the operating hours")
    scale_lead: float = _scale("the lead times")


class NetworkOptions(Options):
    pipeline: str = option(
        "convolution",
        "Carry to a depot's sites the whole distribution of its backorders, or a fit to their variance "
        "or to their mean alone. The fits promise too much.",
        choices=("vari-metric", "metric", "convolution"),
    )


class PlanOptions(StockOptions, RateOptions, NetworkOptions, HistoryOptions, WhatIfOptions):
    """What `plan` shares with the commands that rest on a plan."""

    borrow: Duration | None = _duration("Count on a site with no spare getting a neighbour's in this time.")
    max_cover: Duration | None = _duration("Hold no more of an item than it uses in this time, such as 2y.")


class ErpOptions(Options):
    erp: str | None = option(None, "Give the levels as a table to import into this system.", choices=ERPS)


class Plan(PlanOptions, CurveOptions, ErpOptions):
    """The levels to hold, item by item and site by site.

    Finds the cheapest stock for each item at each site, and sets it against the stock held and against the
    store's present Min and Max. For the order to place, see `buy`.
    """


class Buy(PlanOptions, CurveOptions, ErpOptions):
    """What to order, and by when.

    The least new spending that reaches the target, or the best use of a budget, after transfers and in whole
    packs. Lines come in the order of what they add for their money, so cut from the bottom.
    """

    measure: str = measure_by_fleet()
    horizon: Duration | None = _duration("Give the orders of all this time to come, such as 1y.")
    period: str | None = option(
        None, "Give the horizon's orders by this period.", choices=MONTHS_IN, unset="quarter"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.horizon is not None or self.period is not None:
            self.refuse(["at"], Message("buy.at_with_horizon"))


class Explain(PlanOptions):
    """Why the plan holds so many spares of one item.

    Give the options that you gave `plan`. A row is the plan with that many spares at one site, and all else
    kept.
    """

    item: str = argument(REQUIRED, "The item to explain.")
    site: str | None = option(None, "Show the spares at this site alone.", "SITE")


class Kit(KitOptions, CurveOptions, ProgressOptions):
    """Size or evaluate a spares kit from one file, with no database.

    The file has a row for each item: its price, its lead time, and either demand_rate (per hour) or quantity
    with mtbf_hours. With a spares column, and no target or budget, that kit is evaluated as it stands.
    `zipplan template kit` writes a file to fill in.
    """

    source: Source = argument(REQUIRED, "The kit: a file, or a DataFrame.", "FILE")


class Simulate(KitOptions, PlanOptions):
    """Test a plan's promise against a simulation.

    Plays out failures, repairs and deliveries for the database's plan, or for the kit in a file, and gives
    promised beside simulated with bounds at --confidence. Give the options that you gave `plan` or `kit`.
    """

    source: Source | None = argument(None, "A kit to simulate in place of the database's plan.", "[FILE]")
    deliveries: str = option(
        "exponential",
        "Repair and delivery times scatter about their mean, as the plan assumes, or always equal it.",
        choices=("exponential", "fixed"),
    )
    borrow: Duration | None = _duration(
        "Let a site with no spare get one from a neighbour in this time. The plan does not count on that."
    )
    plan_borrow: Duration | bool = option(
        False,
        "Size the plan to count on borrowing too, in this time or that of --borrow.",
        "[DURATION]",
        check=lambda name, value: isinstance(value, bool) or to_hours(value, name),
    )
    held: bool = option(False, "Simulate the stock that is held and on order, not the planned one.")
    item: str | Iterable[str] = option((), "Simulate this item only, or these.", "ITEM")
    events: int = option(DEFAULT_EVENTS, "Work to do. Four times as much halves the bounds' width.")
    seed: int = option(1, "The same seed gives the same result.")


CALLS = (Plan, Buy, Explain, Kit, Simulate)
