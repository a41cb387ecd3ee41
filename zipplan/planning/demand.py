"""The demand model that `plan`, `forecast` and `backtest` share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from zipplan.arrays import FloatArray, IntArray, TextArray
from zipplan.errors import require_choice, require_probability
from zipplan.reliability.demand import DemandLaw
from zipplan.reliability.scatter import scatter

if TYPE_CHECKING:
    from zipplan.planning.history import History

RATE_METHODS = ("point", "upper", "predictive")


@dataclass(frozen=True)
class DemandModel:
    """Each item's demand. `source` says in a few words where its rate came from."""

    law: DemandLaw
    source: TextArray
    removals: FloatArray
    exposure_hours: FloatArray
    warnings: Sequence[str]

    def gamma(
        self, index: IntArray, exposure_hours: ArrayLike, window_hours: ArrayLike
    ) -> tuple[FloatArray, FloatArray]:
        """Mean (per exposure hour; NaN where nothing is known) and shape of the Gamma law of the rate.

        For stock points that hold item `index` and see `exposure_hours` of it in `window_hours` of calendar.
        """
        return self.law.gamma(index, exposure_hours, window_hours)

    def explain(self, index: int) -> list[str]:
        """Sentences that defend one item's rate."""
        return [f"The rate comes from: {self.source[index]}."]


def demand_model(history: History, items: pd.DataFrame, method: str, confidence: float = 0.95) -> DemandModel:
    """Fits every item's demand by one of RATE_METHODS. Demand counts every removal."""
    require_choice("rates", method, RATE_METHODS)
    require_probability("confidence", confidence)
    counts = np.where(history.exposure > 0, history.removals, 0.0)
    removals = counts.sum(axis=1) + history.undated_failures
    exposure = history.exposure.sum(axis=1) + history.undated_exposure
    catalogue = np.where(history.basis == "calendar", np.nan, items["failure_rate"].to_numpy(float))
    seen = exposure > 0
    hours = np.where(seen, exposure, np.nan)
    uncertainty, ratio = np.zeros(len(hours)), np.ones(len(hours))
    listed = np.isfinite(catalogue) & ~seen
    if method == "point":
        rate = removals / hours
        listed = np.isfinite(catalogue) & (removals == 0)
    elif method == "upper":
        rate = special.gammaincinv(removals + 1, (1 + confidence) / 2) / hours
    else:
        ratio = scatter(counts, history.exposure)
        rate, uncertainty = (removals + 0.5) / hours, ratio / (removals + 0.5 * ratio)
    law = DemandLaw(np.where(listed, catalogue, rate), uncertainty, ratio)
    source = np.where(listed, "catalogue", np.where(seen, "own history", "nothing known"))
    return DemandModel(law, source, removals, exposure, [])
