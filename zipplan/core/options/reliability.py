"""The options of the commands that say which parts are getting worse."""

from zipplan.core.choices import GROUPINGS, MONTHS_IN
from zipplan.core.language import LANGUAGES
from zipplan.core.options.common import BaselineOptions, HistoryOptions, probability
from zipplan.core.options.declaring import FilePath, argument, option
from zipplan.core.options.stock import PlanOptions, measure_by_fleet
from zipplan.core.units import Duration


class Rates(HistoryOptions):
    """Failure rates and MTBF, with exact confidence bounds."""

    confidence: float = probability("Confidence of the two-sided bounds.")
    by: str = option("item", "What a row stands for.", choices=GROUPINGS)


class Control(BaselineOptions, HistoryOptions):
    """Which parts fail more often than their standard allows.

    An alert is a period with more confirmed failures than its limit. It is significant if it still stands
    once the baseline's uncertainty, the item's scatter and the number of items watched are allowed for.
    A name keeps the rows of one item, model or site, and changes no verdict.
    """

    name: str | None = argument(None, "The one item, model or site to show.")
    period: str = option("month", "What is judged at a time.", choices=MONTHS_IN)
    confidence: float = probability("Chance that a sound item stays within its upper limit.")
    method: str = option(
        "poisson",
        "A Poisson limit, or the mean of three-month rates plus so many standard deviations.",
        choices=("poisson", "sigma"),
    )
    sigmas: float = option(2.0, "Standard deviations above the mean, for --method sigma.")
    by: str = option("item", "What is judged.", choices=GROUPINGS)
    latest: bool = option(False, "Keep only the last period, as a scheduled job wants.")
    repeat_removals: int = option(3, "Removals that put a serial number on the repeat list.")
    repeat_within: Duration = option("6mo", "The time in which they must fall.", "DURATION")


class Fit(HistoryOptions):
    """Does a part wear out? Life distributions and trend tests.

    Lives come from the lives table, or from the failure log with the fleet's running parts counted as
    censored. For one item the four distributions are compared, and the fit can be drawn against the data.
    The verdict is always the Weibull's.
    """

    item: str | None = argument(None, "The one item to fit.")
    distribution: str = option(
        "weibull",
        "Whose shape and scale to give; best is the one with the least AICc.",
        choices=("weibull", "exponential", "lognormal", "gamma", "best"),
    )
    confidence: float = probability("Confidence of the two-sided bounds and of the verdicts.")


class Report(BaselineOptions, PlanOptions):
    """The periodic reliability report, as one HTML or xlsx file.

    It says what changed and what to do: alerts, rates, availability and the buy list. The database remembers
    its alerts, so that the next report can mark them new, continuing or cleared. --confidence also sets the
    control limits.
    """

    output: FilePath = argument("report.html", "The .html or .xlsx file to write.", python_only=True)
    period: str = option(
        "month",
        "month, quarter or year for the last on record, or one by name: 2026-10, 2026-Q3, 2025.",
        "PERIOD",
    )
    measure: str = measure_by_fleet()
    lang: str = option("en", "The report's language.", choices=LANGUAGES)
    subtitle: str | None = option(None, "Words to put under the title, such as the fleet's name.", "TEXT")
    draft: bool = option(False, "Write the file, but do not record the report as issued.")


CALLS = (Rates, Control, Fit, Report)
