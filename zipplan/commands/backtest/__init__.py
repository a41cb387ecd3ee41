"""Whether each method's promises would have held on the user's own history."""

import math

import numpy as np
import pandas as pd

from zipplan.commands.backtest.whole_plans import backtest_plans
from zipplan.core.arrays import BoolArray
from zipplan.core.callers import Option
from zipplan.core.choices import RATE_METHODS
from zipplan.core.errors import DataError, OptionError
from zipplan.core.message import Message, sentences
from zipplan.core.options.demand import Backtest
from zipplan.core.progress import report_progress
from zipplan.core.result import Result
from zipplan.core.units import HOURS_PER_MONTH, Duration, to_hours
from zipplan.fleet.demand_model import record_of
from zipplan.fleet.history import History, read_history
from zipplan.fleet.projection import out_of_use
from zipplan.reliability.demand.rolling_origin import Cases, Replay, Trial
from zipplan.store.database import reading

# More cases than these would take longer, and no longer move the figures.
_MOST_CASES, _MOST_QUICK_CASES = 120_000, 25_000
_QUICK_HORIZON, _QUICK_HISTORY, _LEAST_HISTORY = 3, 24, 6
# A promise holds if it is met to within this, or within what chance explains.
_TOLERANCE = 0.02
_FEW_CASES = 100
_NO_FIGURES = (np.nan, np.nan, None)
_SHOWN = ("method", "promised", "achieved", "mean_stock", "pinball_loss", "verdict")


def backtest(options: Backtest) -> Result:
    rounded: list[Message] = []
    trial = Trial(
        _months(options.history, "history", rounded),
        _months(options.horizon, "horizon", rounded),
        options.level,
        options.confidence,
    )
    with reading(options.db) as connection:
        past = read_history(connection, options.start, options.end, for_stock=True)
        if options.plan:
            months = _months_for(past, trial)
            return backtest_plans(connection, options, past, trial, months, [*past.warnings, *rounded])
    return _backtest(past, past.items, trial, _MOST_CASES, [*past.warnings, *rounded])


def quick_backtest(history: History, items: pd.DataFrame, level: float = 0.95) -> Result | Message:
    """For the periodic report: three months ahead, from what history there is. Or the reason why not."""
    months, needed = _whole_months(history), _LEAST_HISTORY + _QUICK_HORIZON
    if months < needed:
        return Message("backtest.too_short_for_report", needed=needed, months=months)
    trial = Trial(_fitting_history(months, _QUICK_HORIZON), _QUICK_HORIZON, level)
    try:
        return _backtest(history, items, trial, _MOST_QUICK_CASES, [])
    except DataError as error:
        return error.message


def _months(duration: Duration, option: str, warnings: list[Message]) -> int:
    exact = to_hours(duration, option) / HOURS_PER_MONTH
    months = round(exact)
    if months < 1:
        raise OptionError(option, Message("backtest.under_a_month", value=duration))
    if abs(exact - months) > 0.05 * months:
        warnings.append(Message("backtest.rounded", option=Option(option, duration), months=months))
    return months


def _whole_months(history: History) -> int:
    """The months of the window, less a last one that is unfinished."""
    return len(history.months) - int((history.month_share[-1:] < 1).any())


def _months_for(history: History, trial: Trial) -> int:
    months = _whole_months(history)
    if months < trial.history + trial.horizon:
        raise DataError(_too_short(history, trial, months))
    return months


