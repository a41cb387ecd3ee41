"""The database's figures for the item, or the model, that a policy is asked about."""

from functools import cached_property
from typing import Any

import numpy as np

from zipplan.core.arrays import FloatArray
from zipplan.core.errors import DataError, counted, some_of
from zipplan.fleet.identity import find_item, find_named
from zipplan.fleet.item_figures import Figures, ItemFigures
from zipplan.fleet.lives.life_fits import FittedLife
from zipplan.fleet.window import Day
from zipplan.maintenance.series import FirstFailure
from zipplan.reliability.lifetimes.distributions import Exponential, Life
from zipplan.store.database import Database

_FEW_FAILURES = 10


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
        self._doubts: dict[str, None] = {}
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
                raise DataError(
                    f'Model "{model}" has no bill of materials. Load one with `zipplan load bom`.'
                )
        self.wanted = self.quantities > 0
        self.names: list[str] = installed_base.items["item"][self.wanted].tolist()

    def warnings(self, interval: float | None) -> list[str]:
        if interval and interval > self._oldest:
            self._doubt(
                f"No part on record is older than {self._oldest:,.0f} h, so this answer is extrapolated."
            )
        return [*self._doubts, *self.figures.warnings, *self.figures.history.warnings]

    def summary(self) -> dict[str, Any]:
        return {**self._subject, **self.figures.history.window.summary()}

    def find(self, key: str) -> tuple[Any, str] | None:
        """A figure of ItemFigures, and its source.

        For a model, "each NAME" lists it by item, "whole NAME" adds it up over the parts, and NAME alone is
        its mean over the model's failures.
        """
        scope, _, name = key.rpartition(" ")
        figures = self._figures(name)
        values = figures.values[self.wanted]
        unknown = np.isnan(values)
        if unknown.all():
            return None
        if "item" in self._subject:
            value, source = figures.at(int(self.wanted.argmax())) or (None, "")
            return [value] if scope == "each" else value, source
        quantities = self.quantities[self.wanted]
        weights = np.nan_to_num(self.figures.rate.values[self.wanted] * quantities) + 1e-300
        mean = float(np.average(values[~unknown], weights=weights[~unknown]))
        if unknown.any():
            cure = "Left out of the sum" if scope == "whole" else "Given the mean of the other items"
            self._doubt(f"{cure}, for want of {name}: {some_of(np.array(self.names)[unknown])}.")
        source = f"{counted((~unknown).sum(), 'item')} of the model"
        if scope == "each":
            return np.where(unknown, mean, values).tolist(), f"the records of {source}"
        if scope == "whole":
            return float(np.nansum(values * quantities)), f"sum over {source}"
        return mean, f"mean over {source}, weighted by their failure rates"

    def life(self) -> tuple[Life, str]:
        lives, source = self.lives()
        if "item" in self._subject:
            return lives[0], source
        self._doubt(
            "The model is taken as one part that fails with any of its items. See also `policy block`."
        )
        return FirstFailure(lives, self.quantities[self.wanted].tolist()), f"first failure among {source}"

    def lives(self) -> tuple[list[Life], str]:
        lives, sources = zip(*self._lives, strict=True)
        if len(lives) == 1:
            return list(lives), sources[0]
        fitted = sum(not isinstance(life, Exponential) for life in lives)
        constant = counted(len(lives) - fitted, "constant rate")
        return list(lives), f"{counted(fitted, 'fitted life', 'fitted lives')} and {constant}"

    @cached_property
    def _lives(self) -> list[tuple[Life, str]]:
        fits = self.figures.fits(self.wanted)
        shaped = np.isin(fits.verdict, ["wear-out", "early-life"])
        self._oldest = fits.observed.sample.longest[shaped].min(initial=np.inf)
        return [self._life(position, fits[position]) for position in np.flatnonzero(self.wanted).tolist()]

    def _life(self, position: int, fit: FittedLife) -> tuple[Life, str]:
        """The Weibull fit where it surely differs from a constant rate, and else that rate."""
        name, rate = self.figures.items["item"][position], self.figures.rate.at(position)
        if fit.life and fit.verdict != "constant":
            self._doubt(fit.note and f"{name}: {fit.note}.")
            if fit.failures < _FEW_FAILURES:
                self._doubt(f"The life of {name} rests on only {counted(fit.failures, 'failure')}.")
            running = counted(fit.censored, "unfinished life", "unfinished lives")
            return fit.life, f"fitted to {counted(fit.failures, 'failure')} and {running}"
        if rate is None:
            raise DataError(
                f"{name} has no operating hours and no catalogue rate, so the life of one part is unknown. "
                "Load its fleet, its lives or its mtbf_hours, or pass --shape and --scale."
            )
        if "item" in self._subject:
            self._doubt(_why_constant(fit))
        return Exponential(1 / rate.value), f"constant {rate.source}"

    def _figures(self, name: str) -> Figures:
        if name == "quantity":
            return Figures.of(self.quantities, "one part")
        if name == "mean_life_hours":
            return self._mean_lives()
        detection = {"failure_hours": None, "hidden_hours": "hidden", "revealed_hours": "revealed"}
        if name in detection:
            return self.figures.failure_hours(self.wanted, detection[name])
        figures: Figures = getattr(self.figures, name)
        return figures

    def _mean_lives(self) -> Figures:
        means: FloatArray = np.full(len(self.wanted), np.nan)
        lives, source = self.lives()
        means[self.wanted] = [life.mean for life in lives]
        return Figures.of(means, source)

    def _doubt(self, text: str | None) -> None:
        if text:
            self._doubts[text] = None


def _why_constant(fit: FittedLife) -> str | None:
    if fit.life is None:
        return f"A constant rate is assumed, for no life can be fitted ({fit.reason})."
    if fit.life.shape <= 1:
        return None
    return (
        f"A constant rate is used: the fitted shape, {fit.life.shape:.3g}, may be chance. "
        f"To plan on it all the same, pass --shape {fit.life.shape:.3g} --scale {fit.life.scale:.5g}."
    )
