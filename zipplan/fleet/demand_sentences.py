"""Sentences that defend an item's demand, and warn of what lies ahead."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from zipplan.core.arrays import FloatArray
from zipplan.core.callers import Option
from zipplan.core.message import Message, sentences
from zipplan.core.units import HOURS_PER_MONTH, HOURS_PER_YEAR
from zipplan.fleet.demand_model import LONGEST_CYCLE, DemandModel
from zipplan.fleet.item_attributes import warnings_about

# The variance-to-mean ratio and the yearly drift that are worth a sentence. An item of which little is known
# has less than these.
_NOTABLE_VMR, _NOTABLE_DRIFT = 1.5, 0.2
# So are a site's rate this far from the item's, and a rise by this factor within a year.
_NOTABLE_SITE, _NOTABLE_RISE = 0.03, 1.25
_RECENT_MONTHS = 6
_PER_HOURS = 1000


def explain_demand(model: DemandModel, index: int, cycle_hours: float, wait_hours: float) -> list[Message]:
    """For stock that covers `cycle_hours`, from `wait_hours` after the history's end."""
    said = explain_rate(model, index)
    if model.method != "predictive":
        return said
    item, window, wait = (
        np.array([index]),
        np.array([max(cycle_hours, HOURS_PER_MONTH)]),
        np.array([wait_hours]),
    )
    law, row = model.law, index
    if aged := model.aged.get(index):
        life, law, row = aged.life, aged.level, aged.row
        if aged.alternatives:
            said.append(
                Message(
                    "fleet.demand.wears",
                    shape=life.shape,
                    life=life.scale * special.gamma(1 + 1 / life.shape),
                )
            )
        if aged.shrunk_shape:
            said.append(Message("fleet.demand.shape_shrunk"))
        if np.isfinite(life.replacement_age):
            said.append(Message("fleet.demand.replaced", age=life.replacement_age))
        now, later = model.item_rate(
            np.repeat(item, 2), np.repeat(window, 2), wait + np.array([0, HOURS_PER_YEAR])
        )[0]
        said.append(Message("fleet.demand.aged", age=aged.mean_age, rate=_rate(now), later=_rate(later)))
    if law.season.shown[row]:
        index_of = law.season.index[row]
        last = model.projection.history.months[-1].astype(int)
        peak, trough = (
            Message(f"fleet.month.{(last + at) % 12 + 1}") for at in (index_of.argmax(), index_of.argmin())
        )
        now = law.seasonal(np.array([row]), window, wait)[0]
        said.append(
            Message(
                "fleet.demand.season",
                peak=peak,
                high=index_of.max(),
                trough=trough,
                low=index_of.min(),
                now=now,
            )
        )
    return [*said, *_sites(model, index)]


def explain_rate(model: DemandModel, index: int) -> list[Message]:
    """Sentences that defend one item's rate."""
    rate, source = model.law.rate[index], model.source[index]
    if np.isnan(rate) and index not in model.aged:
        return [Message("fleet.demand.unknown")]
    if model.indenture.source[index]:
        return [Message(f"fleet.assemblies.rate.{source}", rate=_rate(rate))]
    if index in model.aged:
        return [_evidence(model, index)]
    if model.method == "predictive":
        return [_evidence(model, index), *_prediction(model, index)]
    chosen = Message(f"fleet.demand.chosen.{source}", confidence=model.confidence)
    return [_evidence(model, index), Message("fleet.demand.poisson", chosen=chosen, rate=_rate(rate))]


def _evidence(model: DemandModel, index: int) -> Message:
    record = model.record
    removals, exposure = record.total_counts[index], record.total_exposure[index]
    if exposure == 0:
        return Message("fleet.demand.no_exposure")
    if not removals:
        return Message("fleet.demand.no_removals", hours=round(exposure))
    seen = Message(
        "fleet.demand.removals", n=round(removals), hours=round(exposure), rate=_rate(removals / exposure)
    )
    recent, hours = (part[index, -_RECENT_MONTHS:].sum() for part in (record.counts, record.exposure))
    if model.method != "predictive" or not 0 < hours < exposure / 2:
        return seen
    return sentences(
        seen, Message("fleet.demand.recent", months=_RECENT_MONTHS, n=recent, rate=_rate(recent / hours))
    )


