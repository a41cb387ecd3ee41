"""The alerts of a period, marked against the last report, and the other items that need watching."""

import numpy as np
import pandas as pd

from zipplan.commands.report.period import Focus
from zipplan.core.arrays import BoolArray, IntArray

_JUDGED = ["item", "period", "alert", "significant", "failures", "expected", "limit", "p_value"]
_ADVISED = ["interval", "gain", "failure_cost_ratio", "check_interval"]
_RATED = ["drift_start", "standard_rate", "standard_source", "new_rate"]
_COLUMNS = ["item", "name", "status", *_JUDGED[1:], *_RATED, "in_a_row", "excess_cost"]


def alert_rows(focus: Focus | None, items: pd.DataFrame, listed_before: BoolArray) -> pd.DataFrame:
    """The alerts, and those that have cleared, indexed by the item's position.

    An item that alerts only in the period just begun is listed under that period.
    """
    if focus is None:
        return pd.DataFrame(columns=_COLUMNS).astype({"alert": bool, "significant": bool})
    judgement = focus.judgement
    column = np.where(judgement.alert[:, -1] & ~judgement.alert[:, focus.now], -1, focus.now)
    column %= len(judgement.periods)
    alert = judgement.alert[np.arange(len(items)), column]
    item = np.flatnonzero(alert | listed_before)
    rows = verdicts(focus, item, column[item])
    return rows.assign(
        name=items["name"][item],
        status=np.select([~alert, listed_before], ["cleared", "continuing"], "new")[item],
        new_rate=np.where(alert[item], _new_rate(focus, item, column[item]), np.nan),
        in_a_row=_in_a_row(judgement.alert[item], column[item]),
        excess_cost=((rows["failures"] - rows["expected"]) * items["price"][item]).where(rows["alert"]),
    )[_COLUMNS]


def verdicts(focus: Focus, item: IntArray, column: IntArray | int) -> pd.DataFrame:
    """The rows of `control` for these items, each in its own period."""
    kept = len(focus.judgement.periods) - focus.now
    rows = focus.judgement.last(kept).frame().take(item * kept + column - focus.now).set_axis(item)
    labels = dict.fromkeys(rows.select_dtypes("category"), "str")
    return rows.astype(labels | {"limit": float})


def _new_rate(focus: Focus, item: IntArray, column: IntArray) -> np.ndarray:
    """The rate since the drift began, where there is one; else that of the period alone."""
    judgement = focus.judgement
    periods = np.arange(len(judgement.periods))
    began = judgement.drift_began[item, column] - (len(judgement.all_periods) - len(periods))
    first = np.where(judgement.drift[item, column], began, column)
    since = (periods >= first[:, None]) & (periods <= column[:, None]) & (judgement.exposure[item] > 0)
    failures, hours = (
        (table[item] * since).sum(axis=1) for table in (judgement.failures, judgement.exposure)
    )
    rate: np.ndarray = failures / np.where(hours > 0, hours, np.nan)
    return rate


def _in_a_row(alert: BoolArray, column: IntArray) -> IntArray:
    periods = np.arange(alert.shape[1])
    last_quiet: IntArray = np.where(~alert & (periods <= column[:, None]), periods, -1).max(axis=1)
    return column - last_quiet


def with_actions(rows: pd.DataFrame, advice: pd.DataFrame) -> pd.DataFrame:
    """Adds the suggested action, with the figures of any maintenance policy behind it."""
    advice, firm = advice.reindex(rows.index), is_firm(rows)
    by_age = _by_age(advice)
    actions = {
        "replace-by-age": by_age,
        "watch": ~firm & (rows["status"] == "new") & (rows["in_a_row"] == 1),
        "check-batch": advice["reason_code"] == "early-life",
        "redesign": firm & (rows["status"] == "continuing"),
    }
    action = pd.Series(np.select(list(actions.values()), list(actions), "investigate"), rows.index, "str")
    advice[["interval", "gain"]] = advice[["interval", "gain"]].where(by_age)
    return rows.assign(action=action.where(rows["alert"])).join(advice[_ADVISED].where(rows["alert"]))


def _by_age(advice: pd.DataFrame) -> pd.Series:
    """An age of replacement beyond every life on record is an extrapolation, and no ground for action."""
    return (advice["strategy"] == "replace-by-age") & (advice["interval"] <= advice["oldest_life_hours"])


def is_firm(rows: pd.DataFrame) -> pd.Series:
    """Whether more than the one count stands behind the alert."""
    return rows["significant"] | rows["drift_start"].notna()


def ranked(rows: pd.DataFrame) -> pd.DataFrame:
    """Firm alerts first, and among equals the greater harm to the plan, then the dearer excess failures."""
    keys = pd.DataFrame(
        {
            "alert": rows["alert"],
            "firm": is_firm(rows),
            "harm": rows["harm"],
            "cost": rows["excess_cost"],
            "excess": rows["failures"] - rows["expected"],
        }
    )
    return rows.loc[keys.sort_values(list(keys), ascending=False, kind="stable").index]


def chart_rows(focus: Focus, item: IntArray) -> pd.DataFrame:
    """Each of these items' recent periods, for its control chart."""
    judgement, periods = focus.judgement, focus.judgement.periods[focus.shown]
    figures = ("failures", "expected", "limit", "alert")
    return pd.DataFrame(
        {
            "item": pd.array(np.repeat(judgement.names[item], len(periods)), "str"),
            "period": np.tile(periods, len(item)),
            **{name: getattr(judgement, name)[item, focus.shown].ravel() for name in figures},
        }
    )


def watch_rows(focus: Focus, now: pd.DataFrame, listed: pd.DataFrame, advice: pd.DataFrame) -> pd.DataFrame:
    """Items with no alert that drift up, would pay to replace by age, or fail surprisingly seldom.

    Those that alerted in the period before, and that no issued report has told of, are here too.
    """
    advice, alerted = advice.reindex(now.index), now.index.isin(listed.index[listed["alert"]])
    lapsed = focus.judgement.alert[:, : focus.now][:, -1:].any(axis=1) & ~now.index.isin(listed.index)
    by_age = _by_age(advice)
    signs = {"drift": now["drift"], "wear-out": by_age, "lapsed": lapsed, "low": now["low"]}
    rows = now[["item", "failures", "expected", "drift_start"]].join(advice[_ADVISED[:3]].where(by_age))
    rows = rows.assign(order=rows["failures"] - rows["expected"]).sort_values(
        ["gain", "order"], ascending=False, kind="stable"
    )
    found = [rows[(shows & ~alerted)[rows.index]].assign(sign=sign) for sign, shows in signs.items()]
    return pd.concat(found, ignore_index=True).drop(columns="order")
