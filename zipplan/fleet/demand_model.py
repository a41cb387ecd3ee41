"""The demand model that `plan`, `forecast` and `backtest` share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from zipplan.core.arrays import FloatArray, IntArray, TextArray
from zipplan.core.choices import RATE_METHODS
from zipplan.core.errors import require_choice, require_probability
from zipplan.core.message import Message, sentences
from zipplan.fleet.assembly_demand import Indenture
from zipplan.fleet.history import History
from zipplan.fleet.item_attributes import figures, warnings_about
from zipplan.reliability.demand.demand_rate import DemandRate, Record, estimate_demand

__all__ = ["RATE_METHODS", "DemandModel", "demand_model", "record_of"]

# Cheap parts go in batches and dear ones singly, so a large catalogue is split by price.
_MOST_PRICE_BANDS, _FEWEST_IN_A_BAND = 4, 100
# A variance from fewer periods than these says next to nothing.
_FEWEST_PERIODS_FOR_VARIANCE = 6
# The variance-to-mean ratio and the yearly drift that are worth a sentence. An item of which little is known
# has less than these.
_NOTABLE_VMR, _NOTABLE_DRIFT = 1.5, 0.2
# From this ratio up, one batch is a stock that a planner would question for a part that never failed.
_LARGE_BATCH_VMR = 5
_RECENT_MONTHS = 6
_PER_HOURS = 1000


@dataclass(frozen=True)
class DemandModel:
    """Each item's demand. `source` says in a few words where its rate came from."""

    method: str
    confidence: float
    record: Record
    law: DemandRate
    source: TextArray
    warnings: Sequence[Message]
    indenture: Indenture

    def gamma(
        self, index: IntArray, exposure_hours: ArrayLike, window_hours: ArrayLike, wait_hours: ArrayLike = 0
    ) -> tuple[FloatArray, FloatArray]:
        """Mean (per exposure hour; NaN where nothing is known) and shape of the rate's Gamma distribution.

        For stock points that hold item `index` and see `exposure_hours` of it in `window_hours` of calendar,
        which begin `wait_hours` after the history ends.
        """
        return self.law.gamma(index, exposure_hours, window_hours, wait_hours)

    def explain(self, index: int) -> list[Message]:
        """Sentences that defend one item's rate."""
        rate, source = self.law.rate[index], self.source[index]
        if np.isnan(rate):
            return [Message("fleet.demand.unknown")]
        if self.indenture.source[index]:
            return [Message(f"fleet.assemblies.rate.{source}", rate=_rate(rate))]
        if self.method == "predictive":
            return [self._evidence(index), *self._prediction(index)]
        chosen = Message(f"fleet.demand.chosen.{source}", confidence=self.confidence)
        return [self._evidence(index), Message("fleet.demand.poisson", chosen=chosen, rate=_rate(rate))]

    def _evidence(self, index: int) -> Message:
        record = self.record
        removals, exposure = record.total_counts[index], record.total_exposure[index]
        if exposure == 0:
            return Message("fleet.demand.no_exposure")
        if not removals:
            return Message("fleet.demand.no_removals", hours=round(exposure))
        seen = Message(
            "fleet.demand.removals", n=round(removals), hours=round(exposure), rate=_rate(removals / exposure)
        )
        recent, hours = (part[index, -_RECENT_MONTHS:].sum() for part in (record.counts, record.exposure))
        if self.method != "predictive" or not 0 < hours < exposure / 2:
            return seen
        return sentences(
            seen, Message("fleet.demand.recent", months=_RECENT_MONTHS, n=recent, rate=_rate(recent / hours))
        )

    def _prediction(self, index: int) -> Iterator[Message]:
        """The interval runs from the 5% to the 95% quantile of the rate's Gamma distribution."""
        law, record = self.law, self.record
        rate, vmr, drift = law.rate[index], law.vmr[index], np.sqrt(12 * law.walk_variance[index])
        shape = 1 / max(law.scv[index], 1e-12)
        low, high = _PER_HOURS * rate * special.gammaincinv(shape, [0.05, 0.95]) / shape
        grounds = Message(f"fleet.demand.grounds.{self.source[index]}", rate=_rate(record.catalogue[index]))
        yield Message("fleet.demand.predictive", rate=_rate(rate), low=low, high=high, grounds=grounds)
        if vmr >= _NOTABLE_VMR:
            own = record.total_counts[index] > 1
            yield Message("fleet.demand.lumpy" if own else "fleet.demand.lumpy_peers", ratio=vmr)
        if drift >= _NOTABLE_DRIFT:
            yield Message("fleet.demand.drifting", share=drift)


