"""Life distributions and trends: does a part wear out, and is its rate moving?"""

from collections.abc import Sequence
from statistics import mode
from typing import Any

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.core.errors import DataError
from zipplan.core.message import Message, sentences
from zipplan.core.options import reliability
from zipplan.core.progress import report_progress
from zipplan.core.result import Curve, Result
from zipplan.fleet.history import History, read_history
from zipplan.fleet.identity import find_item
from zipplan.fleet.lives.life_fits import FEW_FAILURES, fitted_lives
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
_CURVE_POINTS = 400


def fit(options: reliability.Fit) -> Result:
    with reading(options.db) as connection:
        history = read_history(connection, options.start, options.end)
        items = history.sources.installed_base.items
        if items.empty:
            raise DataError(Message("fleet.none_yet.item"))
        wanted = (
            np.ones(len(items), bool)
            if options.item is None
            else items.index == find_item(items, options.item)
        )
        report_progress("fitting")
        fitted = fitted_lives(connection, history, wanted, options.confidence)
    observed, sample = fitted.observed, fitted.observed.sample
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
            "reason": pd.Series(fitted.reason, dtype=object),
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
        _headline_of_one(
            rows.iloc[0], fitted.wear.weibull.shape[index], observed.caveats["first_seen"][index]
        ),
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


def _warnings(rows: pd.DataFrame, caveats: pd.DataFrame) -> list[Message]:
    fitted = rows["scale"].notna().to_numpy()
    hasty = rows["verdict"].isin(["wear-out", "early-life"]) & (rows["failures"] < FEW_FAILURES)
    cases = [
        *((hit.to_numpy() & fitted, Message(f"fleet.caveat.{name}")) for name, hit in caveats.items()),
        (hasty, Message("fit.few_failures", n=FEW_FAILURES)),
    ]
    return [
        Message("fit.warning", names=list(rows["item"][hit]), caveat=text) for hit, text in cases if hit.any()
    ]


def _headline_of_all(rows: pd.DataFrame) -> Message:
    def naming(code: str, chosen: pd.DataFrame) -> Message | None:
        return Message(code, names=list(chosen["item"])) if len(chosen) else None

    fitted = rows[rows["verdict"] != "not-estimable"].sort_values("shape_p")
    rising = naming("fit.all.rising", rows[rows["trend"] == "rising"].sort_values("trend_p"))
    if fitted.empty:
        return sentences(Message("fit.all.none_fitted", reason=mode(sorted(rows["reason"]))), rising)
    return sentences(
        Message(
            "fit.all.some_fitted" if len(fitted) < len(rows) else "fit.all.fitted",
            fitted=len(fitted),
            n=len(rows),
        ),
        naming("fit.all.worn", fitted[fitted["verdict"] == "wear-out"]) or Message("fit.all.none_worn"),
        naming("fit.all.early", fitted[fitted["verdict"] == "early-life"]),
        rising,
    )


def _headline_of_one(row: pd.Series, shape: float, first_seen: bool) -> Message:
    is_shaped = row["verdict"] in ("wear-out", "early-life")
    return sentences(
        Message(
            f"fit.one.{row['verdict']}",
            item=row["item"],
            shape=shape,
            n=row["failures"],
            reason=row["reason"],
        ),
        Message("fit.one.first_seen") if first_seen and is_shaped else None,
        Message(f"fit.one.{row['trend']}") if row["trend"] in ("rising", "falling") else None,
    )
