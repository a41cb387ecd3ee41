"""Life distributions and trends: does a part wear out, and is its rate moving?"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.core.errors import DataError, counted, some_of
from zipplan.core.options import reliability
from zipplan.core.result import Curve, Result
from zipplan.fleet.history import History, read_history
from zipplan.fleet.identity import find_item
from zipplan.fleet.lives.life_fits import FittedLives
from zipplan.fleet.lives.observed import CAVEATS, FIRST_SEEN, Recorded, read_lives
from zipplan.reliability.demand.demand_rate import whole_spans
from zipplan.reliability.lifetimes.distributions import LIVES, life
from zipplan.reliability.lifetimes.fitting import aicc, bounds, fit_all
from zipplan.reliability.lifetimes.life_sample import LifeSample, observed_survival
from zipplan.reliability.lifetimes.weibull_fit import Fit
from zipplan.reliability.monitoring.trend import trend
from zipplan.store.database import reading

# Position -1 is no distribution.
_NAMES = np.array([*LIVES, None], object)
_PARAMETERS = ("shape", "shape_lower", "shape_upper", "scale", "scale_lower", "scale_upper")
_SHOWN = ("item", "failures", "censored", *_PARAMETERS[:4], "verdict", "trend")
_FEW_FAILURES = 10
_CURVE_POINTS = 400


def fit(options: reliability.Fit) -> Result:
    with reading(options.db) as connection:
        history = read_history(connection, options.start, options.end)
        items = history.sources.installed_base.items
        if items.empty:
            raise DataError("The database has no items yet. `zipplan status` says what to load.")
        wanted = (
            np.ones(len(items), bool)
            if options.item is None
            else items.index == find_item(items, options.item)
        )
        window = (
            None
            if (options.start is None and options.end is None) or history.window.is_empty
            else history.window
        )
        observed = read_lives(connection, history.sources, wanted, Recorded.read(connection, items), window)
    fitted, sample = FittedLives.of(observed, options.confidence), observed.sample
    fits = fit_all(sample, fitted.wear.weibull)
    criteria = aicc(sample, fits)
    best = np.where(fitted.verdict == "not-estimable", -1, criteria.argmin(axis=0))
    chosen = (
        best
        if options.distribution == "best"
        else np.full(len(items), list(LIVES).index(options.distribution))
    )
    rows = pd.DataFrame(
        {
            "item": items["item"],
            **_parameters(sample, fits, chosen, options.confidence),
            "verdict": fitted.verdict,
            "reason": fitted.reason,
            "best_distribution": _NAMES[best],
            "failures": sample.failures.round().astype(int),
            "censored": sample.censored.round().astype(int),
            "exposure_hours": sample.exposure,
            "shape_p": fitted.wear.p_value,
            **_trends(history, options.confidence),
            "source": pd.Series(observed.source).mask(observed.source == ""),
            "note": fitted.note,
        }
    )[wanted].reset_index(drop=True)
    summary = {**history.window.summary(), "confidence": options.confidence, **_counts(rows)}
    warnings = _warnings(rows, observed.caveats[wanted])
    if options.item is None:
        return Result(
            _headline_of_all(rows), summary, rows, warnings, shown=_shown(rows, options.distribution)
        )
    index = int(np.argmax(wanted))
    return Result(
        _headline_of_one(rows.iloc[0], fitted.wear.weibull.shape[index]),
        summary,
        rows,
        warnings,
        tables={"distributions": _comparison(fits, criteria, index)},
        shown=_shown(rows, options.distribution),
        curve=_curve(rows.iloc[0], sample),
    )


def _parameters(
    sample: LifeSample, fits: Sequence[Fit], chosen: IntArray, confidence: float
) -> dict[str, Any]:
    """The columns for each item's chosen fit. A side with no upper bound is left blank."""
    names = (*_PARAMETERS, "mean_life_hours", "b10_hours", "log_likelihood")
    figures = np.full((len(names), sample.groups), np.nan)
    for number, one in enumerate(fits):
        own: BoolArray = (chosen == number) & np.isfinite(one.scale)
        if own.any():
            limits, law = bounds(sample, one, confidence, own), life(one.name, one.shape[own], one.scale[own])
            figures[:6, own] = np.vstack([one.shape, limits.shape, one.scale, limits.scale])[:, own]
            figures[6:, own] = law.mean, law.quantile(0.1), one.log_likelihood[own]
    figures[np.isinf(figures)] = np.nan
    return {
        "distribution": _NAMES[np.where(np.isnan(figures[0]), -1, chosen)],
        **dict(zip(names, figures, strict=True)),
    }


