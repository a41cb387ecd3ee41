"""The demand model that `plan`, `forecast` and `backtest` share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from zipplan.core.arrays import FloatArray, IntArray, TextArray
from zipplan.core.errors import counted, require_choice, require_probability
from zipplan.fleet.history import History
from zipplan.fleet.item_attributes import figures, items_where
from zipplan.reliability.demand.demand_rate import RATE_METHODS, DemandRate, Record, estimate_demand

__all__ = ["RATE_METHODS", "DemandModel", "demand_model", "record_of"]

# Cheap parts go in batches and dear ones singly, so a large catalogue is split by price.
_MOST_PRICE_BANDS, _FEWEST_IN_A_BAND = 4, 100
_FEWEST_MONTHS_FOR_SCATTER = 6
# Scatter and yearly drift that are worth a sentence. An item of which little is known has less than these.
_LUMPY, _DRIFTING = 1.5, 0.2
_LARGE_BATCHES = 5
_LATELY = 6


@dataclass(frozen=True)
class DemandModel:
    """Each item's demand. `source` says in a few words where its rate came from."""

    method: str
    confidence: float
    record: Record
    law: DemandRate
    source: TextArray
    warnings: Sequence[str]

    def gamma(
        self, index: IntArray, exposure_hours: ArrayLike, window_hours: ArrayLike, wait_hours: ArrayLike = 0
    ) -> tuple[FloatArray, FloatArray]:
        """Mean (per exposure hour; NaN where nothing is known) and shape of the Gamma law of the rate.

        For stock points that hold item `index` and see `exposure_hours` of it in `window_hours` of calendar,
        which begin `wait_hours` after the history ends.
        """
        return self.law.gamma(index, exposure_hours, window_hours, wait_hours)

    def explain(self, index: int) -> list[str]:
        """Sentences that defend one item's rate."""
        if np.isnan(self.law.rate[index]):
            return ["It has no exposure on record and no catalogue figure, so its rate is not known."]
        if self.method == "predictive":
            return [self._evidence(index), *self._prediction(index)]
        chosen = {
            "catalogue": "the catalogue figure",
            "own history": "removals divided by exposure",
            "upper bound": f"the upper of its two-sided {100 * self.confidence:g}% bounds",
        }[self.source[index]]
        return [
            self._evidence(index),
            f"The rate used is {chosen}, {_rate(self.law.rate[index])}. It is taken as exact, and demand as "
            "Poisson.",
        ]

    def _evidence(self, index: int) -> str:
        removals, exposure = self.record.total_counts[index], self.record.total_exposure[index]
        if exposure == 0:
            return "It has no exposure on record."
        seen = f"It had {counted(removals, 'removal')} in {counted(exposure, 'hour')} of exposure"
        if not removals:
            return f"{seen}."
        text = f"{seen}: {_rate(removals / exposure)}."
        lately, hours = (part[index, -_LATELY:].sum() for part in (self.record.counts, self.record.exposure))
        if self.method == "predictive" and 0 < hours < exposure / 2:
            text += f" In the last {_LATELY} months it had {lately:,.0f}: {_rate(lately / hours)}."
        return text

    def _prediction(self, index: int) -> list[str]:
        law, source = self.law, self.source[index]
        rate, scatter, yearly = law.rate[index], law.vmr[index], np.sqrt(12 * law.walk_variance[index])
        shape = 1 / max(law.scv[index], 1e-12)
        low, high = rate * special.gammaincinv(shape, [0.05, 0.95]) / shape
        listed = f"the catalogue figure, {_rate(self.record.catalogue[index])}"
        grounds = {
            "catalogue": "the catalogue figure",
            "peers": "the rates of the other items",
            "own history and catalogue": f"that record, weighed with {listed}",
            "own history": "that record, weighed with the rates of the other items",
            "no removals": "that record and the rates of the other items: it is low, but not zero",
        }[source]
        sentences = [
            f"The rate used is {_rate(rate)}, and nine times in ten the true one lies between "
            f"{_thousand(low)} and {_thousand(high)}. It rests on {grounds}."
        ]
        if scatter >= _LUMPY:
            whose = "Its demand" if self.record.total_counts[index] > 1 else "Demand for items like it"
            sentences.append(
                f"{whose} comes in lumps, with {scatter:,.1f} times the variance of failures that come "
                "singly and at random. That calls for more stock."
            )
        if yearly >= _DRIFTING:
            sentences.append(
                f"The rate may move by about {yearly:.0%} in a year, so recent months count for more than "
                "old ones."
            )
        return sentences


def demand_model(history: History, items: pd.DataFrame, method: str, confidence: float = 0.95) -> DemandModel:
    """Fits every item's demand by one of RATE_METHODS. Demand counts every removal."""
    require_choice("rates", method, RATE_METHODS)
    require_probability("confidence", confidence)
    record = record_of(history, items)
    if method == "point":
        record = replace(record, catalogue=figures(items, "failure_rate"))
    law = estimate_demand(record, method, confidence)
    source = np.where(np.isnan(law.rate), "nothing known", _sources(record, method))
    warnings = _warnings(history, items, record, law, source)
    if method == "predictive":
        warnings += _short_history(record)
    return DemandModel(method, confidence, record, law, source, warnings)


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
) -> list[str]:
    cases = (
        (
            (source == "peers") & (law.rate > 0),
            "There is no history and no catalogue figure for {}, so the rate is a guess from the other "
            "items. Give mtbf_hours in the items file.",
        ),
        (
            (source == "no removals") & (law.vmr >= _LARGE_BATCHES),
            "There were no removals of {}, but like items go in batches, and the stock allows for one. If "
            "such a part fails singly, give its mtbf_hours and its fleet.",
        ),
        (
            (source == "catalogue") & (history.basis == "calendar"),
            "No fleet is known for {}, so the catalogue figure is taken for one part in service.",
        ),
        (
            (source == "own history") & (law.rate == 0),
            "--rates point gives no demand for {}, as there were no removals. --rates predictive allows for "
            "a first one.",
        ),
        (
            history.removals.sum(axis=1) > record.counts.sum(axis=1),
            "Removals of {} in months without exposure are left out of the demand rate. Check the dates of "
            "service.",
        ),
    )
    return [text.format(items_where(items, marked)) for marked, text in cases if marked.any()]


def _short_history(record: Record) -> list[str]:
    periods = np.count_nonzero((record.exposure > 0) & ~record.joined, axis=1).max(initial=0)
    if not record.counts.any() or periods >= _FEWEST_MONTHS_FOR_SCATTER:
        return []
    return [
        f"The history has only {counted(periods, 'period')}, too few to show whether demand comes in lumps. "
        "If it does, more stock is needed than is shown."
    ]


def _thousand(rate: float) -> str:
    return f"{1000 * rate:,.0f}" if rate >= 0.1 else f"{1000 * rate:.3g}"


def _rate(rate: float) -> str:
    return f"{_thousand(rate)} per 1,000 hours"
