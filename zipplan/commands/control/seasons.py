"""The season in each item's failures, so that a winter is judged as a winter."""

from dataclasses import replace

import numpy as np

from zipplan.fleet.history import History
from zipplan.fleet.periods import Periods
from zipplan.reliability.demand.demand_rate import whole_spans
from zipplan.reliability.demand.overdispersion import estimate_vmr
from zipplan.reliability.demand.season import FEWEST_MONTHS, YEAR, Season, estimate_season


def season_of(record: History, periods: Periods) -> Season:
    """The last period is left out of the fit where two years remain, so that it cannot excuse itself."""
    earlier = np.count_nonzero(record.months.astype(int) < periods.first[-1:].max(initial=0))
    months = slice(earlier if earlier >= 2 * YEAR - 1 else None)
    exposure, joined = record.exposure[:, months], record.joined[:, months]
    if periods.months == YEAR or exposure.shape[1] < FEWEST_MONTHS:
        return Season.flat(len(exposure))
    failures = np.where(exposure > 0, record.failures[:, months], 0.0)
    return estimate_season(
        failures, exposure, estimate_vmr(whole_spans(failures, joined), whole_spans(exposure, joined))
    )


def seasonally_weighted(history: History, season: Season, record: History) -> History:
    """An hour of the high season counts for more. `season` was fitted to `record`."""
    first = int((history.months[0] - record.months[0]).astype(int))
    return replace(history, exposure=history.exposure * season.by_month(len(history.months), first))
