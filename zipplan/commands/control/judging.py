"""Judges every item in every period against its standard rate."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from zipplan.commands.control.seasons import season_of, seasonally_weighted
from zipplan.commands.control.standards import BASELINE_MONTHS, SOURCES, Standards, standards
from zipplan.core.arrays import BoolArray, FloatArray, IntArray, TextArray
from zipplan.fleet.history import History
from zipplan.fleet.periods import Periods, cuts_a_span, is_whole
from zipplan.reliability.demand.demand_rate import whole_spans
from zipplan.reliability.monitoring import control_limits as limits
from zipplan.reliability.monitoring.cusum import cusum
from zipplan.reliability.monitoring.significance import VmrPosterior, fit_vmr, predictive_p_value
from zipplan.reliability.negative_binomial import at_least

VERDICTS = ("ok", "low", "drift", "alert", "significant", "no baseline", "no exposure", "longer span")
SIGMAS = 2.0

# Scatter, and the level from which a slow drift sets out, need more months than the standard rate does.
_LONGER_MONTHS = 24
_SIGMA_MONTHS = 3


@dataclass(frozen=True)
class Judgement:
    """`names` go with the rows, `periods` and `share` with the columns, and the rest is [names, periods].

    Where there is no verdict the figures are NaN and the flags False. `source` is a position in SOURCES.
    """

    names: TextArray
    periods: TextArray
    share: FloatArray
    failures: FloatArray
    no_fault_found: FloatArray
    exposure: FloatArray
    cut: BoolArray
    season: FloatArray
    standard_rate: FloatArray
    source: IntArray
    expected: FloatArray
    limit: FloatArray
    lower_limit: FloatArray
    p_value: FloatArray
    predictive_p: FloatArray
    alert: BoolArray
    significant: BoolArray
    cusum: FloatArray
    drift: BoolArray
    drift_began: IntArray
    all_periods: TextArray  # What `drift_began` points into: a drift may begin before the periods kept.
    three_month_rate: FloatArray | None = None
    alert_level: FloatArray | None = None

    @property
    def low(self) -> BoolArray:
        return self.failures < self.lower_limit

    def last(self, periods: int) -> Self:
        kept = slice(len(self.periods) - periods, None)
        return replace(
            self, periods=self.periods[kept], share=self.share[kept], **self._tables(np.s_[:, kept])
        )

    def only(self, row: int) -> Self:
        return replace(self, names=self.names[row : row + 1], **self._tables(np.s_[row : row + 1]))

    def _tables(self, part: Any) -> dict[str, Any]:
        return {name: value[part] for name, value in vars(self).items() if np.ndim(value) == 2}

    def frame(self, by: str = "item") -> pd.DataFrame:
        """One row for each name and period, in that order."""
        name, period = np.indices(self.failures.shape).reshape(2, -1)
        failures, hours, unfound = self.failures.ravel(), self.exposure.ravel(), self.no_fault_found.ravel()
        columns = {
            by: _labels(name, self.names),
            "period": _labels(period, self.periods),
            "failures": _whole(failures),
            "exposure_hours": hours,
            "expected": self.expected.ravel(),
            "limit": _whole(self.limit.ravel()),
            "p_value": self.p_value.ravel(),
            "alert": self.alert.ravel(),
            "significant": self.significant.ravel(),
            "verdict": _labels(self._verdict(), VERDICTS),
            "predictive_p": self.predictive_p.ravel(),
            "lower_limit": _whole(self.lower_limit.ravel()),
            "low": self.low.ravel(),
            "cusum": self.cusum.ravel(),
            "drift": self.drift.ravel(),
            "drift_start": _labels(np.where(self.drift, self.drift_began, -1), self.all_periods),
            "rate": _ratio(failures, hours),
            "standard_rate": self.standard_rate.ravel(),
            "standard_source": _labels(self.source, SOURCES),
            "mtbf_hours": _ratio(np.where(hours > 0, hours, np.nan), failures),
            "mtbur_hours": _ratio(np.where(hours > 0, hours, np.nan), failures + unfound),
            "no_fault_found": _whole(unfound),
            "no_fault_found_share": _ratio(unfound, failures + unfound),
            "partial": self.share[period] < 1,
            "period_share": self.share[period],
            "season": self.season.ravel(),
        }
        if self.three_month_rate is not None and self.alert_level is not None:
            columns |= {
                "three_month_rate": self.three_month_rate.ravel(),
                "alert_level": self.alert_level.ravel(),
            }
        return pd.DataFrame(columns, copy=False)

    def _verdict(self) -> IntArray:
        """The last of VERDICTS that applies."""
        unexposed = self.exposure <= 0
        cases = (
            self.low,
            self.drift,
            self.alert,
            self.significant,
            np.isnan(self.expected),
            unexposed,
            self.cut,
        )
        verdict = np.zeros(self.alert.shape, np.int8)
        for code, case in enumerate(cases, start=1):
            verdict[case] = code
        return verdict


def judge(
    history: History,
    items: pd.DataFrame | None,
    *,
    period: str = "month",
    confidence: float = 0.95,
    method: str = "poisson",
    sigmas: float = SIGMAS,
    record: History | None = None,
    baseline: History | None = None,
) -> Judgement:
    """Judges the periods of `history`. `items` is None where its rows are models or sites.

    `record` is the same history begun earlier, where the window leaves out months that baselines need.
    `baseline` holds the months of a fixed baseline; without it each period has the 12 months before it.
    """
    record = record or history
    periods = Periods.of(record, period)
    failures, hours, no_fault_found, cut = _sums(record, history, period)
    exposure = hours
    # The sigma method's level is set by the scatter of past rates, which holds their season already.
    if method != "sigma" and (season := season_of(record, periods)).shown.any():
        baseline = baseline and seasonally_weighted(baseline, season, record)
        history, record = (seasonally_weighted(each, season, record) for each in (history, record))
        exposure = _sums(record, history, period)[1]
    past = baseline or record
    chosen, longer = (
        ~periods.inside(past) if baseline else periods.before(past, months)
        for months in (BASELINE_MONTHS, _LONGER_MONTHS)
    )
    standard, settled = (
        standards(past, months, items, history.basis == "calendar") for months in (chosen, longer)
    )
    scatter = _scatter(past, [chosen] if baseline else [chosen, longer & ~chosen])
    rate = np.where((exposure > 0) & ~cut, standard.rate, np.nan)
    expected = rate * exposure

    limit = limits.upper_control_limit(expected, confidence)
    three_month_rate = alert_level = None
    if method == "sigma":
        alert_level = np.where(np.isnan(rate), np.nan, _sigma_level(past, chosen, standard, sigmas))
        three_month_rate, sigma_limit = _sigma_limit(record, periods, failures, exposure, alert_level)
        limit = np.where(np.isnan(sigma_limit), limit, sigma_limit)
    alert = failures > limit
    p_value = np.where(np.isnan(expected), np.nan, at_least(failures, expected))
    predictive_p, significant = _significance(failures, exposure, standard, scatter, p_value, alert)
    sums = cusum(
        failures, exposure, np.where(np.isnan(rate), np.nan, settled.rate), settled.hours, scatter.mean()
    )
    return Judgement(
        names=history.names,
        periods=periods.labels,
        share=periods.share(history),
        failures=failures,
        no_fault_found=no_fault_found,
        exposure=hours,
        cut=cut,
        season=np.divide(exposure, hours, out=np.ones(hours.shape), where=hours > 0),
        standard_rate=standard.rate,
        source=standard.source,
        expected=expected,
        limit=limit,
        lower_limit=limits.lower_control_limit(expected, confidence),
        p_value=p_value,
        predictive_p=predictive_p,
        alert=alert,
        significant=significant,
        cusum=sums.evidence,
        drift=sums.drift,
        drift_began=sums.began,
        all_periods=periods.labels,
        three_month_rate=three_month_rate,
        alert_level=alert_level,
    ).last(len(Periods.of(history, period).first))


def _sums(
    record: History, history: History, period: str
) -> tuple[FloatArray, FloatArray, FloatArray, BoolArray]:
    """Failures, exposure, no-fault-found removals and cut spans. The window's periods hold only its days."""
    periods, own = Periods.of(record, period), Periods.of(history, period)

    def summed(figure: str) -> FloatArray:
        earlier = getattr(record, figure) @ periods.inside(record)[:, : -len(own.first)].astype(float)
        return np.hstack([earlier, getattr(history, figure) @ own.inside(history).astype(float)])

    failures = summed("failures")
    whole = is_whole(failures)
    cut = periods.cut(record) | ~whole
    return np.where(whole, np.round(failures), failures), summed("exposure"), summed("no_fault_found"), cut


