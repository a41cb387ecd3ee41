"""The options of the commands that look at coming demand."""

from zipplan.core.choices import MONTHS_IN
from zipplan.core.message import Message
from zipplan.core.options.common import HistoryOptions, RateOptions, probability
from zipplan.core.options.declaring import Options, option
from zipplan.core.options.stock import NetworkOptions, StockOptions
from zipplan.core.units import Duration


class CoverOptions(Options):
    horizon: Duration = option("3mo", "Time to cover, such as 3mo or 10y.", "DURATION")
    level: float = probability("Chance that each item's quantity is to suffice.")


class Forecast(CoverOptions, RateOptions, HistoryOptions):
    """Coming demand and spend by item; a last-time buy.

    The horizon begins where the history ends, and follows the planned fleet. `buy` is what covers all of it,
    less the stock on hand and on order.
    """

    period: str | None = option(None, "Give a row for each period.", choices=MONTHS_IN)


class Backtest(CoverOptions, HistoryOptions, StockOptions, RateOptions, NetworkOptions):
    """Check the promises against your own history.

    At many dates in the past, each method sizes stock from what was known then. The result sets the chance
    that it promised beside the share of cases in which the stock lasted. With --plan, whole plans are
    replayed instead: give the options that you give `plan`.
    """

    history: Duration = option("24mo", "Past that each replayed forecast sees.", "DURATION")
    confidence: float = probability(
        "Confidence of the bound that the method upper uses, and of a replay's bounds."
    )
    plan: bool = option(False, "Replay whole plans, and set their measure against what they achieved.")

    def __post_init__(self) -> None:
        super().__post_init__()
        self.refuse(["keep_stock"], Message("backtest.plans.past_stock"))
        if self.plan:
            self.refuse(["level"], Message("backtest.plans.level"))
        else:
            of_plans = [*StockOptions.declared, *NetworkOptions.declared, "rates"]
            self.refuse(of_plans, Message("backtest.plans.only"))


CALLS = (Forecast, Backtest)
