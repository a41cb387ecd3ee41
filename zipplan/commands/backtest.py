"""Whether each method's promises would have held on the user's own history."""

import math

import numpy as np
import pandas as pd

from zipplan.core.errors import DataError, OptionError, counted
from zipplan.core.options.demand import Backtest
from zipplan.core.result import Result
from zipplan.core.units import HOURS_PER_MONTH, Duration, to_hours
from zipplan.fleet.demand_model import RATE_METHODS, record_of
from zipplan.fleet.history import History, read_history
from zipplan.fleet.identity import read_items
from zipplan.reliability.demand.rolling_origin import Cases, Replay, Trial
from zipplan.store.database import reading

# More cases than these would take longer, and no longer move the figures.
_MOST_CASES, _MOST_QUICK_CASES = 120_000, 25_000
_QUICK_HORIZON, _QUICK_HISTORY, _LEAST_HISTORY = 3, 24, 6
# A promise holds if it is met to within this, or within what chance explains.
_TOLERANCE = 0.02
_FEW_CASES = 100


def backtest(options: Backtest) -> Result:
    rounded: list[str] = []
    trial = Trial(
        _months(options.history, "history", rounded),
        _months(options.horizon, "horizon", rounded),
        options.level,
        options.confidence,
    )
    with reading(options.db) as connection:
        past, items = read_history(connection, options.start, options.end), read_items(connection)
    return _backtest(past, items, trial, _MOST_CASES, [*past.warnings, *rounded])


def quick_backtest(history: History, items: pd.DataFrame, level: float = 0.95) -> Result | str:
    """For the periodic report: three months ahead, from what history there is. Or the reason why not."""
    months, needed = _whole_months(history), _LEAST_HISTORY + _QUICK_HORIZON
    if months < needed:
        return f"A back-test needs {needed} whole months of history, and there are {months}."
    trial = Trial(_fitting_history(months, _QUICK_HORIZON), _QUICK_HORIZON, level)
    try:
        return _backtest(history, items, trial, _MOST_QUICK_CASES, [])
    except DataError as error:
        return str(error)


def _months(duration: Duration, option: str, warnings: list[str]) -> int:
    exact = to_hours(duration, option) / HOURS_PER_MONTH
    months = round(exact)
    if months < 1:
        raise OptionError(
            option, f'must be 1mo or more, as history is replayed by the month, not "{duration}".'
        )
    if abs(exact - months) > 0.05 * months:
        warnings.append(f"History is replayed by the month, so --{option} {duration} is taken as {months}mo.")
    return months


def _whole_months(history: History) -> int:
    """The months of the window, less a last one that is unfinished."""
    return len(history.months) - int((history.month_share[-1:] < 1).any())


def _fitting_history(months: int, horizon: int) -> int:
    """A history that leaves about a third of the record to test on."""
    return min(_QUICK_HISTORY, months - horizon, max(2 * (months - horizon) // 3, _LEAST_HISTORY))


def _backtest(
    history: History, items: pd.DataFrame, trial: Trial, most_cases: int, warnings: list[str]
) -> Result:
    months = _whole_months(history)
    if months < trial.history + trial.horizon:
        raise DataError(_too_short(history, trial, months))
    replay = Replay(record_of(history, items), trial, unlisted=history.basis == "calendar")
    at = replay.origins(months, most_cases)
    if not len(at):
        raise DataError(
            f"No item has figures of its own both before and after any stretch of {trial.horizon}mo. "
            "If the counts are summed over longer spans, pass that span as --horizon."
        )
    cases = {method: replay.cases(method, at) for method in RATE_METHODS}
    # Horizons that overlap share their demand, so they are not all separate evidence.
    separate = min(1.0, (at[-1] - at[0] + trial.horizon) / (len(at) * trial.horizon))
    rows = pd.DataFrame([_row(method, each, trial, separate) for method, each in cases.items()])
    demand = cases["predictive"].demand
    if len(demand) * separate < _FEW_CASES:
        warnings.append(
            f"With only {counted(len(demand) * separate, 'separate case')}, chance alone moves `achieved` by "
            "several points. A shorter --history or --horizon gives more."
        )
    by_method = rows.set_index("method")
    summary = {
        **history.window.summary(),
        "horizon_months": trial.horizon,
        "history_months": trial.history,
        "level": trial.level,
        "origins": len(at),
        "cases": len(demand),
        "mean_demand": float(demand.mean()),
        "verdict": by_method.loc["predictive", "verdict"],
        "best_method": by_method["pinball_loss"][::-1].idxmin(),
    }
    return Result(_headline(by_method, trial, summary["best_method"]), summary, rows, warnings)


def _too_short(history: History, trial: Trial, months: int) -> str:
    problem = (
        f"A back-test of {trial.horizon}mo from {trial.history}mo of history needs "
        f"{trial.history + trial.horizon:,} whole months, and the records have {months} ({history.window})."
    )
    if months < 2:
        return f"{problem} Load dated failures, lives or counts that cover more time."
    horizon = min(trial.horizon, max(months // 3, 1))
    cure = f"Pass --history {_fitting_history(months, horizon)}mo --horizon {horizon}mo"
    return f"{problem} {cure}, or load older records."


def _row(method: str, cases: Cases, trial: Trial, separate: float) -> dict[str, object]:
    promised = float(cases.promised.mean())
    margin = 2 * math.sqrt(max(promised * (1 - promised), 0) / (len(cases.stock) * separate))
    gap = cases.achieved - promised
    verdict = "holds" if abs(gap) <= max(_TOLERANCE, margin) else "falls short" if gap < 0 else "cautious"
    return {
        "method": method,
        "promised": promised,
        "achieved": cases.achieved,
        "mean_stock": float(np.mean(cases.stock)),
        "pinball_loss": cases.pinball_loss(trial.level),
        "verdict": verdict,
    }


def _headline(rows: pd.DataFrame, trial: Trial, best: str) -> str:
    ours, textbook = rows.loc["predictive"], rows.loc["point"]
    verdict = {
        "holds": "keeps its promise",
        "falls short": "falls short of its promise",
        "cautious": "is more cautious than it need be",
    }[ours["verdict"]]
    text = (
        f"Predictive stock {verdict}: it promised to last {counted(trial.horizon, 'month')} in "
        f"{ours['promised']:.1%} of cases, and did in {ours['achieved']:.1%}. Poisson at the point rate "
        f"promised {textbook['promised']:.1%} and achieved {textbook['achieved']:.1%}."
    )
    if rows.loc[best, "pinball_loss"] < 0.95 * ours["pinball_loss"]:
        text += f" On this history --rates {best} struck the better balance of stock against shortage."
    if ours["verdict"] == "falls short":
        text += " Plan to a higher level than you need."
    return text