def _prediction(model: DemandModel, index: int) -> Iterator[Message]:
    """The interval runs from the 5% to the 95% quantile of the rate's Gamma distribution."""
    law, record = model.law, model.record
    rate, vmr, drift = law.rate[index], law.vmr[index], np.sqrt(12 * law.walk_variance[index])
    shape = 1 / max(law.scv[index], 1e-12)
    low, high = _PER_HOURS * rate * special.gammaincinv(shape, [0.05, 0.95]) / shape
    moved = law.season.shown[index] or (model.sites is not None and model.sites.differ[index])
    code = "fleet.demand.predictive_mean" if moved else "fleet.demand.predictive"
    grounds = Message(f"fleet.demand.grounds.{model.source[index]}", rate=_rate(record.catalogue[index]))
    yield Message(code, rate=_rate(rate), low=low, high=high, grounds=grounds)
    if vmr >= _NOTABLE_VMR:
        own = record.total_counts[index] > 1
        yield Message("fleet.demand.lumpy" if own else "fleet.demand.lumpy_peers", ratio=vmr)
    if drift >= _NOTABLE_DRIFT:
        yield Message("fleet.demand.drifting", share=drift)


def _sites(model: DemandModel, index: int) -> Iterator[Message]:
    projection = model.projection
    if (sites := model.sites) is None:
        return
    factor, names = sites.factor[index], projection.installed_base.sites["site"]
    used = projection.installed(projection.today).query(f"item == {index} and site >= 0")["site"].to_numpy()
    moved = used[np.abs(factor[used] - 1) >= _NOTABLE_SITE]
    if len(moved):
        each = [
            Message(
                "fleet.demand.site_share"
                if projection.history.basis[index] == "calendar"
                else "fleet.demand.site",
                site=names[at],
                factor=factor[at],
                n=sites.observed[index, at],
                expected=sites.expected[index, at],
            )
            for at in moved[np.argsort(-np.abs(np.log(factor[moved])), kind="stable")]
        ]
        on_calendar = projection.history.basis[index] == "calendar"
        yield Message("fleet.demand.site_shares" if on_calendar else "fleet.demand.sites", sites=each)


def rise_ahead(model: DemandModel, cycle_hours: FloatArray) -> list[Message]:
    """A plan is for one day. This names the items for which age or season will soon ask for more.

    `cycle_hours` is by item, and NaN for one that is not in service.
    """
    projection, items = model.projection, np.flatnonzero(model.varies & (cycle_hours >= 0))
    if not len(items) or np.isnat(projection.origin):
        return []
    days = (projection.origin.astype("M8[M]") + np.arange(1, 13)).astype("M8[D]")
    wait = np.append(0, (days - projection.origin) / np.timedelta64(1, "h"))
    window = np.clip(cycle_hours[items], HOURS_PER_MONTH, LONGEST_CYCLE)
    rate = model.law.gamma(items[:, None], 0, window[:, None], wait)[0]
    for row in np.flatnonzero(model.by_age[items]):
        rate[row] = model.aged[items[row]].outlook(window[row], wait)
    rising = (rate[:, 0] > 0) & (rate.max(axis=1) >= _NOTABLE_RISE * rate[:, 0])
    if not rising.any():
        return []
    used = projection.installed(projection.today)
    demand = np.bincount(used["item"], used["exposure_rate"], len(model.varies))[items[rising]] @ rate[rising]
    peak = int(demand[1:].argmax())
    marked = np.isin(np.arange(len(model.varies)), items[rising])
    factor = np.max(rate[rising, peak + 1] / rate[rising, 0])
    return warnings_about(
        projection.history.items,
        {"fleet.demand.rise_ahead": marked},
        factor=min(factor, 999),
        option=Option("at", str(days[peak])),
    )


def _rate(per_hour: float) -> Message:
    return Message("fleet.demand.rate", rate=_PER_HOURS * per_hour, hours=_PER_HOURS)