def _scatter(past: History, stretches: list[BoolArray]) -> VmrPosterior:
    exposed = np.where(past.exposure > 0, past.failures, 0.0)
    return fit_vmr(whole_spans(exposed, past.joined), whole_spans(past.exposure, past.joined), stretches)


def _significance(
    failures: FloatArray,
    exposure: FloatArray,
    standard: Standards,
    scatter: VmrPosterior,
    p_value: FloatArray,
    alert: BoolArray,
) -> tuple[FloatArray, BoolArray]:
    """The alerts' predictive p-values, and which of them stand.

    A rise that lasts would pass for scatter from its second period on. So an unbroken run of alerts after a
    significant one is judged with the scatter known when it began.
    """

    def predictive(items: IntArray, periods: IntArray | int, known_in: IntArray) -> FloatArray:
        cells = (items, periods)
        rate = np.where(standard.source[cells] == SOURCES.index("half a failure"), 0.0, standard.rate[cells])
        expected, reach = rate * exposure[cells], exposure[cells] / standard.hours[cells]
        return predictive_p_value(failures[cells], expected, reach, scatter.weights(items, known_in))

    # A count that Poisson finds ordinary is no less so under a wider law.
    items, periods = np.nonzero(alert | (p_value <= limits.FALSE_DISCOVERY_RATE))
    chance = p_value.copy()
    chance[items, periods] = predictive(items, periods, periods)
    significant, run_began = alert & limits.stands(chance), np.zeros(len(alert), int)
    running = np.zeros(len(alert), bool)
    for period in range(1, alert.shape[1]):
        running = significant[:, period - 1] | (running & alert[:, period - 1])
        if len(items := np.flatnonzero(running & alert[:, period])):
            chance[items, period] = predictive(items, period, run_began[items])
            significant[:, period] = alert[:, period] & limits.stands(chance[:, [period]])[:, 0]
        run_began[~running] = period
    return np.where(alert, chance, np.nan), significant


