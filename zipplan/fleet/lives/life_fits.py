"""The fitted lives that other use cases build on."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray, TextArray
from zipplan.core.message import Message
from zipplan.fleet.failure_records import Sources, read_sources
from zipplan.fleet.history import History
from zipplan.fleet.identity import mentioned
from zipplan.fleet.lives.observed import ObservedLives, Recorded, one_to_a_unit, read_lives
from zipplan.fleet.lives.trends import item_trends
from zipplan.reliability.lifetimes.distributions import Life, Weibull
from zipplan.reliability.lifetimes.life_sample import LifeSample
from zipplan.reliability.lifetimes.weibull_fit import Fit, Wear, drift_p_value, fit_wear
from zipplan.reliability.monitoring.control_limits import benjamini_hochberg_cut
from zipplan.reliability.monitoring.trend import Trend
from zipplan.store import life_records
from zipplan.store.database import Connection

CONFIDENCE = 0.95
# With fewer failures than these, the bounds of a shape are too narrow: they are large-sample bounds.
FEW_FAILURES = 10
# One or two failures fix a shape and a scale, and leave nothing to judge them by.
FEWEST_FAILURES = 3
# A trend is clear at this share of the usual risk, so that few sound items lose their verdict by chance.
_CLEAR_TREND = 0.2
# Over so many lives in one position, the first one's infancy makes no trend.
_GENERATIONS = 10

# Every plan waits for the screen for wear-out, so these bound the rows of the log that it reads.
_MOST_FITTED_ROWS, _MOST_SCREENED_ROWS = 25_000, 300_000
_FEWEST_SUSPECTS, _MOST_ROWS_WITHOUT_AGES = 20, 10_000
# One steady item in a hundred rises so far by chance.
_RISING_DEVIATE = 2.33


@dataclass(frozen=True)
class FittedLife:
    """The Weibull life, or None with the `reason`. `note` is what to beware of in the lives behind it.

    It is `significant` if it differs from a constant rate by more than so many items would show by chance.
    """

    life: Life | None
    verdict: str
    reason: Message
    failures: float
    censored: float
    note: Message | None
    significant: bool


@dataclass(frozen=True)
class FittedLives:
    """Indexed by an item's position, it gives that item's FittedLife. `wear.weibull` has them all.

    `reason` and `note` hold Messages. A `drifting` item's lives change too much over time for a verdict.
    """

    observed: ObservedLives
    wear: Wear
    trend: Trend
    verdict: TextArray
    reason: TextArray
    note: TextArray
    significant: BoolArray
    drifting: BoolArray

    def __getitem__(self, index: int) -> FittedLife:
        weibull, sample = self.wear.weibull, self.observed.sample
        shape, scale = float(weibull.shape[index]), float(weibull.scale[index])
        return FittedLife(
            None if self.verdict[index] == "not-estimable" else Weibull(shape, scale),
            str(self.verdict[index]),
            self.reason[index],
            float(sample.failures[index]),
            float(sample.censored[index]),
            self.note[index],
            bool(self.significant[index]),
        )


def fitted_lives(
    connection: Connection, history: History, wanted: BoolArray, confidence: float = CONFIDENCE
) -> FittedLives:
    """Fits the `wanted` items. The history's window cuts their lives only if the user chose it."""
    window = history.window if history.window_chosen and not history.window.is_empty else None
    observed = read_lives(
        connection, history.sources, wanted, Recorded.read(connection, history.items), window
    )
    sample, trend = observed.sample, item_trends(connection, history, wanted)
    wear = fit_wear(sample)
    verdict, reason = wear.verdict(confidence), wear.obstacle.copy()
    fitted, drifting = verdict != "not-estimable", _drifting(sample, wear, trend, confidence)
    few = fitted & (sample.failures < FEWEST_FAILURES)
    reasons = {
        **{name: verdict == name for name in ("wear-out", "early-life", "constant")},
        "too_few": few | ((verdict == "constant") & (sample.failures < FEW_FAILURES)),
        "rising": drifting & (trend.laplace > 0),
        "falling": drifting & (trend.laplace < 0),
        "no_ages": sample.longest == 0,
        "unplaced": observed.caveats["unplaced"].to_numpy() & (few | ~fitted),
    }
    for name, holds in reasons.items():
        # A bare Message would be stored as plain text.
        reason[holds] = np.array([Message(f"fleet.reason.{name}")], object)
    verdict = np.where(few | drifting, "not-estimable", verdict)
    significant = beyond_chance(np.where(few | drifting, np.nan, wear.p_value), confidence)
    return FittedLives(observed, wear, trend, verdict, reason, observed.notes(), significant, drifting)


def beyond_chance(p_value: FloatArray, confidence: float) -> BoolArray:
    """Which tests stand at a false discovery rate of 1 - confidence (Benjamini and Hochberg 1995)."""
    stands: BoolArray = p_value <= benjamini_hochberg_cut(p_value[:, None], 1 - confidence)
    return stands


