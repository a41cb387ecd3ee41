"""The maintenance strategy that suits each item, what it gains, and what it does to the demand for spares."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray
from zipplan.core.progress import report_progress
from zipplan.core.units import HOURS_PER_YEAR
from zipplan.fleet.item_figures import ItemFigures
from zipplan.fleet.lives.life_fits import FittedLives
from zipplan.fleet.projection import read_projection
from zipplan.maintenance.age import cheapest_ages, relative_cost
from zipplan.maintenance.inspection import Checks, best_inspection, inspection_cycle
from zipplan.maintenance.search import NEAR_BEST
from zipplan.reliability.lifetimes.distributions import Weibull
from zipplan.reliability.monitoring.control_limits import benjamini_hochberg_cut
from zipplan.store.database import reading

STRATEGIES = ("replace-by-age", "inspect", "run-to-failure", "no-data")

# In the order in which they are tried. The catalogue words them.
REASONS = (
    "wears-out",
    "hidden-failures",
    "wears-too-little",
    "wear-unsure",
    "early-life",
    "no-wear",
    "no-ages",
    "no-exposure",
)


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


def advise(figures: ItemFigures, wanted: BoolArray, assumptions: Assumptions | None = None) -> pd.DataFrame:
    """A row for each `wanted` item, indexed by its position.

    - `strategy` is one of STRATEGIES, and `reason_code` one of REASONS.
    - `interval` is the age of replacement or the time between checks, in operating hours. An item that needs
      both is replaced by age, and has a `check_interval` too.
    - `gain` is the share saved: of cost against running to failure, or of lost time against never checking.
    - `demand_change` is the share by which removals grow.
    """
    assumptions = assumptions or Assumptions()
    report_progress("fitting")
    fits = figures.fits(wanted)
    report_progress("advising", 0, 2)
    worn = _surely_worn(fits) & wanted
    by_age = _by_age(figures, fits, worn, assumptions)
    report_progress("advising", 1, 2)
    by_checks = _by_checks(figures, wanted & (figures.hidden_rate.values > 0), assumptions)
    by_age, by_checks = (table.reindex(figures.items.index) for table in (by_age, by_checks))
    replaces, inspects = (table["gain"] >= NEAR_BEST for table in (by_age, by_checks))
    by_age.loc[~replaces, ["interval", "gain", "demand_change", "extra_per_hour"]] = np.nan
    by_checks.loc[~inspects] = np.nan
    no_data = np.isnan(figures.rate.values) & (fits.verdict == "not-estimable")
    verdicts = (fits.verdict == name for name in ("wear-out", "early-life", "constant"))
    reasons = [replaces, inspects, worn, *verdicts, ~no_data, no_data]
    extra = by_age["extra_per_hour"].fillna(0) + by_checks["extra_per_hour"].fillna(0)
    rows = pd.DataFrame(
        {
            "item": figures.items["item"],
            "strategy": np.select([replaces, inspects, ~no_data, no_data], STRATEGIES, ""),
            "interval": by_age["interval"].fillna(by_checks["interval"]),
            "check_interval": by_checks["interval"],
            "gain": by_age["gain"].fillna(by_checks["gain"]).fillna(0).mask(no_data),
            "demand_change": by_age["demand_change"]
            .add(by_checks["demand_change"], fill_value=0)
            .fillna(0)
            .mask(no_data),
            "extra_spares_per_year": (extra * _yearly_exposure(figures)).where(extra > 0, 0).mask(no_data),
            "reason_code": np.select(reasons, REASONS, ""),
            "shape": fits.wear.weibull.shape,
            "scale": fits.wear.weibull.scale,
            "oldest_life_hours": np.where(worn, fits.observed.sample.longest, np.nan),
            "note": pd.Series(fits.note, dtype=object).where(worn),
            "failure_cost_ratio": by_age["ratio"],
            "ratio_assumed": by_age["assumed"].eq(True),
            "hidden_rate": figures.hidden_rate.values,
            "utilisation": by_checks["utilisation"],
        }
    )
    report_progress("advising", 2, 2)
    return rows[wanted]


def _surely_worn(fits: FittedLives) -> BoolArray:
    """Of a thousand items with constant rates, some twenty-five would seem to wear out one by one."""
    p_value = fits.wear.p_value
    worn: BoolArray = (fits.verdict == "wear-out") & (p_value <= benjamini_hochberg_cut(p_value[:, None]))
    return worn


def _by_age(
    figures: ItemFigures, fits: FittedLives, worn: BoolArray, assumptions: Assumptions
) -> pd.DataFrame:
    life = Weibull(fits.wear.weibull.shape[worn], fits.wear.weibull.scale[worn])
    known = np.full(worn.sum(), np.nan)
    if assumptions.downtime_cost_per_hour is not None:
        price, hourly = figures.price.values[worn], assumptions.downtime_cost_per_hour
        planned = price + hourly * figures.planned_hours.values[worn]
        known = (price + hourly * figures.failure_hours(worn).values[worn]) / np.where(
            planned > 0, planned, np.nan
        )
    ratio = np.where(known > 0, known, assumptions.failure_cost_ratio)
    ages = cheapest_ages(life, 1.0, ratio)
    demand_change = life.mean / life.integrated_survival(ages) - 1
    columns = {
        "interval": ages,
        "gain": 1 - relative_cost(life, ages, ratio),
        "demand_change": demand_change,
        "extra_per_hour": demand_change / life.mean,
        "ratio": ratio,
        "assumed": ~(known > 0),
    }
    return pd.DataFrame(columns, np.flatnonzero(worn))


def _by_checks(figures: ItemFigures, hides: BoolArray, assumptions: Assumptions) -> pd.DataFrame:
    rates = figures.hidden_rate.values[hides], figures.revealed_rate.values[hides]
    # The wait for a spare barely moves the best interval, so no plan is made for it.
    repair = np.nan_to_num(figures.downtime_hours.otherwise(figures.work_hours).values[hides])
    checks = Checks(assumptions.false_alarm, assumptions.miss, assumptions.check_hours).with_repairs(repair)
    best = best_inspection(*rates, checks)
    false_share = inspection_cycle(*rates, best.at, checks).false_alarms
    demand_change = false_share / (1 - false_share)
    columns = {
        "interval": best.at,
        "utilisation": 1 - best.loss,
        "gain": 1 - best.loss / inspection_cycle(*rates, np.inf, checks).lost_share,
        "demand_change": demand_change,
        "extra_per_hour": demand_change * sum(rates),
    }
    return pd.DataFrame(columns, np.flatnonzero(hides))


def _yearly_exposure(figures: ItemFigures) -> FloatArray:
    with reading(figures.db) as connection:
        projection = read_projection(connection, figures.history)
    if np.isnat(projection.today):
        return np.full(len(figures.items), np.nan)
    start = (projection.today + 1).astype("M8[s]")
    exposure = projection.exposure(start, start + np.timedelta64(int(HOURS_PER_YEAR), "h"))
    return np.where(figures.history.basis == "calendar", np.nan, exposure)