def _sigma_level(past: History, chosen: BoolArray, standard: Standards, sigmas: float) -> FloatArray:
    """From the rates of every three months in a row that lie wholly in the baseline."""
    months = np.arange(len(past.months))
    offset = months[:, None] - months
    runs = (offset >= 0) & (offset < _SIGMA_MONTHS)
    rates = _ratio(past.failures @ runs, past.exposure @ runs)
    rates[cuts_a_span(past, runs, (offset == 0) | (offset == _SIGMA_MONTHS))] = np.nan
    mean, sigma = limits.mean_and_sigma(rates, runs.T.astype(float) @ chosen == _SIGMA_MONTHS)
    centre = np.where(standard.source == SOURCES.index("standard_rate"), standard.rate, mean)
    return np.where(mean > 0, centre + sigmas * sigma, np.nan)


def _sigma_limit(
    record: History, periods: Periods, failures: FloatArray, exposure: FloatArray, level: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The rate over the last three months or more, and the most failures that keep it within the level."""
    lead_in = periods.before(record, _SIGMA_MONTHS - periods.months).astype(float)
    earlier, hours = record.failures @ lead_in, exposure + record.exposure @ lead_in
    return _ratio(earlier + failures, hours), np.maximum(np.floor(level * hours - earlier + 1e-9), 0)


def _ratio(top: FloatArray, bottom: FloatArray) -> FloatArray:
    return np.divide(top, bottom, out=np.full(top.shape, np.nan), where=bottom > 0)


def _labels(codes: IntArray, labels: TextArray | tuple[str, ...]) -> pd.Categorical:
    return pd.Categorical.from_codes(codes.ravel(), pd.Index(labels, dtype="str"), validate=False)


def _whole(counts: FloatArray) -> FloatArray | IntArray | pd.arrays.IntegerArray:
    """Counts as integers, unless they are shares of a summed span."""
    missing = np.isnan(counts)
    whole = np.where(missing, 0, np.minimum(counts, 2.0**62)).astype(np.int64)
    if not ((whole == counts) | missing).all():
        return counts
    return pd.arrays.IntegerArray(whole, missing) if missing.any() else whole
