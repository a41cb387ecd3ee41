"""Options that commands of several subjects share."""

from zipplan.core.choices import RATE_METHODS
from zipplan.core.errors import require_probability
from zipplan.core.options.declaring import Day, FilePath, Options, option
from zipplan.core.progress import Progress


class DatabaseOptions(Options):
    db: FilePath | None = option(
        None, "SQLite file or postgresql:// URL.", unset="$ZIPPLAN_DB, else zipplan.db", python_only=True
    )


class ProgressOptions(Options):
    progress: Progress | None = option(
        None, "Called with a stage, the work done, and the work in all (0 if not known).", python_only=True
    )


class HistoryOptions(DatabaseOptions, ProgressOptions):
    start: Day | None = option(None, "First day of the history to use (YYYY-MM-DD).", "DATE")
    end: Day | None = option(None, "Last day of the history to use.", "DATE")


def probability(help: str) -> float:
    return option(0.95, help, check=require_probability)


class RateOptions(Options):
    rates: str = option(
        "predictive",
        "Take each rate as exact, take its upper bound, or allow for uncertainty and scatter.",
        choices=RATE_METHODS,
    )
    confidence: float = probability("Confidence of the bound that --rates upper uses.")


class BaselineOptions(Options):
    baseline: str | None = option(
        None, "Dates that give the standard rate.", "FROM..TO", unset="the 12 months before each period"
    )