def _fitting_history(months: int, horizon: int) -> int:
    """A history that leaves about a third of the record to test on."""
    return min(_QUICK_HISTORY, months - horizon, max(2 * (months - horizon) // 3, _LEAST_HISTORY))


def _backtest(
    history: History, items: pd.DataFrame, trial: Trial, most_cases: int, warnings: list[Message]
) -> Result:
    months = _months_for(history, trial)
    replay = Replay(record_of(history, items), trial, unlisted=history.basis == "calendar")
    at = replay.origins(months, most_cases)
    if not len(at):
        raise DataError(Message("backtest.no_cases", horizon=trial.horizon))
    report_progress("replaying")
    cases = {method: replay.cases(method, at) for method in RATE_METHODS}
    # Horizons that overlap share their demand, so they are not all separate evidence.
    separate = min(1.0, (at[-1] - at[0] + trial.horizon) / (len(at) * trial.horizon))
    rows = pd.DataFrame([_row(method, each, trial, separate) for method, each in cases.items()])
    # A plan stocks these items too, though the record names them only from their first removal.
    widened = replay.with_unlisted(~out_of_use(history))
    unseen = widened.yet_to_fail(replay.unlisted, at)
    everything = {method: widened.cases(method, at) for method in RATE_METHODS} if unseen.any() else cases
    rows = rows.join(pd.DataFrame([_with_unseen(each, unseen, separate) for each in everything.values()]))
    demand = cases["predictive"].demand
    if len(demand) * separate < _FEW_CASES:
        warnings.append(Message("backtest.few_cases", n=round(len(demand) * separate)))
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
        "cases_no_removal": int(unseen.sum()),
        "verdict_all": by_method.loc["predictive", "verdict_all"],
        "best_method": by_method["pinball_loss"][::-1].idxmin(),
    }
    shown = [*_SHOWN, *(["achieved_all", "verdict_all"] if unseen.any() else [])]
    return Result(_headline(by_method, trial, summary["best_method"]), summary, rows, warnings, shown=shown)


def _too_short(history: History, trial: Trial, months: int) -> Message:
    needed = trial.history + trial.horizon
    problem = Message(
        "backtest.too_short", **vars(trial), needed=needed, months=months, window=history.window
    )
    if months < 2:
        return sentences(problem, Message("backtest.load_more"))
    horizon = min(trial.horizon, max(months // 3, 1))
    shorter = {"history": _fitting_history(months, horizon), "horizon": horizon}
    return sentences(
        problem, Message("backtest.shorten", **{k: Option(k, f"{n}mo") for k, n in shorter.items()})
    )


def _row(method: str, cases: Cases, trial: Trial, separate: float) -> dict[str, object]:
    return {
        "method": method,
        "promised": float(cases.promised.mean()),
        "achieved": cases.achieved,
        "mean_stock": float(np.mean(cases.stock)),
        "pinball_loss": cases.pinball_loss(trial.level),
        "verdict": _verdict(cases, separate),
    }


def _with_unseen(cases: Cases, unseen: BoolArray, separate: float) -> dict[str, object]:
    """The figures of the items that had no removal yet, and of all the items together."""
    row: dict[str, object] = {}
    for name, some in {"no_removal": cases.take(unseen), "all": cases}.items():
        figures = (
            (some.promised.mean(), some.achieved, _verdict(some, separate)) if len(some) else _NO_FIGURES
        )
        row |= dict(zip((f"promised_{name}", f"achieved_{name}", f"verdict_{name}"), figures, strict=True))
    return row


def _verdict(cases: Cases, separate: float) -> str:
    promised = float(cases.promised.mean())
    margin = 2 * math.sqrt(max(promised * (1 - promised), 0) / (len(cases) * separate))
    gap = cases.achieved - promised
    return "holds" if abs(gap) <= max(_TOLERANCE, margin) else "falls short" if gap < 0 else "cautious"


def _headline(rows: pd.DataFrame, trial: Trial, best: str) -> Message:
    ours = rows.loc["predictive"]
    verdict = Message(f"backtest.verdict.{ours['verdict']}")
    is_beaten = rows.loc[best, "pinball_loss"] < 0.95 * ours["pinball_loss"]
    unseen_short = ours["verdict_no_removal"] == "falls short"
    code = "backtest.predictive_with_record" if unseen_short else "backtest.predictive"
    unseen = "backtest.no_removal.short" if unseen_short else "backtest.no_removal.met"
    return sentences(
        Message(code, **{**ours, "verdict": verdict}, months=trial.horizon),
        Message(unseen, **ours) if pd.notna(ours["verdict_no_removal"]) else None,
        Message("backtest.point", **rows.loc["point"]),
        Message("backtest.better", option=Option("rates", best)) if is_beaten else None,
        Message("backtest.plan_higher") if "falls short" in (ours["verdict"], ours["verdict_all"]) else None,
    )
