"""How often reliability control cries wolf, and how often it catches a real rise, on synthetic fleets.

Run as `python -m benchmarks.control_accuracy`.
"""

from dataclasses import make_dataclass
from typing import Any

import numpy as np
import pandas as pd

from zipplan.commands.control import Judgement, judge
from zipplan.core.arrays import FloatArray
from zipplan.fleet.window import Window

ITEMS = 2000
SEEDS = range(10)
SCATTERS = ("ratio 2", "ratio 3", "ratio 5", "cv 0.3", "cv 0.5", "batch 3")


def draw(rng: np.random.Generator, means: FloatArray, scatter: str) -> FloatArray:
    """Poisson counts, but for every third item, which has a variance-to-mean `ratio`, a rate that varies by
    a coefficient of variation `cv`, or fails a `batch` at a time.
    """
    kind, size = scatter.split()[0], float(scatter.split()[1])
    counts, mean = rng.poisson(means).astype(float), means[::3]
    if kind == "batch":
        counts[::3] = size * rng.poisson(mean / size)
    else:
        shape = mean / (size - 1) if kind == "ratio" else size**-2
        counts[::3] = rng.poisson(rng.gamma(shape, mean / shape))
    return counts


_Counts = make_dataclass(
    "_Counts", ["window", "months", "names", "basis", "failures", "no_fault_found", "exposure", "joined"]
)


def judged(counts: FloatArray, **options: Any) -> Judgement:
    """Judges [items, months] counts that each have the same exposure."""
    months = np.datetime64("2020-01") + np.arange(counts.shape[1] + 1)
    history: Any = _Counts(
        window=Window(*months[[0, -1]].astype("M8[s]")),
        months=months[:-1],
        names=np.arange(len(counts)).astype(str),
        basis=np.full(len(counts), "counts"),
        failures=counts,
        no_fault_found=np.zeros(counts.shape),
        exposure=np.full(counts.shape, 1000.0),
        joined=np.zeros(counts.shape, bool),
    )
    return judge(history, None, **options)


def monthly_means(rng: np.random.Generator, months: int) -> FloatArray:
    return np.repeat(np.exp(rng.uniform(np.log(0.5), np.log(40), (ITEMS, 1))), months, axis=1)


def sudden_rise(seed: int, scatter: str, months: int = 12, share: float = 0.05) -> dict[str, float]:
    """In the month after the baseline, a share of the items, all expecting 12 or more, triple."""
    rng = np.random.default_rng(seed)
    means = monthly_means(rng, months + 1)
    tripled = np.zeros(ITEMS, bool)
    tripled[rng.choice(np.flatnonzero(means[:, 0] >= 12), round(share * ITEMS), replace=False)] = True
    means[tripled, -1] *= 3
    verdicts = judged(draw(rng, means, scatter))
    return {
        "sound, alert": verdicts.alert[~tripled, -1].mean(),
        "sound, significant": verdicts.significant[~tripled, -1].mean(),
        "tripled, significant": verdicts.significant[tripled, -1].mean(),
    }


def slow_rise(seed: int, scatter: str) -> dict[str, float]:
    """After 36 months, one item in ten among those expecting 4 or more runs 50% high for a year."""
    rng = np.random.default_rng(seed)
    means = monthly_means(rng, 48)
    raised = (means[:, 0] >= 4) & (rng.random(ITEMS) < 0.1)
    means[raised, 36:] *= 1.5
    verdicts = judged(draw(rng, means, scatter))
    caught = raised & verdicts.drift[:, -1]
    return {
        "sound, drift": verdicts.drift[~raised, -1].mean(),
        "raised, drift": caught.sum() / raised.sum(),
        "start within 2 months": (np.abs(verdicts.drift_began[caught, -1] - 36) <= 2).mean(),
    }


def sigma_alerts(seed: int, sigmas: float) -> dict[str, float]:
    rng = np.random.default_rng(seed)
    counts = draw(rng, monthly_means(rng, 13), "ratio 3")
    return {"sound, alert": judged(counts, method="sigma", sigmas=sigmas).alert[:, -1].mean()}


def report(title: str, study: Any, cases: list[tuple[Any, ...]]) -> None:
    rows = {case: pd.DataFrame([study(seed, *case) for seed in SEEDS]).mean() for case in cases}
    print(f"{title}\n{pd.DataFrame(rows).T.to_string(float_format='{:.2%}'.format)}\n")


def main() -> None:
    cases = [(scatter, 12, 0.05) for scatter in SCATTERS]
    cases += [("ratio 3", months, 0.05) for months in (3, 6, 24)]
    cases += [("ratio 3", 12, share) for share in (0.01, 0.2)]
    report("A sudden rise, by scatter, months of history and share tripled", sudden_rise, cases)
    report("A slow rise, by scatter", slow_rise, [(scatter,) for scatter in ("ratio 3", "cv 0.5")])
    report("The sigma method, by sigmas", sigma_alerts, [(2.0,), (3.0,)])


if __name__ == "__main__":
    main()
