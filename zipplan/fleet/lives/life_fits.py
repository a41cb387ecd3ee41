"""The fitted lives that other use cases build on."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, TextArray
from zipplan.core.message import Message
from zipplan.fleet.failure_records import Sources, read_sources
from zipplan.fleet.history import History
from zipplan.fleet.identity import mentioned
from zipplan.fleet.lives.observed import ObservedLives, Recorded, read_lives
from zipplan.reliability.lifetimes.distributions import Life, Weibull
from zipplan.reliability.lifetimes.weibull_fit import Wear, fit_wear
from zipplan.reliability.monitoring.control_limits import benjamini_hochberg_cut
from zipplan.store import life_records
from zipplan.store.database import Connection

CONFIDENCE = 0.95
# With fewer failures than these, the bounds of a shape are too narrow: they are large-sample bounds.
FEW_FAILURES = 10

# Every plan waits for the screen for wear-out, so these bound the rows of the log that it reads.
_MOST_FITTED_ROWS, _MOST_SCREENED_ROWS = 25_000, 300_000
_FEWEST_SUSPECTS = 20


@dataclass(frozen=True)
class FittedLife:
    """The Weibull life, or None with the `reason`. `note` is what to beware of in the lives behind it."""

    life: Life | None
    verdict: str
    reason: Message
    failures: float
    censored: float
    note: Message | None


@dataclass(frozen=True)
class FittedLives:
    """Indexed by an item's position, it gives that item's FittedLife. `wear.weibull` has them all.

    `reason` and `note` hold Messages.
    """

    observed: ObservedLives
    wear: Wear
    verdict: TextArray
    reason: TextArray
    note: TextArray

    def __getitem__(self, index: int) -> FittedLife:
        weibull, sample = self.wear.weibull, self.observed.sample
        shape, scale = float(weibull.shape[index]), float(weibull.scale[index])
        return FittedLife(
            Weibull(shape, scale) if np.isfinite(shape) else None,
            str(self.verdict[index]),
            self.reason[index],
            float(sample.failures[index]),
            float(sample.censored[index]),
            self.note[index],
        )


def fitted_lives(
    connection: Connection, history: History, wanted: BoolArray, confidence: float = CONFIDENCE
) -> FittedLives:
    """Fits the `wanted` items. The history's window cuts their lives only if the user chose it."""
    window = history.window if history.window_chosen and not history.window.is_empty else None
    observed = read_lives(
        connection, history.sources, wanted, Recorded.read(connection, history.items), window
    )
    wear = fit_wear(observed.sample)
    verdict, reason = wear.verdict(confidence), wear.obstacle.copy()
    # A bare Message would be stored as plain text.
    for name in ("wear-out", "early-life", "constant"):
        reason[verdict == name] = np.array([Message(f"fleet.reason.{name}")], object)
    reason[observed.sample.longest == 0] = np.array([Message("fleet.reason.no_ages")], object)
    return FittedLives(observed, wear, verdict, reason, observed.notes())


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
    wear = fit_wear(read_lives(connection, sources, wanted, recorded).sample)
    # An item passed over still counts as a test, or the screening would let chance findings through.
    p_value = np.where(tested & ~wanted, 1.0, wear.p_value)
    worn: BoolArray = (p_value <= benjamini_hochberg_cut(p_value[:, None])) & (wear.weibull.shape > 1)
    return worn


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
