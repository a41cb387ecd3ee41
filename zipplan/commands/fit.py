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
from zipplan.fleet.history import read_history
from zipplan.fleet.identity import find_item
from zipplan.fleet.lives.life_fits import FEW_FAILURES, FittedLives, beyond_chance, fitted_lives
from zipplan.reliability.lifetimes.distributions import LIVES, life
from zipplan.reliability.lifetimes.fitting import aicc, bounds, fit_all
from zipplan.reliability.lifetimes.life_sample import LifeSample, observed_survival
from zipplan.reliability.lifetimes.weibull_fit import Fit
from zipplan.reliability.monitoring.trend import Trend
from zipplan.store.database import reading

# Position -1 is no distribution.
_NAMES = np.array([*LIVES, None], object)
_PARAMETERS = ("shape", "shape_lower", "shape_upper", "scale", "scale_lower", "scale_upper")
_SHOWN = ("item", "recorded", "failures", "censored", *_PARAMETERS[:4], "verdict", "trend")
_CURVE_POINTS = 400
_SHAPED, _MOVING = ("wear-out", "early-life"), ("rising", "falling")
# From about this shape up, replacement by age saves a tenth or more where a failure costs five times as much.
_MARKED_WEAR = 2.0
# An item is often picked for its row among many, so a sign that chance gives more often than this is hedged.
_SLIGHT = 0.01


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
    best = np.where(np.isnan(fitted.wear.p_value), -1, criteria.argmin(axis=0))
    chosen = (
        best
        if options.distribution == "best"
        else np.full(len(items), list(LIVES).index(options.distribution))
    )
    # The few failures that showed themselves are no picture of a life that mostly ends unseen.
    chosen[observed.caveats["unplaced"] & (fitted.verdict == "not-estimable") & ~fitted.drifting] = -1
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
            **_trends(fitted.trend, options.confidence),
            "source": pd.Series(observed.source).mask(observed.source == ""),
            "note": fitted.note,
            "significant": fitted.significant,
            "trend_significant": beyond_chance(fitted.trend.p_value, options.confidence),
            "recorded": np.maximum(history.total_failures, sample.failures).round().astype(int),
            "bracketed": sample.total(sample.bracketed).round().astype(int),
        }
    )
    too_few = _too_few(fitted, options.confidence)
    rows = rows.assign(caution=_cautions(rows, fitted, too_few))[wanted].reset_index(drop=True)
    summary = {**history.window.summary(), "confidence": options.confidence, **_counts(rows)}
    warnings = _warnings(rows, observed.caveats[wanted])
    if options.item is None:
        return Result(
            _headline_of_all(rows, too_few.sum()),
            summary,
            rows,
            warnings,
            shown=_shown(rows, options.distribution),
        )
    index = int(np.argmax(wanted))
    return Result(
        _headline_of_one(rows.iloc[0], fitted, index, too_few[index]),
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


def _trends(found: Trend, confidence: float) -> dict[str, Any]:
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
    method = "Turnbull" if sample.bracketed.any() else "Kaplan-Meier"
    points = {
        "Age, hours": ages,
        f"{law.name} fit": np.exp(law.cumulative_hazard(first) - law.cumulative_hazard(ages)),
        f"observed ({method})": observed_survival(sample, ages),
    }
    return Curve(f"{row['item']}: {row['verdict']}", pd.DataFrame(points), "Share still working")


def _too_few(fitted: FittedLives, confidence: float) -> BoolArray:
    """The items that pass for constant, though their lives cannot rule out marked wear."""
    sample, constant = fitted.observed.sample, fitted.verdict == "constant"
    if not constant.any():
        return constant
    upper = bounds(sample, fitted.wear.weibull, confidence, constant).shape[1]
    return constant & ((sample.failures < FEW_FAILURES) | (upper >= _MARKED_WEAR))


def _cautions(rows: pd.DataFrame, fitted: FittedLives, too_few: BoolArray) -> pd.Series:
    """In a few words, why a row's verdict or trend should not be acted on."""
    is_shaped, moves = rows["verdict"].isin(_SHAPED), rows["trend"].isin(_MOVING)
    cases = {
        "drifting": fitted.drifting,
        "unplaced": fitted.observed.caveats["unplaced"] & (rows["verdict"] == "not-estimable"),
        "chance": is_shaped & ~rows["significant"],
        "too_few": too_few | (~is_shaped & rows["failures"].between(1, FEW_FAILURES - 1)),
        "trend_chance": moves & ~rows["trend_significant"],
        "no_ages": (rows["recorded"] > 0) & (rows["failures"] == 0),
        "no_failures": rows["recorded"] == 0,
    }
    texts = np.array([*(Message(f"fit.caution.{name}") for name in cases), None], object)
    return pd.Series(texts[np.argmax([*cases.values(), np.ones(len(rows), bool)], axis=0)], dtype=object)


def _counts(rows: pd.DataFrame) -> dict[str, int]:
    verdicts = ("wear-out", "constant", "early-life", "not-estimable")
    return {
        **{name.replace("-", "_"): int((rows["verdict"] == name).sum()) for name in verdicts},
        "rising": int((rows["trend"] == "rising").sum()),
        "significant": int(rows["significant"].sum()),
        "trend_significant": int(rows["trend_significant"].sum()),
    }


def _shown(rows: pd.DataFrame, distribution: str) -> list[str]:
    if rows["scale"].isna().all():
        return ["item", "verdict", "reason", "trend", "laplace", "trend_p", "power_law_shape"]
    shown = [_SHOWN[0], *(["distribution"] if distribution != "weibull" else []), *_SHOWN[1:]]
    return [*shown, "caution"] if rows["caution"].notna().any() else shown


def _warnings(rows: pd.DataFrame, caveats: pd.DataFrame) -> list[Message]:
    fitted = rows["scale"].notna().to_numpy() | caveats["unplaced"].to_numpy()
    hasty = rows["verdict"].isin(_SHAPED) & (rows["failures"] < FEW_FAILURES)
    cases = [
        *((hit.to_numpy() & fitted, Message(f"fleet.caveat.{name}")) for name, hit in caveats.items()),
        (hasty, Message("fit.few_failures", n=FEW_FAILURES)),
    ]
    return [
        Message("fit.warning", names=list(rows["item"][hit]), caveat=text) for hit, text in cases if hit.any()
    ]


def _headline_of_all(rows: pd.DataFrame, few: int) -> Message:
    """It names only what stands out among so many items."""

    def naming(code: str, chosen: pd.DataFrame) -> Message | None:
        return Message(code, names=list(chosen["item"])) if len(chosen) else None

    fitted = rows[rows["verdict"] != "not-estimable"].sort_values("shape_p")
    sure, rises = fitted[fitted["significant"]], rows[rows["trend"] == "rising"].sort_values("trend_p")
    rising = naming("fit.all.rising", rises[rises["trend_significant"]])
    n = (fitted["verdict"].isin(_SHAPED) & ~fitted["significant"]).sum()
    n += (rows["trend"].isin(_MOVING) & ~rows["trend_significant"]).sum()
    unsure = Message("fit.all.unsure", n=n) if n else None
    if fitted.empty:
        return sentences(Message("fit.all.none_fitted", reason=mode(sorted(rows["reason"]))), rising, unsure)
    return sentences(
        Message(
            "fit.all.some_fitted" if len(fitted) < len(rows) else "fit.all.fitted",
            fitted=len(fitted),
            n=len(rows),
            reason=mode(sorted(rows["reason"].drop(fitted.index)) or [None]),
        ),
        naming("fit.all.worn", sure[sure["verdict"] == "wear-out"]) or Message("fit.all.none_worn"),
        naming("fit.all.early", sure[sure["verdict"] == "early-life"]),
        rising,
        Message("fit.all.too_few", n=few) if few else None,
        unsure,
    )


def _headline_of_one(row: pd.Series, fitted: FittedLives, index: int, too_few: bool) -> Message:
    key, weibull, trend = row["verdict"], fitted.wear.weibull, row["trend"]
    figures = {
        "item": row["item"],
        "shape": weibull.shape[index],
        "n": row["failures"],
        "reason": row["reason"],
    }
    if fitted.drifting[index]:
        return Message(f"fit.one.drifting.{trend}", **figures)
    if key == "constant":
        key = "too_few" if too_few else "no_wear" if trend in _MOVING else key
    slight = "slight." * bool(key in _SHAPED and row["shape_p"] > _SLIGHT)
    life = Message(f"fit.one.{slight}{key}", **figures, p=row["shape_p"])
    first_seen = key in _SHAPED and fitted.observed.caveats["first_seen"][index]
    moving = None
    if (key, trend) in (("wear-out", "rising"), ("early-life", "falling")):
        moving = Message(f"fit.one.{trend}_with_age")
    elif trend in _MOVING:
        moving = Message(f"fit.one.{'slight.' * bool(row['trend_p'] > _SLIGHT)}{trend}", p=row["trend_p"])
    return sentences(life, Message("fit.one.first_seen") if first_seen else None, moving)
