"""The database's figures for the item, or the model, that a policy is asked about."""

from functools import cached_property
from typing import Any

import numpy as np

from zipplan.commands.policy.inputs import Sourced
from zipplan.core.arrays import FloatArray
from zipplan.core.callers import Option
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.fleet.identity import find_item, find_named
from zipplan.fleet.item_figures import Figures, ItemFigures
from zipplan.fleet.lives.life_fits import FittedLife
from zipplan.fleet.window import Day
from zipplan.maintenance.checked_series import Parts
from zipplan.maintenance.series import SeriesLife
from zipplan.reliability.lifetimes.distributions import Exponential, Life
from zipplan.store.database import Database

# With fewer, the standard error of a Weibull shape is over a quarter of it.
_FEW_FAILURES = 10
_AVERAGED_OVER = {"hidden_hours": "hidden_rate", "revealed_hours": "revealed_rate"}


class Stored:
    """With neither an item nor a model, it stands for every item."""

    def __init__(
        self,
        db: Database,
        start: Day | None,
        end: Day | None,
        item: str | None,
        model: str | None,
        **plan_options: Any,
    ) -> None:
        self.figures = ItemFigures(db, start, end, **plan_options)
        installed_base = self.figures.history.sources.installed_base
        self.quantities: np.ndarray = np.ones(len(installed_base.items))
        self._subject: dict[str, str] = {}
        self._warnings: dict[Message, None] = {}
        self._oldest = np.inf
        if item is not None:
            position = find_item(installed_base.items, item)
            self.quantities = (installed_base.items.index == position).astype(float)
            self._subject = {"item": installed_base.items["item"][position]}
        elif model is not None:
            position = find_named(installed_base.models, "model", model)
            lines = installed_base.bom[installed_base.bom["model"] == position]
            self.quantities = np.bincount(lines["item"], lines["quantity"], len(installed_base.items))
            self._subject = {"model": installed_base.models["model"][position]}
            if lines.empty:
                raise DataError(Message("policy.stored.no_bom", model=model))
        self.wanted = self.quantities > 0
        self.names: list[str] = installed_base.items["item"][self.wanted].tolist()

    @property
    def is_system(self) -> bool:
        """Whether it is a model of several parts, each of which is mended alone."""
        return "model" in self._subject and self.quantities.sum() > 1

    def parts(self, hidden_rate: float, revealed_rate: float) -> Parts:
        """The model's parts, with their rates scaled to add up to these."""
        quantities, figures = self.quantities[self.wanted], self.figures

        def shared(total: float, recorded: Figures) -> FloatArray:
            known = (np.nan_to_num(each.values[self.wanted]) for each in (recorded, figures.rate))
            rates = next((rates for rates in known if rates.any()), np.ones(len(quantities)))
            return rates * total / (rates @ quantities)

        hidden, revealed = (
            shared(hidden_rate, figures.hidden_rate),
            shared(revealed_rate, figures.revealed_rate),
        )
        return Parts(hidden, revealed, quantities)

    def warnings(self, interval: float | None) -> list[Message]:
        if interval and interval > self._oldest:
            self._warn(Message("policy.stored.extrapolated", oldest=float(self._oldest)))
        return [*self._warnings, *self.figures.warnings, *self.figures.history.warnings]

    def summary(self) -> dict[str, Any]:
        return {**self._subject, **self.figures.history.window.summary()}

    def find(self, key: str) -> Sourced | None:
        """A figure of ItemFigures, and its source.

        For a model, "each NAME" lists it by item, "whole NAME" adds it up over the parts, and NAME alone is
        its mean over the model's failures.
        """
        scope, _, name = key.rpartition(" ")
        values, source = self._attribute(name)
        unknown = np.isnan(values)
        if unknown.all():
            return None
        if "item" in self._subject:
            return values.tolist() if scope == "each" else values.item(), source
        quantities = self.quantities[self.wanted]
        rate: Figures = getattr(self.figures, _AVERAGED_OVER.get(name, "rate"))
        weights = np.nan_to_num(rate.values[self.wanted] * quantities) + 1e-300
        mean = float(np.average(values[~unknown], weights=weights[~unknown]))
        if unknown.any():
            code = "policy.stored.left_out" if scope == "whole" else "policy.stored.given_mean"
            self._warn(Message(code, name=name, items=np.array(self.names)[unknown].tolist()))
        total = float(np.nansum(values * quantities))
        value = {"each": np.where(unknown, mean, values).tolist(), "whole": total, "": mean}[scope]
        return value, Message(f"policy.source.{scope or 'mean'}", n=int((~unknown).sum()))

    def life(self, minimal_repair: bool = False) -> tuple[Life, Message]:
        """A model's is the time between its failures, once its parts' ages are mixed (Drenick 1960).

        Under `minimal_repair` no part is renewed, so the parts' hazards add up at every age.
        """
        lives, source = self.lives()
        if not self.is_system:
            return lives[0], source
        quantities = self.quantities[self.wanted]
        if minimal_repair:
            self._warn(Message("policy.stored.parts_keep_age"))
            return SeriesLife(lives, quantities.tolist()), Message(
                "policy.source.first_failure", source=source
            )
        if ageing := [name for name, life in zip(self.names, lives, strict=True) if life.shape != 1]:
            self._warn(Message("policy.stored.long_run_rates", items=ageing))
        rate = quantities @ [1 / life.mean for life in lives]
        return Exponential(1 / rate), Message("policy.source.long_run", source=source)

    def lives(self) -> tuple[list[Life], Message]:
        lives, sources = zip(*self._lives, strict=True)
        if len(lives) == 1:
            return list(lives), sources[0]
        fitted = sum(not isinstance(life, Exponential) for life in lives)
        return list(lives), Message("policy.source.lives", fitted=fitted, constant=len(lives) - fitted)

    @cached_property
    def _lives(self) -> list[tuple[Life, Message]]:
        fits = self.figures.fits(self.wanted)
        self._oldest = fits.observed.sample.longest[fits.significant].min(initial=np.inf)
        return [self._life(position, fits[position]) for position in np.flatnonzero(self.wanted).tolist()]

    def _life(self, position: int, fit: FittedLife) -> tuple[Life, Message]:
        """The Weibull fit where it surely differs from a constant rate, and else that rate."""
        name, rate = self.figures.items["item"][position], self.figures.rate.at(position)
        if fit.life and fit.significant:
            self._warn(Message("policy.stored.note", items=[name], note=fit.note) if fit.note else None)
            if fit.failures < _FEW_FAILURES:
                self._warn(Message("policy.stored.few_failures", item=name, n=round(fit.failures)))
            counts = {"failures": round(fit.failures), "censored": round(fit.censored)}
            return fit.life, Message("policy.source.fitted", **counts)
        if rate is None:
            raise DataError(Message("policy.stored.no_life", item=name))
        if "item" in self._subject:
            self._warn(_why_constant(fit))
        return Exponential(1 / rate.value), Message("policy.source.constant", source=rate.source)

    def _attribute(self, name: str) -> tuple[FloatArray, Any]:
        """Its value for each wanted item, and the source of the first, if that is known."""
        if name == "quantity":
            return self.quantities[self.wanted], Message("policy.source.one_part")
        if name == "mean_life_hours":
            lives, source = self.lives()
            return np.array([life.mean for life in lives], float), source
        detection = {"failure_hours": None, "hidden_hours": "hidden", "revealed_hours": "revealed"}
        if name in detection:
            attribute = self.figures.failure_hours(self.wanted, detection[name])
        else:
            attribute = getattr(self.figures, name)
        first = attribute.at(int(self.wanted.argmax()))
        return attribute.values[self.wanted], first and first.source

    def _warn(self, warning: Message | None) -> None:
        if warning:
            self._warnings[warning] = None


def _why_constant(fit: FittedLife) -> Message | None:
    if fit.life is None:
        return Message("policy.stored.not_fitted", reason=fit.reason)
    shape, scale = fit.life.shape, fit.life.scale
    options = [Option("shape", float(f"{shape:.3g}")), Option("scale", float(f"{scale:.5g}"))]
    return Message("policy.stored.shape_unsure", shape=shape, options=options) if shape > 1 else None