def demand_model(history: History, items: pd.DataFrame, method: str, confidence: float = 0.95) -> DemandModel:
    """Fits every item's demand by one of RATE_METHODS. Demand counts every removal."""
    require_choice("rates", method, RATE_METHODS)
    require_probability("confidence", confidence)
    record = record_of(history, items)
    if method == "point":
        record = replace(record, catalogue=figures(items, "failure_rate"))
    indenture = Indenture(history, history.removals.any(axis=1) | (record.total_counts > 0))
    record = indenture.blinded(record)
    law = indenture.completed(estimate_demand(record, method, confidence))
    source = np.where(np.isnan(law.rate), "nothing known", _sources(record, method))
    source = np.where(indenture.source == "", source, indenture.source)
    warnings = _warnings(history, items, record, law, source) + indenture.warnings
    if method == "predictive":
        warnings += _short_history(record)
    return DemandModel(method, confidence, record, law, source, warnings, indenture)


def record_of(history: History, items: pd.DataFrame) -> Record:
    on_calendar = history.basis == "calendar"
    return Record(
        counts=np.where(history.exposure > 0, history.removals, 0.0),
        exposure=history.exposure,
        joined=history.joined,
        undated_counts=history.undated_failures,
        undated_exposure=history.undated_exposure,
        # The figure is for one part, and on the calendar the number of parts is not known.
        catalogue=np.where(on_calendar, np.nan, figures(items, "failure_rate")),
        peers=_peers(history.basis, figures(items, "price")),
    )


def _peers(basis: TextArray, price: FloatArray) -> IntArray:
    """Items of one basis and price band. One that is yet to enter service goes with the fleet's."""
    kinds = np.unique(np.where(basis == "none", "fleet", basis), return_inverse=True)[1]
    peers = kinds * (_MOST_PRICE_BANDS + 1)
    for kind in np.unique(kinds):
        priced = np.flatnonzero((kinds == kind) & np.isfinite(price))
        bands = min(len(priced) // _FEWEST_IN_A_BAND, _MOST_PRICE_BANDS)
        if bands > 1:
            # Items without a price go with the middle band, as they take the median price.
            limits = np.quantile(price[priced], np.arange(1, bands) / bands)
            known = np.nan_to_num(price[kinds == kind], nan=float(np.median(price[priced])))
            peers[kinds == kind] += np.searchsorted(limits, known)
    return peers


def _sources(record: Record, method: str) -> TextArray:
    exposed, removed = record.total_exposure > 0, record.total_counts > 0
    if method == "upper":
        return np.where(exposed, "upper bound", "catalogue")
    if method == "point":
        return np.where(removed | np.isnan(record.catalogue), "own history", "catalogue")
    listed = record.catalogue > 0
    return np.select(
        [listed & exposed, listed, removed, exposed],
        ["own history and catalogue", "catalogue", "own history", "no removals"],
        "peers",
    )


def _warnings(
    history: History, items: pd.DataFrame, record: Record, law: DemandRate, source: TextArray
) -> list[Message]:
    cases = {
        "fleet.demand.guessed": (source == "peers") & (law.rate > 0),
        "fleet.demand.peers_in_batches": (source == "no removals") & (law.vmr >= _LARGE_BATCH_VMR),
        "fleet.demand.one_in_service": (source == "catalogue") & (history.basis == "calendar"),
        "fleet.demand.zero_point_rate": (source == "own history") & (law.rate == 0),
        "fleet.demand.outside_service": history.removals.sum(axis=1) > record.counts.sum(axis=1),
    }
    return warnings_about(items, cases)


def _short_history(record: Record) -> list[Message]:
    periods = np.count_nonzero((record.exposure > 0) & ~record.joined, axis=1).max(initial=0)
    too_few = record.counts.any() and periods < _FEWEST_PERIODS_FOR_VARIANCE
    return [Message("fleet.demand.short_history", n=periods)] if too_few else []


def _rate(per_hour: float) -> Message:
    return Message("fleet.demand.rate", rate=_PER_HOURS * per_hour, hours=_PER_HOURS)
