"""A kit's chance of lasting a mission, against simulated missions."""

import numpy as np
import pandas as pd
from scipy import stats

from zipplan.commands.shared.kit_file import KitFile
from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.core.message import Message, sentences
from zipplan.core.result import Result
from zipplan.spares.model.measures import Goal
from zipplan.spares.simulation.missions import survived
from zipplan.spares.simulation.simulator import Settings


def run_missions(
    file: KitFile, spares: IntArray, wanted: BoolArray, settings: Settings, confidence: float
) -> Result:
    at = np.flatnonzero(wanted)
    lasted = survived(file.network.take(at), spares[at], settings.seed, settings.events)
    promised, goal = file.survival(spares)[at], Goal("survival")
    rows = pd.DataFrame({"item": file.names[at], "spares": spares[at]}).join(
        _compared(promised, lasted, confidence)
    )
    whole = (
        _compared(promised.prod(keepdims=True), np.all(lasted, axis=1, keepdims=True), confidence)
        .iloc[0]
        .to_dict()
    )
    values = {name: goal.spell(value) for name, value in whole.items() if name != "verdict"}
    headline = sentences(
        Message("simulate.headline", measure=goal.label, confidence=confidence, **values),
        Message(f"simulate.verdict.{whole['verdict']}"),
    )
    summary = {"measure": "survival", **whole, "confidence": confidence, "missions": len(lasted)}
    return Result(headline, {**summary, "items": len(at), "seed": settings.seed}, rows, file.warnings)


def _compared(promised: FloatArray, lasted: BoolArray, confidence: float) -> pd.DataFrame:
    """With the exact bounds of Clopper and Pearson (1934)."""
    good, bad, tail = lasted.sum(axis=0), (~lasted).sum(axis=0), (1 - confidence) / 2
    lower = np.where(good > 0, stats.beta.ppf(tail, np.maximum(good, 1), bad + 1), 0)
    upper = np.where(bad > 0, stats.beta.isf(tail, good + 1, np.maximum(bad, 1)), 1)
    verdict = np.select([promised > upper, promised < lower], ["worse", "better"], "agrees")
    figures = {"promised": promised, "simulated": lasted.mean(axis=0), "lower": lower, "upper": upper}
    return pd.DataFrame({**figures, "verdict": verdict})
