"""The maintenance strategy that suits each item, what it gains, and what it does to the demand for spares."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from zipplan.commands.policy.programme import Programme, Tasks
from zipplan.commands.policy.tasks import Inspections, Replacements
from zipplan.core.arrays import BoolArray, FloatArray
from zipplan.core.progress import report_progress
from zipplan.core.units import HOURS_PER_YEAR
from zipplan.fleet.item_figures import ItemFigures
from zipplan.fleet.lives.life_fits import CONFIDENCE, FEW_FAILURES, FittedLives, beyond_chance
from zipplan.fleet.projection import read_projection
from zipplan.maintenance.inspection import Checks
from zipplan.maintenance.search import NEAR_BEST
from zipplan.reliability.lifetimes.distributions import Weibull
from zipplan.store.database import reading

STRATEGIES = ("replace-by-age", "inspect", "run-to-failure", "no-data")
# With fewer hidden failures, the best interval may well be half or twice the one found.
FEW_HIDDEN = 3


@dataclass(frozen=True)
class Assumptions:
    """What no record tells. The ratio is a failure's whole cost over that of a planned replacement.

    With a `downtime_cost_per_hour`, each costs the price plus its downtime, wherever those are known.
    """

    failure_cost_ratio: float = 5.0
    downtime_cost_per_hour: float | None = None
    check_hours: float = 0.5
    false_alarm: float = 0.0
    miss: float = 0.0
    intervals: Sequence[float] | None = None
    packages: int = 5


@dataclass(frozen=True)
class Advice:
    """`rows` is indexed by the items' positions.

    - `strategy` is one of STRATEGIES, and the catalogue words each `reason_code`.
    - `interval` is the age of replacement or the time between checks, in operating hours. An item that needs
      both is replaced by age, and has a `check_interval` too. The `own_` columns are those before grouping.
    - `gain` is the share saved: of cost against running to failure, or of lost time against never checking.
    - `demand_change` is the share by which removals grow.
    """

    rows: pd.DataFrame
    programme: Programme


def advise(
    figures: ItemFigures,
    wanted: BoolArray,
    assumptions: Assumptions | None = None,
    fitted: BoolArray | None = None,
) -> Advice:
    """One programme for the `wanted` items. To save time, only those that are `fitted` may have lives."""
    assumptions = assumptions or Assumptions()
    report_progress("fitting")
    fits = figures.fits(wanted if fitted is None else fitted)
    report_progress("advising", 0, 1)
    worn = (fits.verdict == "wear-out") & fits.significant & wanted
    replacements, assumed = _replacements(figures, fits, worn, assumptions)
    inspections = _inspections(figures, wanted & (figures.hidden_rate.values > 0), assumptions)
    exposure = _yearly_exposure(figures)
    programme = Programme(
        replacements, inspections, exposure, assumptions.intervals, int(assumptions.packages)
    )
    by_age = _advised(replacements, programme.ages).reindex(figures.items.index)
    by_checks = _advised(inspections, programme.check_intervals).reindex(figures.items.index)
    replaces, inspects = (table["interval"].notna() for table in (by_age, by_checks))
    main = by_age.combine_first(by_checks)
    no_data = np.isnan(figures.rate.values) & (fits.verdict == "not-estimable")
    hidden = figures.hidden_failures
    misfit = (by_age["own"].notna() & ~replaces) | (by_checks["own"].notna() & ~inspects)
    reasons = {
        "wears-out": replaces,
        "few-hidden": inspects & (hidden < FEW_HIDDEN),
        "hidden-failures": inspects,
        "no-interval-fits": misfit,
        "wears-too-little": worn,
        **_reasons_from_lives(fits, no_data),
    }
    change, extra = (
        by_age[name].add(by_checks[name], fill_value=0).fillna(0) for name in ("demand_change", "extra")
    )
    rows = pd.DataFrame(
        {
            "item": figures.items["item"],
            "strategy": np.select([replaces, inspects, ~no_data, no_data], STRATEGIES, ""),
            "interval": main["interval"],
            "check_interval": by_checks["interval"],
            "gain": main["gain"].fillna(0).mask(no_data),
            "demand_change": change.mask(no_data),
            "extra_spares_per_year": (extra * exposure).where(extra > 0, 0).mask(no_data),
            "reason_code": np.select(list(reasons.values()), list(reasons), ""),
            "shape": fits.wear.weibull.shape,
            "scale": fits.wear.weibull.scale,
            "oldest_life_hours": np.where(worn, fits.observed.sample.longest, np.nan),
            "note": pd.Series(fits.note, dtype=object).where(worn),
            "failure_cost_ratio": pd.Series(replacements.ratio, replacements.item),
            "ratio_assumed": np.isin(figures.items.index, replacements.item[assumed]),
            "hidden_rate": figures.hidden_rate.values,
            "utilisation": by_checks["utilisation"],
            "own_interval": main["own"].mask(inspects & ~replaces, by_checks["own"]),
            "own_check_interval": by_checks["own"],
            "present_check_interval": figures.items["inspection_hours"],
            "grouping_loss": main["grouping_loss"],
            "fits_no_interval": misfit,
            "wear_judged": (fits.verdict != "not-estimable")
            & ((fits.observed.sample.failures >= FEW_FAILURES) | worn),
            "hidden_failures": hidden.round().astype(int),
            "rising": beyond_chance(fits.trend.p_value, CONFIDENCE) & (fits.trend.laplace > 0) & ~worn,
        }
    )
    report_progress("advising", 1, 1)
    return Advice(rows[wanted], programme)


def _reasons_from_lives(fits: FittedLives, no_data: BoolArray) -> dict[str, BoolArray]:
    """Why an item is not replaced by age, in the order in which they are tried."""
    failures = fits.observed.sample.failures
    return {
        "wear-unsure": fits.verdict == "wear-out",
        "early-life": (fits.verdict == "early-life") & fits.significant,
        "no-exposure": no_data,
        "rate-moves": fits.drifting,
        "too-few": (fits.observed.sample.longest > 0) & (failures < FEW_FAILURES),
        "no-wear": fits.verdict != "not-estimable",
        "no-ages": ~no_data,
    }


def _advised(tasks: Tasks, intervals: FloatArray) -> pd.DataFrame:
    """Blank for a task that does not pay, but for its `own` interval if it would pay there."""
    least = tasks.loss(tasks.own)
    table = tasks.advice(intervals).assign(
        interval=intervals, grouping_loss=tasks.loss(intervals) / least - 1
    )
    table.loc[np.isinf(intervals)] = np.nan
    return table.assign(own=np.where(least <= 1 - NEAR_BEST, tasks.own, np.nan))


def _replacements(
    figures: ItemFigures, fits: FittedLives, worn: BoolArray, assumptions: Assumptions
) -> tuple[Replacements, BoolArray]:
    """And for which of them the ratio is only assumed."""
    life = Weibull(fits.wear.weibull.shape[worn], fits.wear.weibull.scale[worn])
    price, hourly = figures.price.values[worn], assumptions.downtime_cost_per_hour
    planned_hours, cost, known = figures.planned_hours.values[worn], price, np.full(worn.sum(), np.nan)
    if hourly is None:
        failure_hours = figures.downtime_hours.otherwise(figures.work_hours).values[worn]
    else:
        failure_hours, cost = (
            figures.failure_hours(worn).values[worn],
            price + hourly * np.nan_to_num(planned_hours),
        )
        known = (price + hourly * failure_hours) / np.where((cost > 0) & (planned_hours >= 0), cost, np.nan)
    ratio = np.where(known > 0, known, assumptions.failure_cost_ratio)
    return Replacements(np.flatnonzero(worn), life, ratio, cost, planned_hours, failure_hours), ~(known > 0)


def _inspections(figures: ItemFigures, hides: BoolArray, assumptions: Assumptions) -> Inspections:
    rates = figures.hidden_rate.values[hides], figures.revealed_rate.values[hides]
    # The wait for a spare barely moves the best interval, so no plan is made for it.
    repair = np.nan_to_num(figures.downtime_hours.otherwise(figures.work_hours).values[hides])
    checks = Checks(assumptions.false_alarm, assumptions.miss, assumptions.check_hours).with_repairs(repair)
    hourly = assumptions.downtime_cost_per_hour or 0.0
    return Inspections(np.flatnonzero(hides), *rates, checks, figures.price.values[hides], hourly)


def _yearly_exposure(figures: ItemFigures) -> FloatArray:
    with reading(figures.db) as connection:
        projection = read_projection(connection, figures.history)
    if np.isnat(projection.today):
        return np.full(len(figures.items), np.nan)
    start = (projection.today + 1).astype("M8[s]")
    exposure = projection.exposure(start, start + np.timedelta64(int(HOURS_PER_YEAR), "h"))
    return np.where(figures.history.basis == "calendar", np.nan, exposure)