def _trends(history: History, confidence: float) -> dict[str, Any]:
    found = trend(*(whole_spans(values, history.joined) for values in (history.failures, history.exposure)))
    return {
        "trend": found.verdict(confidence),
        "laplace": found.laplace,
        "trend_p": found.p_value,
        "power_law_shape": found.shape,
    }


def _comparison(fits: Sequence[Fit], criteria: FloatArray, index: int) -> pd.DataFrame:
    table = pd.DataFrame(
        [(one.name, one.shape[index], one.scale[index], one.log_likelihood[index]) for one in fits],
        columns=["distribution", "shape", "scale", "log_likelihood"],
    ).assign(aicc=np.where(np.isinf(criteria[:, index]), np.nan, criteria[:, index]))
    return table.dropna(subset="scale").sort_values("aicc", kind="stable", ignore_index=True)


def _curve(row: pd.Series, sample: LifeSample) -> Curve | None:
    if np.isnan(row["scale"]):
        return None
    law, first = life(row["distribution"], row["shape"], row["scale"]), sample.entry.min()
    ages = np.linspace(first, sample.age.max(), _CURVE_POINTS)
    points = {
        "Age, hours": ages,
        f"{law.name} fit": np.exp(law.cumulative_hazard(first) - law.cumulative_hazard(ages)),
        "observed (Kaplan-Meier)": observed_survival(sample, ages),
    }
    return Curve(f"{row['item']}: {row['verdict']}", pd.DataFrame(points), "Share still working")


def _counts(rows: pd.DataFrame) -> dict[str, int]:
    verdicts = ("wear-out", "constant", "early-life", "not-estimable")
    return {
        **{name.replace("-", "_"): int((rows["verdict"] == name).sum()) for name in verdicts},
        "rising": int((rows["trend"] == "rising").sum()),
    }


def _shown(rows: pd.DataFrame, distribution: str) -> list[str]:
    if rows["scale"].isna().all():
        return ["item", "verdict", "reason", "trend", "laplace", "trend_p", "power_law_shape"]
    return [_SHOWN[0], *(["distribution"] if distribution != "weibull" else []), *_SHOWN[1:]]


def _warnings(rows: pd.DataFrame, caveats: BoolArray) -> list[str]:
    fitted = rows["scale"].notna().to_numpy()
    hasty = rows["verdict"].isin(["wear-out", "early-life"]) & (rows["failures"] < _FEW_FAILURES)
    cases = [
        *zip(caveats.T & fitted, CAVEATS, strict=True),
        (hasty, f"the verdict rests on fewer than {_FEW_FAILURES} failures, where the bounds are too narrow"),
    ]
    return [f"{some_of(rows['item'][hit])}: {text}." for hit, text in cases if hit.any()]


def _headline_of_all(rows: pd.DataFrame) -> str:
    fitted = rows[rows["verdict"] != "not-estimable"].sort_values("shape_p")
    if fitted.empty:
        sentences = [f"No life can be fitted; most often, {rows['reason'].mode()[0]}."]
    else:
        rest = "; `zipplan fit ITEM` says what another lacks" if len(fitted) < len(rows) else ""
        sentences = [f"Fitted the lives of {len(fitted):,} of {counted(len(rows), 'item')}{rest}."]
        worn, early = (fitted["item"][fitted["verdict"] == name] for name in ("wear-out", "early-life"))
        sentences.append(f"Wearing out: {some_of(worn)}." if len(worn) else "None is shown to wear out.")
        sentences += [f"Failing early in life: {some_of(early)}."] * (len(early) > 0)
    rising = rows[rows["trend"] == "rising"].sort_values("trend_p")["item"]
    return " ".join(sentences + [f"Rate rising: {some_of(rising)}."] * (len(rising) > 0))


def _headline_of_one(row: pd.Series, shape: float) -> str:
    evidence = f"(Weibull shape {shape:.3g}, from {counted(row['failures'], 'failure')})"
    text = {
        "wear-out": f"{row['item']} wears out {evidence}: replacing it by age may pay.",
        "constant": f"{row['item']} shows no sure sign of wear {evidence}: a constant rate will serve.",
        "early-life": f"{row['item']} fails early in life {evidence}: replacing it by age would do harm.",
        "not-estimable": f"The shape of {row['item']}'s life cannot be estimated: {row['reason']}.",
    }[row["verdict"]]
    if FIRST_SEEN in str(row["note"]) and row["verdict"] in ("wear-out", "early-life"):
        text += " That takes each part as new at its start, which may be only when it was first seen."
    return text + (f" Its rate is {row['trend']} over time." if row["trend"] in ("rising", "falling") else "")