def _drifting(sample: LifeSample, wear: Wear, trend: Trend, confidence: float) -> BoolArray:
    """Where most lives follow a failure and the rate has a clear trend, they are not draws from one life.

    A new fleet's rate does rise if its parts wear out, and fall if they fail early. So those verdicts stand,
    unless later lives also differ from earlier ones at the same age, or the fleet is far from new.
    """
    verdict, direction, risk = wear.verdict(confidence), trend.verdict(confidence), 1 - confidence
    settled = (
        (verdict == "early-life") & (sample.failures > _GENERATIONS * sample.censored) & (sample.censored > 0)
    )
    unlike = (verdict == "constant") | settled | (drift_p_value(sample, wear.weibull) < risk)
    at_odds = (verdict == "early-life") & (direction == "rising")
    successive = (verdict != "not-estimable") & (sample.failures > sample.censored)
    drifting: BoolArray = successive & (at_odds | (unlike & (trend.p_value < _CLEAR_TREND * risk)))
    return drifting


def wear_of_fleet(
    connection: Connection, history: History
) -> tuple[BoolArray, ObservedLives | None, Fit | None]:
    """Which items wear out, with the lives and the Weibull fits of those at least.

    Beside the items that `wearing_out` would fit, it takes those whose ages follow from their units' hours,
    and in a long log any whose failures are on the rise, as a young fleet's are.
    """
    sources, recorded = history.sources, Recorded.read(connection, history.items)
    failures, on_fleet = history.failures.sum(axis=1), history.basis == "fleet"
    by_hours = on_fleet & one_to_a_unit(sources.installed_base) & (failures >= FEWEST_FAILURES)
    tested = wanted = recorded.lives | recorded.ages | by_hours
    rows = history.removals.sum(axis=1)
    if rows[recorded.ages].sum() > _MOST_FITTED_ROWS:
        wanted = (
            recorded.lives | wearing_out(connection, history.items, sources) | (tested & _rising(history))
        )
    elif rows[by_hours & ~recorded.ages].sum() > _MOST_ROWS_WITHOUT_AGES:
        wanted = recorded.lives | recorded.ages | (tested & _rising(history))
    if not wanted.any():
        return wanted, None, None
    window = history.window if history.window_chosen and not history.window.is_empty else None
    observed = read_lives(connection, sources, wanted, recorded, window)
    wear = fit_wear(observed.sample)
    return _established(observed.sample, wear, tested & ~wanted), observed, wear.weibull


def _rising(history: History) -> BoolArray:
    """By Laplace's test: the failures come later in the exposure than chance would put them."""
    exposure = history.exposure / np.maximum(history.exposure.sum(axis=1, keepdims=True), 1e-300)
    late = (history.failures * (exposure.cumsum(axis=1) - exposure / 2 - 0.5)).sum(axis=1)
    return np.asarray(late > _RISING_DEVIATE * np.sqrt(history.failures.sum(axis=1) / 12))


def _established(sample: LifeSample, wear: Wear, passed_over: BoolArray) -> BoolArray:
    # An item passed over still counts as a test, or the screening would let chance findings through.
    p_value = np.where(passed_over, 1.0, wear.p_value)
    judged = sample.failures >= FEWEST_FAILURES
    worn: BoolArray = beyond_chance(p_value, CONFIDENCE) & (wear.weibull.shape > 1) & judged
    return worn


def wearing_out(connection: Connection, items: pd.DataFrame, sources: Sources | None = None) -> BoolArray:
    """Which items show wear-out in their lives or their logged ages, beyond what so many show by chance.

    The likelihood-ratio tests of shape = 1 are held to a false discovery rate (Benjamini and Hochberg 1995).
    Of a long log only the likeliest items are fitted.
    """
    recorded = Recorded.read(connection, items)
    tested = recorded.lives | recorded.ages
    if not tested.any():
        return tested
    sources, wanted = sources or read_sources(connection), tested
    if recorded.ages.any() and (rows := life_records.log_rows(connection)) > _MOST_FITTED_ROWS:
        suspects, sources = _suspects(connection, sources, rows)
        wanted = recorded.lives | suspects
    sample = read_lives(connection, sources, wanted, recorded).sample
    return _established(sample, fit_wear(sample), tested & ~wanted)


def _suspects(connection: Connection, sources: Sources, rows: int) -> tuple[BoolArray, Sources]:
    """The items whose ages at failure are most alike, as many as _MOST_FITTED_ROWS holds.

    Where they are few and their records many, the sources that come back keep only the end of the log.
    """
    # An odd step does not fall in with rows that alternate.
    every = rows // _MOST_SCREENED_ROWS | 1
    sums = life_records.age_sums(connection, every).query("ages > 1")
    variation = np.sqrt(np.maximum(sums["ages"] * sums["squares"] / sums["total"] ** 2 - 1, 0))
    # A few ages may be alike by chance, so each item is ranked by a bound on its variation.
    sums = sums.iloc[np.argsort((variation + 2 / sums["ages"]).to_numpy(), kind="stable")]
    size = every * sums["ages"].to_numpy()
    chosen = (np.cumsum(size) <= _MOST_FITTED_ROWS) | (np.arange(len(size)) < _FEWEST_SUSPECTS)
    span, share = sources.log_span, min(_MOST_FITTED_ROWS / max(size[chosen].sum(), 1), 1)
    recent = replace(span, start=span.end - (span.end - span.start) * share)
    return mentioned(sources.installed_base.items, sums["item_id"][chosen]), replace(sources, log_span=recent)
